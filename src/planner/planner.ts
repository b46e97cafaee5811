/** From a cost model to the fewest levels, to page boundaries that attain them, and to a bound on the pages. */
import type { Algorithm } from './traveler/names.js';
import type { Watcher } from '../watcher.js';
import { chargeSplits, countSplits, SPLIT_CHARGES, WORTH_KEEPING_TOGETHER } from './equal-keys.js';
import { CLOSE_ENOUGH, FewPages } from './few-pages.js';
import { greedyTree } from './greedy.js';
import { PageBound } from './least-pages.js';
import { fewestLevels, quickBound } from './levels.js';
import { lightened, lightTrees } from './light-guides.js';
import type { CostModel, Tree } from './model.js';
import { cutSearchFor } from './priced-cuts.js';
import { countPages, type CutSearch, type Problem, withCachedReach, toProblem } from './problem.js';
import { fewestLevelsBy, LazyReach, requireApplicable } from './reduction.js';
import { refillLeaves } from './refill.js';

export interface PlannerOptions extends Watcher {
  algorithm?: Algorithm;
}

/** Refilling takes several passes over the entries, so a tree within this share of the bound is not refilled. */
const WORTH_REFILLING = 0.005;
/** Fewer interior pages are worth a tree this share above the bound. */
const WORTH_LIGHT_GUIDES = 0.01;
/**
 * The price of a leaf, in typical weights, at which light guides cost a word list about WORTH_LIGHT_GUIDES more pages.
 * Higher prices take far longer to search.
 */
const LIGHT_PRICE = 32;

/** The most pages that the planner's tree can have, if greedy's has the fewest levels and at most `pages` pages. */
export function mostPagesAbove(pages: number): number {
  return pages * (1 + Math.max(WORTH_KEEPING_TOGETHER, WORTH_LIGHT_GUIDES));
}

export class Planner {
  readonly greedy: Tree;
  /** At most `fewestLevels`, and known without the search for those. */
  readonly quickBound: number;
  private readonly problem: Problem;
  private readonly bound: PageBound;
  private readonly lazy: LazyReach;
  private readonly search: CutSearch;
  private readonly highestPrice: number;
  private readonly fewPages: FewPages;
  private fewest: number | undefined;
  private least: number | undefined;

  constructor(
    private readonly model: CostModel,
    private readonly options: PlannerOptions = {},
  ) {
    const { algorithm = 'auto' } = options;
    requireApplicable(algorithm, model.guides, model.maxChildren);
    options.onProgress?.({ stage: 'Finding the fewest levels' });
    const problem = toProblem(model);
    this.greedy = greedyTree(problem);
    // The search for delta guides asks for reaches in rising order, which is as quick without the cache.
    this.problem = model.delta ? problem : withCachedReach(problem);
    this.bound = new PageBound(this.problem, this.greedy[0]);
    this.lazy = new LazyReach(this.problem, options);
    this.search = cutSearchFor(this.problem);
    this.highestPrice = Math.min(
      problem.budget,
      this.prefersLighter(this.greedy) ? LIGHT_PRICE * this.search.typicalWeight : Infinity,
    );
    this.fewPages = new FewPages(this.problem, options, this.search, this.highestPrice);
    this.quickBound = quickBound(problem, this.greedy, this.bound);
  }

  /** No tree has fewer levels. Some tree has this many, unless the model is strict. */
  get fewestLevels(): number {
    const { algorithm = 'auto' } = this.options;
    return (this.fewest ??=
      algorithm === 'auto'
        ? fewestLevels(this.problem, this.greedy, this.bound, this.fewPages, this.lazy)
        : fewestLevelsBy(algorithm, this.problem, this.greedy, this.options));
  }

  /** A tree of at most `levels` levels, if one is found. Greedy's own where that is low enough. */
  treeWithin(levels: number): Tree | undefined {
    if (this.greedy.length <= levels) return this.greedy;
    const tree = this.fewPages.within(levels) ?? this.lazy.tree(levels);
    return tree && this.refilled(tree);
  }

  /** A tree of at most `levels` levels that avoids surcharged guides, if one is found. */
  treeAvoiding(surcharges: Float32Array, levels: number, usefulPages?: number): Tree | undefined {
    return new FewPages({ ...this.problem, surcharges }, this.options).within(levels, usefulPages);
  }

  /** No tree of the model has fewer pages, whatever its height. */
  leastPages(): number {
    if (this.least !== undefined) return this.least;
    this.least = this.bound.pages(this.fewestLevels);
    if (!this.isClose(this.greedy)) {
      this.bound.tighten(this.highestPrice, this.fewPages.fullest().cuts);
      this.least = this.bound.pages(this.fewestLevels);
    }
    return this.least;
  }

  /** The lowest tree found, with as few pages as were found. Greedy's own where nothing is better. */
  lowestTree(): Tree {
    const { tree, surcharges } = this.withEqualKeysTogether(this.smallestOfLowest());
    return this.prefersLighter(tree) ? this.withFewerInteriorPages(tree, surcharges) : tree;
  }

  /**
   * If true, `lowestTree` is sure to have a guide among equal keys, because avoiding one would take more pages than the
   * planner will spend. This is far quicker than making the tree. `unsplitLeaves` is the fewest leaves of any tree with
   * no such guide.
   */
  mustSplit(unsplitLeaves: number): boolean {
    const { greedy, fewestLevels } = this;
    if (fewestLevels < greedy.length) return false;
    const base = this.isClose(greedy, WORTH_KEEPING_TOGETHER) ? this.leastPages() : countPages(greedy);
    return this.bound.pages(fewestLevels, unsplitLeaves) > mostPagesAbove(base);
  }

  /** Also gives the surcharges that led to the tree, if any did. */
  private withEqualKeysTogether(tree: Tree): { tree: Tree; surcharges?: Float32Array } {
    const { model } = this;
    const splits = countSplits(model, tree);
    if (splits === 0) return { tree };
    // A tree that is near the bound stays so.
    const base = this.isClose(tree, WORTH_KEEPING_TOGETHER) ? this.leastPages() : countPages(tree);
    const mostPages = base * (1 + WORTH_KEEPING_TOGETHER);
    const surcharges = new Float32Array(model.weights.length);
    for (const charge of SPLIT_CHARGES) {
      const other = this.treeAvoiding(chargeSplits(model, charge, surcharges), tree.length, mostPages);
      if (!other || countSplits(model, other) >= splits) break;
      if (countPages(other) <= mostPages) return { tree: other, surcharges };
    }
    return { tree };
  }

  /** A tree with fewer interior pages and no more guides among equal keys, if one is found near the bound. */
  private withFewerInteriorPages(tree: Tree, surcharges: Float32Array | undefined): Tree {
    const least = this.leastPages();
    const spare = Math.floor(least * WORTH_LIGHT_GUIDES);
    if (countPages(tree) >= least + spare) return tree;
    const problem = { ...this.problem, surcharges };
    const search = surcharges ? cutSearchFor(problem) : this.search;
    const splits = countSplits(this.model, tree);
    const others = lightTrees(problem, tree.length, least, spare, search, this.highestPrice);
    return lightened(tree, others, (other) => countSplits(this.model, other) <= splits);
  }

  private smallestOfLowest(): Tree {
    const { greedy } = this;
    for (let levels = this.fewestLevels; levels < greedy.length; levels++) {
      const tree = this.treeWithin(levels);
      if (tree) return tree;
    }
    if (this.isClose(greedy)) return greedy;
    const priced = this.fewPages.within(greedy.length);
    const other = priced && this.refilled(priced);
    return other && countPages(other) < countPages(greedy) ? other : greedy;
  }

  private prefersLighter(tree: Tree): boolean {
    return Boolean(this.model.prefersLightGuides) && tree.length > 2;
  }

  private isClose(tree: Tree, share: number = CLOSE_ENOUGH): boolean {
    return countPages(tree) <= this.leastPages() * (1 + share);
  }

  private refilled(tree: Tree): Tree {
    return this.isClose(tree, this.prefersLighter(tree) ? WORTH_LIGHT_GUIDES : WORTH_REFILLING)
      ? tree
      : refillLeaves(this.problem, tree);
  }
}
