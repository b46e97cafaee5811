/** Reads any table or view in key order, through SQL. */
import { LowtreeError } from '../errors.js';
import { decodeText, type Value } from '../format/datum.js';
import { type EntryCollector, tooManyEntries } from '../entries/entries.js';
import { MAX_ENTRIES } from '../format/spec.js';
import type { Watcher } from '../watcher.js';
import { type Database, quoted } from '../store/database.js';
import { indexColumns } from '../store/schema.js';
import { rowidNames, type Source } from './describe.js';

const ROWS_A_REPORT = 1 << 12;
/** What better-sqlite3 puts in place of bytes that are not UTF-8. */
const REPLACEMENT = '\ufffd';

export function encodingOf(db: Database): string {
  return db.pragma('encoding', { simple: true }) as string;
}

/** Entries under one key keep the table's own order. A view's stay as it gives them. */
function tieBreaks(db: Database, { table, columns }: Source): string[] {
  if (!table.wr) return rowidNames(table, columns).slice(0, 1);
  return indexColumns(db, table.name)
    .filter((column) => column.key)
    .map(({ name, coll, desc }) => {
      const known = /^(binary|nocase|rtrim)$/i.test(coll);
      return `${quoted(name!)} COLLATE ${known ? coll : 'BINARY'}${desc ? ' DESC' : ''}`;
    });
}

function ordering(db: Database, source: Source): string {
  const key = quoted(source.key.name);
  // In a UTF-16 database BINARY compares UTF-16, but RTRIM compares UTF-8. A final NUL stops it from trimming.
  const first =
    source.collation === 'binary' && encodingOf(db) !== 'UTF-8'
      ? `(CASE typeof(${key}) WHEN 'text' THEN ${key} || char(0) ELSE ${key} END) COLLATE RTRIM`
      : `${key} COLLATE ${source.collation}`;
  return [first, ...tieBreaks(db, source)].join(', ');
}

/** Counting first refuses too large a source, or an endless view, before SQLite starts to sort it. */
function countEntries(db: Database, { table, key }: Source): number {
  const rows = `SELECT 1 FROM main.${quoted(table.name)} WHERE ${quoted(key.name)} NOT NULL LIMIT ${MAX_ENTRIES + 1}`;
  const count = db.prepare(`SELECT count(*) FROM (${rows})`).pluck().get() as number;
  if (count > MAX_ENTRIES) throw tooManyEntries();
  return count;
}

function exactText(bytes: Uint8Array, encoding: string): Value {
  if (encoding === 'UTF-8') return decodeText(bytes, 0, bytes.length);
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    const start = Buffer.from(bytes.subarray(0, 20)).toString('hex');
    throw new LowtreeError(
      'invalid-input',
      `the text x'${start}' is not valid ${encoding}; store it as a blob`,
    );
  }
}

/**
 * Returns the number of NULL keys. The fast way takes text as strings, and returns nothing if it meets text that
 * may have lost bytes; the `exact` way also fetches the bytes.
 */
export function readRows(
  db: Database,
  source: Source,
  collector: EntryCollector,
  exact: boolean,
  watcher: Watcher,
): number | undefined {
  const columns = (source.value ? [source.key, source.value] : [source.key]).map((column) =>
    quoted(column.name),
  );
  const bytes = exact
    ? columns.map((column) => `CASE typeof(${column}) WHEN 'text' THEN CAST(${column} AS BLOB) END`)
    : [];
  const selected = [...columns, ...bytes];
  const statement = db
    .prepare(
      `SELECT ${selected.join(', ')} FROM main.${quoted(source.table.name)} ORDER BY ${ordering(db, source)}`,
    )
    .safeIntegers();
  const encoding = encodingOf(db);
  const single = selected.length === 1;
  const fields: Value[] = [null];
  let nullKeys = 0;

  watcher.onProgress?.({ stage: 'Sorting rows' });
  const total = countEntries(db, source);
  for (const result of (single ? statement.pluck() : statement.raw()).iterate()) {
    if (single) fields[0] = result as Value;
    const row = single ? fields : (result as Value[]);
    if (row[0] === null) {
      nullKeys++;
      continue;
    }
    for (let i = 0; i < columns.length; i++) {
      const field = row[i];
      if (typeof field !== 'string' || !field.includes(REPLACEMENT)) continue;
      if (!exact) return undefined;
      row[i] = exactText(row[columns.length + i] as Uint8Array, encoding);
    }
    collector.addKey(row[0]);
    if (source.value) collector.addValue(row[1]);
    if (collector.count % ROWS_A_REPORT === 0)
      watcher.onProgress?.({ stage: 'Reading rows', done: collector.count, total });
  }
  return nullKeys;
}
