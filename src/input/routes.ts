/**
 * Chooses how a source's rows reach the `KeyStream`, and reads them. A route changes only the speed.
 *
 * A dictionary, as files or as tables, is read by its words and articles. The rows of a text file are `streamed` as
 * they are parsed, or `spooled` until its end if a later one may add a column or change a type. Each route of a table
 * but the last is here for its speed: CPU seconds to build from the 4.3 million words of the Polish list, by that
 * route and by the one after it.
 *
 *   sorted pages   a b-tree that is in key order, so that nothing is sorted   1.2 against 1.8
 *   pages          the table's own b-tree                                     1.8 against 3.6
 *   json           SQL, which hands over each column as one JSON array        3.6 against 5.9
 *   rows           SQL, row by row
 */
import type { FieldSink } from '../entries/fields.js';
import { defaultMemory } from '../io/memory.js';
import type { Database } from '../sqlite/connection/database.js';
import { databaseBytes } from '../sqlite/connection/schema.js';
import type { SqliteFile } from '../sqlite/file/file.js';
import type { Watcher } from '../watcher.js';
import type { Dictionary } from './dictionaries/dictionary.js';
import { type FileRows, SpooledRows } from './file-rows.js';
import type { KeyStream } from './stream.js';
import type { Scan, Source } from './tables/describe.js';
import { readDictionaryTables } from './tables/from-dictionary.js';
import { fetchJson, readJson } from './tables/from-json.js';
import { checkTrees, readPages } from './tables/from-pages.js';
import { readRows } from './tables/from-sql.js';
import { type Select, selectFor } from './tables/select.js';
import { checkCells, sortedTree, tableTree, treesToCheck } from './tables/trees.js';
import type { TextFile } from './text/open.js';

export type Route = 'dictionary' | 'streamed' | 'spooled' | 'sorted pages' | 'pages' | 'json' | 'rows';

/** How a table was read, and how many rows were left out because their first field is NULL. */
export interface TableReading {
  route: Route;
  nullKeys: number;
}

export async function readFile(
  file: Dictionary | TextFile,
  rows: FileRows,
): Promise<{ route: Route; metadata: Record<string, string> }> {
  if ('files' in file) return { route: 'dictionary', metadata: await file.read(rows.dictionarySink()) };
  const spooled = file.hasFixedColumns ? undefined : new SpooledRows(rows);
  await file.read(spooled ?? rows).finally(() => spooled?.close());
  return { route: spooled ? 'spooled' : 'streamed', metadata: {} };
}

/** `file` has the pages that `db` sees, if they can be had. */
export function readTable(
  db: Database,
  file: SqliteFile | undefined,
  source: Source,
  stream: KeyStream,
  watcher: Watcher,
): TableReading {
  /** Only `readRows` may call `start` again, which must discard the rows so far. */
  function read(scan: Scan, start: (isSorted?: boolean) => FieldSink[], select?: Select): TableReading {
    const table = file && tableTree(db, scan);
    const sorted = table && sortedTree(db, scan, table);
    if (sorted) return { route: 'sorted pages', nullKeys: readPages(file, sorted, start(true), watcher) };
    if (table) return { route: 'pages', nullKeys: readPages(file, table, start(), watcher) };

    select ??= selectFor(db, scan);
    const roots = treesToCheck(db, select, file?.size ?? databaseBytes(db));
    if (file) checkTrees(file, roots);
    else checkCells(db, roots);
    const json = fetchJson(db, select, scan.memory ?? defaultMemory(), watcher);
    if (json) return { route: 'json', nullKeys: readJson(json, start(), watcher) };
    return { route: 'rows', nullKeys: readRows(db, select, start, watcher) };
  }

  if (!stream.sharesValues) return read(source, (isSorted) => stream.start(isSorted));
  readDictionaryTables(db, source, stream, read);
  return { route: 'dictionary', nullKeys: 0 };
}
