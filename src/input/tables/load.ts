/** Reads a table's or view's entries. */
import { attempt } from '../../control-flow.js';
import { checkingAfter } from '../../io/changes.js';
import type { Database } from '../../sqlite/connection/database.js';
import { dictionaryTables, readMetadata } from '../import/dictionary-tables.js';
import { openPages, sourceCheck } from '../../sqlite/connection/pages.js';
import { databaseBytes } from '../../sqlite/connection/schema.js';
import type { Watcher } from '../../watcher.js';
import { EntryCollector, type Loaded } from '../collector.js';
import type { Selection } from '../selection.js';
import { describeSource, isRowid, ROWID, type Source } from './describe.js';
import { withoutWrites } from './filter.js';
import { readDictionary, takesWords } from './from-dictionary.js';
import { chooseRoute, type Route } from './route.js';
import { requireFewEnough } from './select.js';

export type { Loaded };

function warnOfRowids(db: Database, source: Source, { onNotice }: Watcher): void {
  const { table, columns, values } = source;
  if (table.type !== 'table' || !values.some(({ cid }) => cid === ROWID)) return;
  if (columns.some((column) => isRowid(db, table, column))) return;
  onNotice?.(
    `"${table.name}" has no INTEGER PRIMARY KEY, so VACUUM may renumber its rowids, and the layout's values would then lead to other rows`,
  );
}

/**
 * Must run within a transaction. Without `keepValues` the result's payloads cannot be read, unless it is dense.
 * `givenRoute` takes the place of the one that would be chosen. The caller closes the result.
 */
export function loadTable(
  db: Database,
  name: string,
  selection: Selection,
  keepValues: boolean,
  watcher: Watcher,
  givenRoute?: Route,
): Loaded & { route: Route['name'] | 'dictionary' } {
  const source = describeSource(db, name, selection);
  requireFewEnough(db, source);
  if (keepValues) warnOfRowids(db, source, watcher);
  const { table, parts } = source;
  const [keys, values] = [source.keys, source.values].map((columns) => columns.map(({ name }) => name));
  const metadata = readMetadata(db, table.name) ?? {};
  const info = { parts, metadata, origin: { table: table.name, keys, values } };
  // A file that we cannot parse, such as an encrypted one, is left to SQL.
  const pages = attempt(() => openPages(db));
  const options = {
    ...{
      ...selection,
      onProgress: watcher.onProgress,
      sourceBytes: databaseBytes(db),
      dropsValues: !keepValues,
    },
    collations: parts.map(({ collation }) => collation),
  };
  let collector: EntryCollector | undefined;
  const start = (isSorted?: boolean): EntryCollector => {
    collector?.close();
    return (collector = new EntryCollector({ ...options, isSorted }));
  };

  const read = (): ReturnType<typeof loadTable> => {
    const tables = !givenRoute && takesWords(source) && dictionaryTables(db, table.name);
    if (tables) {
      const dropsRepeats = selection.collate === 'unicode' && values.length > 0 && !selection.foldTable;
      const uses = readDictionary(db, pages?.file, tables, source, start, dropsRepeats, watcher);
      return { ...collector!.finish({ ...info, uses, nullKeys: 0 }), route: 'dictionary' };
    }
    const route = givenRoute ?? chooseRoute(db, pages?.file, source, watcher);
    const nullKeys = route.read(() => start(route.isSorted).sinks(keys.length, values.length));
    return { ...collector!.finish({ ...info, nullKeys }), route: route.name };
  };
  try {
    return checkingAfter(sourceCheck(db), () => (source.filter ? withoutWrites(db, read) : read()));
  } catch (error) {
    collector?.close();
    throw error;
  } finally {
    pages?.close();
  }
}
