/** The reduction of §6: how far a subtree reaches is one Traveler's instance on the level below. */
import { invalid } from '../errors.js';
import { option } from '../messages.js';
import { limitedDuration, maxJourneys } from './traveler/algorithms.js';
import { frontiersFor } from './traveler/frontier.js';
import { toRoad } from './traveler/instance.js';
import { coveringDuration } from './traveler/limited-duration.js';
import type { Algorithm } from './traveler/names.js';
import { slowWarning } from './traveler/workload.js';
import type { Watcher } from '../watcher.js';
import { DeltaSearch } from './delta-search.js';
import { limitedSearchesFor } from './limited-children.js';
import type { Guides, Tree } from './model.js';
import type { PageSearch, Problem } from './problem.js';

const PROGRESS_INTERVAL = 64;
/** A Map holds at most 2^24 items. */
const MAX_CACHED = 2 ** 23;

function searchesFor(problem: Problem): (reach: (position: number) => number) => PageSearch {
  const { weights, budget, delta, maxChildren } = problem;
  if (delta) return (reach) => new DeltaSearch(problem, delta, reach);
  return maxChildren < Infinity ? limitedSearchesFor(problem) : frontiersFor(weights, budget);
}

/** The paper's F(height, position), computed only where it is asked for, and cached. */
export class LazyReach {
  private readonly pageSearches: PageSearch[] = [];
  private readonly known: Map<number, number>[] = [];
  private newSearch: ReturnType<typeof searchesFor> | undefined;
  private searches: number = 0;

  constructor(
    private readonly problem: Problem,
    private readonly watcher: Watcher = {},
  ) {}

  reach(height: number, position: number): number {
    if (height === 0) return this.problem.reach(position);
    const known = (this.known[height] ??= new Map());
    let reach = known.get(position);
    if (reach === undefined) {
      reach = this.search(height).maxJourney(position);
      if (known.size === MAX_CACHED) known.clear();
      known.set(position, reach);
      if (++this.searches % PROGRESS_INTERVAL === 0) {
        this.watcher.onProgress?.({ stage: 'Finding the fewest levels', done: this.searches });
      }
    }
    return reach;
  }

  /**
   * The tree whose every page has the lightest guides that span it. This always succeeds where the levels suffice,
   * unless the problem is strict.
   */
  tree(levels: number): Tree | undefined {
    const { end, strict, leastStep } = this.problem;
    const tree: Tree = [Int32Array.of(0, end)];
    for (let height = levels - 1; height > 0; height--) {
      const parents = tree[0];
      const leastSpan = strict ? leastStep * 2 ** (height - 1) : 1;
      const cuts = [0];
      for (let page = 1; page < parents.length; page++) {
        const [from, to] = [parents[page - 1], parents[page]];
        const guides = this.search(height).stopsTo(from, to, leastSpan);
        if (!guides || (strict && to - from < 2 * leastSpan)) return undefined;
        // Every guide of a strict model fits in a page, and either half of one child's span fits in a child.
        if (strict && guides.length === 0) guides.push((from + to) >>> 1);
        for (const guide of guides) cuts.push(guide);
        cuts.push(to);
      }
      tree.unshift(Int32Array.from(cuts));
    }
    return tree;
  }

  private search(height: number): PageSearch {
    this.newSearch ??= searchesFor(this.problem);
    return (this.pageSearches[height] ??= this.newSearch((position) => this.reach(height - 1, position)));
  }
}

/** Refuses one of the paper's algorithms for pages that are not its problem. */
export function requireApplicable(algorithm: Algorithm, guides: Guides, maxChildren?: number): void {
  if (algorithm === 'auto') return;
  const remedy = `${option('algorithm', 'auto')} finds the proven minimum`;
  if (guides === 'delta') {
    const cause =
      "the paper's algorithms need each guide to have a fixed size, and a delta guide's size depends on the guide before it";
    throw invalid(`${option('algorithm', algorithm)} does not apply to delta guides: ${cause}; ${remedy}`);
  }
  if (maxChildren !== undefined && algorithm !== 'lda')
    throw invalid(
      `${option('algorithm', algorithm)} does not apply with maxChildren: of the paper's algorithms only lda limits a journey's days; ${remedy}`,
    );
}

/** The fewest levels as the paper finds them: every start of every level, by one of its algorithms. */
export function fewestLevelsBy(
  algorithm: Algorithm,
  problem: Problem,
  greedy: Tree,
  watcher: Watcher,
): number {
  const { end, weights, budget, maxChildren } = problem;
  const span = (level: number): number => (end + 1) / (greedy[level].length - 1);
  const roads = greedy
    .slice(1)
    .map((_, level) => ({ inns: end + 1, day: span(level), journey: span(level + 1) }));
  const warning = slowWarning(algorithm, roads);
  if (warning) watcher.onNotice?.(warning);

  let farthest: Int32Array = new Int32Array(end + 1).map((_, position) => problem.reach(position));
  let levels = 1;
  for (; farthest[0] < end; levels++) {
    watcher.onProgress?.({ stage: `Solving level ${levels + 1} by ${algorithm}` });
    const road = { weights, farthest, budget };
    farthest =
      maxChildren < Infinity
        ? limitedDuration(road, { duration: Math.min(maxChildren, coveringDuration(toRoad(road))) })
        : maxJourneys(road, algorithm);
  }
  return levels;
}
