/** Finds the b-trees that hold a source's fields, so that they can be read without SQL. */
import type { Value } from '../../format/datum.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import { type Column, type IndexColumn, indexColumns } from '../../sqlite/connection/schema.js';
import { ROWID, type Rows, type Source, typeAffinity, unknownCollation } from './describe.js';
import { encodingOf, exactText, queryFor } from './from-sql.js';

export interface Field {
  /** Its place in the record, or ROWID for the rowid of a table's cell. */
  position: number;
  /** A REAL column stores whole numbers as integers. */
  real: boolean;
}

export interface PageRoute {
  root: number;
  isIndex: boolean;
  encoding: string;
  fields: Field[];
  /** Where `root` is an index that lacks some fields: they are all in this table, in the row that the index names. */
  table?: { root: number; rowidPosition: number };
  /** What a field holds in the rows from before ALTER TABLE added its column, given one such row's number. */
  defaultOf?: (field: number, row: number) => Value;
}

interface Index {
  name: string;
  origin: string;
  partial: number;
}

/** The value of `hidden` for a generated column that is not stored. */
const VIRTUAL = 2;
/** With fewer bytes a row, sorting the table is quicker than finding each row from an index. */
const WIDE_ROW = 512;

function rootOf(db: Database, name: string): number {
  const sql = `SELECT rootpage FROM main.sqlite_schema WHERE name = ? AND type != 'trigger'`;
  return db.prepare(sql).pluck().get(name) as number;
}

function indexesOf(db: Database, { table }: Rows): Index[] {
  return db.prepare<[string], Index>(`SELECT * FROM pragma_index_list(?, 'main')`).all(table.name);
}

/** Whether the column is the rowid, by one of its own names or as an INTEGER PRIMARY KEY. */
export function isRowid(db: Database, rows: Rows, column: Column): boolean {
  return (
    column.cid === ROWID || (column.pk > 0 && !indexesOf(db, rows).some(({ origin }) => origin === 'pk'))
  );
}

function fieldsAt({ table, fields }: Rows, positions: number[]): Field[] {
  return fields.map((column, i) => ({
    position: positions[i],
    real: typeAffinity(table, column) === 'real',
  }));
}

/** The table's own tree, which has the rows in the table's order. */
export function tableRoute(db: Database, rows: Rows): PageRoute | undefined {
  const { table, columns, fields, filter } = rows;
  if (table.type !== 'table' || filter || fields.some(({ hidden }) => hidden === VIRTUAL)) return undefined;
  const root = rootOf(db, table.name);
  // The schema does not list its own table.
  if (!root) return undefined;
  const stored = table.wr ? indexColumns(db, table.name) : columns.filter(({ hidden }) => hidden !== VIRTUAL);
  const positions = fields.map((column) =>
    isRowid(db, rows, column) ? ROWID : stored.findIndex(({ cid }) => cid === column.cid),
  );
  const encoding = encodingOf(db);
  // SQLite converts UTF-16 faster than we do.
  if (encoding !== 'UTF-8' && unknownCollation(db, table) === undefined) return undefined;
  const defaultOf = (field: number, row: number): Value => {
    const { fields: names, rest } = queryFor(db, rows);
    const sql = `SELECT ${names[field]}, CAST(${names[field]} AS BLOB) ${rest} LIMIT 1 OFFSET ${row}`;
    const [value, bytes] = db.prepare(sql).safeIntegers().raw().get() as [Value, Uint8Array];
    return typeof value === 'string' ? exactText(bytes, encoding) : value;
  };
  return { root, isIndex: table.wr === 1, encoding, fields: fieldsAt(rows, positions), defaultOf };
}

function startsWithKey(indexed: IndexColumn[], { keys, parts }: Source): boolean {
  return keys.every(({ cid }, i) => {
    const column = indexed[i];
    // An application may have a collation of its own called "unicode".
    const collates = parts[i].collation !== 'unicode' && column?.coll.toLowerCase() === parts[i].collation;
    return collates && column.key && column.cid === cid && !column.desc;
  });
}

function hasWideRows(db: Database, { table }: Rows, fileBytes: number): boolean {
  const sql = `SELECT 1 FROM main.${quoted(table.name)} NOT INDEXED LIMIT 1 OFFSET ${Math.floor(fileBytes / WIDE_ROW)}`;
  return db.prepare(sql).get() === undefined;
}

/** A tree that has the rows in key order, and those under one key in the table's order. */
export function orderedRoute(db: Database, source: Source, fileBytes: number): PageRoute | undefined {
  const { table, keys, fields } = source;
  const own = tableRoute(db, source);
  // In a UTF-16 database, BINARY compares UTF-16.
  if (own?.encoding !== 'UTF-8') return undefined;
  if (table.wr) return startsWithKey(indexColumns(db, table.name), source) ? own : undefined;
  if (own.fields[0].position === ROWID) return own;

  for (const { name, partial } of indexesOf(db, source)) {
    const indexed = indexColumns(db, name);
    if (partial || indexed.length !== keys.length + 1 || !startsWithKey(indexed, source)) continue;
    const positions = fields.map((column, i) =>
      own.fields[i].position === ROWID ? keys.length : indexed.findIndex(({ cid }) => cid === column.cid),
    );
    const route = { root: rootOf(db, name), isIndex: true, encoding: own.encoding };
    if (!positions.includes(-1)) return { ...route, fields: fieldsAt(source, positions) };
    if (hasWideRows(db, source, fileBytes))
      return { ...route, fields: own.fields, table: { root: own.root, rowidPosition: keys.length } };
  }
  return undefined;
}
