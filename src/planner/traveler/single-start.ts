/** The Single Start Algorithm (§2). One run takes time linear in the length of the journey found. */
import { mirror, type Road } from './instance.js';

export interface Journey {
  /** The start, each stop, and the destination. */
  inns: number[];
  cost: number;
}

/** Holds the scratch space, so that many runs on one road cost no more than their journeys. */
export class SingleStart {
  /** After `run(i)`, `cost[j]` is f(i, j), the least cost from i to j, for j from i to the result. */
  readonly cost: Float64Array;
  private readonly deque: Int32Array;
  /** g(i, k) of each inn k in the deque: the cost of getting there and staying the night. */
  private readonly paid: Float64Array;

  constructor(private readonly road: Road) {
    const n = road.weights.length;
    this.cost = new Float64Array(n);
    this.deque = new Int32Array(n);
    this.paid = new Float64Array(n);
  }

  /** Max_Journey(start), or `limit` if that comes first. */
  run(start: number, limit: number = this.cost.length - 1, budget: number = this.road.budget): number {
    const { cost, deque, paid } = this;
    const { weights, farthest } = this.road;
    let bottom = 0;
    let top = 0;
    deque[0] = start;
    paid[0] = cost[start] = 0;
    let inn = start + 1;
    for (; inn <= limit; inn++) {
      // The inn before this one is on top and reaches it, so the deque never empties here.
      while (farthest[deque[bottom]] < inn) bottom++;
      if (paid[bottom] > budget) break;
      cost[inn] = paid[bottom];
      const total = paid[bottom] + weights[inn];
      while (top >= bottom && paid[top] > total) top--;
      deque[++top] = inn;
      paid[top] = total;
    }
    this.road.counters.steps += inn - start;
    return inn - 1;
  }
}

/** The algorithm run backwards, in the numbering of the forward road. */
export class SingleEnd {
  private readonly mirrored: SingleStart;
  private readonly last: number;

  constructor(road: Road) {
    this.mirrored = new SingleStart(mirror(road));
    this.last = road.weights.length - 1;
  }

  /** Back_Journey(end), or `limit` if that comes first. */
  run(end: number, limit: number = 0, budget?: number): number {
    return this.last - this.mirrored.run(this.last - end, this.last - limit, budget);
  }

  /** After `run(j)`, f(inn, j). */
  costFrom(inn: number): number {
    return this.mirrored.cost[this.last - inn];
  }
}

/**
 * The cheapest journey between two inns and, among those, the first in lexical order.
 * Back pointers would break ties from the wrong end, so this prices backwards and chooses forwards.
 */
export function bestJourney(road: Road, start: number, end: number): Journey {
  const back = new SingleEnd(road);
  back.run(end, start, Infinity);
  const inns = [start];
  for (let inn = start + 1, remaining = back.costFrom(start); inn <= end; inn++) {
    if (inn === end || back.costFrom(inn) + road.weights[inn] === remaining) {
      inns.push(inn);
      remaining = back.costFrom(inn);
    }
  }
  return { inns, cost: back.costFrom(start) };
}

/** Max_Journey by one run for each start: O(n²). */
export function everySingleStart(road: Road): Int32Array {
  const search = new SingleStart(road);
  return road.farthest.map((_, start) => search.run(start));
}
