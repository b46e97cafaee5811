/**
 * Chooses boundaries with few pages for a given number of levels, from the leaves up. Each level takes the
 * highest price a page that still lets the levels above it close. This is a heuristic: the count of pages is
 * not proven least, and it can fail where only a perfect tree has that many levels.
 */
import type { Watcher } from '../watcher.js';
import type { Tree } from './model.js';
import { PricedCuts } from './priced-cuts.js';
import { isOnePage, type Problem, problemAbove, rootOnly, stack } from './problem.js';

/** Prices are tried between these powers of two, times a typical guide's weight. */
const LOWEST_PRICE = -5;
const HIGHEST_PRICE = 9;
const BISECTIONS = 7;
/** A gain of less than this share of a level's pages is not worth another pass over it. */
const CLOSE_ENOUGH = 0.001;

/** Whether the lightest guides at every level give a tree within `levels`. */
function closes(problem: Problem, levels: number): boolean {
  if (isOnePage(problem)) return true;
  return levels > 1 && closes(problemAbove(problem, new PricedCuts(problem).at(0)), levels - 1);
}

function fullestCuts(problem: Problem, levels: number, watcher: Watcher): Int32Array | undefined {
  const priced = new PricedCuts(problem);
  const cutsAt = (exponent: number): Int32Array => priced.at(priced.typicalWeight * 2 ** exponent);
  const works = (cuts: Int32Array): boolean => closes(problemAbove(problem, cuts), levels - 1);

  const fullest = cutsAt(HIGHEST_PRICE);
  if (works(fullest)) return fullest;

  let best: Int32Array | undefined;
  for (let step = 0, low = LOWEST_PRICE, high = HIGHEST_PRICE; step < BISECTIONS; step++) {
    watcher.onProgress?.({ stage: 'Choosing page boundaries', done: step, total: BISECTIONS });
    const middle = (low + high) / 2;
    const cuts = cutsAt(middle);
    if (works(cuts)) [best, low] = [cuts, middle];
    else high = middle;
    if (best && best.length <= fullest.length * (1 + CLOSE_ENOUGH)) break;
  }
  if (best) return best;
  const lightest = priced.at(0);
  return works(lightest) ? lightest : undefined;
}

/** A tree of at most `levels` levels. The problem must have some tree. */
export function fewPages(problem: Problem, levels: number, watcher: Watcher = {}): Tree | undefined {
  if (isOnePage(problem)) return rootOnly(problem);
  const cuts = levels > 1 ? fullestCuts(problem, levels, watcher) : undefined;
  // The lightest guides close the levels above, and they are the last resort of the call below.
  return cuts && stack(cuts, fewPages(problemAbove(problem, cuts), levels - 1)!);
}
