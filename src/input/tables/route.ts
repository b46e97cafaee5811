/**
 * Chooses how a table's rows are read. All routes give the same entries. Each but the last is here for its speed:
 * CPU seconds to build from the 4.3 million words of the Polish list, by that route and by the one after it.
 *
 *   sorted pages   a b-tree that is in key order, so that nothing is sorted   1.2 against 1.8
 *   pages          the table's own b-tree                                     1.8 against 3.6
 *   json           SQL, which hands over each column as one JSON array        3.6 against 5.9
 *   rows           SQL, row by row
 */
import type { FieldSink } from '../../entries/fields.js';
import { defaultMemory } from '../../io/memory.js';
import type { Database } from '../../sqlite/connection/database.js';
import { databaseBytes } from '../../sqlite/connection/schema.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import type { Watcher } from '../../watcher.js';
import type { Scan } from './describe.js';
import { fetchJson, readJson } from './from-json.js';
import { checkTrees, readPages } from './from-pages.js';
import { readRows } from './from-sql.js';
import { type Select, selectFor } from './select.js';
import { checkCells, sortedTree, tableTree, treesToCheck } from './trees.js';

export interface Route {
  name: 'sorted pages' | 'pages' | 'json' | 'rows';
  /** Rows come in key order, and not in the table's. */
  isSorted?: boolean;
  /**
   * Sends each row's fields to the sinks that `start` returns, and returns the number of rows left out because their
   * first is NULL. Only `readRows` may call `start` again, which must discard the rows so far.
   */
  read(start: () => FieldSink[]): number;
}

/** `file` has the pages that `db` sees, if they can be had. `select` is for a scan that needs SQL of its own. */
export function chooseRoute(
  db: Database,
  file: SqliteFile | undefined,
  scan: Scan,
  watcher: Watcher,
  select?: Select,
): Route {
  const table = file && tableTree(db, scan);
  const sorted = table && sortedTree(db, scan, table);
  if (sorted)
    return {
      name: 'sorted pages',
      isSorted: true,
      read: (start) => readPages(file, sorted, start(), watcher),
    };
  if (table) return { name: 'pages', read: (start) => readPages(file, table, start(), watcher) };

  select ??= selectFor(db, scan);
  const roots = treesToCheck(db, select, file?.size ?? databaseBytes(db));
  if (file) checkTrees(file, roots);
  else checkCells(db, roots);
  const json = fetchJson(db, select, scan.memory ?? defaultMemory(), watcher);
  if (json) return { name: 'json', read: (start) => readJson(json, start(), watcher) };
  return { name: 'rows', read: (start) => readRows(db, select, start, watcher) };
}
