/** A guide among equal keys costs their lookup more reads, since the search has to go down on both sides of it. */
import type { CostModel, Tree } from './model.js';
import { toProblem } from './problem.js';

/** Keeping equal keys together is worth this share of the pages. */
export const WORTH_KEEPING_TOGETHER = 0.01;
/** Penalties for one such guide, in pages, as they are tried. The first admits one only where nothing else fits. */
export const SPLIT_CHARGES = [64, 0.3, 0.1];

type WithRepeats = Pick<CostModel, 'guides' | 'weights' | 'repeats'>;

function splitsAt({ guides, repeats }: WithRepeats, position: number): boolean {
  return !!repeats && (repeats[position] === 1 || (guides === 'word' && repeats[position - 1] === 1));
}

/** The guides of a tree that lie among equal keys. */
export function countSplits(model: WithRepeats, [leaves]: Tree): number {
  let splits = 0;
  for (let i = 1; i < leaves.length - 1; i++) if (splitsAt(model, leaves[i])) splits++;
  return splits;
}

/**
 * True only if greedy's tree has such a guide and, where `overRoot` asks for that too, more guides than its root holds.
 * It stops once that is known, so it is far quicker than making the tree.
 */
export function greedySplits(model: CostModel, overRoot: boolean): boolean {
  const { end, weights, budget, reach, leastStep } = toProblem(model);
  // A delta guide may weigh less than `weights` says.
  if (overRoot && model.delta) return false;
  for (let position = 0, room = overRoot ? budget : -1, splits = false; position < end;) {
    const next = reach(position);
    // Here greedy would finish, fail or step back.
    if (next > end - leastStep || next <= position || weights[next] > budget) break;
    room -= weights[(position = next)];
    if ((splits ||= splitsAt(model, position)) && room < 0) return true;
  }
  return false;
}

/** Fills in the surcharge of each position. */
export function chargeSplits(
  { guides, repeats }: WithRepeats,
  charge: number,
  surcharges: Float32Array,
): Float32Array {
  const back = guides === 'word' ? 1 : 0;
  for (let position = 1; repeats && position < surcharges.length - 1; position++)
    surcharges[position] = charge * (repeats[position] | repeats[position - back]);
  return surcharges;
}

/** The fewest leaves of a tree with no guide among equal keys; Infinity if there is no such tree. */
export function fewestUnsplitLeaves(model: CostModel): number {
  const { end, reach } = toProblem(model);
  let leaves = 0;
  for (let position = 0; position < end; leaves++) {
    let next = reach(position);
    while (next < end && next > position && splitsAt(model, next)) next--;
    if (next <= position) return Infinity;
    position = next;
  }
  return leaves;
}
