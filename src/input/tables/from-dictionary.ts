/** Reads a dictionary's view through the tables behind it, so that an article is read once, whatever leads to it. */
import type { FieldSink } from '../../entries/fields.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import type { KeyStream } from '../stream.js';
import { describeSource, type Scan, type Source } from './describe.js';
import type { Select } from './select.js';

type Id = number | bigint;

/** Takes fields that are of use only if they are integers. */
function idSink(take: (id?: Id) => void): FieldSink {
  return {
    add: (id) =>
      take(typeof id !== 'bigint' ? undefined : Number.isSafeInteger(Number(id)) ? Number(id) : id),
    addInteger: take,
    addBytes: () => take(),
  };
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

/** `read` sends the rows of a scan, in its table's order, to the sinks that `start` returns. */
export function readDictionaryTables(
  db: Database,
  source: Source,
  stream: KeyStream,
  read: (scan: Scan, start: () => FieldSink[], select?: Select) => void,
): void {
  const tables = source.dictionary!;
  const scanOf = (table: string, key: string, value?: string): Scan => ({
    ...describeSource(db, table, { key, value, collate: 'binary', memory: source.memory }),
    parts: undefined,
  });
  let ids: Id[] = [];
  read(scanOf(tables.articles, 'id', source.values[0]?.name), () => {
    ids = [];
    return [idSink((id) => ids.push(id!)), ...stream.start().slice(1)];
  });

  // The filter is about the view, whose rows are the words that have an article, in their order.
  const passes: (Id | undefined)[] = [];
  if (source.filter) {
    const select = {
      fields: [`iif(${source.filter}, 1, 0)`],
      from: `FROM main.${quoted(source.table.name)}`,
    };
    read(source, () => [idSink((flag) => passes.push(flag))], select);
  }

  const { words } = stream;
  read(scanOf(tables.words, 'article', 'key'), () => {
    let row = 0;
    words.clear();
    const refer = (id?: Id): void => {
      const article = id === undefined ? -1 : indexOf(ids, id);
      words.nextValue = article >= 0 && source.filter && !passes[row++] ? -1 : article;
    };
    return [idSink(refer), words];
  });

  if (!stream.headwords || !tables.headwords) return;
  const named = db.prepare(`SELECT article, CAST(headword AS TEXT) FROM main.${quoted(tables.headwords)}`);
  for (const [id, headword] of named.raw().iterate() as Iterable<[number, string]>)
    stream.headwords.set(indexOf(ids, id), headword);
}
