/** What delta guides weigh. docs/algorithms.md derives the formulas. */
import type { CostModel, DeltaGuides } from './model.js';

type Lengths = DeltaGuides['common'];

const BLOCK_BITS = 4;
const BLOCK = 1 << BLOCK_BITS;

/** Guides that weigh `overhead` and the bytes that they add. */
export function plainDeltaGuides(common: Int32Array, overhead: number): Pick<CostModel, 'weights' | 'delta'> {
  const weights = new Float64Array(common.length + 1);
  for (let position = 1; position < common.length; position++)
    weights[position] = overhead + common[position] + 1;
  return { weights, delta: { common, weight: (_, suffix) => overhead + suffix } };
}

/**
 * Levels of minima. The first is `common` itself, and each next one has the minimum of each whole block of the last.
 */
function blockMinima(common: Lengths): Lengths[] {
  if (common.length < BLOCK) return [common];
  const minima = common.slice(0, common.length >> BLOCK_BITS);
  for (let block = 0; block < minima.length; block++) {
    let least = common[BLOCK * block];
    for (let i = 1; i < BLOCK; i++) least = Math.min(least, common[BLOCK * block + i]);
    minima[block] = least;
  }
  return [common, ...blockMinima(minima)];
}

/** The nearest position before `position` with a smaller `common`; or `after`, if there is none after that. O(log n). */
export function previousSmaller(delta: DeltaGuides, position: number, after: number): number {
  const minima = (delta.minima ??= blockMinima(delta.common));
  const value = delta.common[position];
  for (let level = 0, block = position - 1; (block + 1) << (BLOCK_BITS * level) > after + 1;) {
    if (minima[level][block] < value) {
      if (level-- === 0) return block;
      block = BLOCK * block + BLOCK - 1;
    } else if (block % BLOCK === 0 && block > 0) {
      level++;
      block = (block >> BLOCK_BITS) - 1;
    } else block--;
  }
  return after;
}

export function guideLength({ common, lengths }: DeltaGuides, position: number): number {
  return lengths ? lengths[position] : common[position] + 1;
}

/** The bytes that the guide at `position` has in common with the earlier one at `before`. */
export function sharedBetween(delta: DeltaGuides, before: number, position: number): number {
  for (let next = position; next > before; next = previousSmaller(delta, next, before)) position = next;
  return Math.min(guideLength(delta, before), delta.common[position]);
}

/** The weight of the guide at `position` where it follows the one at `before` in a page. */
export function weightAfter(delta: DeltaGuides, before: number, position: number): number {
  const shared = sharedBetween(delta, before, position);
  return delta.weight(shared, guideLength(delta, position) - shared);
}

/** The least that the guide at `position` can weigh, which it does when it adds one byte. */
export function leastWeight(delta: DeltaGuides, position: number): number {
  return delta.weight(guideLength(delta, position) - 1, 1);
}

/** The guides at `cuts`, numbered as those are. */
export function guidesAt(delta: DeltaGuides, cuts: Int32Array): DeltaGuides {
  const [common, lengths] = [new Int32Array(cuts.length), new Int32Array(cuts.length)];
  for (let i = 1; i < cuts.length - 1; i++) {
    lengths[i] = guideLength(delta, cuts[i]);
    if (i > 1) common[i] = sharedBetween(delta, cuts[i - 1], cuts[i]);
  }
  return { common, lengths, weight: delta.weight };
}
