/** Tells whether a range of page sizes can reach a number of levels, although levels need not fall as pages grow. */
import type { SizedModel } from '../../planner/fill.js';
import { possibleTree } from '../../planner/greedy.js';
import { PageBound } from '../../planner/least-pages.js';
import { boundByLeaves } from '../../planner/levels.js';
import type { CostModel, Guides, Totals } from '../../planner/model.js';
import { toProblem } from '../../planner/problem.js';
import { LazyReach } from '../../planner/reduction.js';
import type { Watcher } from '../../watcher.js';
import type { Pricing } from '../pricing.js';

function hasTreeWithin(model: CostModel, levels: number): boolean {
  const greedy = possibleTree(model);
  if (!greedy) return false;
  if (greedy.length <= levels) return true;
  const problem = toProblem(model);
  return (
    boundByLeaves(greedy[0].length - 1, new PageBound(problem, greedy[0]).mostChildren) <= levels &&
    new LazyReach(problem).reach(levels - 1, 0) >= problem.end
  );
}

/** Where to split a range of page sizes, so that both halves span the same ratio. */
export function middleOf(low: number, high: number): number {
  return Math.floor(Math.sqrt(low * high));
}

export class LevelTest {
  /** Under one set of prices more room never hurts. So these sizes, by number of levels, answer for others too. */
  private readonly known: WeakMap<Totals, Map<number, { fails: number; reaches: number }>> = new WeakMap();

  constructor(
    private readonly pricing: Pricing,
    private readonly guides: Guides,
    private readonly watcher: Watcher,
  ) {}

  /** The room of a range's largest size with the costs of its smallest: at least as good as any size in it. */
  bestCase(low: number, high: number): SizedModel {
    return this.pricing.model(this.guides, high, low);
  }

  /** False only if no size in the range has a tree within `levels`. Exact for a single size. */
  mayReach(low: number, high: number, levels: number): boolean {
    if (levels < 1) return false;
    const model = this.bestCase(low, high);
    const byLevels = this.known.get(model.leaves.totals) ?? new Map();
    const known = byLevels.get(levels) ?? { fails: 0, reaches: Infinity };
    this.known.set(model.leaves.totals, byLevels.set(levels, known));
    if (high > known.fails && high < known.reaches) {
      this.watcher.onProgress?.({ stage: 'Trying page sizes', done: low });
      known[hasTreeWithin(model, levels) ? 'reaches' : 'fails'] = high;
    }
    return high >= known.reaches;
  }

  /** The smallest size in the range that has a tree within `levels`. Where prices are fixed, this is a bisection. */
  smallest(low: number, high: number, levels: number): number | undefined {
    if (low > high || !this.mayReach(low, high, levels)) return undefined;
    if (low === high) return low;
    const middle = middleOf(low, high);
    return this.smallest(low, middle, levels) ?? this.smallest(middle + 1, high, levels);
  }
}
