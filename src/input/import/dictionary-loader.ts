/** Loads a dictionary into a database, within the caller's transaction. */
import { type Database, quoted } from '../../sqlite/connection/database.js';
import type { Watcher } from '../../watcher.js';
import type { Dictionary } from '../dictionaries/dictionary.js';
import { DictionaryRows } from './dictionary-rows.js';
import { createTables, dictionaryTables, readMetadata, selectSql, viewSql } from './dictionary-tables.js';
import { dropTable, prepareTarget, requireColumns, type TargetOptions } from './target-table.js';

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

/** Returns how many rows that adds to `table`. */
export async function loadDictionary(
  db: Database,
  table: string,
  dictionary: Dictionary,
  options: TargetOptions & Watcher = {},
): Promise<number> {
  const existing = prepareTarget(db, table, 'dictionary', options);
  if (existing === 'table') requireColumns(db, table, ['key', 'value']);
  const tables = dictionaryTables(db, table) ?? createTables(db, table);
  if (!existing) db.exec(viewSql(table, tables));
  const rows = new DictionaryRows(db, tables.words, tables.articles);
  const metadata = await dictionary.read(rows);
  const count = rows.finish();
  if (existing === 'table') {
    db.exec(`INSERT INTO main.${quoted(table)} (key, value) ${selectSql(tables)}`);
    for (const name of Object.values(tables)) dropTable(db, name);
    options.onNotice?.(
      `"${table}" is an ordinary table, so it gets a copy of an article for each word, and no metadata`,
    );
  } else addMetadata(db, table, metadata, options);
  return count;
}
