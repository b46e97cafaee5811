import { type OptionKinds, requireString, vetOptions } from '../arguments.js';
import { invalid, requireInteger } from '../errors.js';
import { advice, option } from '../messages.js';
import type { Guides } from '../planner/model.js';
import type { Reads } from '../pipeline/lay-out.js';
import {
  type Keyed,
  PLAN_KINDS,
  type PlanOptions,
  resolveOptions,
  type Settings,
} from '../pipeline/options.js';
import { withPrices } from '../pipeline/price-entries.js';
import type { Priced } from '../pipeline/pricing.js';
import { type LatencyRow, latencyRows, leastRam, type Medium } from '../pipeline/tune/latency.js';
import { ReadsSearch } from '../pipeline/tune/reads.js';
import { designs, type TuneRow, tuneRows } from '../pipeline/tune/rows.js';
import { levelSearch, smallestSizes, type SmallestSizes } from '../pipeline/tune/smallest.js';
import { type DatabaseSource, inTransaction } from '../sqlite/connection/database.js';

export type { LatencyRow, Medium, SmallestSizes, TuneRow };

export interface Tuning {
  entries: number;
  /** Page sizes too small for the keys are left out. */
  rows: TuneRow[];
}

export interface LevelsOptions extends PlanOptions {
  levels: number;
}

export interface SmallestPage extends SmallestSizes {
  levels: number;
  guides: Guides;
  /** At that page size. Overflow and equal keys can make them more than the levels. */
  reads: Reads | null;
}

export interface ReadsOptions extends PlanOptions {
  reads: number;
  /** The share of the distinct keys that must be within `reads`: above 0, and 1 by default. */
  share?: number;
}

export interface SmallestPageForReads extends SmallestSizes {
  reads: number;
  share: number;
  guides: Guides;
}

export interface LatencyOptions extends PlanOptions, Medium {}

export interface Quickest {
  /** Null if `ram` is less than `leastRamBytes`. */
  best: LatencyRow | null;
  /** The best, and then each power of two that fits in the RAM, the quickest first. */
  rows: LatencyRow[];
  /** What the buffers and tables take at the smallest page that holds the keys. */
  leastRamBytes: number;
}

function resolveWith<T extends PlanOptions>(
  options: Keyed<T>,
  kinds: OptionKinds<Omit<T, keyof PlanOptions>>,
): Settings {
  return resolveOptions(vetOptions(options as Keyed<PlanOptions>, { ...PLAN_KINDS, ...kinds }));
}

function requireNumber(name: string, value: number, range: string, inRange: boolean): void {
  if (!Number.isFinite(value) || !inRange)
    throw invalid(`${option(name)} must be a number ${range}, not ${value}`);
}

function withTable<T>(
  database: DatabaseSource,
  table: string,
  settings: Settings,
  work: (priced: Priced) => T,
): T {
  requireString("the table's name", table);
  return inTransaction(database, 'read', (db) => withPrices(db, table, settings, false, work));
}

/** Levels, reads and size against page size, for both designs of guide unless one is given. Reads the table once. */
export function tune(database: DatabaseSource, table: string, options: Keyed<PlanOptions>): Tuning {
  const settings = resolveWith<PlanOptions>(options, {});
  return withTable(database, table, settings, ({ entries, pricings }) => ({
    entries: entries.count,
    rows: designs(options.guides).flatMap((guides) => tuneRows(pricings, guides, settings)),
  }));
}

/**
 * The smallest page size, to the byte, at which the table takes at most `levels` levels, and greedy's. Gives a
 * notice if some lookup there takes more reads than that.
 */
export function smallestPageSize(
  database: DatabaseSource,
  table: string,
  options: Keyed<LevelsOptions>,
): SmallestPage {
  const settings = resolveWith<LevelsOptions>(options, { levels: 'number' });
  const levels = requireInteger('the number of levels', options.levels, 1);
  const found = withTable(database, table, settings, ({ pricings }) =>
    smallestSizes(pricings, settings, (pricing) => levelSearch(pricing, levels, settings)),
  );
  const reads = found.layout?.reads ?? null;
  if (reads && reads.worst > levels) {
    const cause = found.layout!.overflowPages > 0 ? 'values are in overflow pages' : 'equal keys span leaves';
    const remedy = advice(option('reads', levels), 'smallestPageForReads()');
    settings.onNotice?.(
      `reads exceed levels: at ${found.pageSize} bytes a lookup takes up to ${reads.worst} reads, and ${reads.mean.toFixed(2)} on average, because ${cause}; ${remedy} bounds the reads themselves`,
    );
  }
  return { levels, guides: settings.guides, ...found, reads };
}

/** The smallest page size, to the byte, at which a share of the keys are found in at most `reads` reads, and greedy's. */
export function smallestPageForReads(
  database: DatabaseSource,
  table: string,
  options: Keyed<ReadsOptions>,
): SmallestPageForReads {
  const settings = resolveWith<ReadsOptions>(options, { reads: 'number', share: 'number' });
  const goal = { reads: requireInteger('the number of reads', options.reads, 1), share: options.share ?? 1 };
  requireNumber('share', goal.share, 'above 0 and at most 1', goal.share > 0 && goal.share <= 1);
  const found = withTable(database, table, settings, ({ entries, pricings }) =>
    smallestSizes(pricings, settings, (pricing) => new ReadsSearch(pricing, entries.count, goal, settings)),
  );
  return { ...goal, guides: settings.guides, ...found };
}

/**
 * The page size, design of guide and number of levels in RAM with the least mean time for a lookup's reads. Every
 * power of two is tried. The search between them is a heuristic.
 */
export function quickestLayout(
  database: DatabaseSource,
  table: string,
  options: Keyed<LatencyOptions>,
): Quickest {
  const settings = resolveWith<LatencyOptions>(options, {
    latency: 'number',
    bandwidth: 'number',
    ram: 'number',
  });
  const { latency, bandwidth } = options;
  const ram = options.ram ?? undefined;
  requireNumber('latency', latency, 'of milliseconds, at least 0', latency >= 0);
  requireNumber('bandwidth', bandwidth, 'of bytes a second, above 0', bandwidth > 0);
  if (ram !== undefined) requireInteger(option('ram'), ram, 0);
  const fixed = (['leafCapacity', 'nodeCapacity'] as const).find((name) => settings[name] !== undefined);
  if (fixed) {
    const problem = `the time of a read follows from the page size, so ${option(fixed)} cannot be given`;
    throw invalid(problem);
  }
  return withTable(database, table, settings, ({ pricings }) => {
    const rows = latencyRows(pricings, designs(options.guides), { latency, bandwidth, ram }, settings);
    return { best: rows[0] ?? null, rows, leastRamBytes: leastRam(pricings) };
  });
}
