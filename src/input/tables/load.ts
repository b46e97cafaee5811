/** Reads a table's or view's entries into memory, by the fastest way that is right for it. */
import type { SqliteFile } from '../../sqlite/file/file.js';
import type { Database } from '../../sqlite/connection/database.js';
import { dictionaryTables, readMetadata } from '../import/dictionary-tables.js';
import { openPages } from '../../sqlite/connection/pages.js';
import type { Watcher } from '../../watcher.js';
import { describeSource, ROWID, type Source } from './describe.js';
import { withoutWrites } from './filter.js';
import { readDictionary, takesWords } from './from-dictionary.js';
import { scanPages } from './from-pages.js';
import { Intake, type Loaded } from '../loaded.js';
import { isRowid, orderedRoute } from './page-route.js';
import type { Selection } from '../selection.js';
import { firstThatWorks, type Way, waysToRead } from './ways.js';

export type { Loaded };

function warnOfRowids(db: Database, source: Source, { onNotice }: Watcher): void {
  const { table, columns, values } = source;
  if (table.type !== 'table' || !values.some(({ cid }) => cid === ROWID)) return;
  if (columns.some((column) => isRowid(db, source, column))) return;
  onNotice?.(
    `"${table.name}" has no INTEGER PRIMARY KEY, so VACUUM may renumber its rowids, and the layout's values would then lead to other rows`,
  );
}

function load(
  db: Database,
  file: SqliteFile | undefined,
  source: Source,
  selection: Selection,
  keepValues: boolean,
  watcher: Watcher,
): Loaded {
  const { table, parts } = source;
  const [keys, values] = [source.keys, source.values].map((columns) => columns.map(({ name }) => name));
  const facts = {
    parts,
    metadata: readMetadata(db, table.name) ?? {},
    origin: { table: table.name, keys, values },
  };
  const pragma = (name: string): number => db.pragma(`main.${name}`, { simple: true }) as number;
  const sourceBytes = pragma('page_count') * pragma('page_size');
  let intake: Intake | undefined;
  // A way that gave up has left its rows in the last.
  const newIntake = (inOrder: boolean = false): Intake => {
    intake?.close();
    return (intake = new Intake(selection, sourceBytes, inOrder, keepValues));
  };
  const attempt = (way: Way, inOrder?: boolean): Loaded | undefined => {
    const nullKeys = way(newIntake(inOrder).sinks(keys.length, values.length));
    return nullKeys === undefined ? undefined : intake!.finish({ ...facts, nullKeys }, watcher);
  };

  try {
    const tables = takesWords(source) ? dictionaryTables(db, table.name) : undefined;
    if (tables) {
      const read = readDictionary(db, file, tables, source, newIntake, watcher);
      return read.intake.finish({ ...facts, uses: read.uses, nullKeys: 0 }, watcher);
    }
    const ordered = file && orderedRoute(db, source, sourceBytes);
    return (
      (ordered && attempt((sinks) => scanPages(file, ordered, sinks, watcher), true)) ??
      firstThatWorks(waysToRead(db, file, source, watcher), attempt)
    );
  } catch (error) {
    intake?.close();
    throw error;
  }
}

/**
 * Must run within a transaction. Without `keepValues` the result's payloads cannot be read, unless it is dense.
 * The caller closes the result.
 */
export function loadTable(
  db: Database,
  table: string,
  selection: Selection,
  keepValues: boolean,
  watcher: Watcher,
): Loaded {
  const source = describeSource(db, table, selection);
  if (keepValues) warnOfRowids(db, source, watcher);
  const hasPages = source.table.type === 'table' ? !source.filter : dictionaryTables(db, source.table.name);
  const pages = hasPages ? openPages(db) : undefined;
  const read = (): Loaded => load(db, pages?.file, source, selection, keepValues, watcher);
  try {
    return source.filter ? withoutWrites(db, read) : read();
  } finally {
    pages?.close();
  }
}
