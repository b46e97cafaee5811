import { basename, parse } from 'node:path';
import { type OptionKinds, requireString, validateOptions } from '../arguments.js';
import { invalid, requireInteger, requireNumber } from '../errors.js';
import { explain } from '../io/failures.js';
import { Output, type OutputSource } from '../io/output.js';
import { advice, option } from '../messages.js';
import type { Reads } from '../pipeline/lay-out.js';
import {
  type Keyed,
  LAYOUT_KINDS,
  MODEL_KINDS,
  PLAN_KINDS,
  type PlanOptions,
  requireMedium,
  resolveOptions,
  type Settings,
} from '../pipeline/options.js';
import { withPricedTable, withPricedEntries } from '../pipeline/price-entries.js';
import type { Priced } from '../pipeline/pricing.js';
import { Comparison } from '../pipeline/tune/comparison.js';
import { type LatencyRow, latencyRows, leastRam, type Medium } from '../pipeline/tune/latency.js';
import { ReadsSearch } from '../pipeline/tune/reads.js';
import { allDesigns, type TuneRow } from '../pipeline/tune/rows.js';
import { levelSearch, smallestSizes, type SmallestSizes } from '../pipeline/tune/smallest.js';
import type { Guides } from '../planner/model.js';
import { type DatabaseSource, inTransaction, sourceName } from '../sqlite/connection/database.js';
import { levelsAnswer, quickestAnswer, readsAnswer } from '../tune-answers.js';
import { FILE_KINDS, type FileInput, type FileOptions, openFileSource } from './file-source.js';
import {
  type Answer,
  optionsAmong,
  TUNE_PAGE_KINDS,
  type TunedSource,
  type TunePageOptions,
  tuningPage,
} from './tune-page.js';

export type { LatencyRow, Medium, SmallestSizes, TuneRow };

export interface Tuning {
  entries: number;
  /** Page sizes too small for the keys are left out. */
  rows: TuneRow[];
  /**
   * The layouts at the smallest page for two numbers of levels: 2 and 3, where the entries allow those. They have guide
   * prefixes and delta guides, unless a design is given.
   */
  smallest: TuneRow[];
}

export interface LevelsOptions extends PlanOptions, TunePageOptions {
  levels: number;
}

export interface SmallestPage extends SmallestSizes {
  levels: number;
  guides: Guides;
  /** At that page size. Overflow and equal keys can make them more than the levels. */
  reads: Reads | null;
}

export interface ReadsOptions extends PlanOptions, TunePageOptions {
  reads: number;
  /** The share of the distinct keys that must be within `reads`: above 0, and 1 by default. */
  share?: number;
}

export interface SmallestPageForReads extends SmallestSizes {
  reads: number;
  share: number;
  guides: Guides;
}

export interface LatencyOptions extends PlanOptions, TunePageOptions, Medium {}

export interface Quickest {
  /** Null if `ram` is less than `leastRamBytes`. */
  best: LatencyRow | null;
  /** The best, and then each power of two that fits in the RAM, the quickest first. */
  rows: LatencyRow[];
  /** What the buffers and tables take at the smallest page that holds the keys. */
  leastRamBytes: number;
}

export interface TuneFileOptions extends FileOptions, TunePageOptions, Omit<PlanOptions, 'key' | 'where'> {}

type Goals = Partial<Medium> & { levels?: number; reads?: number; share?: number };

/** One of tune's questions. `ask` checks its options before the source is read, and gives the search. */
interface Question<Result> {
  kinds: Partial<OptionKinds<Goals>>;
  ask: (
    settings: Settings & Goals,
    givenGuides?: Guides,
  ) => (priced: Priced, comparison: Comparison) => Result;
  /** What the page marks. */
  answerOf?(result: Result): Answer;
}

const COMPARE: Question<Tuning> = {
  kinds: {},
  ask: (settings, givenGuides) => (_, comparison) => {
    const designs = givenGuides ? [givenGuides] : allDesigns(settings);
    const rows = designs.flatMap((guides) => comparison.rows(guides));
    const levels = rows.map((row) => row.levels);
    const fewest = Math.max(Math.min(...levels), Math.min(2, Math.max(...levels) - 1));
    const advised = designs.filter((guides) => givenGuides ?? guides !== 'word');
    const smallest = advised.flatMap((guides) => comparison.smallest(guides, fewest, fewest + 1));
    return { entries: comparison.entries, rows, smallest };
  },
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
  answerOf: (found) => ({ sentences: levelsAnswer(found), choice: found.layout }),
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
  answerOf: (found) => ({ sentences: readsAnswer(found), choice: found.layout }),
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
  answerOf: (found) => ({ sentences: quickestAnswer(found), choice: found.best }),
};

/** The question's search, which also writes the page if there is an output. */
function searchFor<Result>(
  question: Question<Result>,
  settings: Settings,
  givenGuides: Guides | undefined,
): (priced: Priced, source: TunedSource, output: Output | undefined) => Result {
  const search = question.ask(settings, givenGuides);
  return (priced, source, output) => {
    const comparison = new Comparison(priced, settings);
    const result = search(priced, comparison);
    output?.writeAll([tuningPage(source, comparison, settings, question.answerOf?.(result))]);
    return result;
  };
}

/** Opening it first refuses a bad output before the long work. */
function openOutput({ output, force }: TunePageOptions, source: OutputSource): Output | undefined {
  return typeof output === 'string' ? Output.replacing(output, source, force) : undefined;
}

function askTable<Result>(
  question: Question<Result>,
  database: DatabaseSource,
  table: string,
  options: Keyed<PlanOptions & TunePageOptions>,
): Result {
  const settings = resolveOptions(
    validateOptions(options, { ...PLAN_KINDS, ...TUNE_PAGE_KINDS, ...question.kinds }),
  );
  const search = searchFor(question, settings, options.guides);
  const source: TunedSource = {
    name: requireString("the table's name", table),
    command: 'build',
    operands: [sourceName(database), table],
    options: optionsAmong(options, LAYOUT_KINDS),
  };
  const output = openOutput(options, database);
  try {
    return inTransaction(database, 'read', (db) =>
      withPricedTable(db, table, settings, false, (priced) => search(priced, source, output)),
    );
  } finally {
    output?.close();
  }
}

/** Levels, reads and size against page size, for each design of guide unless one is given. Reads the table once. */
export function tune(
  database: DatabaseSource,
  table: string,
  options: Keyed<PlanOptions & TunePageOptions>,
): Tuning {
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
  const [question = COMPARE]: Question<unknown>[] = asked;
  if (asked.length > 1)
    throw invalid(`give only one of ${option('levels')}, ${option('reads')} and ${option('latency')}`);
  validateOptions<TuneFileOptions>(options, {
    ...FILE_KINDS,
    ...MODEL_KINDS,
    ...TUNE_PAGE_KINDS,
    ...question.kinds,
  });
  const { path, files, settings, load } = openFileSource(input, options);
  const search = searchFor(question, settings, options.guides);
  const source: TunedSource = {
    name: path === '-' ? 'stdin' : basename(path),
    command: 'pack',
    operands: [path],
    // What is read is said by inputFormat alone.
    options: {
      ...optionsAmong(options, FILE_KINDS),
      format: undefined,
      output: `${path === '-' ? 'image' : parse(path).name}.lt`,
    },
  };
  const output = openOutput(options, files);
  try {
    return withPricedEntries(await load(), settings, false, (priced) => search(priced, source, output));
  } catch (error) {
    throw explain(error, path);
  } finally {
    output?.close();
  }
}
