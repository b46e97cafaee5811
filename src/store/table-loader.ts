/** Loads rows into a table, within the caller's transaction. */
import type { Statement } from 'better-sqlite3';
import { LowtreeError } from '../errors.js';
import { badInput, MAX_COLUMNS } from '../import/options.js';
import type { Column, Field, RowSink } from '../import/sink.js';
import { type Database, quoted } from './database.js';
import { columnsOf, findTable, foldName, listed } from './schema.js';

export interface TargetOptions {
  /** Replace a table of that name. */
  replace?: boolean;
  /** Add the rows to a table of that name. */
  append?: boolean;
}

const STAGING = 'temp.lowtree_staging';
const SQL_TYPES: Record<string, string> = { string: 'TEXT', bigint: 'INTEGER', number: 'REAL' };

export class TableLoader implements RowSink {
  readonly columns: string[] = [];
  rows: number = 0;
  private readonly target: string;
  private readonly appending: boolean;
  /** Where a typed column's type is known only at the end, rows wait in an untyped table. */
  private readonly staged: boolean;
  private readonly typesMet: Set<string>[] = [];
  private insert: Statement | undefined;

  constructor(
    private readonly db: Database,
    private readonly table: string,
    typed: boolean,
    options: TargetOptions,
  ) {
    if (table === '' || /^(sqlite|lowtree)_/i.test(table)) {
      throw new LowtreeError(
        'invalid-argument',
        `"${table}" cannot be a table's name: names must not be empty or begin with sqlite_ or lowtree_`,
      );
    }
    const existing = findTable(db, table);
    if (existing?.type === 'view')
      throw new LowtreeError('exists', `"${existing.name}" is a view; choose another name`);
    if (existing && !options.replace && !options.append) {
      throw new LowtreeError(
        'exists',
        `the table "${existing.name}" already exists; use --replace or --append, or another name`,
      );
    }
    this.target = `main.${quoted(table)}`;
    this.appending = existing !== undefined && options.append === true;
    this.staged = typed && !this.appending;
    if (existing && !this.appending) db.exec(`DROP TABLE ${this.target}`);
  }

  addColumns(columns: Column[]): void {
    const names = columns.map(({ name }) => name);
    const creating = this.columns.length === 0;
    names.forEach((name) => this.admit(name));
    const table = this.staged ? STAGING : this.target;
    const definitions = names.map((name) => `${quoted(name)}${this.staged ? '' : ' TEXT'}`);
    if (this.appending) this.requireColumns(names);
    else if (creating) this.db.exec(`CREATE TABLE ${table} (${definitions.join(', ')})`);
    else
      for (const definition of definitions)
        this.db.exec(`ALTER TABLE ${table} ADD COLUMN ${definition}${this.staged ? '' : " DEFAULT ''"}`);
    const slots = this.columns.map(() => '?').join(', ');
    this.insert = this.db.prepare(
      `INSERT INTO ${table} (${this.columns.map(quoted).join(', ')}) VALUES (${slots})`,
    );
  }

  addRow(fields: Field[]): void {
    if (this.staged) fields.forEach((field, i) => field !== null && this.typesMet[i].add(typeof field));
    this.insert!.run(fields);
    this.rows++;
  }

  finish(): void {
    if (this.columns.length === 0) throw badInput('the input is empty, so the table would have no columns');
    if (!this.staged) return;
    const definitions = this.columns.map((name, i) => {
      const types = [...this.typesMet[i]];
      // A column of mixed types is declared with none, so that SQLite converts nothing.
      return `${quoted(name)} ${types.length === 1 ? SQL_TYPES[types[0]] : ''}`.trimEnd();
    });
    this.db.exec(`CREATE TABLE ${this.target} (${definitions.join(', ')})`);
    this.db.exec(`INSERT INTO ${this.target} SELECT * FROM ${STAGING}`);
  }

  private admit(name: string): void {
    if (this.columns.length === MAX_COLUMNS)
      throw new LowtreeError('limit', `a table has at most ${MAX_COLUMNS} columns`);
    if (name.includes('\0')) throw badInput(`the column name "${name}" has a NUL character`);
    if (this.columns.some((column) => foldName(column) === foldName(name))) {
      throw badInput(
        `two columns are named "${name}"; rename one or, if the first row is data, give --no-headers`,
      );
    }
    this.columns.push(name);
    this.typesMet.push(new Set());
  }

  private requireColumns(names: string[]): void {
    const existing = columnsOf(this.db, this.table).map(({ name }) => name);
    const missing = names.find((name) => !existing.some((column) => foldName(column) === foldName(name)));
    if (missing !== undefined)
      throw badInput(
        `"${this.table}" has no column "${missing}" to append to; its columns are ${listed(existing)}`,
      );
  }
}
