/** Loads rows into a table, within the caller's transaction. */
import { LowtreeError } from '../../errors.js';
import { badInput } from '../text/options.js';
import type { Column, ColumnType, Field, RowSink } from '../text/sink.js';
import { option } from '../../voice.js';
import type { Watcher } from '../../watcher.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import { dictionaryTables, dropDictionary } from './dictionary-tables.js';
import { RowInserter } from './row-inserter.js';
import { columnsOf, findTable, foldName, listed } from '../../sqlite/connection/schema.js';

export interface TargetOptions {
  /** Replace a table of that name. */
  replace?: boolean;
  /** Add the rows to a table of that name. */
  append?: boolean;
}

const STAGING = 'temp.lowtree_staging';

/** Foreign keys cannot be turned off within the caller's transaction, and while they are on a drop cascades. */
function refuseCascade(db: Database, table: string): void {
  if (!db.pragma('foreign_keys', { simple: true })) return;
  const other = db
    .prepare<{ table: string }, string>(
      `SELECT s.name FROM main.sqlite_schema AS s, pragma_foreign_key_list(s.name, 'main') AS f
        WHERE s.type = 'table' AND f."table" = @table COLLATE NOCASE AND s.name <> @table COLLATE NOCASE`,
    )
    .pluck()
    .get({ table });
  if (other === undefined) return;
  throw new LowtreeError(
    'unsupported',
    `"${other}" refers to "${table}", so replacing it could delete rows there; import outside a transaction, or turn foreign_keys off before it begins`,
  );
}

function dropOld(db: Database, table: string, { onNotice }: Watcher): void {
  const tables = [table, ...Object.values(dictionaryTables(db, table) ?? {})];
  const attached = db
    .prepare<string[], string>(
      `SELECT name FROM main.sqlite_schema WHERE type IN ('index', 'trigger') AND sql IS NOT NULL
        AND tbl_name COLLATE NOCASE IN (${tables.map(() => '?').join()})`,
    )
    .pluck()
    .all(...tables);
  const isConstrained = db
    .prepare(`SELECT 1 FROM pragma_index_list(?, 'main') WHERE origin <> 'c'`)
    .get(table);
  if (!dropDictionary(db, table)) {
    refuseCascade(db, table);
    db.exec(`DROP TABLE main.${quoted(table)}`);
  }
  const lost = [listed(attached), isConstrained ? 'the index of its PRIMARY KEY or UNIQUE constraint' : ''];
  if (lost.some(Boolean))
    onNotice?.(`replacing "${table}" drops its indexes and triggers: ${lost.filter(Boolean).join(', and ')}`);
}

/** Makes way for the rows, and says whether they go into a table that is there. */
function prepareTarget(db: Database, table: string, options: TargetOptions & Watcher): boolean {
  if (table === '' || table.includes('\0') || /^(sqlite|lowtree)_/i.test(table)) {
    throw new LowtreeError(
      'invalid-argument',
      `"${table}" cannot be a table's name: names must not be empty or begin with sqlite_ or lowtree_`,
    );
  }
  const existing = findTable(db, table);
  if (!existing) return false;
  const isDictionary = dictionaryTables(db, table) !== undefined;
  if (existing.type === 'view' && !isDictionary)
    throw new LowtreeError('exists', `"${existing.name}" is a view; choose another name`);
  if (options.replace) {
    dropOld(db, table, options);
    return false;
  }
  if (options.append && !isDictionary) return true;
  const replace = option('replace', true);
  throw new LowtreeError(
    'exists',
    isDictionary
      ? `the dictionary "${existing.name}" already exists, and only a dictionary can be added to it; use ${replace}, or another name`
      : `the table "${existing.name}" already exists; use ${replace} or ${option('append', true)}, or another name`,
  );
}

export class TableLoader implements RowSink {
  readonly columns: string[] = [];
  rows: number = 0;
  private readonly target: string;
  private readonly appending: boolean;
  /** Where the types of columns are known only at the end, rows wait in an untyped table. */
  private readonly staged: boolean;
  private inserter: RowInserter | undefined;

  constructor(
    private readonly db: Database,
    private readonly table: string,
    typesComeLast: boolean,
    options: TargetOptions & Watcher,
  ) {
    this.appending = prepareTarget(db, table, options);
    this.target = `main.${quoted(table)}`;
    this.staged = typesComeLast && !this.appending;
  }

  addColumns(columns: Column[]): void {
    this.inserter?.flush();
    const creating = this.columns.length === 0;
    this.columns.push(...columns.map(({ name }) => name));
    const table = this.staged ? STAGING : this.target;
    const definition = ({ name, type }: Column): string => quoted(name) + (this.staged ? '' : ` ${type}`);
    if (this.appending) this.requireColumns(columns);
    else if (creating) this.db.exec(`CREATE TABLE ${table} (${columns.map(definition).join(', ')})`);
    else {
      for (const column of columns)
        this.db.exec(
          `ALTER TABLE ${table} ADD COLUMN ${definition(column)}${column.earlier === '' ? " DEFAULT ''" : ''}`,
        );
    }
    this.inserter = new RowInserter(this.db, table, [...this.columns]);
  }

  addRow(fields: Field[]): void {
    this.inserter!.addRow(fields);
    this.rows++;
  }

  addTextRows(bytes: Uint8Array, spans: Uint32Array, rows: number): void {
    this.inserter!.addTextRows(bytes, spans, rows);
    this.rows += rows;
  }

  settleTypes(types: ColumnType[]): void {
    this.inserter!.flush();
    if (!this.staged) return;
    const definitions = this.columns.map((name, i) => `${quoted(name)} ${types[i]}`.trimEnd());
    this.db.exec(`CREATE TABLE ${this.target} (${definitions.join(', ')})`);
    this.db.exec(`INSERT INTO ${this.target} SELECT * FROM ${STAGING}; DROP TABLE ${STAGING}`);
  }

  private requireColumns(columns: Column[]): void {
    const existing = columnsOf(this.db, this.table).map(({ name }) => name);
    const missing = columns.find(({ name }) => !existing.some((other) => foldName(other) === foldName(name)));
    if (missing)
      throw badInput(
        `"${this.table}" has no column "${missing.name}" to append to; its columns are ${listed(existing)}`,
      );
  }
}
