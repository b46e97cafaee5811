/** The Bottleneck Algorithm (§3): O(n·l) for all the starts whose journeys meet a bottleneck of length l. */
import { type Road, UNSOLVED } from './instance.js';
import { SingleEnd, SingleStart } from './single-start.js';

/** The inns `first` to `last`, which no journey can pass without a stop. */
interface Bottleneck {
  first: number;
  last: number;
  /** The starts from here to `last` are the ones that this bottleneck answers. */
  firstStart: number;
}

/** Theorem 4's selection of bottlenecks: so few that each inn lies within the journeys of at most three. O(n). */
function select(road: Road, length: number, forward: SingleStart, back: SingleEnd): Bottleneck[] {
  const end = road.weights.length - 1;
  const opensBottleneck = (inn: number): boolean => road.farthest[inn - 1] < inn + length;
  const selected: Bottleneck[] = [];
  for (let first = 0, answered = -1; answered < end;) {
    const last = Math.min(end, first + length - 1);
    selected.push({
      first,
      last,
      firstStart: first <= answered ? answered + 1 : back.run(first, answered + 1),
    });
    answered = last;
    if (last === end) break;

    // Take the last bottleneck within reach of this one or, failing that, the first beyond.
    const reach = forward.run(last);
    let next = reach;
    while (next > first && !opensBottleneck(next)) next--;
    if (next === first) for (next = reach + 1; !opensBottleneck(next);) next++;
    first = next;
  }
  return selected;
}

/** Max_Journey for every l-bottlenecked start, and UNSOLVED for the others. */
export function throughBottlenecks(road: Road, length: number): Int32Array {
  const { weights, budget, counters } = road;
  const forward = new SingleStart(road);
  const back = new SingleEnd(road);
  const maxJourney = new Int32Array(weights.length).fill(UNSOLVED);

  for (const { first, last, firstStart } of select(road, length, forward, back)) {
    for (let stop = Math.max(first, firstStart); stop <= last; stop++) {
      // A start inside the bottleneck pays nothing for itself.
      const reach = forward.run(stop);
      maxJourney[stop] = reach;
      if (firstStart >= first) continue;

      // Theorem 3: the earlier the start, the less is left at the stop, so the destination only moves back.
      const earliest = back.run(stop, firstStart);
      let destination = reach;
      for (let start = first - 1; start >= earliest; start--) {
        const spent = back.costFrom(start) + weights[stop];
        while (destination > stop && spent + forward.cost[destination] > budget) destination--;
        if (destination > maxJourney[start]) maxJourney[start] = destination;
      }
      counters.steps += Math.max(0, first - earliest) + reach - destination;
    }
    counters.bottleneckStarts += last - firstStart + 1;
  }
  return maxJourney;
}

/** The least bottleneck length that covers every start, or `limit` if none below it does. O(n log limit). */
export function coveringLength(road: Road, limit: number = road.weights.length): number {
  const forward = new SingleStart(road);
  const back = new SingleEnd(road);
  const n = road.weights.length;
  let low = 1;
  let high = limit;
  while (low < high) {
    const length = (low + high) >>> 1;
    const selected = select(road, length, forward, back);
    if (selected.reduce((sum, { last, firstStart }) => sum + last - firstStart + 1, 0) === n) high = length;
    else low = length + 1;
  }
  return low;
}
