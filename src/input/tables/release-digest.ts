/** Release 0.1.0 left the order of a view's equal keys to SQLite's ORDER BY, and the digests that it stored show that. */
import { type Database, quoted } from '../../sqlite/connection/database.js';
import type { Watcher } from '../../watcher.js';
import { describeSource } from './describe.js';
import { encodingOf, queryFor, readRows } from './from-sql.js';
import { Intake } from '../loaded.js';
import { formatVersionOf, type Selection } from '../selection.js';

/**
 * The digest that that release would store for a view, and nothing for any other source, whose digest is the same
 * today. Only ask about its layouts: it does not see a change in the view's own order.
 */
export function releaseDigest(
  db: Database,
  table: string,
  selection: Selection,
  watcher: Watcher,
): string | undefined {
  const source = describeSource(db, table, selection);
  if (source.table.type !== 'view' || source.filter || formatVersionOf(selection) > 1) return undefined;
  const { parts } = source;
  const [keys, values] = [source.keys, source.values].map((columns) => columns.map(({ name }) => name));
  const key = quoted(keys[0]);
  // In a UTF-16 database BINARY compares UTF-16, but RTRIM compares UTF-8. A final NUL stops it from trimming.
  const order =
    parts[0].collation === 'binary' && encodingOf(db) !== 'UTF-8'
      ? `(CASE typeof(${key}) WHEN 'text' THEN ${key} || char(0) ELSE ${key} END) COLLATE RTRIM`
      : `${key} COLLATE ${parts[0].collation}`;
  const query = queryFor(db, source);

  for (const exact of [false, true]) {
    const intake = new Intake(selection, 0, true, false);
    const sinks = intake.sinks(keys.length, values.length);
    const nullKeys = readRows(
      db,
      { ...query, rest: `FROM main.${quoted(source.table.name)} ORDER BY ${order}` },
      sinks,
      exact,
      watcher,
    );
    if (nullKeys !== undefined)
      return intake
        .finish({ parts, nullKeys, metadata: {}, origin: { table, keys, values } }, watcher)
        .digest();
  }
  return undefined;
}
