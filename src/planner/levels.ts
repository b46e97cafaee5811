/** The exact fewest levels. The search runs only where a lower bound and a known tree disagree. */
import type { FewPages } from './few-pages.js';
import { MARGIN, type PageBound } from './least-pages.js';
import type { Tree } from './model.js';
import { type Problem, weightOf } from './problem.js';
import type { LazyReach } from './reduction.js';

/** Every tree has at least greedy's number of leaves. */
export function boundByLeaves(leaves: number, children: number): number {
  let levels = 1;
  for (let most = 1; most < leaves; most *= children) levels++;
  return levels;
}

/** For every tree, the weight in its interior pages plus `price` for each leaf is at least `cost`. */
function boundByWeight(cost: number, price: number, budget: number, children: number): number {
  let levels = 2;
  for (
    let pages = 1;
    pages * budget + (price && price * children ** (levels - 1)) < cost * MARGIN;
    pages = 1 + pages * children
  )
    levels++;
  return levels;
}

/** No tree has fewer levels. It takes no pass over the entries. */
export function quickBound(problem: Problem, greedy: Tree, { mostChildren, leastWeight }: PageBound): number {
  if (greedy.length <= 2) return greedy.length;
  return Math.max(
    boundByLeaves(greedy[0].length - 1, mostChildren),
    boundByWeight(leastWeight, 0, problem.budget, mostChildren),
  );
}

export function fewestLevels(
  problem: Problem,
  greedy: Tree,
  bound: PageBound,
  fewPages: FewPages,
  lazy: LazyReach,
): number {
  let least = quickBound(problem, greedy, bound);
  let attained = greedy.length;
  for (const { price, cuts, levels } of least < attained ? fewPages.lowest() : []) {
    const cost = weightOf(problem, cuts) + price * (cuts.length - 1);
    attained = Math.min(attained, levels);
    least = Math.max(least, boundByWeight(cost, price, problem.budget, bound.mostChildren));
  }
  while (least < attained && lazy.reach(least - 1, 0) < problem.end) least++;
  return least;
}
