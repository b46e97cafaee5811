/** From a cost model to the fewest levels, and to page boundaries that attain them. */
import type { Algorithm } from '../traveler/names.js';
import type { Watcher } from '../watcher.js';
import { FewPages } from './few-pages.js';
import { greedyTree } from './greedy.js';
import { PageBound } from './least-pages.js';
import { fewestLevels } from './levels.js';
import type { CostModel, Tree } from './model.js';
import { type Problem, toProblem } from './problem.js';
import { fewestLevelsBy, LazyReach } from './reduction.js';

export interface PlannerOptions extends Watcher {
  algorithm?: Algorithm;
}

export class Planner {
  readonly greedy: Tree;
  /** No tree has fewer levels. Some tree has this many, unless the model is strict. */
  readonly fewestLevels: number;
  private readonly problem: Problem;
  private readonly lazy: LazyReach;
  private readonly fewPages: FewPages;

  constructor(
    model: CostModel,
    private readonly options: PlannerOptions = {},
  ) {
    const { algorithm = 'auto' } = options;
    options.onProgress?.({ stage: 'Finding the fewest levels' });
    this.problem = toProblem(model);
    this.greedy = greedyTree(this.problem);
    this.lazy = new LazyReach(this.problem, options);
    this.fewPages = new FewPages(this.problem, options);
    this.fewestLevels =
      algorithm === 'auto'
        ? fewestLevels(this.problem, this.greedy, this.fewPages, this.lazy)
        : fewestLevelsBy(algorithm, this.problem, this.greedy, options);
  }

  /** A tree of at most `levels` levels, if one is found. Greedy's own where that is low enough. */
  treeWithin(levels: number): Tree | undefined {
    if (this.greedy.length <= levels) return this.greedy;
    return this.fewPages.within(levels) ?? this.lazy.tree(levels);
  }

  /** A tree of at most `levels` levels that keeps clear of surcharged guides, if one is found. */
  treeAvoiding(surcharges: Float32Array, levels: number): Tree | undefined {
    return new FewPages({ ...this.problem, surcharges }, this.options).within(levels);
  }

  /** No tree of the model has fewer pages, whatever its height. */
  leastPages(): number {
    return new PageBound(this.problem, this.greedy[0]).pages(this.fewestLevels);
  }

  /** The lowest tree found. */
  lowestTree(): Tree {
    for (let levels = this.fewestLevels; ; levels++) {
      const tree = this.treeWithin(levels);
      if (tree) return tree;
    }
  }
}
