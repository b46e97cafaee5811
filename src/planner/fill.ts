/** How full a tree's pages are under its cost model. */
import { sum } from '../arrays.js';
import type { CostModel, SizedLeaves, Tree } from './model.js';
import { leafSize, weightOf } from './problem.js';

export interface SizedModel extends CostModel {
  leaves: SizedLeaves;
}

export interface LevelFill {
  /** 0 for the leaves. */
  level: number;
  pages: number;
  /** The share of the pages' room that entries and guides take, from 0 to 1. */
  fill: number;
}

/** The bytes of entries or guides in each page of one level. */
export function usedBytes(model: SizedModel, tree: Tree, level: number): Float64Array {
  const cuts = tree[level];
  const used = new Float64Array(cuts.length - 1);
  const guideEntries = model.guides === 'word' ? 1 : 0;
  for (let page = 0, first = 0; page < used.length; page++) {
    if (level === 0) used[page] = leafSize(model.leaves, cuts[page], cuts[page + 1] - guideEntries);
    else {
      const last = tree[level - 1].indexOf(cuts[page + 1], first + 1);
      used[page] = weightOf(model, tree[level - 1].subarray(first, last + 1));
      first = last;
    }
  }
  return used;
}

export function budgetOf(model: SizedModel, level: number): number {
  return level === 0 ? model.leaves.budget : model.nodeBudget;
}

/** One row a level, the root first. */
export function levelFills(model: SizedModel, tree: Tree): LevelFill[] {
  return tree
    .map((_, level) => {
      const used = usedBytes(model, tree, level);
      const room = used.length * budgetOf(model, level);
      return { level, pages: used.length, fill: sum(used) / room || 0 };
    })
    .reverse();
}
