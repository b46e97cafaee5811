/** Spends a few more leaves on lighter guides, so that a tree has fewer interior pages to fetch or to cache. */
import { FewPages } from './few-pages.js';
import type { Tree } from './model.js';
import { cutSearchFor } from './priced-cuts.js';
import { countPages, type CutSearch, interiorPages, type Problem, problemAbove, stack } from './problem.js';

/** The first price of a leaf that is tried, in typical weights. Later prices are from 1/4 to 16 times this one. */
const FIRST_PRICE = 4;
const [LOWEST_EXPONENT, FIRST_EXPONENT, HIGHEST_EXPONENT] = [0, 2, 6];
const MOST_PASSES = 4;
/** The share of the spare pages that a pass aims to spend, and the share that makes another pass not worth its time. */
const AIM = 0.9;
const CLOSE_ENOUGH = 0.75;

/** Chooses among `tree` and the acceptable candidates: by fewest levels, then interior pages, then all pages. */
export function lightened(tree: Tree, candidates: Tree[], isAcceptable: (candidate: Tree) => boolean): Tree {
  return [tree, ...candidates.filter(isAcceptable)].sort(
    (a, b) => a.length - b.length || interiorPages(a) - interiorPages(b) || countPages(a) - countPages(b),
  )[0];
}

/**
 * Trees of at most `levels` levels and `pages + spare` pages. The lower the price of a leaf, the more room it leaves
 * unused to end at a light guide: half the price spends about twice the spare pages. O(entries) for each price.
 */
export function lightTrees(
  problem: Problem,
  levels: number,
  pages: number,
  spare: number,
  search: CutSearch = cutSearchFor(problem),
  firstPrice: number = FIRST_PRICE * search.typicalWeight,
): Tree[] {
  const trees: Tree[] = [];
  let [low, exponent, high] = [LOWEST_EXPONENT, FIRST_EXPONENT, HIGHEST_EXPONENT];
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const cuts = search.at((firstPrice / FIRST_PRICE) * 2 ** exponent);
    const above = new FewPages(problemAbove(problem, cuts)).within(levels - 1);
    const tree = above && stack(cuts, above);
    const spent = ((tree ? countPages(tree) : cuts.length) - pages) / spare;
    if (tree && spent <= 1) trees.push(tree);
    if (tree && spent <= 1 && spent >= CLOSE_ENOUGH) break;
    if (spent <= 1) high = exponent;
    else low = exponent;
    exponent += Math.log2(spent / AIM);
    if (!(exponent > low && exponent < high)) exponent = (low + high) / 2;
  }
  return trees;
}
