/**
 * A lower bound on the pages of any tree, of any height. Each boundary between leaves has its guide in one
 * interior page, so what is known of the leaves' number and their guides' weight bounds the interior too.
 */
import { leastWeight } from './delta-guides.js';
import { type Problem, weightOf } from './problem.js';

/** Scales a sum of fractions down, so that its rounding error cannot raise a lower bound. */
export const MARGIN = 1 - 1e-9;

/** For every way to cut the leaves, the guides' weight plus `price` for each leaf is at least `cost`. */
interface PriceBound {
  price: number;
  cost: number;
}

export class PageBound {
  /** No interior page has more children. */
  readonly mostChildren: number;
  /** The guides between the leaves weigh at least this together. */
  readonly leastWeight: number;
  private readonly fewestLeaves: number;
  private readonly heaviest: number;
  private readonly priceBounds: PriceBound[];

  /** `greedyLeaves` are the cuts of greedy's lowest level. Takes one scan of the weights. */
  constructor(
    private readonly problem: Problem,
    greedyLeaves: Int32Array,
  ) {
    const { end, weights, delta, budget, maxChildren } = problem;
    this.fewestLeaves = greedyLeaves.length - 1;
    let [lightest, heaviest, cost] = [Infinity, 0, 0];
    // No leaf can reach across a whole leaf of greedy's. So every tree has a guide within each of greedy's leaves,
    // except the last.
    for (let leaf = 1, position = 1; leaf <= this.fewestLeaves; leaf++) {
      let least = Infinity;
      let leastAt = 0;
      for (const last = Math.min(greedyLeaves[leaf], end - 1); position <= last; position++) {
        const weight = weights[position];
        if (weight < least) {
          least = weight;
          leastAt = position;
        }
        if (weight > heaviest) heaviest = weight;
      }
      if (delta && leastAt > 0) least = leastWeight(delta, leastAt);
      if (leaf < this.fewestLeaves) cost += least;
      lightest = Math.min(lightest, least);
    }
    this.heaviest = Math.min(heaviest, budget);
    this.mostChildren = Math.min(
      maxChildren,
      lightest > 0 ? Math.floor(budget / lightest / MARGIN) + 1 : Infinity,
    );
    this.leastWeight = cost;
    this.priceBounds = [{ price: 0, cost }];
  }

  /** Tightens the bound, given the cheapest cuts at one price a page. */
  tighten(price: number, cheapest: Int32Array): void {
    this.priceBounds.push({ price, cost: weightOf(this.problem, cheapest) + price * (cheapest.length - 1) });
  }

  /** The bound, given that no tree has fewer than `levels` levels, for trees with at least `fewestLeaves`. */
  pages(levels: number, fewestLeaves: number = this.fewestLeaves): number {
    if (this.fewestLeaves === 1) return 1;
    let least = Infinity;
    for (let leaves = fewestLeaves; leaves + this.interior(leaves, 0, levels) < least; leaves++) {
      let weight = 0;
      for (const { price, cost } of this.priceBounds)
        weight = Math.max(weight, cost * MARGIN - price * leaves);
      least = Math.min(least, leaves + this.interior(leaves, weight, levels));
    }
    return least;
  }

  private interior(leaves: number, weight: number, levels: number): number {
    const { budget } = this.problem;
    let [total, pages, left] = [0, leaves, weight];
    for (let level = 2; pages > 1; level++) {
      // A level's pages hold all the remaining weight, except the one guide between each two pages, which moves up.
      const byWeight = left > 0 ? Math.ceil((left + this.heaviest) / (budget + this.heaviest)) : 1;
      pages = Math.max(Math.ceil(pages / this.mostChildren), byWeight, level < levels ? 2 : 1);
      total += pages;
      left = 0;
    }
    return Math.max(total, weight > 0 ? Math.ceil(weight / budget) : 0);
  }
}
