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

interface Attempt {
  cuts: Int32Array;
  /** The levels of the tree that has the lightest guides above these cuts. */
  levels: number;
}

/** The problem must have some tree. */
export class FewPages {
  private priced: PricedCuts | undefined;
  private fullestAttempt: Attempt | undefined;
  private lightestAttempt: Attempt | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly watcher: Watcher = {},
  ) {}

  /** A tree of at most `levels` levels, if one is found. */
  within(levels: number): Tree | undefined {
    if (isOnePage(this.problem)) return rootOnly(this.problem);
    const cuts = this.fullestWithin(levels)?.cuts;
    // The lightest guides close the levels above, and they are the last resort of the call below.
    return cuts && stack(cuts, new FewPages(problemAbove(this.problem, cuts)).within(levels - 1)!);
  }

  /** The attempt with the fewest pages. The problem must need more than one. */
  fullest(): Attempt {
    return (this.fullestAttempt ??= this.attempt(2 ** HIGHEST_PRICE));
  }

  /** The attempt whose guides weigh the least possible. */
  lightest(): Attempt {
    return (this.lightestAttempt ??= this.attempt(0));
  }

  private attempt(relativePrice: number): Attempt {
    const priced = (this.priced ??= new PricedCuts(this.problem));
    const cuts = priced.at(priced.typicalWeight * relativePrice);
    const above = problemAbove(this.problem, cuts);
    return { cuts, levels: 1 + (isOnePage(above) ? 1 : new FewPages(above).lightest().levels) };
  }

  private fullestWithin(levels: number): Attempt | undefined {
    const fullest = this.fullest();
    if (fullest.levels <= levels) return fullest;

    let best: Attempt | undefined;
    for (let step = 0, low = LOWEST_PRICE, high = HIGHEST_PRICE; step < BISECTIONS; step++) {
      this.watcher.onProgress?.({ stage: 'Choosing page boundaries', done: step, total: BISECTIONS });
      const middle = (low + high) / 2;
      const attempt = this.attempt(2 ** middle);
      if (attempt.levels <= levels) [best, low] = [attempt, middle];
      else high = middle;
      if (best && best.cuts.length <= fullest.cuts.length * (1 + CLOSE_ENOUGH)) break;
    }
    best ??= this.lightest();
    return best.levels <= levels ? best : undefined;
  }
}
