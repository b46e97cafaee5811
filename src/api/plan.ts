import type { Collation } from '../format/spec.js';
import { type LevelFill, levelFills, type SizedModel } from '../layout/fill.js';
import type { Guides, Tree } from '../layout/model.js';
import { Planner, type PlannerOptions } from '../layout/planner.js';
import { inTransaction } from '../store/database.js';
import { type PlanOptions, settle, type Settings } from '../planning/options.js';
import { type Priced, type Pricing, withPrices } from '../planning/pricing.js';

export interface Shape {
  levels: number;
  /** Every page of the image: the header, the tree and the overflow. */
  pages: number;
  bytes: number;
  /** The root first. */
  byLevel: LevelFill[];
}

export interface Plan extends Shape {
  entries: number;
  /** Rows left out because their key is NULL. */
  nullKeys: number;
  /** Whether `levels` is the proven minimum. The number of pages is never proven. */
  proven: boolean;
  /** What filling pages from left to right gives, under the same costs. */
  greedy: Shape;
  pageSize: number;
  guides: Guides;
  collation: Collation;
  compressed: boolean;
}

export interface Layout {
  pricing: Pricing;
  tree: Tree;
  proven: boolean;
  lowest: Shape;
  greedy: Shape;
}

function layOutBy(pricing: Pricing, guides: Guides, pageSize: number, options: PlannerOptions): Layout {
  const model: SizedModel = pricing.model(guides, pageSize);
  const planner = new Planner(model, options);
  const tree = planner.lowestTree();
  const shape = (of: Tree): Shape => ({
    levels: of.length,
    ...pricing.size(guides, pageSize, of),
    byLevel: levelFills(model, of),
  });
  return {
    pricing,
    tree,
    proven: tree.length === planner.fewestLevels,
    lowest: shape(tree),
    greedy: shape(planner.greedy),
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

export function summarize(
  priced: Priced,
  { pricing, lowest, greedy, proven }: Layout,
  { pageSize, guides }: Settings,
): Plan {
  const { entries, nullKeys, source, pricings } = priced;
  const compressed = pricing !== pricings[0];
  return {
    entries: entries.count,
    nullKeys,
    ...lowest,
    proven,
    greedy,
    pageSize,
    guides,
    collation: source.collation,
    compressed,
  };
}

/** Computes the layout of a table or view, and writes nothing. Holds all keys in memory. */
export function plan(database: string, table: string, options: PlanOptions): Plan {
  const settings = settle(options);
  return inTransaction(database, 'read', (db) =>
    withPrices(db, table, settings, false, (priced) =>
      summarize(priced, layOut(priced.pricings, settings.guides, settings.pageSize, settings), settings),
    ),
  );
}
