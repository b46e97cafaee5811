/** Spends a few more leaves on lighter guides, so that an index has fewer interior pages to fetch or to cache. */
import { FewPages } from '../layout/few-pages.js';
import type { CostModel, Tree } from '../layout/model.js';
import { PricedCuts } from '../layout/priced-cuts.js';
import { countPages, problemAbove, stack, toProblem } from '../layout/problem.js';

/** The price of a leaf is tried between these powers of two, times a typical guide's weight. */
const LOWEST_PRICE = 0;
const HIGHEST_PRICE = 6;
const BISECTIONS = 4;

export function interiorPages(tree: Tree): number {
  return countPages(tree.slice(1));
}

/**
 * Trees of at most `levels` levels and `mostPages` pages, with ever lighter guides. The lower the price of a leaf,
 * the more room it leaves unused to end at a light guide. O(entries) for each price.
 */
export function lightTrees(model: CostModel, levels: number, mostPages: number): Tree[] {
  const problem = toProblem(model);
  const priced = new PricedCuts(problem);
  const trees: Tree[] = [];
  for (let step = 0, low = LOWEST_PRICE, high = HIGHEST_PRICE; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    const cuts = priced.at(priced.typicalWeight * 2 ** middle);
    const above = new FewPages(problemAbove(problem, cuts)).within(levels - 1);
    const tree = above && stack(cuts, above);
    const fits = (tree ? countPages(tree) : cuts.length) <= mostPages;
    if (tree && fits) trees.push(tree);
    if (fits) high = middle;
    else low = middle;
  }
  return trees;
}
