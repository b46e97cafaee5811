/** What a database says of its own tables, columns and indexes. */
import type { Database } from 'better-sqlite3';
import { abridged } from '../../messages.js';

export interface Table {
  name: string;
  type: 'table' | 'view' | 'virtual' | 'shadow';
  /** 1 for WITHOUT ROWID. */
  wr: number;
  strict: number;
}

export interface Column {
  name: string;
  /** Its place in the table; ROWID for the rowid. */
  cid: number;
  type: string;
  pk: number;
  hidden: number;
}

export interface IndexColumn {
  cid: number;
  name: string | null;
  desc: number;
  coll: string;
  key: number;
}

/** SQLite folds only ASCII letters in names. */
export function foldName(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

export function listed(names: string[]): string {
  const inQuotes = names.map((name) => `"${name}"`);
  return abridged(inQuotes, 20);
}

export function allTables(db: Database): Table[] {
  return db
    .prepare<[], Table>(
      `SELECT name, type, wr, strict FROM pragma_table_list WHERE schema = 'main' ORDER BY name`,
    )
    .all();
}

export function findTable(db: Database, name: string): Table | undefined {
  return allTables(db).find((table) => foldName(table.name) === foldName(name));
}

export function columnsOf(db: Database, table: string): Column[] {
  return db.prepare<[string], Column>(`SELECT * FROM pragma_table_xinfo(?, 'main')`).all(table);
}

export function indexColumns(db: Database, index: string): IndexColumn[] {
  return db.prepare<[string], IndexColumn>(`SELECT * FROM pragma_index_xinfo(?, 'main')`).all(index);
}

export function databaseBytes(db: Database): number {
  const [pages, size] = ['count', 'size'].map((name) => db.pragma(`main.page_${name}`, { simple: true }));
  return Number(pages) * Number(size);
}
