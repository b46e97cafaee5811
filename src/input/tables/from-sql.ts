/** Reads any table or view in its own order, through SQL. */
import { tooManyEntries } from '../../entries/entries.js';
import type { FieldSink } from '../../entries/fields.js';
import { LowtreeError } from '../../errors.js';
import { decodeText, type Value } from '../../format/datum.js';
import { MAX_ENTRIES } from '../../format/spec.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import { indexColumns } from '../../sqlite/connection/schema.js';
import type { Watcher } from '../../watcher.js';
import { requireSql, rowidNames, type Rows } from './describe.js';

const ROWS_A_REPORT = 1 << 12;
/** What better-sqlite3 puts in place of bytes that are not UTF-8. */
const REPLACEMENT = '\ufffd';

/** `SELECT fields rest`. */
export interface Query {
  fields: string[];
  rest: string;
  /** The rows, or a bound on them, where that is known without work. */
  total?: number;
  /** The same, at some cost. */
  count: () => number;
}

export function encodingOf(db: Database): string {
  return db.pragma('encoding', { simple: true }) as string;
}

function tableOrder(db: Database, { table, columns }: Rows): string[] {
  if (!table.wr) return rowidNames(table, columns).slice(0, 1);
  requireSql(db, table);
  return indexColumns(db, table.name)
    .filter((column) => column.key)
    .map(({ name, coll, desc }) => `${quoted(name!)} COLLATE ${quoted(coll)}${desc ? ' DESC' : ''}`);
}

/** It stops past the most that a layout holds. As one side of a join, a view is spared its ORDER BY. */
function countRows(db: Database, from: string): number {
  const rows = `SELECT 1 ${from} CROSS JOIN (SELECT 1) LIMIT ${MAX_ENTRIES + 1}`;
  return db.prepare(`SELECT count(*) FROM (${rows})`).pluck().get() as number;
}

export function queryFor(db: Database, rows: Rows): Query {
  const { table, columns, filter } = rows;
  const fields = rows.fields.map(({ name }) => quoted(name));
  const from = `FROM main.${quoted(table.name)}`;
  // Counting first refuses an endless source, whatever the filter, before its rows fill the memory.
  const total = table.type === 'view' || table.type === 'virtual' ? countRows(db, from) : undefined;
  if (total !== undefined && total > MAX_ENTRIES) throw tooManyEntries();
  const scan = `${from} NOT INDEXED`;
  const count = (): number => total ?? (db.prepare(`SELECT count(*) ${scan}`).pluck().get() as number);
  if (table.type === 'view') {
    // A view's order is that of `SELECT *`. No index can serve a CASE, or cover it unless it has every column.
    const unused = columns.map(({ name }) => `WHEN 0 THEN ${quoted(name)}`).join(' ');
    return { fields, total, count, rest: `${from} WHERE CASE WHEN ${filter ?? 1} THEN 1 ${unused} END` };
  }
  const order = tableOrder(db, rows).join(', ');
  return {
    fields,
    total,
    count,
    rest: `${scan} ${filter ? `WHERE ${filter}` : ''} ${order && `ORDER BY ${order}`}`,
  };
}

const decoders: Record<string, InstanceType<typeof TextDecoder>> = {};

/** Text from its bytes in the database's encoding. */
export function exactText(bytes: Uint8Array, encoding: string): Value {
  if (encoding === 'UTF-8') return decodeText(bytes, 0, bytes.length);
  try {
    return (decoders[encoding] ??= new TextDecoder(encoding, { fatal: true, ignoreBOM: true })).decode(bytes);
  } catch {
    const start = Buffer.from(bytes.subarray(0, 20)).toString('hex');
    throw new LowtreeError(
      'invalid-input',
      `the text x'${start}' is not valid ${encoding}; store it as a blob`,
    );
  }
}

/**
 * Gives each field to its sink, and returns the number of rows whose first is NULL. The fast way takes text as
 * strings, and returns nothing if it meets text that may have lost bytes; the `exact` way also fetches the bytes.
 */
export function readRows(
  db: Database,
  { fields, rest, total }: Query,
  sinks: FieldSink[],
  exact: boolean,
  watcher: Watcher,
): number | undefined {
  const bytes = exact
    ? fields.map((field) => `CASE typeof(${field}) WHEN 'text' THEN CAST(${field} AS BLOB) END`)
    : [];
  const selected = [...fields, ...bytes];
  const statement = db.prepare(`SELECT ${selected.join(', ')} ${rest}`).safeIntegers();
  const encoding = encodingOf(db);
  const single = selected.length === 1;
  const only: Value[] = [null];
  let nullKeys = 0;
  let done = 0;

  for (const result of (single ? statement.pluck() : statement.raw()).iterate()) {
    if (done++ % ROWS_A_REPORT === 0) watcher.onProgress?.({ stage: 'Reading rows', done, total });
    if (single) only[0] = result as Value;
    const row = single ? only : (result as Value[]);
    if (row[0] === null) {
      nullKeys++;
      continue;
    }
    for (let i = 0; i < fields.length; i++) {
      const field = row[i];
      if (typeof field !== 'string' || !field.includes(REPLACEMENT)) sinks[i].add(field);
      else if (exact) sinks[i].add(exactText(row[fields.length + i] as Uint8Array, encoding));
      else return undefined;
    }
  }
  return nullKeys;
}
