/** Spends a few more leaves on lighter guides, so that an index has fewer interior pages to fetch or to cache. */
import { FewPages } from '../../planner/few-pages.js';
import type { CostModel, Tree } from '../../planner/model.js';
import { PricedCuts } from '../../planner/priced-cuts.js';
import { countPages, problemAbove, stack, toProblem } from '../../planner/problem.js';

/** A leaf's price is a power of two times a typical guide's weight. These are exponents. */
const LOWEST_PRICE = 0;
const HIGHEST_PRICE = 6;
const FIRST_PRICE = 2;
const MOST_PASSES = 4;
/** The share of the spare pages that a pass aims to spend, and the share that makes another pass not worth its time. */
const AIM = 0.9;
const CLOSE_ENOUGH = 0.75;

export function interiorPages(tree: Tree): number {
  return countPages(tree.slice(1));
}

/**
 * Trees of at most `levels` levels and `pages + spare` pages. The lower the price of a leaf, the more room it leaves
 * unused to end at a light guide: half the price spends about twice the spare pages. O(entries) for each price.
 */
export function lightTrees(model: CostModel, levels: number, pages: number, spare: number): Tree[] {
  const problem = toProblem(model);
  const priced = new PricedCuts(problem);
  const trees: Tree[] = [];
  let [low, price, high] = [LOWEST_PRICE, FIRST_PRICE, HIGHEST_PRICE];
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const cuts = priced.at(priced.typicalWeight * 2 ** price);
    const above = new FewPages(problemAbove(problem, cuts)).within(levels - 1);
    const tree = above && stack(cuts, above);
    const spent = ((tree ? countPages(tree) : cuts.length) - pages) / spare;
    if (tree && spent <= 1) trees.push(tree);
    if (tree && spent <= 1 && spent >= CLOSE_ENOUGH) break;
    if (spent <= 1) high = price;
    else low = price;
    price += Math.log2(spent / AIM);
    if (!(price > low && price < high)) price = (low + high) / 2;
  }
  return trees;
}
