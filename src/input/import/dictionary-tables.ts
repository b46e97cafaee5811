/** A dictionary in a database: a view of `key` and `value`, over its words, its articles and its metadata. */
import { type Database, quoted } from '../../sqlite/connection/database.js';

/** The names of the tables behind a dictionary's view, unquoted. */
export interface DictionaryTables {
  /** `(id, key, article)`, with `id` in the source's order. */
  words: string;
  /** `(id, value)`. A value is text or a blob. */
  articles: string;
  /** `(name, value)`. */
  metadata: string;
}

// These and `viewSql` are how a stored dictionary is recognised, so later releases must go on accepting them.
const COLUMNS: DictionaryTables = {
  words: '(id INTEGER PRIMARY KEY, key TEXT NOT NULL, article INTEGER NOT NULL)',
  articles: '(id INTEGER PRIMARY KEY, value NOT NULL)',
  metadata: '(name TEXT PRIMARY KEY, value TEXT NOT NULL)',
};
const PARTS = ['words', 'articles', 'metadata'] as const;

export function selectSql({ words, articles }: DictionaryTables): string {
  const joined = `${quoted(words)} AS w JOIN ${quoted(articles)} AS a ON a.id = w.article`;
  return `SELECT w.key AS key, a.value AS value FROM ${joined} ORDER BY w.id`;
}

export function viewSql(view: string, tables: DictionaryTables): string {
  return `CREATE VIEW ${quoted(view)} AS ${selectSql(tables)}`;
}

function tableSql(tables: DictionaryTables, part: keyof DictionaryTables): string {
  return `CREATE TABLE ${quoted(tables[part])} ${COLUMNS[part]}`;
}

function namesFor(view: string, suffix: string): DictionaryTables {
  return {
    words: `${view}_words${suffix}`,
    articles: `${view}_articles${suffix}`,
    metadata: `${view}_metadata${suffix}`,
  };
}

function schemaRow(db: Database, name: string): { name: string; sql: string } | undefined {
  return db
    .prepare<[string], { name: string; sql: string }>(
      `SELECT name, sql FROM main.sqlite_schema WHERE name = ? COLLATE NOCASE AND type <> 'trigger'`,
    )
    .get(name);
}

/** Undefined unless `table` is a view that `loadDictionary` made, over tables that are still as it made them. */
export function dictionaryTables(db: Database, table: string): DictionaryTables | undefined {
  const view = schemaRow(db, table);
  const ending = view && /_articles(_\d+)?" AS a ON a\.id = w\.article ORDER BY w\.id$/.exec(view.sql);
  if (!ending) return undefined;
  const tables = namesFor(view.name, ending[1] ?? '');
  const intact = PARTS.every((part) => schemaRow(db, tables[part])?.sql === tableSql(tables, part));
  return intact && view.sql === viewSql(view.name, tables) ? tables : undefined;
}

/** Undefined if `table` is no dictionary. */
export function readMetadata(db: Database, table: string): Record<string, string> | undefined {
  const tables = dictionaryTables(db, table);
  if (!tables) return undefined;
  const select = `SELECT CAST(name AS TEXT), CAST(value AS TEXT) FROM main.${quoted(tables.metadata)} ORDER BY rowid`;
  return Object.fromEntries(db.prepare<[], [string, string]>(select).raw().all());
}

/** Makes the tables, under the first names that are all free. */
export function createTables(db: Database, view: string): DictionaryTables {
  for (let attempt = 1; ; attempt++) {
    const tables = namesFor(view, attempt === 1 ? '' : `_${attempt}`);
    if (PARTS.some((part) => schemaRow(db, tables[part]))) continue;
    for (const part of PARTS) db.exec(tableSql(tables, part));
    return tables;
  }
}
