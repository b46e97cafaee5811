/**
 * Chooses boundaries with few pages for a given number of levels, from the leaves up. Each level takes the
 * highest price a page at which the remaining levels still suffice. This is a heuristic: the count of pages is
 * not proven least, and it can fail where only a perfect tree has that many levels.
 */
import type { Watcher } from '../watcher.js';
import type { Tree } from './model.js';
import { cutSearchFor } from './priced-cuts.js';
import {
  type CutSearch,
  isOnePage,
  type Problem,
  problemAbove,
  rootOnly,
  stack,
  weightOf,
} from './problem.js';

/** A gain of less than this share of the pages is not worth another pass over a level. */
export const CLOSE_ENOUGH = 0.003;
const BISECTIONS = 8;
/** In typical weights: so low that it only breaks ties between weights. */
const LOWEST_PRICE = 1 / 64;
/** Pages fall only slowly near the highest price, so the first try, at this share of it, is often the last. */
const FIRST_TRY = 0.4;
/** Over this many positions, a higher price almost never succeeds where the lightest guides fail. */
const LONG_LEVEL = 50_000;

interface Attempt {
  price: number;
  cuts: Int32Array;
  /** The levels of the tree that has the lightest guides above these cuts. */
  levels: number;
}

/** The problem must have some tree. */
export class FewPages {
  private fullestAttempt: Attempt | undefined;
  private lightestAttempt: Attempt | undefined;
  private lowAttempts: Attempt[] | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly watcher: Watcher = {},
    private readonly search: CutSearch = cutSearchFor(problem),
    private readonly highestPrice: number = problem.budget,
  ) {}

  /**
   * A tree of at most `levels` levels, if one is found. The search for fewer pages stops once it is clear that the tree
   * will have more than `usefulPages`.
   */
  within(levels: number, usefulPages: number = Infinity): Tree | undefined {
    if (isOnePage(this.problem)) return rootOnly(this.problem);
    const cuts = this.fullestWithin(levels, usefulPages)?.cuts;
    // The call below cannot fail: its fallback is the lightest guides, whose levels `attempt` has counted.
    return cuts && stack(cuts, new FewPages(problemAbove(this.problem, cuts)).within(levels - 1)!);
  }

  /**
   * The attempt at the highest price. If that price is an interior page's budget, the attempt minimises the sum of this
   * level's pages and the pages that its guides fill. The problem must need more than one page.
   */
  fullest(): Attempt {
    return (this.fullestAttempt ??= this.attempt(this.highestPrice));
  }

  /** The attempt whose guides weigh the least possible. */
  private lightest(): Attempt {
    return (this.lightestAttempt ??= this.attempt(0));
  }

  /**
   * The attempts that are likeliest to have few levels, the fullest first. Usually that is just the lightest attempt.
   * Under a limit on children the lightest may have too many pages, so higher prices are tried as well.
   */
  lowest(): Attempt[] {
    if (this.lowAttempts) return this.lowAttempts;
    const attempts = [];
    const lowestPrice =
      this.problem.maxChildren < Infinity ? this.search.typicalWeight * LOWEST_PRICE : Infinity;
    for (let price = this.highestPrice; price > lowestPrice; price /= Math.SQRT2)
      attempts.push(this.attempt(price));
    return (this.lowAttempts = [...attempts, this.lightest()]);
  }

  private attempt(price: number): Attempt {
    const cuts = this.search.at(price);
    const above = problemAbove(this.problem, cuts);
    return { price, cuts, levels: 1 + (isOnePage(above) ? 1 : new FewPages(above).lightest().levels) };
  }

  private pagesFor({ cuts }: Attempt): number {
    return cuts.length + weightOf(this.problem, cuts) / this.problem.budget;
  }

  private fullestWithin(levels: number, usefulPages: number): Attempt | undefined {
    const fullest = this.fullest();
    if (fullest.levels <= levels) return fullest;
    if (this.problem.maxChildren < Infinity) return this.lowest().find((attempt) => attempt.levels <= levels);

    let best: Attempt | undefined;
    let [low, tooTall] = [this.search.typicalWeight * LOWEST_PRICE, fullest];
    for (let step = 0; step < BISECTIONS && tooTall.cuts.length <= usefulPages; step++) {
      this.watcher.onProgress?.({ stage: 'Choosing page boundaries', done: step, total: BISECTIONS });
      const middle = step === 0 ? FIRST_TRY * tooTall.price : Math.sqrt(low * tooTall.price);
      const attempt = this.attempt(middle);
      if (attempt.levels <= levels) [best, low] = [attempt, middle];
      else tooTall = attempt;
      if (!best && this.problem.end > LONG_LEVEL && this.lightest().levels > levels) return undefined;
      if (best && this.pagesFor(best) <= this.pagesFor(fullest) * (1 + CLOSE_ENOUGH)) break;
    }
    best ??= this.lightest();
    return best.levels <= levels ? best : undefined;
  }
}
