/** Reads a dictionary's view through the tables behind it, so that an article is read once, whatever leads to it. */
import type { FieldSink } from '../../entries/fields.js';
import type { Value } from '../../format/datum.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import { EqualWords } from '../dictionaries/equal-words.js';
import { Words } from '../dictionaries/words.js';
import type { DictionaryTables } from '../import/dictionary-tables.js';
import type { Watcher } from '../../watcher.js';
import type { EntryCollector } from '../collector.js';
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
  start: () => EntryCollector,
  dropsRepeats: boolean,
  watcher: Watcher,
): Uint32Array {
  const routeTo = (table: string, key: string, value?: string): Route => {
    const scan = describeSource(db, table, { key, value, collate: 'binary', memory: source.memory });
    return chooseRoute(db, file, { ...scan, parts: undefined }, watcher);
  };
  let collector: EntryCollector;
  let ids: Id[];
  routeTo(tables.articles, 'id', source.values[0]?.name).read(() => {
    [collector, ids] = [start(), []];
    return [new IdSink((id) => ids.push(id!)), collector.values];
  });
  const route = source.filter
    ? chooseRoute(db, file, source, watcher, filteredWords(tables, source))
    : routeTo(tables.words, 'article', 'key');
  let words!: Words;
  route.read(() => {
    words = new Words();
    return [new IdSink((id) => (words.article = id === undefined ? -1 : indexOf(ids, id))), words];
  });
  return words.sendTo(
    collector!.keys,
    dropsRepeats ? new EqualWords(words, 'unicode').withoutRepeats() : undefined,
  );
}
