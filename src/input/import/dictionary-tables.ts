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
  /** `(article, headword)`, for each article whose headword is not its first word. Absent if there is no such article. */
  headwords?: string;
}

// These and `viewSql` are how a stored dictionary is recognised, so later releases must go on accepting them.
const COLUMNS: Required<DictionaryTables> = {
  words: '(id INTEGER PRIMARY KEY, key TEXT NOT NULL, article INTEGER NOT NULL)',
  articles: '(id INTEGER PRIMARY KEY, value NOT NULL)',
  metadata: '(name TEXT PRIMARY KEY, value TEXT NOT NULL)',
  headwords: '(article INTEGER PRIMARY KEY, headword TEXT NOT NULL)',
};
const PARTS = ['words', 'articles', 'metadata'] as const;
type Part = keyof DictionaryTables;

export function selectSql({ words, articles }: DictionaryTables): string {
  const joined = `${quoted(words)} AS w JOIN ${quoted(articles)} AS a ON a.id = w.article`;
  return `SELECT w.key AS key, a.value AS value FROM ${joined} ORDER BY w.id`;
}

export function viewSql(view: string, tables: DictionaryTables): string {
  return `CREATE VIEW ${quoted(view)} AS ${selectSql(tables)}`;
}

function tableSql(name: string, part: Part): string {
  return `CREATE TABLE ${quoted(name)} ${COLUMNS[part]}`;
}

function namesFor(view: string, suffix: string): Required<DictionaryTables> {
  const name = (part: Part): string => `${view}_${part}${suffix}`;
  return {
    words: name('words'),
    articles: name('articles'),
    metadata: name('metadata'),
    headwords: name('headwords'),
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
  const names = namesFor(view.name, ending[1] ?? '');
  const isIntact = (part: Part): boolean => schemaRow(db, names[part])?.sql === tableSql(names[part], part);
  if (!PARTS.every(isIntact) || view.sql !== viewSql(view.name, names)) return undefined;
  const { headwords, ...tables } = names;
  return isIntact('headwords') ? { ...tables, headwords } : tables;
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
    const { headwords, ...tables } = namesFor(view, attempt === 1 ? '' : `_${attempt}`);
    if ([headwords, ...Object.values(tables)].some((name) => schemaRow(db, name))) continue;
    for (const part of PARTS) db.exec(tableSql(tables[part], part));
    return tables;
  }
}

/** The table of headwords, which is made if it is not there yet. */
export function headwordsTable(db: Database, tables: DictionaryTables): string {
  if (tables.headwords) return tables.headwords;
  tables.headwords = tables.words.replace(/_(?=words(_\d+)?$)/, '_head');
  db.exec(tableSql(tables.headwords, 'headwords'));
  return tables.headwords;
}
