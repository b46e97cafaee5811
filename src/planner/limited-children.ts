/**
 * How far a page reaches with at most `maxChildren` children. It drops that limit, charges each guide a price instead,
 * and searches for the price at which the limit is met. docs/algorithms.md shows that this is exact.
 */
import { Candidates, NONE, Paths } from './candidates.js';
import { type PageSearch, type Problem, weightOf } from './problem.js';
import { previousCheaper } from './traveler/frontier.js';

/** Where weights have fractions, prices are told apart down to this share of the budget. */
const FINEST_STEP = 2 ** -40;

/** Does the O(n) preparation once, and returns a maker of searches for any reach of a child. */
export function limitedSearchesFor(problem: Problem): (reach: (position: number) => number) => PageSearch {
  const cheaper = previousCheaper(problem.weights);
  const isWhole = problem.weights.every(Number.isInteger);
  const step = isWhole ? 1 : FINEST_STEP * (problem.budget || 1);
  return (reach) => new LimitedSearch(problem, cheaper, step, reach);
}

/**
 * Joins the start of `more` to the end of `fewer`, to make a path of `length` cuts. At the price at which both are
 * cheapest, so is the result.
 */
function crossover(more: Int32Array, fewer: Int32Array, length: number): Int32Array {
  const extra = length - fewer.length;
  const first = fewer.findIndex((cut, i) => i > 0 && more[i + extra] <= cut);
  return Int32Array.from([...more.subarray(0, first + extra), ...fewer.subarray(first)]);
}

class LimitedSearch implements PageSearch {
  private readonly candidates: Candidates = new Candidates();
  private readonly paths: Paths = new Paths();

  constructor(
    private readonly problem: Problem,
    private readonly cheaper: Int32Array,
    /** The distance between the prices that can matter. */
    private readonly step: number,
    private readonly reach: (position: number) => number,
  ) {}

  maxJourney(start: number): number {
    const { end, budget, maxChildren } = this.problem;
    // Each price gives an upper bound on the page's reach, and the least of those bounds is exact.
    let farthest = end;
    this.searchPrices((steps) => {
      const price = steps * this.step;
      const cuts = this.cheapest(start, farthest, price, budget + price * (maxChildren - 1));
      farthest = cuts.at(-1)!;
      return cuts;
    });
    return farthest;
  }

  stopsTo(start: number, goal: number): number[] | undefined {
    if (this.maxJourney(start) < goal) return undefined;
    // The paths for half a step below and above a price are both among the cheapest at that price.
    const { more, fewer } = this.searchPrices((steps) =>
      this.cheapest(start, goal, Math.max(0, steps - 0.5) * this.step, Infinity),
    );
    const cuts = more && !this.fits(fewer) ? crossover(more, fewer, this.problem.maxChildren + 1) : fewer;
    return this.fits(cuts) ? Array.from(cuts.subarray(1, -1)) : undefined;
  }

  private fits(cuts: Int32Array): boolean {
    return cuts.length - 1 <= this.problem.maxChildren && weightOf(this.problem, cuts) <= this.problem.budget;
  }

  /** Ends at a path that fits, or at neighbouring prices of which only the lower gives too many children. */
  private searchPrices(pathAt: (steps: number) => Int32Array): { more?: Int32Array; fewer: Int32Array } {
    let more: Int32Array | undefined;
    let fewer: Int32Array | undefined;
    for (let [low, steps, high] = [-1, 0, Infinity]; high - low > 1;) {
      const cuts = pathAt(steps);
      if (this.fits(cuts)) return { fewer: cuts };
      if (cuts.length - 1 > this.problem.maxChildren) [more, low] = [cuts, steps];
      else [fewer, high] = [cuts, steps];
      steps = fewer ? Math.floor((low + high) / 2) : Math.max(2 * steps, Math.ceil(1 / this.step));
    }
    return { more, fewer: fewer! };
  }

  /** The cheapest cuts to `goal` or, if those cost more than `most`, to the farthest end that does not. */
  private cheapest(start: number, goal: number, price: number, most: number): Int32Array {
    const { candidates, paths, cheaper } = this;
    const { weights, budget } = this.problem;
    candidates.clear();
    paths.clear();
    candidates.add(start, 0, NONE);
    let [last, offered] = [NONE, start];
    while (candidates.head < candidates.tail) {
      const cut = candidates.positions[candidates.head];
      const spent = candidates.costs[candidates.head];
      const source = candidates.sources[candidates.head++];
      const reach = this.reach(cut);
      if (reach <= offered) continue;
      last = paths.add(cut, source);
      if (reach >= goal) return paths.cutsTo(last, goal);
      for (let position = reach; position > offered; position = cheaper[position]) {
        const cost = spent + weights[position] + price;
        if (cost <= most && weights[position] <= budget) candidates.add(position, cost, last);
      }
      offered = reach;
    }
    return paths.cutsTo(last, offered);
  }
}
