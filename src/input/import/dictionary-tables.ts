/** A dictionary in a database: a view of `key` and `value`, over its words, its articles and its metadata. */
import { option } from '../../messages.js';
import type { Dictionary } from '../dictionaries/dictionary.js';
import { LowtreeError } from '../../errors.js';
import type { Watcher } from '../../watcher.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import { DictionaryRows } from './dictionary-rows.js';
import { columnsOf, findTable, foldName, listed } from '../../sqlite/connection/schema.js';

/** The names of the tables behind a dictionary's view, unquoted. */
export interface DictionaryTables {
  /** `(id, key, article)`, with `id` in the source's order. */
  words: string;
  /** `(id, value)`. A value is text or a blob. */
  articles: string;
  /** `(name, value)`. */
  metadata: string;
}

export interface DictionaryTarget extends Watcher {
  replace?: boolean;
  append?: boolean;
}

// These and `viewSql` are how a stored dictionary is recognised, so later releases must go on accepting them.
const COLUMNS: DictionaryTables = {
  words: '(id INTEGER PRIMARY KEY, key TEXT NOT NULL, article INTEGER NOT NULL)',
  articles: '(id INTEGER PRIMARY KEY, value NOT NULL)',
  metadata: '(name TEXT PRIMARY KEY, value TEXT NOT NULL)',
};
const PARTS = ['words', 'articles', 'metadata'] as const;

function selectSql({ words, articles }: DictionaryTables): string {
  const joined = `${quoted(words)} AS w JOIN ${quoted(articles)} AS a ON a.id = w.article`;
  return `SELECT w.key AS key, a.value AS value FROM ${joined} ORDER BY w.id`;
}

function viewSql(view: string, tables: DictionaryTables): string {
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

/** Foreign keys cannot be turned off within a transaction, and while they are on a drop cascades. */
function dropTable(db: Database, table: string): void {
  const referring = `SELECT s.name FROM main.sqlite_schema AS s, pragma_foreign_key_list(s.name, 'main') AS f
    WHERE s.type = 'table' AND f."table" = @table COLLATE NOCASE AND s.name <> @table COLLATE NOCASE`;
  const other = db.pragma('foreign_keys', { simple: true }) && db.prepare(referring).pluck().get({ table });
  if (other) {
    const remedy = 'turn foreign_keys off before the transaction begins';
    throw new LowtreeError(
      'unsupported',
      `"${other}" refers to "${table}", which would be dropped; ${remedy}`,
    );
  }
  db.exec(`DROP TABLE main.${quoted(table)}`);
}

function dropTables(db: Database, tables: DictionaryTables): void {
  for (const part of PARTS) dropTable(db, tables[part]);
}

/** Drops the view and its tables. If `table` is no dictionary, drops nothing and returns false. */
export function dropDictionary(db: Database, table: string): boolean {
  const tables = dictionaryTables(db, table);
  if (!tables) return false;
  db.exec(`DROP VIEW main.${quoted(table)}`);
  dropTables(db, tables);
  return true;
}

/** Makes the tables, under the first names that are all free. */
function createTables(db: Database, view: string): DictionaryTables {
  for (let attempt = 1; ; attempt++) {
    const tables = namesFor(view, attempt === 1 ? '' : `_${attempt}`);
    if (PARTS.some((part) => schemaRow(db, tables[part]))) continue;
    for (const part of PARTS) db.exec(tableSql(tables, part));
    return tables;
  }
}

/** Both dictionaries keep their credit: where two differ in a fact, it gets a line of each. */
function addMetadata(
  db: Database,
  table: string,
  added: Record<string, string>,
  { onNotice }: Watcher,
): void {
  const facts = new Map(Object.entries(readMetadata(db, table)!));
  const typesDiffer = facts.size > 0 && facts.get('contentType') !== added.contentType;
  for (const [name, value] of Object.entries(added)) {
    const old = facts.get(name);
    if (!`\n${old ?? ''}\n`.includes(`\n${value}\n`)) facts.set(name, old ? `${old}\n${value}` : value);
  }
  if (typesDiffer && facts.delete('contentType'))
    onNotice?.(`the dictionaries in "${table}" differ in their content type, so it has none`);
  const target = `main.${quoted(dictionaryTables(db, table)!.metadata)}`;
  db.exec(`DELETE FROM ${target}`);
  const insert = db.prepare(`INSERT INTO ${target} VALUES (?, ?)`);
  for (const fact of facts) insert.run(fact);
}

async function appendToTable(
  db: Database,
  table: string,
  dictionary: Dictionary,
  watcher: Watcher,
): Promise<number> {
  const columns = columnsOf(db, table).map(({ name }) => name);
  const missing = ['key', 'value'].find((name) => !columns.map(foldName).includes(name));
  if (missing) {
    const message = `"${table}" has no column "${missing}" to append to; its columns are ${listed(columns)}`;
    throw new LowtreeError('invalid-input', message);
  }
  const tables = createTables(db, table);
  const rows = new DictionaryRows(db, tables.words, tables.articles);
  await dictionary.read(rows);
  const count = rows.finish();
  db.exec(`INSERT INTO main.${quoted(table)} (key, value) ${selectSql(tables)}`);
  dropTables(db, tables);
  watcher.onNotice?.(
    `"${table}" is an ordinary table, so it gets a copy of an article for each word, and no metadata`,
  );
  return count;
}

function dropOld(
  db: Database,
  table: string,
  tables: DictionaryTables | undefined,
  { onNotice }: Watcher,
): void {
  const attached = db
    .prepare<[string], string>(
      `SELECT name FROM main.sqlite_schema WHERE type IN ('index', 'trigger') AND sql IS NOT NULL
        AND tbl_name COLLATE NOCASE IN (SELECT value FROM json_each(?))`,
    )
    .pluck()
    .all(JSON.stringify([table, ...Object.values(tables ?? {})]));
  if (attached.length > 0)
    onNotice?.(`replacing "${table}" drops its indexes and triggers: ${listed(attached)}`);
  if (!dropDictionary(db, table)) dropTable(db, table);
}

/** Loads a dictionary as `table`, within the caller's transaction, and returns how many rows that adds. */
export async function loadDictionary(
  db: Database,
  table: string,
  dictionary: Dictionary,
  options: DictionaryTarget = {},
): Promise<number> {
  // The name of a view called "sqlite" is free, but those of its tables would not be.
  if (table === '' || table.includes('\0') || /^(sqlite|lowtree)(_|$)/i.test(table)) {
    const rule = 'it must not be empty, sqlite or lowtree, or begin with sqlite_ or lowtree_';
    throw new LowtreeError('invalid-argument', `"${table}" cannot be a dictionary's name: ${rule}`);
  }
  const existing = findTable(db, table);
  let tables = dictionaryTables(db, table);
  if (existing?.type === 'view' && !tables)
    throw new LowtreeError('exists', `"${existing.name}" is a view; choose another name`);
  if (existing && !options.replace && !options.append) {
    const remedy = `use ${option('replace', true)} or ${option('append', true)}, or another name`;
    throw new LowtreeError(
      'exists',
      `the ${tables ? 'dictionary' : 'table'} "${existing.name}" already exists; ${remedy}`,
    );
  }
  if (existing && options.append && !tables) return appendToTable(db, existing.name, dictionary, options);
  if (!tables || !options.append) {
    if (existing) dropOld(db, table, tables, options);
    tables = createTables(db, table);
    db.exec(viewSql(table, tables));
  }
  const rows = new DictionaryRows(db, tables.words, tables.articles);
  addMetadata(db, table, await dictionary.read(rows), options);
  return rows.finish();
}
