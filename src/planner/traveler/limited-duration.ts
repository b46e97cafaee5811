/**
 * The Limited Duration Algorithm (§4): the farthest journeys of at most d days, in O(n·d² log n).
 *
 * Each number of days is one divide and conquer over the starts. The middle start's journey is found first,
 * and fences in the journeys of the starts on either side (Lemma 8). Here a journey may stay several nights
 * at one inn, paying for each, so every start has a fence even where it cannot afford that many days.
 */
import { grown } from '../../arrays.js';
import { type Road, UNSOLVED } from './instance.js';
import { SingleStart } from './single-start.js';

/** Lemma 7: the Single Start Algorithm on one row of inns a day, each row lying between two fences. */
class FencedSearch {
  /** The least cost of each inn of a row, its own night included. */
  private yesterday: Float64Array;
  private today: Float64Array;
  private readonly deque: Int32Array;
  /** For each inn of each row, the inn of the night before. */
  private cameFrom: Int32Array = new Int32Array(1024);

  constructor(private readonly road: Road) {
    const n = road.weights.length;
    this.yesterday = new Float64Array(n);
    this.today = new Float64Array(n);
    this.deque = new Int32Array(n);
  }

  /**
   * The journey from `start` with as many days as the fences have. It ends at the farthest affordable inn, or
   * at `known` (affordable in fewer days) if that is farther. It is the cheapest such journey, and among
   * those the one that stops earliest every night.
   */
  run(start: number, known: number, left: Int32Array, right: Int32Array): Int32Array {
    const { weights, farthest, budget, counters } = this.road;
    const { deque } = this;
    const days = left.length - 1;
    const rowBase = new Float64Array(days + 1);
    let low = start;
    let high = start;
    let used = 0;
    this.today[start] = 0;

    for (let day = 1; day <= days; day++) {
      const yesterday = this.today;
      const today = this.yesterday;
      const first = Math.max(low, left[day]);
      const last = Math.min(farthest[high], right[day]);
      const needed = used + last - first + 1;
      if (needed > this.cameFrom.length) this.cameFrom = grown(this.cameFrom, 2 * needed);
      const { cameFrom } = this;
      rowBase[day] = used - first;
      for (let inn = first, next = low, bottom = 0, top = -1; inn <= last; inn++) {
        for (; next <= inn && next <= high; next++) {
          while (top >= bottom && yesterday[deque[top]] > yesterday[next]) top--;
          deque[++top] = next;
        }
        while (farthest[deque[bottom]] < inn) bottom++;
        cameFrom[used++] = deque[bottom];
        today[inn] = yesterday[deque[bottom]] + (day < days ? weights[inn] : 0);
      }
      counters.steps += high - low + 1 + last - first + 1;
      this.today = today;
      this.yesterday = yesterday;
      low = first;
      high = last;
    }

    const journey = new Int32Array(days + 1);
    let inn = high;
    while (inn > Math.max(low, known) && this.today[inn] > budget) inn--;
    for (let day = days; day > 0; day--) {
      journey[day] = inn;
      inn = this.cameFrom[rowBase[day] + inn];
    }
    journey[0] = start;
    return journey;
  }
}

/** Fills in each UNSOLVED element of `maxJourney` with the farthest journey of at most `duration` days. */
export function withinDuration(road: Road, duration: number, maxJourney: Int32Array): Int32Array {
  const end = road.weights.length - 1;
  const starts = Int32Array.from(maxJourney.keys()).filter((start) => maxJourney[start] === UNSOLVED);
  for (const start of starts) maxJourney[start] = road.farthest[start];
  road.counters.limitedDurationStarts += starts.length;
  const search = new FencedSearch(road);

  // Lemma 9: each depth of the recursion covers each row about once.
  const solveRange = (from: number, to: number, left: Int32Array, right: Int32Array): void => {
    if (from >= to) return;
    const middle = (from + to) >>> 1;
    const start = starts[middle];
    const journey = search.run(start, maxJourney[start], left, right);
    maxJourney[start] = journey[journey.length - 1];
    solveRange(from, middle, left, journey);
    solveRange(middle + 1, to, journey, right);
  };

  for (let days = 2, open = starts.length; days <= duration; days++) {
    while (open > 0 && maxJourney[starts[open - 1]] === end) open--;
    if (open === 0) break;
    solveRange(0, open, new Int32Array(days + 1), new Int32Array(days + 1).fill(end));
  }
  return maxJourney;
}

/**
 * A duration that covers every start, in O(n). A journey with no needless stop gets farther in two days than
 * a full day's travel, and no journey pays for more nights than the budget buys at the lowest price.
 */
export function coveringDuration(road: Road): number {
  const { weights, farthest, budget } = road;
  const end = weights.length - 1;
  const search = new SingleStart(road);
  let duration = 1;
  for (let from = 0; from < end;) {
    // Every start from `from` to `to` ends its journey by `bound`.
    const to = search.run(from);
    const bound = search.run(to);
    let fullDays = 0;
    for (let inn = from; inn < bound; inn = farthest[inn]) fullDays++;
    let cheapest = Infinity;
    for (let inn = from + 1; inn < bound; inn++) cheapest = Math.min(cheapest, weights[inn]);
    const affordable = cheapest > 0 ? Math.ceil(budget / cheapest) + 1 : Infinity;
    duration = Math.max(duration, Math.min(2 * fullDays - 1, affordable));
    from = to;
  }
  return duration;
}
