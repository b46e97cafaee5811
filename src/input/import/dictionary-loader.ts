/** Loads a dictionary into a database, within the caller's transaction. */
import { type Database, quoted, type Statement } from '../../sqlite/connection/database.js';
import type { Watcher } from '../../watcher.js';
import type { Dictionary } from '../dictionaries/dictionary.js';
import {
  createTables,
  type DictionaryTables,
  dictionaryTables,
  headwordsTable,
  readMetadata,
  selectSql,
  viewSql,
} from './dictionary-tables.js';
import { RowInserter } from './row-inserter.js';
import { dropTable, prepareTarget, requireColumns, type TargetOptions } from './target-table.js';

/** Both dictionaries keep their credit: a name whose texts differ gets a line of each. */
function addMetadata(
  db: Database,
  table: string,
  added: Record<string, string>,
  { onNotice }: Watcher,
): void {
  const texts = new Map(Object.entries(readMetadata(db, table)!));
  const typesDiffer = texts.size > 0 && texts.get('contentType') !== added.contentType;
  for (const [name, value] of Object.entries(added)) {
    const old = texts.get(name);
    if (!`\n${old ?? ''}\n`.includes(`\n${value}\n`)) texts.set(name, old ? `${old}\n${value}` : value);
  }
  if (typesDiffer && texts.delete('contentType'))
    onNotice?.(`the dictionaries in "${table}" differ in their content type, so it has none`);
  const target = `main.${quoted(dictionaryTables(db, table)!.metadata)}`;
  db.exec(`DELETE FROM ${target}`);
  const insert = db.prepare(`INSERT INTO ${target} VALUES (?, ?)`);
  for (const pair of texts) insert.run(pair);
}

async function insertRows(
  db: Database,
  tables: DictionaryTables,
  dictionary: Dictionary,
): Promise<{ count: number; metadata: Record<string, string> }> {
  const [words, articles] = [tables.words, tables.articles].map((name) => `main.${quoted(name)}`);
  const wordRows = new RowInserter(db, words, ['key', 'article']);
  const articleRows = new RowInserter(db, articles, ['id', 'value']);
  // A word whose article the user has deleted must not come to lead to a new one.
  const highest = `SELECT max((SELECT ifnull(max(id), 0) FROM ${articles}), ifnull(max(article), 0)) FROM ${words}`;
  const firstId = Number(db.prepare(highest).pluck().get()) + 1;
  // Nor may a new article take the headword of a deleted one.
  if (tables.headwords) db.exec(`DELETE FROM main.${quoted(tables.headwords)} WHERE article >= ${firstId}`);
  let [nextId, count] = [firstId, 0];
  let addHeadword: Statement | undefined;
  const metadata = await dictionary.read({
    addArticle(bytes, isText, headword) {
      const named = headword?.();
      if (named !== undefined) {
        addHeadword ??= db.prepare(`INSERT INTO main.${quoted(headwordsTable(db, tables))} VALUES (?, ?)`);
        addHeadword.run(nextId, named);
      }
      articleRows.addRow([nextId++, isText ? bytes.toString() : Buffer.from(bytes)]);
    },
    addWord(word, article) {
      wordRows.addRow([word.toString(), firstId + article]);
      count++;
    },
  });
  articleRows.flush();
  wordRows.flush();
  return { count, metadata };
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
  const { count, metadata } = await insertRows(db, tables, dictionary);
  if (existing === 'table') {
    db.exec(`INSERT INTO main.${quoted(table)} (key, value) ${selectSql(tables)}`);
    for (const name of Object.values(tables)) dropTable(db, name);
    options.onNotice?.(
      `"${table}" is an ordinary table, so it gets a copy of an article for each word, and no metadata`,
    );
  } else addMetadata(db, table, metadata, options);
  return count;
}
