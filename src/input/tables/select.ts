/** The SELECT that gives the rows of any table or view in its own order. */
import { MAX_ENTRIES } from '../../format/spec.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import { databaseBytes, indexColumns } from '../../sqlite/connection/schema.js';
import { mostEntries, requireCapacity } from '../capacity.js';
import { indexesOf, requireSql, rowidNames, type Scan, type Source, unknownCollation } from './describe.js';

/** `SELECT fields from orderBy`, where `from` includes any WHERE. */
export interface Select {
  fields: string[];
  from: string;
  orderBy?: string;
  /** The rows, or a bound on them, if they have been counted. */
  total?: number;
}

interface PlanStep {
  parent: number;
  detail: string;
}

/** Finding a row by an index, and sorting it back into the table's order, costs about as much as scanning these bytes. */
const BYTES_A_SEARCH = 512;
/** A cell and its pointer. */
const LEAST_ROW_BYTES = 6;

/** The steps of SQLite's plan. The outermost have the parent 0. */
export function queryPlan(db: Database, sql: string): PlanStep[] {
  return db.prepare<[], PlanStep>(`EXPLAIN QUERY PLAN ${sql}`).all();
}

/** Counts up to one more than `most`. */
function countRows(db: Database, from: string, most: number): number {
  const sql = `SELECT count(*) FROM (SELECT 1 ${from} LIMIT ${most + 1})`;
  return db.prepare(sql).pluck().get() as number;
}

/** The number of rows that the filter picks, if an index finds them and they are few enough for that to pay. */
function countByIndex(db: Database, { table }: Scan, from: string): number | undefined {
  const partial = indexesOf(db, table).filter((index) => index.partial);
  const searches = ({ parent, detail }: PlanStep): boolean =>
    parent === 0 &&
    (/^(SEARCH|MULTI-INDEX)/.test(detail) || partial.some(({ name }) => detail.endsWith(` INDEX ${name}`)));
  if (!queryPlan(db, `SELECT 1 ${from}`).some(searches)) return undefined;
  const most = Math.floor(databaseBytes(db) / BYTES_A_SEARCH);
  const count = countRows(db, from, most);
  return count <= most ? count : undefined;
}

function tableOrder(db: Database, { table, columns }: Scan): string[] {
  if (!table.wr) return rowidNames(table, columns).slice(0, 1);
  requireSql(db, table);
  return indexColumns(db, table.name)
    .filter((column) => column.key)
    .map(({ name, coll, desc }) => `${quoted(name!)} COLLATE ${quoted(coll)}${desc ? ' DESC' : ''}`);
}

/** Refuses a table with too many keys before it is read. They are counted only if the file could hold so many. */
export function requireFewEnough(db: Database, { table, keys, values, filter }: Source): void {
  if (table.type !== 'table' || filter || unknownCollation(db, table)) return;
  const count = (what: string): number =>
    db
      .prepare(`SELECT count(${what}) FROM main.${quoted(table.name)} NOT INDEXED`)
      .pluck()
      .get() as number;
  const most = mostEntries(values.length > 0);
  if (databaseBytes(db) / LEAST_ROW_BYTES > most && count('*') > most)
    requireCapacity(count(quoted(keys[0].name)), values.length > 0);
}

export function selectFor(db: Database, scan: Scan): Select {
  const { table, columns, filter = '1' } = scan;
  const fields = scan.fields.map(({ name }) => quoted(name));
  const from = `FROM main.${quoted(table.name)}`;
  // Counting first refuses an endless source, whatever the filter. As one side of a join, a view skips its ORDER BY.
  const mayBeEndless = table.type === 'view' || table.type === 'virtual';
  const most = scan.filter ? MAX_ENTRIES : mostEntries(false);
  const total = mayBeEndless ? countRows(db, `${from} CROSS JOIN (SELECT 1)`, most) : undefined;
  if (total !== undefined && total > most) requireCapacity(total, false);
  if (table.type === 'view') {
    // A view's order is that of `SELECT *`. No index can serve a CASE, or cover it unless it has every column.
    const unused = columns.map(({ name }) => `WHEN 0 THEN ${quoted(name)}`).join(' ');
    return { fields, total, from: `${from} WHERE CASE WHEN ${filter} THEN 1 ${unused} END` };
  }
  const order = tableOrder(db, scan);
  const filtered = `${from} WHERE ${filter}`;
  const picked = order.length > 0 ? countByIndex(db, scan, filtered) : undefined;
  // The plus keeps SQLite from scanning the table for the sake of its order.
  if (picked !== undefined) return { fields, total: picked, from: filtered, orderBy: `ORDER BY +${order}` };
  const orderBy = order.length > 0 ? `ORDER BY ${order}` : undefined;
  return { fields, total, from: `${from} NOT INDEXED WHERE ${filter}`, orderBy };
}
