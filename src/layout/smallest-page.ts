/** The smallest page size that reaches a number of levels, exactly, although levels need not fall as pages grow. */
import { LowtreeError } from '../errors.js';
import type { Watcher } from '../watcher.js';
import { greedyTree } from './greedy.js';
import { PageBound } from './least-pages.js';
import { boundByLeaves } from './levels.js';
import type { CostModel, Tree } from './model.js';
import { type Problem, toProblem } from './problem.js';
import { LazyReach } from './reduction.js';

/** The cost models of one set of entries over a range of page sizes. */
export interface PageSizes {
  least: number;
  most: number;
  /**
   * Pages with the room of `pageSize`, holding entries that weigh what they would at `pricedAt`.
   * No weight may fall as `pricedAt` grows.
   */
  model: (pageSize: number, pricedAt: number) => CostModel;
}

/** The greedy tree, if the model has any tree. */
export function possibleTree(problem: Problem): Tree | undefined {
  try {
    return greedyTree(problem);
  } catch (error) {
    if (error instanceof LowtreeError && error.code === 'impossible-model') return undefined;
    throw error;
  }
}

function reaches(model: CostModel, levels: number): boolean {
  const problem = toProblem(model);
  const greedy = possibleTree(problem);
  if (!greedy) return false;
  if (greedy.length <= levels) return true;
  return (
    boundByLeaves(greedy[0].length - 1, new PageBound(problem, greedy[0]).mostChildren) <= levels &&
    new LazyReach(problem).reach(levels - 1, 0) >= problem.end
  );
}

/**
 * Branch and bound: the room of a range's largest size with the weights of its smallest is at least as good as
 * any size in the range, so if that fails the whole range does. Where weights are fixed, this is a bisection.
 */
export function smallestPage(sizes: PageSizes, levels: number, watcher: Watcher): number | undefined {
  let tried = 0;
  const search = (low: number, high: number): number | undefined => {
    watcher.onProgress?.({ stage: 'Trying page sizes', done: tried++ });
    if (!reaches(sizes.model(high, low), levels)) return undefined;
    if (low === high) return low;
    const middle = Math.floor(Math.sqrt(low * high));
    return search(low, middle) ?? search(middle + 1, high);
  };
  return sizes.least <= sizes.most ? search(sizes.least, sizes.most) : undefined;
}

/** Greedy's levels rise and fall with the guides that it happens to meet, so every size from `from` is tried. */
export function smallestGreedyPage(
  sizes: PageSizes,
  from: number,
  levels: number,
  watcher: Watcher,
): number | undefined {
  for (let size = from; size <= sizes.most; size++) {
    watcher.onProgress?.({ stage: 'Trying page sizes for greedy', done: size });
    const tree = possibleTree(toProblem(sizes.model(size, size)));
    if (tree && tree.length <= levels) return size;
  }
  return undefined;
}
