import { type OptionKinds, requireString, validateOptions } from '../arguments.js';
import { invalid, requireInteger, requireNumber } from '../errors.js';
import { explain } from '../io/failures.js';
import { advice, option } from '../messages.js';
import type { Reads } from '../pipeline/lay-out.js';
import {
  type Keyed,
  MODEL_KINDS,
  PLAN_KINDS,
  type PlanOptions,
  requireMedium,
  resolveOptions,
  type Settings,
} from '../pipeline/options.js';
import { withPricedTable, withPricedEntries } from '../pipeline/price-entries.js';
import type { Priced } from '../pipeline/pricing.js';
import { type LatencyRow, latencyRows, leastRam, type Medium } from '../pipeline/tune/latency.js';
import { ReadsSearch } from '../pipeline/tune/reads.js';
import { allDesigns, type TuneRow, tuneRows } from '../pipeline/tune/rows.js';
import { levelSearch, smallestSizes, type SmallestSizes } from '../pipeline/tune/smallest.js';
import type { Guides } from '../planner/model.js';
import { type DatabaseSource, inTransaction } from '../sqlite/connection/database.js';
import { FILE_KINDS, type FileInput, type FileOptions, openFileSource } from './file-source.js';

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

export interface TuneFileOptions extends FileOptions, Omit<PlanOptions, 'key' | 'where'> {}

type Goals = Partial<Medium> & { levels?: number; reads?: number; share?: number };

/** One of tune's questions. `ask` checks its options before the source is read, and gives the search. */
interface Question<Result> {
  kinds: Partial<OptionKinds<Goals>>;
  ask: (settings: Settings & Goals, givenGuides?: Guides) => (priced: Priced) => Result;
}

const COMPARE: Question<Tuning> = {
  kinds: {},
  ask: (settings, givenGuides) => (priced) => ({
    entries: priced.entries.count,
    rows: (givenGuides ? [givenGuides] : allDesigns(settings)).flatMap((guides) =>
      tuneRows(priced.price({ ...settings, guides }), guides, settings),
    ),
  }),
};

function noticeIfMoreReads({ layout }: SmallestSizes, levels: number, { onNotice }: Settings): void {
  if (!layout || layout.reads.worst <= levels) return;
  const { pageSize, reads, overflowPages } = layout;
  const cause = overflowPages > 0 ? 'values are in overflow pages' : 'equal keys span leaves';
  const remedy = advice(option('reads', levels), 'smallestPageForReads()');
  onNotice?.(
    `reads exceed levels: at ${pageSize} bytes a lookup takes up to ${reads.worst} reads, and ${reads.mean.toFixed(2)} on average, because ${cause}; ${remedy} bounds the reads themselves`,
  );
}

const LEVELS: Question<SmallestPage> = {
  kinds: { levels: 'number' },
  ask(settings) {
    const levels = requireInteger('the number of levels', settings.levels!, 1);
    return ({ pricings }) => {
      const found = smallestSizes(pricings, settings, (pricing) => levelSearch(pricing, levels, settings));
      noticeIfMoreReads(found, levels, settings);
      return { levels, guides: settings.guides, ...found, reads: found.layout?.reads ?? null };
    };
  },
};

const READS: Question<SmallestPageForReads> = {
  kinds: { reads: 'number', share: 'number' },
  ask(settings) {
    const { share = 1, guides } = settings;
    const goal = { reads: requireInteger('the number of reads', settings.reads!, 1), share };
    requireNumber(option('share'), share, 'above 0 and at most 1', share > 0 && share <= 1);
    return ({ entries, pricings }) => ({
      ...goal,
      guides,
      ...smallestSizes(
        pricings,
        settings,
        (pricing) => new ReadsSearch(pricing, entries.count, goal, settings),
      ),
    });
  },
};

const QUICKEST: Question<Quickest> = {
  kinds: { latency: 'number', bandwidth: 'number', ram: 'number' },
  ask(settings, givenGuides) {
    requireMedium(settings);
    const fixed = (['leafCapacity', 'nodeCapacity'] as const).find((name) => settings[name] !== undefined);
    if (fixed)
      throw invalid(`the time of a read follows from the page size, so ${option(fixed)} cannot be given`);
    // Delta guides need a newer reader, so they are recommended only to those who ask.
    const designs: Guides[] = givenGuides ? [givenGuides] : ['prefix', 'word'];
    return ({ pricings }) => {
      const rows = latencyRows(pricings, designs, settings as Medium, settings);
      return { best: rows[0] ?? null, rows, leastRamBytes: leastRam(pricings) };
    };
  },
};

function askTable<Result>(
  { kinds, ask }: Question<Result>,
  database: DatabaseSource,
  table: string,
  options: Keyed<PlanOptions>,
): Result {
  const settings = resolveOptions(validateOptions(options, { ...PLAN_KINDS, ...kinds }));
  const search = ask(settings, options.guides);
  requireString("the table's name", table);
  return inTransaction(database, 'read', (db) => withPricedTable(db, table, settings, false, search));
}

/** Levels, reads and size against page size, for each design of guide unless one is given. Reads the table once. */
export function tune(database: DatabaseSource, table: string, options: Keyed<PlanOptions>): Tuning {
  return askTable(COMPARE, database, table, options);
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
  return askTable(LEVELS, database, table, options);
}

/** The smallest page size, to the byte, at which a share of the keys are found in at most `reads` reads, and greedy's. */
export function smallestPageForReads(
  database: DatabaseSource,
  table: string,
  options: Keyed<ReadsOptions>,
): SmallestPageForReads {
  return askTable(READS, database, table, options);
}

/**
 * The page size, design of guide and number of levels in RAM with the least mean time for a lookup's reads. Every
 * power of two is tried. The search between them is a heuristic. Delta guides are tried only if `guides` says so.
 */
export function quickestLayout(
  database: DatabaseSource,
  table: string,
  options: Keyed<LatencyOptions>,
): Quickest {
  return askTable(QUICKEST, database, table, options);
}

/**
 * The same four questions of any file that `pack` reads, with its defaults. `levels`, `reads` or `latency` among the
 * options says which.
 */
export function tuneFile(
  input: FileInput,
  options: TuneFileOptions & { levels: number },
): Promise<SmallestPage>;
export function tuneFile(
  input: FileInput,
  options: TuneFileOptions & Pick<ReadsOptions, 'reads' | 'share'>,
): Promise<SmallestPageForReads>;
export function tuneFile(input: FileInput, options: TuneFileOptions & Medium): Promise<Quickest>;
export function tuneFile(input: FileInput, options?: TuneFileOptions): Promise<Tuning>;
export async function tuneFile(input: FileInput, options: TuneFileOptions & Goals = {}): Promise<unknown> {
  const asked = [LEVELS, READS, QUICKEST].filter(({ kinds }) =>
    Object.keys(kinds).some((name) => (options?.[name as keyof Goals] ?? undefined) !== undefined),
  );
  const [{ kinds, ask } = COMPARE]: Question<unknown>[] = asked;
  if (asked.length > 1)
    throw invalid(`give only one of ${option('levels')}, ${option('reads')} and ${option('latency')}`);
  validateOptions<TuneFileOptions>(options, { ...FILE_KINDS, ...MODEL_KINDS, ...kinds });
  const { path, settings, load } = openFileSource(input, options);
  const search = ask(settings, options.guides);
  try {
    return withPricedEntries(await load(), settings, false, search);
  } catch (error) {
    throw explain(error, path);
  }
}
