/** Reads a dictionary's view through the tables behind it, so that an article is read once, whatever leads to it. */
import { type FieldSink, grown } from '../../entries/fields.js';
import type { Value } from '../../format/datum.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import type { DictionaryTables } from '../import/dictionary-tables.js';
import type { Watcher } from '../../watcher.js';
import { describeSource, type Source } from './describe.js';
import type { Query } from './from-sql.js';
import type { Intake } from '../loaded.js';
import { firstThatWorks, sqlWays, type Way, waysToRead } from './ways.js';

type Id = number | bigint;

/** Takes fields that are of use only if they are integers. */
class IdSink implements FieldSink {
  constructor(private readonly take: (id: Id | undefined) => void) {}

  add(value: Value): void {
    if (typeof value !== 'bigint') this.take(undefined);
    else this.take(Number.isSafeInteger(Number(value)) ? Number(value) : value);
  }

  addInteger(value: number): void {
    this.take(value);
  }

  addBytes(): void {
    this.take(undefined);
  }
}

/** −1 if `id` is not among the rising `ids`. They are consecutive unless the user has edited them. */
function indexOf(ids: Id[], id: Id): number {
  const guess = Number(id) - Number(ids[0]);
  if (guess >= 0 && guess < ids.length && ids[guess] === id) return guess;
  let low = 0;
  for (let high = ids.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (ids[middle] < id) low = middle + 1;
    else high = middle;
  }
  return ids[low] === id ? low : -1;
}

/** Takes a word's key after its article, and leaves out a word whose article is gone, as the view does. */
class WordSink implements FieldSink {
  uses: Uint32Array = new Uint32Array(1 << 10);
  count: number = 0;
  readonly articles: FieldSink;
  private isKept: boolean = false;

  constructor(
    private readonly keys: FieldSink,
    ids: Id[],
  ) {
    this.articles = new IdSink((id) => {
      const index = id === undefined ? -1 : indexOf(ids, id);
      this.isKept = index >= 0;
      if (this.count === this.uses.length) this.uses = grown(this.uses);
      if (this.isKept) this.uses[this.count++] = index;
    });
  }

  add(value: Value): void {
    if (this.isKept) this.keys.add(value);
  }

  addInteger(value: number): void {
    if (this.isKept) this.keys.addInteger(value);
  }

  addBytes(isText: boolean, words: DataView, start: number, end: number): void {
    if (this.isKept) this.keys.addBytes(isText, words, start, end);
  }
}

/** The view, with each word's article number beside the columns that the filter knows. */
function filteredWords(
  db: Database,
  { words, articles }: DictionaryTables,
  { table, filter }: Source,
): Query {
  const count = (): number =>
    db
      .prepare(`SELECT count(*) FROM main.${quoted(words)}`)
      .pluck()
      .get() as number;
  const joined = `main.${quoted(words)} AS w CROSS JOIN main.${quoted(articles)} AS a ON a.id = w.article`;
  const view = `(SELECT w.id, w.article, w.key, a.value FROM ${joined}) AS ${quoted(table.name)}`;
  return { fields: ['article', 'key'], count, rest: `FROM ${view} WHERE ${filter} ORDER BY id` };
}

/** Whether the entries are the view's words and, if anything, their articles. */
export function takesWords({ keys, values, filter }: Source): boolean {
  const names = [keys, values].map((columns) => columns.map(({ name }) => name)).join(';');
  // A filter that says main.view.key needs the view itself.
  return (names === 'key;value' || names === 'key;') && !/main/i.test(filter ?? '');
}

/** Returns the intake that has the entries and, for each word, the number of its article there. */
export function readDictionary(
  db: Database,
  file: SqliteFile | undefined,
  tables: DictionaryTables,
  source: Source,
  newIntake: () => Intake,
  watcher: Watcher,
): { intake: Intake; uses: Uint32Array } {
  const ways = (table: string, key: string, value?: string): Iterable<Way> =>
    waysToRead(db, file, describeSource(db, table, { key, value, collate: 'binary' }), watcher);
  const { intake, ids } = firstThatWorks(ways(tables.articles, 'id', source.values[0]?.name), (way) => {
    const read = { intake: newIntake(), ids: [] as Id[] };
    return way([new IdSink((id) => read.ids.push(id!)), read.intake.values]) === undefined ? undefined : read;
  });
  const words = source.filter
    ? sqlWays(db, filteredWords(db, tables, source), watcher)
    : ways(tables.words, 'article', 'key');
  return firstThatWorks(words, (way) => {
    const sink = new WordSink(intake.restartKeys(), ids);
    return way([sink.articles, sink]) === undefined
      ? undefined
      : { intake, uses: sink.uses.subarray(0, sink.count) };
  });
}
