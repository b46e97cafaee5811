/** Reads a dictionary's view through the tables behind it, so that an article is read once, whatever leads to it. */
import { type FieldSink, grown } from '../../entries/fields.js';
import type { Value } from '../../format/datum.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import type { DictionaryTables } from '../import/dictionary-tables.js';
import type { Watcher } from '../../watcher.js';
import type { Intake } from '../loaded.js';
import { describeSource, type Source } from './describe.js';
import { chooseRoute, type Route } from './route.js';
import type { Select } from './select.js';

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

  addBytes(isText: boolean, view: DataView, start: number, end: number): void {
    if (this.isKept) this.keys.addBytes(isText, view, start, end);
  }
}

/** The view, with each word's article number beside the columns that the filter knows. */
function filteredWords({ words, articles }: DictionaryTables, { table, filter }: Source): Select {
  const joined = `main.${quoted(words)} AS w CROSS JOIN main.${quoted(articles)} AS a ON a.id = w.article`;
  const view = `(SELECT w.id, w.article, w.key, a.value FROM ${joined}) AS ${quoted(table.name)}`;
  return { fields: ['article', 'key'], from: `FROM ${view} WHERE ${filter}`, orderBy: 'ORDER BY id' };
}

/** Whether the entries are the view's words and, if anything, their articles. */
export function takesWords({ keys, values, filter }: Source): boolean {
  const names = [keys, values].map((columns) => columns.map(({ name }) => name)).join(';');
  // A filter that says main.view.key needs the view itself.
  return (names === 'key;value' || names === 'key;') && !/main/i.test(filter ?? '');
}

/** Reads the words into the collector that `start` returns. Returns, for each word, the number of its article there. */
export function readDictionary(
  db: Database,
  file: SqliteFile | undefined,
  tables: DictionaryTables,
  source: Source,
  start: () => Intake,
  watcher: Watcher,
): Uint32Array {
  const routeTo = (table: string, key: string, value?: string): Route => {
    const scan = describeSource(db, table, { key, value, collate: 'binary' });
    return chooseRoute(db, file, { ...scan, parts: undefined }, watcher);
  };
  let intake: Intake;
  let ids: Id[];
  routeTo(tables.articles, 'id', source.values[0]?.name).read(() => {
    [intake, ids] = [start(), []];
    return [new IdSink((id) => ids.push(id!)), intake.values];
  });
  const words = source.filter
    ? chooseRoute(db, file, source, watcher, filteredWords(tables, source))
    : routeTo(tables.words, 'article', 'key');
  let sink!: WordSink;
  words.read(() => {
    sink = new WordSink(intake.restartKeys(), ids);
    return [sink.articles, sink];
  });
  return sink.uses.subarray(0, sink.count);
}
