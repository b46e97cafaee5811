/** Reads a table's or view's entries into memory, by the fastest way that is right for it. */
import type { SqliteFile } from '../sqlite-file/file.js';
import type { Database } from '../store/database.js';
import { readMetadata } from '../store/dictionary-tables.js';
import { openPages } from '../store/pages.js';
import type { Watcher } from '../watcher.js';
import { describeSource, ROWID, type Source } from './describe.js';
import { withoutWrites } from './filter.js';
import { scanPages } from './from-pages.js';
import { Intake, type Loaded } from './loaded.js';
import { isRowid, orderedRoute } from './page-route.js';
import type { Selection } from './selection.js';
import { firstThatWorks, type Way, waysToRead } from './ways.js';
import { replayValues } from '../entries/values.js';
import { Spool } from '../files/spool.js';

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
  const attempt = (way: Way, inOrder: boolean = false): Loaded | undefined => {
    const intake = new Intake(selection, sourceBytes, inOrder, keepValues);
    let loaded: Loaded | undefined;
    try {
      const nullKeys = way(intake.sinks(keys.length, values.length));
      if (nullKeys !== undefined) loaded = intake.finish({ ...facts, nullKeys }, watcher);
    } finally {
      if (!loaded) intake.close();
    }
    return loaded;
  };
  const ordered = file && orderedRoute(db, source, sourceBytes);
  return (
    (ordered && attempt((sinks) => scanPages(file, ordered, sinks, watcher), true)) ??
    firstThatWorks(waysToRead(db, file, source, watcher), attempt)
  );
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
  if (source.filter)
    return withoutWrites(db, () => load(db, undefined, source, selection, keepValues, watcher));
  const pages = source.table.type === 'table' ? openPages(db) : undefined;
  try {
    return load(db, pages?.file, source, selection, keepValues, watcher);
  } finally {
    pages?.close();
  }
}

/** The earlier interface, whose payloads replay in the entries' order. */
export function loadEntries(db: Database, source: Source, keepValues: boolean, watcher: Watcher): Loaded {
  const selection = { key: source.key.name, value: source.value?.name, collate: source.collation };
  const loaded = loadTable(db, source.table.name, selection, keepValues, watcher);
  const payloads = Object.assign(new Spool(), {
    replay: () => replayValues(loaded.entries, loaded.payloads),
    close: loaded.close,
  });
  return { ...loaded, payloads };
}
