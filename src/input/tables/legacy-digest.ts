/** Release 0.1.0 left the order of a view's equal keys to SQLite's ORDER BY, and the digests that it stored show that. */
import { closing } from '../../control-flow.js';
import { formatVersionOf } from '../../format/version.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import type { Watcher } from '../../watcher.js';
import { describeSource, encodingOf } from './describe.js';
import { readRows } from './from-sql.js';
import { loadTable } from './load.js';
import type { Selection } from '../selection.js';

/**
 * The digest that that release would store for a view, and nothing for any other source, whose digest is the same
 * today. Only ask about its layouts: it does not see a change in the view's own order.
 */
export function legacyDigest(
  db: Database,
  table: string,
  selection: Selection,
  watcher: Watcher,
): string | undefined {
  const source = describeSource(db, table, selection);
  if (source.table.type !== 'view' || source.filter || formatVersionOf(selection) > 1) return undefined;
  const [{ collation }] = source.parts;
  const fields = source.fields.map(({ name }) => quoted(name));
  const [key] = fields;
  // In a UTF-16 database BINARY compares UTF-16, but RTRIM compares UTF-8. A final NUL stops it from trimming.
  const order =
    collation === 'binary' && encodingOf(db) !== 'UTF-8'
      ? `(CASE typeof(${key}) WHEN 'text' THEN ${key} || char(0) ELSE ${key} END) COLLATE RTRIM`
      : `${key} COLLATE ${collation}`;
  const select = { fields, from: `FROM main.${quoted(source.table.name)}`, orderBy: `ORDER BY ${order}` };
  const loaded = loadTable(db, table, selection, false, watcher, (stream) => ({
    route: 'rows',
    nullKeys: readRows(db, select, () => stream.start(true), watcher),
  }));
  return closing(loaded, () => loaded.digest());
}
