/** From priced entries to a tree, and the figures that describe it. */
import { sum } from '../arrays.js';
import type { Collation } from '../format/spec.js';
import { formatVersionOf } from '../format/version.js';
import { option } from '../messages.js';
import { type LevelFill, levelFills } from '../planner/fill.js';
import type { Guides, Tree } from '../planner/model.js';
import { Planner, type PlannerOptions } from '../planner/planner.js';
import { countPages } from '../planner/problem.js';
import type { FeatureBuffer } from './firmware.js';
import type { Settings } from './options.js';
import type { ListTree } from '../writer/list-tree.js';
import type { Priced, Pricing } from './pricing.js';

/** The pages that a lookup of a present key reads, overflow included, over all distinct keys. 0 if there are none. */
export interface Reads {
  mean: number;
  worst: number;
}

export interface Shape {
  levels: number;
  /** Every page of the image: the header and tables, the tree and the overflow. */
  pages: number;
  bytes: number;
  /** The size of all interior pages: the RAM or prefetch that leaves one read a lookup. */
  interiorBytes: number;
  reads: Reads;
  /** Only with `score`. */
  completions?: {
    /** The pages of the stored lists, and of their index. */
    listPages: number;
    /** The most pages that the ten best keys for any prefix take, with `interiorBytes` in RAM. */
    worstReads: number;
  };
  /** The root first. */
  byLevel: LevelFill[];
}

/** What a lookup takes on a device. */
export interface DeviceFit {
  /** The sum of `budget`. */
  ramBytes: number;
  /**
   * In bytes. `reader` is the C reader's state and its deepest stack on a Cortex-M0, compiled with `-Os` and the
   * `switches`. `features` is the buffers of the features.
   */
  budget: Record<'pageBuffer' | 'keyBuffer' | 'tables' | 'cachedPages' | 'features' | 'reader', number>;
  /** Each feature's buffer, with its declaration in C. */
  featureBuffers: FeatureBuffer[];
  /** The levels, from the root down, that are kept in RAM. The leaves never are. */
  cachedLevels: number;
  /** With those levels kept. */
  reads: Reads;
  /** The mean time of those reads alone. It leaves out the time that the reader computes. */
  ms: number;
  /** The most reads for the ten best completions. Only with `score`, and where all interior pages are kept. */
  completionReads?: number;
  /** The switches that the C reader needs, such as `LOWTREE_DENSE=1`. Define `LOWTREE_MINIMAL` too, which is not listed. */
  switches: string[];
}

export interface Plan extends Shape {
  entries: number;
  /** Rows left out because their key, or its first part, is NULL. */
  nullKeys: number;
  /** Whether `levels` is the proven minimum. */
  proven: boolean;
  /** No layout of these entries in this coding has fewer pages, besides lists of completions. `pages` is not proven to be the least possible. */
  leastPages: number;
  overflowPages: number;
  /** What filling pages from left to right gives, under the same costs. */
  greedy: Shape;
  pageSize: number;
  /** In bytes as stored: a device's key buffer. */
  longestKey: number;
  /** What a device keeps in RAM, unless it uses the tables in place. */
  tableBytes: number;
  guides: Guides;
  /** For a composite key, that of its first part. */
  collation: Collation;
  compressed: boolean;
  dense: boolean;
  formatVersion: number;
  /** Only from `plan`, and only where delta guides would give fewer levels: how many. */
  deltaLevels?: number;
  /** Only where the layout was fitted to a device's `ram`. */
  device?: DeviceFit;
}

export interface Layout {
  pricing: Pricing;
  tree: Tree;
  lists: ListTree | undefined;
  proven: boolean;
  leastPages: () => number;
  lowest: Shape;
  greedy: Shape;
}

/** From `counts[n]`, the number of keys that take n reads. */
export function summarizeReads(counts: number[]): Reads {
  return {
    mean: sum(counts.map((count, n) => count * n)) / sum(counts) || 0,
    worst: Math.max(
      0,
      counts.findLastIndex((count) => count > 0),
    ),
  };
}

function layOutBy(pricing: Pricing, guides: Guides, pageSize: number, options: PlannerOptions): Layout {
  const model = pricing.model(guides, pageSize);
  const planner = new Planner(model, options);
  const tree = planner.lowestTree();
  const shape = (of: Tree, lists?: ListTree): Shape => ({
    levels: of.length,
    ...pricing.size(guides, pageSize, of, lists),
    reads: summarizeReads(pricing.reads(guides, pageSize, of)),
    ...(lists && { completions: { listPages: lists.pages, worstReads: lists.worstReads } }),
    byLevel: levelFills(model, of),
  });
  const { greedy } = planner;
  const listsFor = pricing.lists?.(guides, pageSize);
  const lists = listsFor?.(tree);
  const lowest = shape(tree, lists);
  return {
    pricing,
    tree,
    lists,
    proven: tree.length === planner.fewestLevels,
    leastPages: () => lowest.pages - countPages(tree) - (lists?.pages ?? 0) + planner.leastPages(),
    lowest,
    greedy: tree === greedy ? structuredClone(lowest) : shape(greedy, listsFor?.(greedy)),
  };
}

/** Compressed values are used only where they save pages and cost no level. */
export function layOut(
  [plain, compressed]: Pricing[],
  guides: Guides,
  pageSize: number,
  options: PlannerOptions,
): Layout {
  const without = layOutBy(plain, guides, pageSize, options);
  const rival = compressed && layOutBy(compressed, guides, pageSize, options);
  return rival && rival.lowest.pages < without.lowest.pages && rival.lowest.levels <= without.lowest.levels
    ? rival
    : without;
}

/** Lays the entries out as the settings say. */
export function planLayout(
  priced: Priced,
  settings: Settings,
  pricings: Pricing[] = priced.pricings,
): { layout: Layout; plan: Plan } {
  const { pageSize, guides } = settings;
  const layout = layOut(pricings, guides, pageSize, settings);
  const { pricing, lowest, greedy, proven } = layout;
  if (
    formatVersionOf(settings) === 1 &&
    settings.model !== 'paper' &&
    Object.keys(priced.metadata).length > 0
  ) {
    const carriers = `${option('dense', true)} or ${option('collate', 'unicode')}`;
    settings.onNotice?.(
      `format 1 has no place for the dictionary's title, author and licence; ${carriers} carries them`,
    );
  }
  const plan = {
    entries: priced.entries.count,
    nullKeys: priced.nullKeys,
    ...lowest,
    proven,
    leastPages: layout.leastPages(),
    overflowPages: pricing.overflowPages(pageSize),
    greedy,
    pageSize,
    longestKey: pricing.longestKey,
    tableBytes: pricing.tableBytes,
    guides,
    collation: priced.order.collation,
    compressed: Boolean(pricing.compressed),
    dense: Boolean(settings.dense),
    formatVersion: formatVersionOf(settings),
  };
  return { layout, plan };
}

/** The levels that delta guides would give the same leaves' costs, if those are fewer. It finds no boundaries. */
export function levelsWithDelta(
  { pricing, tree }: Layout,
  { guides, pageSize, model }: Settings,
): number | undefined {
  if (guides === 'delta' || model === 'paper' || tree.length <= 2) return undefined;
  const { fewestLevels } = new Planner(pricing.model('delta', pageSize));
  return fewestLevels < tree.length ? fewestLevels : undefined;
}
