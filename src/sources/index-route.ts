/** Finds a b-tree whose pages already hold the entries in order, so that they can be read without SQL. */
import type { Field, IndexRoute } from './from-index.js';
import { type Database } from '../store/database.js';
import { encodingOf } from './from-sql.js';
import { type Column, indexColumns } from '../store/schema.js';
import { ROWID, type Source, typeAffinity } from './describe.js';

interface Index {
  name: string;
  origin: string;
  partial: number;
}

export function findIndexRoute(db: Database, source: Source): IndexRoute | undefined {
  const { table, columns, key, value, collation } = source;
  // Generated columns shift the fields of a record.
  if (table.type !== 'table' || encodingOf(db) !== 'UTF-8' || columns.some((column) => column.hidden))
    return undefined;
  const rootOf = (name: string): number =>
    db
      .prepare(`SELECT rootpage FROM main.sqlite_schema WHERE name = ? AND type != 'trigger'`)
      .pluck()
      .get(name) as number;
  const field = (column: Column, position: number): Field => ({
    position,
    real: typeAffinity(table, column) === 'real',
  });
  const indexes = db.prepare<[string], Index>(`SELECT * FROM pragma_index_list(?, 'main')`).all(table.name);
  const hasRowidAlias = !indexes.some((index) => index.origin === 'pk');

  for (const index of indexes) {
    const fields = indexColumns(db, index.name);
    const [first] = fields;
    const ordersKeys =
      !index.partial && first.cid === key.cid && !first.desc && first.coll.toLowerCase() === collation;
    // Entries under one key must come in the table's own order, as they do through SQL.
    const ordersTies = table.wr
      ? index.origin === 'pk' &&
        fields.every(({ coll, key }) => !key || /^(binary|nocase|rtrim)$/i.test(coll))
      : fields.length === 2;
    if (!ordersKeys || !ordersTies) continue;

    const route = { root: rootOf(table.wr ? table.name : index.name), key: field(key, 0) };
    if (!value) return route;
    const cid = value.pk && hasRowidAlias ? ROWID : value.cid;
    const position = fields.findIndex((candidate) => candidate.cid === cid);
    return position >= 0
      ? { ...route, value: field(value, position) }
      : { ...route, value: field(value, cid), tableRoot: rootOf(table.name) };
  }
  return undefined;
}
