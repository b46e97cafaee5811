/** Reads the rows of a SELECT one by one. */
import type { FieldSink } from '../../entries/fields.js';
import type { Value } from '../../format/datum.js';
import type { Database } from '../../sqlite/connection/database.js';
import type { Watcher } from '../../watcher.js';
import { encodingOf, exactText } from './describe.js';
import type { Select } from './select.js';

const ROWS_A_REPORT = 1 << 12;
/** What better-sqlite3 puts in place of bytes that are not UTF-8. */
const REPLACEMENT = '\ufffd';

/**
 * Returns the number of rows whose first field is NULL. Fetching each text's bytes as well takes three times as long,
 * so it starts again `withBytes` only if it meets a string that may have lost some.
 */
export function readRows(
  db: Database,
  select: Select,
  start: () => FieldSink[],
  watcher: Watcher,
  withBytes: boolean = false,
): number {
  const { fields, from, orderBy = '', total } = select;
  const bytes = fields.map((field) => `CASE typeof(${field}) WHEN 'text' THEN CAST(${field} AS BLOB) END`);
  const statement = db.prepare(`SELECT ${withBytes ? [...fields, ...bytes] : fields} ${from} ${orderBy}`);
  const encoding = encodingOf(db);
  const sinks = start();
  let nullKeys = 0;
  let done = 0;
  let isLossy = false;

  for (const row of statement.safeIntegers().raw().iterate() as Iterable<Value[]>) {
    if (done++ % ROWS_A_REPORT === 0) watcher.onProgress?.({ stage: 'Reading rows', done, total });
    if (row[0] === null) nullKeys++;
    for (let i = 0; i < fields.length && row[0] !== null && !isLossy; i++) {
      const field = row[i];
      if (typeof field !== 'string' || !field.includes(REPLACEMENT)) sinks[i].add(field);
      else if (withBytes) sinks[i].add(exactText(row[fields.length + i] as Uint8Array, encoding));
      else isLossy = true;
    }
    if (isLossy) break;
  }
  return isLossy ? readRows(db, select, start, watcher, true) : nullKeys;
}
