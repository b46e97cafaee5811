/** The table that an import goes into: whether it may, and what replacing an old one involves. */
import { badInput, invalid, LowtreeError } from '../../errors.js';
import { option } from '../../messages.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import { columnsOf, findTable, foldName, listed } from '../../sqlite/connection/schema.js';
import type { Watcher } from '../../watcher.js';
import { dictionaryTables } from './dictionary-tables.js';

export interface TargetOptions {
  /** Replace a table of that name. */
  replace?: boolean;
  /** Add the rows to a table of that name. */
  append?: boolean;
}

/** Foreign keys cannot be turned off within the caller's transaction, and while they are on a drop cascades. */
export function dropTable(db: Database, table: string): void {
  const referring = `SELECT s.name FROM main.sqlite_schema AS s, pragma_foreign_key_list(s.name, 'main') AS f
    WHERE s.type = 'table' AND f."table" = @table COLLATE NOCASE AND s.name <> @table COLLATE NOCASE`;
  const other = db.pragma('foreign_keys', { simple: true }) && db.prepare(referring).pluck().get({ table });
  if (other) {
    throw new LowtreeError(
      'unsupported',
      `"${other}" refers to "${table}", so replacing it could delete rows there; import outside a transaction, or turn foreign_keys off before it begins`,
    );
  }
  db.exec(`DROP TABLE main.${quoted(table)}`);
}

/** Drops a table, or a dictionary's view and tables, and names the indexes and triggers that go with them. */
function dropOld(db: Database, table: string, { onNotice }: Watcher): void {
  const parts = Object.values(dictionaryTables(db, table) ?? {});
  const attached = db
    .prepare<[string], string>(
      `SELECT name FROM main.sqlite_schema WHERE type IN ('index', 'trigger') AND sql IS NOT NULL
        AND tbl_name COLLATE NOCASE IN (SELECT value FROM json_each(?))`,
    )
    .pluck()
    .all(JSON.stringify([table, ...parts]));
  const isConstrained = db
    .prepare(`SELECT 1 FROM pragma_index_list(?, 'main') WHERE origin <> 'c'`)
    .get(table);
  if (parts.length > 0) db.exec(`DROP VIEW main.${quoted(table)}`);
  for (const name of parts.length > 0 ? parts : [table]) dropTable(db, name);
  const lost = [listed(attached), isConstrained ? 'the index of its PRIMARY KEY or UNIQUE constraint' : ''];
  if (lost.some(Boolean))
    onNotice?.(`replacing "${table}" drops its indexes and triggers: ${lost.filter(Boolean).join(', and ')}`);
}

/** Makes way for a table or a dictionary. Returns the kind of what is there to append to, if anything is. */
export function prepareTarget(
  db: Database,
  table: string,
  kind: 'table' | 'dictionary',
  options: TargetOptions & Watcher,
): 'table' | 'dictionary' | undefined {
  // The names of a dictionary's tables begin with its own and an underscore.
  if (/^$|\0/.test(table) || /^(sqlite|lowtree)_/i.test(kind === 'table' ? table : `${table}_`)) {
    const bare = kind === 'table' ? '' : ', sqlite or lowtree,';
    throw invalid(
      `"${table}" cannot be a ${kind}'s name: it must not be empty${bare} or begin with sqlite_ or lowtree_`,
    );
  }
  const existing = findTable(db, table);
  if (!existing) return undefined;
  const found = dictionaryTables(db, table) ? 'dictionary' : 'table';
  if (existing.type === 'view' && found === 'table')
    throw new LowtreeError('exists', `"${existing.name}" is a view; choose another name`);
  if (options.replace) return void dropOld(db, table, options);
  const mayAppend = found === 'table' || kind === 'dictionary';
  if (options.append && mayAppend) return found;
  const replace = option('replace', true);
  const remedy = mayAppend
    ? `; use ${replace} or ${option('append', true)}`
    : `, and only a dictionary can be added to it; use ${replace}`;
  throw new LowtreeError(
    'exists',
    `the ${found} "${existing.name}" already exists${remedy}, or another name`,
  );
}

/** Refuses to append columns that the table lacks. */
export function requireColumns(db: Database, table: string, names: string[]): void {
  const existing = columnsOf(db, table).map(({ name }) => name);
  const missing = names.find((name) => !existing.some((other) => foldName(other) === foldName(name)));
  if (missing === undefined) return;
  const message = `"${table}" has no column "${missing}" to append to; its columns are ${listed(existing)}`;
  throw badInput(message);
}
