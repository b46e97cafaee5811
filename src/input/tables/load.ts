/** Reads a table's or view's entries. */
import { attempt } from '../../control-flow.js';
import { checkingAfter } from '../../io/changes.js';
import { readAll } from '../../io/read-all.js';
import type { Database } from '../../sqlite/connection/database.js';
import { openPages, sourceCheck } from '../../sqlite/connection/pages.js';
import { databaseBytes } from '../../sqlite/connection/schema.js';
import type { Watcher } from '../../watcher.js';
import type { Loaded } from '../collector.js';
import { readMetadata } from '../import/dictionary-tables.js';
import { readTable, type Route, type TableReading } from '../routes.js';
import type { Selection } from '../selection.js';
import { KeyStream } from '../stream.js';
import { describeSource, isRowid, ROWID, type Source } from './describe.js';
import { withoutWrites } from './filter.js';
import { requireFewEnough } from './select.js';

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
  { onProgress, onNotice }: Watcher,
  givenRoute?: (stream: KeyStream) => TableReading,
): Loaded & { route: Route } {
  const source = describeSource(db, name, selection);
  requireFewEnough(db, source);
  if (keepValues) warnOfRowids(db, source, { onNotice });
  const { table, parts, dictionary } = source;
  const [keys, values] = [source.keys, source.values].map((columns) => columns.map(({ name }) => name));
  const options = {
    ...selection,
    onProgress,
    onNotice,
    sourceBytes: databaseBytes(db),
    dropsValues: !keepValues,
  };
  const stream = new KeyStream(
    { origin: { table: table.name, keys, values, score: source.score?.name }, parts },
    Boolean(dictionary),
    options,
  );
  const forms = (selection.forms ?? []).map((path) => readAll(path));
  // A file that we cannot parse, such as an encrypted one, is left to SQL.
  const pages = attempt(() => openPages(db));

  const read = (): ReturnType<typeof loadTable> => {
    const { route, nullKeys } = givenRoute?.(stream) ?? readTable(db, pages?.file, source, stream, options);
    return { ...stream.finish({ nullKeys, metadata: readMetadata(db, table.name) ?? {} }, forms), route };
  };
  try {
    return checkingAfter(sourceCheck(db), () => (source.filter ? withoutWrites(db, read) : read()));
  } catch (error) {
    stream.close();
    throw error;
  } finally {
    pages?.close();
  }
}
