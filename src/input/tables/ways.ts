/** The ways to read a table's rows, from the fastest to the one that always works. */
import type { FieldSink } from '../../entries/fields.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import type { Database } from '../../sqlite/connection/database.js';
import type { Watcher } from '../../watcher.js';
import type { Rows } from './describe.js';
import { scanPages } from './from-pages.js';
import { type Query, queryFor, readRows } from './from-sql.js';
import { tableRoute } from './page-route.js';
import { readBatch } from './sql-batch.js';

/**
 * Gives each row's fields to their sinks, and returns the number of rows left out because their first is NULL.
 * It may instead give up halfway, and return nothing. The next way then starts afresh, with new sinks.
 */
export type Way = (sinks: FieldSink[]) => number | undefined;

export function* sqlWays(db: Database, query: Query, watcher: Watcher): Generator<Way> {
  yield (sinks) => readBatch(db, query, sinks, watcher);
  for (const exact of [false, true]) yield (sinks) => readRows(db, query, sinks, exact, watcher);
}

/** These give rows in the table's own order. `file` has the pages that `db` sees. */
export function* waysToRead(
  db: Database,
  file: SqliteFile | undefined,
  rows: Rows,
  watcher: Watcher,
): Generator<Way> {
  const route = file && tableRoute(db, rows);
  if (route) yield (sinks) => scanPages(file, route, sinks, watcher);
  yield* sqlWays(db, queryFor(db, rows), watcher);
}

/** What the first way that does not give up leads to. */
export function firstThatWorks<T>(ways: Iterable<Way>, attempt: (way: Way) => T | undefined): T {
  for (const way of ways) {
    const result = attempt(way);
    if (result !== undefined) return result;
  }
  throw new Error('the last way to read rows never gives up');
}
