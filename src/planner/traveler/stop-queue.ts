import { grown } from '../../arrays.js';

/**
 * A queue of stops, the cheapest first. Among stops of equal cost the farthest comes first, since only it is of use.
 */
export interface StopQueue {
  /** The cost of the stop that `pop` last returned. No later push may cost less. */
  readonly poppedCost: number;
  push(cost: number, stop: number): void;
  /** EMPTY if there is none. */
  pop(): number;
  clear(): void;
}

/** Inn 0 is never a stop. */
export const EMPTY = 0;
const MOST_BUCKETS = 1 << 16;

/** Returns a maker of queues that suit these weights. */
export function queuesFor(weights: ArrayLike<number>, budget: number): () => StopQueue {
  let whole = budget <= MOST_BUCKETS;
  for (let inn = 0; whole && inn < weights.length; inn++) whole = Number.isInteger(weights[inn]);
  // Buckets are used only if there are no more of them than inns, since a search passes over them all.
  return whole && budget <= weights.length
    ? () => new Buckets(Math.max(0, Math.floor(budget)))
    : () => new Heap();
}

/** One bucket for each whole cost. */
class Buckets implements StopQueue {
  poppedCost: number = 0;
  private highestCost: number = 0;
  private readonly stops: Int32Array;

  constructor(budget: number) {
    this.stops = new Int32Array(budget + 1);
  }

  push(cost: number, stop: number): void {
    if (stop > this.stops[cost]) this.stops[cost] = stop;
    if (cost > this.highestCost) this.highestCost = cost;
  }

  pop(): number {
    const { stops, highestCost } = this;
    let cost = this.poppedCost;
    while (cost < highestCost && stops[cost] === EMPTY) cost++;
    const stop = stops[cost];
    stops[cost] = EMPTY;
    this.poppedCost = cost;
    return stop;
  }

  clear(): void {
    this.stops.fill(EMPTY, this.poppedCost, this.highestCost + 1);
    this.poppedCost = this.highestCost = 0;
  }
}

class Heap implements StopQueue {
  poppedCost: number = 0;
  private size: number = 0;
  private costs: Float64Array = new Float64Array(64);
  private stops: Int32Array = new Int32Array(64);

  push(cost: number, stop: number): void {
    if (this.size === this.stops.length) [this.costs, this.stops] = [grown(this.costs), grown(this.stops)];
    const { costs, stops } = this;
    let at = this.size++;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (!precedes(cost, stop, costs[parent], stops[parent])) break;
      costs[at] = costs[parent];
      stops[at] = stops[parent];
      at = parent;
    }
    costs[at] = cost;
    stops[at] = stop;
  }

  clear(): void {
    this.size = 0;
  }

  pop(): number {
    if (this.size === 0) return EMPTY;
    const { costs, stops } = this;
    const first = stops[0];
    this.poppedCost = costs[0];
    const size = --this.size;
    const cost = costs[size];
    const stop = stops[size];
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && precedes(costs[child + 1], stops[child + 1], costs[child], stops[child]))
        child++;
      if (!precedes(costs[child], stops[child], cost, stop)) break;
      costs[at] = costs[child];
      stops[at] = stops[child];
      at = child;
    }
    costs[at] = cost;
    stops[at] = stop;
    return first;
  }
}

function precedes(cost: number, stop: number, otherCost: number, otherStop: number): boolean {
  return cost < otherCost || (cost === otherCost && stop > otherStop);
}
