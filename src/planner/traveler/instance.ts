import { badInput, describeValue, LowtreeError } from '../../errors.js';

/** An instance of the Traveler's Problem (§1 of the paper), with inns numbered from 0. */
export interface Instance {
  /** The price of a night at each inn. */
  weights: ArrayLike<number>;
  /** The last inn within a day of each inn: monotone, and beyond that inn except at the end of the road. */
  farthest: ArrayLike<number>;
  budget: number;
}

/** Work done, which the algorithms add to when given one. */
export interface Counters {
  /** Inns visited by inner loops. */
  steps: number;
  /** Starts answered by the Bottleneck Algorithm. */
  bottleneckStarts: number;
  /** Starts answered by the Limited Duration Algorithm. */
  limitedDurationStarts: number;
}

/** A checked instance on typed arrays. */
export interface Road extends Instance {
  weights: Float64Array;
  farthest: Int32Array;
  counters: Counters;
}

/** Marks a start that an algorithm's parameter does not cover. */
export const UNSOLVED = -1;

function malformed(problem: string): LowtreeError {
  return badInput(`malformed instance: ${problem}`);
}

/** Checks and copies an instance, in O(n). */
export function toRoad(instance: Instance, counters?: Counters): Road {
  if (typeof instance !== 'object' || instance === null)
    throw malformed('expected {weights, farthest, budget}');
  const { weights, farthest, budget } = instance;
  for (const [name, list] of Object.entries({ weights, farthest })) {
    if (!Array.isArray(list) && !(ArrayBuffer.isView(list) && 'length' in list))
      throw malformed(`${name} must be an array`);
  }
  if (!Number.isFinite(budget) || budget < 0) {
    throw malformed(`budget is ${describeValue(budget)}; it must be a number of at least 0`);
  }
  const n = weights.length;
  if (farthest.length !== n) {
    const lengths = `weights has length ${n} and farthest has length ${farthest.length}`;
    throw malformed(`${lengths}, so index ${Math.min(n, farthest.length)} is in only one of them`);
  }
  for (let i = 0; i < n; i++) {
    if (!Number.isFinite(weights[i]) || weights[i] < 0) {
      throw malformed(
        `weights[${i}] is ${describeValue(weights[i])}; a weight must be a number that is not negative`,
      );
    }
    if (i > 0 && typeof farthest[i] === 'number' && farthest[i] < farthest[i - 1] && farthest[i - 1] < n) {
      const values = `farthest[${i}] is ${farthest[i]}, below farthest[${i - 1}] = ${farthest[i - 1]}`;
      throw malformed(`${values}; farthest must be monotone`);
    }
    const least = Math.min(i + 1, n - 1);
    if (!Number.isInteger(farthest[i]) || farthest[i] < least || farthest[i] >= n) {
      throw malformed(
        `farthest[${i}] is ${describeValue(farthest[i])}; it must be an index from ${least} to ${n - 1}`,
      );
    }
  }
  return {
    weights: Float64Array.from(weights),
    farthest: Int32Array.from(farthest),
    budget,
    counters: counters ?? { steps: 0, bottleneckStarts: 0, limitedDurationStarts: 0 },
  };
}

/** The same road travelled backwards: inn i becomes inn n − 1 − i. */
export function mirror(road: Road): Road {
  const last = road.weights.length - 1;
  const farthest = new Int32Array(last + 1);
  for (let inn = 0, from = 0; inn <= last; inn++) {
    while (road.farthest[from] < inn) from++;
    farthest[last - inn] = last - from;
  }
  return { ...road, weights: road.weights.toReversed(), farthest };
}
