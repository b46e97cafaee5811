/** Loads rows into a table, within the caller's transaction. */
import { parseNumber } from '../../format/keys.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import { columnsOf, findTable, foldName } from '../../sqlite/connection/schema.js';
import { typeAffinity } from '../tables/describe.js';
import type { Watcher } from '../../watcher.js';
import { LostDigits } from '../text/lost-digits.js';
import { type ColumnType, type Field, type FileColumn, type RowSink, textRows } from '../text/sink.js';
import { RowInserter } from './row-inserter.js';
import { prepareTarget, requireColumns, type TargetOptions } from './target-table.js';

const STAGING = 'temp.lowtree_staging';

export class TableLoader implements RowSink {
  readonly columns: string[] = [];
  readonly existingColumns: string[];
  rows: number = 0;
  private readonly target: string;
  private readonly appending: boolean;
  /** Where the types of columns are known only at the end, rows wait in an untyped table. */
  private readonly staged: boolean;
  private inserter: RowInserter | undefined;
  /** The columns in which the table that is appended to turns text into numbers. */
  private numeric: { place: number; isReal: boolean }[] = [];
  private readonly lostDigits: LostDigits = new LostDigits();

  constructor(
    private readonly db: Database,
    private readonly table: string,
    infersTypes: boolean,
    private readonly options: TargetOptions & Watcher,
  ) {
    this.appending = prepareTarget(db, table, 'table', options) !== undefined;
    this.existingColumns = this.appending ? columnsOf(db, table).map(({ name }) => name) : [];
    this.target = `main.${quoted(table)}`;
    this.staged = infersTypes && !this.appending;
  }

  addColumns(columns: FileColumn[]): void {
    this.inserter?.flush();
    const creating = this.columns.length === 0;
    this.columns.push(...columns.map(({ name }) => name));
    const table = this.staged ? STAGING : this.target;
    const definition = ({ name, type }: FileColumn): string => quoted(name) + (this.staged ? '' : ` ${type}`);
    if (this.appending) this.matchColumns();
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
    for (const { place, isReal } of this.numeric) {
      const text = String(fields[place]);
      const number = parseNumber(text);
      if (typeof number === 'number' || (isReal && number)) this.lostDigits.see(text, Number(number));
    }
    this.inserter!.addRow(fields);
    this.rows++;
  }

  addTextRows(bytes: Uint8Array, spans: Uint32Array, rows: number): void {
    if (this.numeric.length > 0) return textRows(bytes, spans, rows, this.columns.length, this);
    this.inserter!.addTextRows(bytes, spans, rows);
    this.rows += rows;
  }

  end(types: ColumnType[]): void {
    this.inserter!.flush();
    this.lostDigits.report(this.options.onNotice);
    if (!this.staged) return;
    const definitions = this.columns.map((name, i) => `${quoted(name)} ${types[i]}`.trimEnd());
    this.db.exec(`CREATE TABLE ${this.target} (${definitions.join(', ')})`);
    this.db.exec(`INSERT INTO ${this.target} SELECT * FROM ${STAGING}; DROP TABLE ${STAGING}`);
  }

  private matchColumns(): void {
    const { db, table, columns } = this;
    requireColumns(db, table, columns);
    const found = findTable(db, table)!;
    this.numeric = columnsOf(db, table).flatMap((column) => {
      const place = columns.map(foldName).indexOf(foldName(column.name));
      const affinity = typeAffinity(found, column);
      return place < 0 || affinity === 'text' || affinity === 'none'
        ? []
        : { place, isReal: affinity === 'real' };
    });
  }
}
