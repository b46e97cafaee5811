/** Finds the table and columns that the user named, and learns how SQLite compares the key. */
import { LowtreeError } from '../errors.js';
import type { Affinity, Collation } from '../format/spec.js';
import { type Database, quoted } from '../store/database.js';
import {
  allTables,
  type Column,
  columnsOf,
  findTable,
  foldName,
  listed,
  type Table,
} from '../store/schema.js';

export interface Source {
  table: Table;
  columns: Column[];
  key: Column;
  value?: Column;
  collation: Collation;
  affinity: Affinity;
}

export const ROWID = -1;
const ROWID_NAMES = ['rowid', '_rowid_', 'oid'];

/** The names that still mean the rowid in this table. */
export function rowidNames(table: Table, columns: Column[]): string[] {
  if (table.type === 'view' || table.wr) return [];
  return ROWID_NAMES.filter((name) => !columns.some((column) => foldName(column.name) === name));
}

function findColumn(table: Table, columns: Column[], name: string): Column {
  const column = columns.find((candidate) => foldName(candidate.name) === foldName(name));
  if (column) return column;
  if (rowidNames(table, columns).includes(foldName(name))) {
    return { name: foldName(name), cid: ROWID, type: 'INTEGER', pk: 0, hidden: 0 };
  }
  const names = listed(columns.map((candidate) => candidate.name));
  throw new LowtreeError('not-found', `"${table.name}" has no column "${name}"; its columns are ${names}`);
}

/** SQLite's rules, in its order. */
export function typeAffinity(table: Table, { type }: Column): Affinity | 'real' {
  if (/INT/i.test(type)) return 'numeric';
  if (/CHAR|CLOB|TEXT/i.test(type)) return 'text';
  if (type === '' || /BLOB/i.test(type) || (table.strict && /^ANY$/i.test(type))) return 'none';
  return /REAL|FLOA|DOUB/i.test(type) ? 'real' : 'numeric';
}

/** No pragma gives a column's collation, but a compound SELECT compares by that of its first part. */
function collationOf(db: Database, table: Table, key: Column): Collation {
  const equal = (a: string, b: string): boolean =>
    db
      .prepare(
        `SELECT ${quoted(key.name)} FROM main.${quoted(table.name)} WHERE 0 UNION SELECT ? UNION SELECT ?`,
      )
      .all(a, b).length === 1;
  try {
    return equal('a', 'A') ? 'nocase' : equal('a', 'a ') ? 'rtrim' : 'binary';
  } catch (error) {
    const name = /no such collation sequence: (.*)/s.exec((error as Error).message)?.[1];
    if (name === undefined) throw error;
    const remedy = 'use --collate binary, nocase or rtrim to order it otherwise';
    throw new LowtreeError(
      'unsupported',
      `the column "${key.name}" needs the unknown collation "${name}"; ${remedy}`,
    );
  }
}

export function describeSource(
  db: Database,
  name: string,
  options: { key: string; value?: string; collate?: Collation },
): Source {
  const table = findTable(db, name);
  if (!table) {
    const names = allTables(db).flatMap((other) => (/^(sqlite|lowtree)_/.test(other.name) ? [] : other.name));
    const known =
      names.length > 0 ? `there are ${listed(names)}` : 'there are none; "lowtree import" makes one';
    throw new LowtreeError('not-found', `there is no table or view "${name}"; ${known}`);
  }
  const columns = columnsOf(db, table.name);
  const key = findColumn(table, columns, options.key);
  const value = options.value === undefined ? undefined : findColumn(table, columns, options.value);
  const affinity = typeAffinity(table, key);
  const collation = options.collate ?? collationOf(db, table, key);
  return { table, columns, key, value, collation, affinity: affinity === 'real' ? 'numeric' : affinity };
}
