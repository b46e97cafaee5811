/** A guide among equal keys costs their lookup more reads, since the search has to go down on both sides of it. */
import type { CostModel, Tree } from './model.js';

/** So high that such a guide is taken only where there is no other. */
const SURCHARGE = 64;

type Repeating = Pick<CostModel, 'guides' | 'weights' | 'repeats'>;

function splitsAt({ guides, repeats }: Repeating, position: number): boolean {
  return !!repeats && (repeats[position] === 1 || (guides === 'word' && repeats[position - 1] === 1));
}

/** The guides of a tree that lie among equal keys. */
export function countSplits(model: Repeating, [leaves]: Tree): number {
  let splits = 0;
  for (let i = 1; i < leaves.length - 1; i++) if (splitsAt(model, leaves[i])) splits++;
  return splits;
}

export function splitSurcharges(model: Repeating): Float32Array {
  const surcharges = new Float32Array(model.weights.length);
  for (let position = 1; position < surcharges.length - 1; position++)
    if (splitsAt(model, position)) surcharges[position] = SURCHARGE;
  return surcharges;
}
