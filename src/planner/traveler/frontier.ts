/**
 * The fast exact solver. It walks the frontier of (cost spent, farthest reach) in order of cost, and asks for
 * `farthest` only at the stops on that frontier. With whole positive weights of D distinct sizes and budget B,
 * a start takes O(B·D) however long the road is. docs/algorithms.md has the proof.
 */
import type { Road } from './instance.js';
import { EMPTY, queuesFor, type StopQueue } from './stop-queue.js';

/** For each inn, the nearest earlier inn that is strictly cheaper, or −1. O(n). */
export function previousCheaper(weights: ArrayLike<number>): Int32Array {
  const cheaper = new Int32Array(weights.length);
  for (let inn = 0; inn < weights.length; inn++) {
    const weight = weights[inn];
    let earlier = inn - 1;
    while (earlier >= 0 && weights[earlier] >= weight) earlier = cheaper[earlier];
    cheaper[inn] = earlier;
  }
  return cheaper;
}

/** Does the O(n) preparation once, and returns a maker of frontiers for roads with these inns. */
export function frontiersFor(
  weights: ArrayLike<number>,
  budget: number,
): (farthest: (inn: number) => number) => Frontier {
  const cheaper = previousCheaper(weights);
  const newQueue = queuesFor(weights, budget);
  return (farthest) => new Frontier(weights, budget, cheaper, newQueue(), farthest);
}

export class Frontier {
  /** Stops offered so far, over all walks. */
  steps: number = 0;
  /** The last stop of the journey that the latest walk found. */
  private lastStop: number = 0;

  constructor(
    private readonly weights: ArrayLike<number>,
    private readonly budget: number,
    private readonly cheaper: Int32Array,
    private readonly queue: StopQueue,
    private readonly farthest: (inn: number) => number,
  ) {}

  maxJourney(start: number): number {
    return this.walk(start, this.weights.length - 1, 1);
  }

  /**
   * The stops of a cheapest journey from `start` to `goal`, or undefined if the budget falls short.
   * A `shortestDay` above 1 keeps the stops that far apart; the search may then miss a journey that exists.
   */
  stopsTo(start: number, goal: number, shortestDay: number): number[] | undefined {
    const cameFrom = new Map<number, number>();
    if (this.walk(start, goal, shortestDay, cameFrom) < goal) return undefined;
    const stops: number[] = [];
    for (let stop = this.lastStop; stop !== start; stop = cameFrom.get(stop)!) stops.push(stop);
    return stops.reverse();
  }

  private walk(start: number, goal: number, shortestDay: number, cameFrom?: Map<number, number>): number {
    const { weights, budget, cheaper, queue } = this;
    queue.clear();
    let stop = start;
    let spent = 0;
    let offered = start;
    let reach = this.farthest(start);

    while (reach < goal) {
      // Offer the newly reachable inns that are cheaper than every reachable inn after them.
      const newest = Math.min(reach, goal - shortestDay);
      for (let inn = newest, old = Math.max(offered, stop + shortestDay - 1); inn > old; inn = cheaper[inn]) {
        this.steps++;
        if (spent + weights[inn] > budget) continue;
        queue.push(spent + weights[inn], inn);
        cameFrom?.set(inn, stop);
      }
      offered = newest;

      // Move to the cheapest offer that gets farther. One behind a cheaper stop cannot, so it is not asked.
      const previous = reach;
      while (reach === previous) {
        const inn = queue.pop();
        if (inn === EMPTY) return reach;
        if (inn < stop) continue;
        stop = inn;
        spent = queue.poppedCost;
        reach = this.farthest(inn);
      }
    }
    this.lastStop = stop;
    return reach;
  }
}

/** Max_Journey for every start. It is monotone, so the starts between two equal answers need no search. */
export function frontierJourneys(road: Road): Int32Array {
  const { weights, farthest, budget } = road;
  const frontier = frontiersFor(weights, budget)((inn) => farthest[inn]);
  const maxJourney = new Int32Array(weights.length);
  const fill = (from: number, to: number, least: number, most: number): void => {
    if (from >= to) return;
    if (least === most) return void maxJourney.fill(least, from, to);
    const middle = (from + to) >>> 1;
    maxJourney[middle] = frontier.maxJourney(middle);
    fill(from, middle, least, maxJourney[middle]);
    fill(middle + 1, to, maxJourney[middle], most);
  };
  fill(0, weights.length, 0, weights.length - 1);
  road.counters.steps += frontier.steps;
  return maxJourney;
}
