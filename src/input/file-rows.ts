/** Takes the rows of a file to where a table's would go. */
import type { FieldSink } from '../entries/fields.js';
import { free } from '../entries/free.js';
import { ValueCollector } from '../entries/value-collector.js';
import { invalid } from '../errors.js';
import { dataView } from '../format/bytes.js';
import { RawText, type Value } from '../format/datum.js';
import { type Affinity, BLOB_KIND, INLINE_CODE } from '../format/spec.js';
import { valueKind, payloadSize } from '../format/value-code.js';
import { decodeValue } from '../format/value-parts.js';
import { type FileSpool, valueSpool } from '../io/spool.js';
import { option } from '../messages.js';
import { foldName } from '../sqlite/connection/schema.js';
import type { SourceFacts, EntryCollector } from './collector.js';
import { keyNames, type Selection, valueNames } from './selection.js';
import { noSuchColumn, ROWID, ROWID_NAMES } from './tables/describe.js';
import type { ColumnType, FileColumn, RowSink } from './text/sink.js';

const AFFINITIES: Partial<Record<ColumnType, Affinity>> = {
  TEXT: 'text',
  INTEGER: 'numeric',
  REAL: 'numeric',
};
const ABSENT = -2;

/** The key's fields and then the value's. One that is not named is the first column that is not yet taken. */
function findFields(columns: FileColumn[], selection: Selection): { name?: string; place: number }[] {
  const places: number[] = [];
  return [keyNames(selection), valueNames(selection)]
    .flatMap((names) => (names.length > 0 ? names : [undefined]))
    .map((name) => {
      const found = columns.findIndex((column, i) =>
        name === undefined ? !places.includes(i) : foldName(column.name) === foldName(name),
      );
      places.push(found);
      return {
        name,
        place: found >= 0 ? found : ROWID_NAMES.includes(foldName(name ?? '')) ? ROWID : ABSENT,
      };
    });
}

/** For rows whose columns and types are all known before the first of them. */
export class FileRows implements RowSink {
  private readonly columns: FileColumn[] = [];
  private readonly keyCount: number;
  private fields: { name?: string; place: number }[] = [];
  private sinks: FieldSink[] = [];
  private rows: number = 0;
  private nullKeys: number = 0;

  /** `name` is the file's path, or '-'. `keys` takes the keys in place of the collector. */
  constructor(
    private readonly name: string,
    private readonly collector: EntryCollector,
    private readonly selection: Selection,
    private readonly keys?: FieldSink,
  ) {
    this.keyCount = Math.max(1, keyNames(selection).length);
  }

  addColumns(columns: FileColumn[]): void {
    if (this.columns.push(...columns) > columns.length) return;
    const fields = findFields(columns, this.selection);
    const missing = fields.find(({ name, place }) => place === ABSENT && name !== undefined);
    if (missing) throw noSuchColumn(this.name === '-' ? 'the input' : this.name, missing.name!, columns);
    this.fields = fields.filter(({ place }) => place !== ABSENT);
    if (this.selection.headwords) {
      if (this.fields.length === 1)
        throw invalid(`${option('headwords', true)} needs a column of values beside the keys`);
      this.fields.unshift(fields[0]);
    }
    this.sinks = this.collector.sinks(this.keyCount, this.fields.length - this.keyCount);
    if (this.keys) this.sinks[0] = this.keys;
  }

  addRow(row: Value[]): void {
    const { fields, sinks } = this;
    this.rows++;
    if (fields[0].place !== ROWID && row[fields[0].place] === null) return void this.nullKeys++;
    for (let i = 0; i < sinks.length; i++) {
      if (fields[i].place === ROWID) sinks[i].addInteger(this.rows);
      else sinks[i].add(row[fields[i].place]);
    }
  }

  addTextRows(bytes: Uint8Array, spans: Uint32Array, rows: number): void {
    const { fields, sinks } = this;
    const view = dataView(bytes);
    const step = 2 * this.columns.length;
    const first = this.keyCount === 1 && !this.keys && fields[0].place !== ROWID ? 1 : 0;
    if (first > 0) this.collector.keys.addTexts(view, spans, rows, 2 * fields[0].place, step);
    for (let row = 0; row < rows && first < sinks.length; row++) {
      for (let i = first; i < sinks.length; i++) {
        const at = row * step + 2 * fields[i].place;
        if (fields[i].place === ROWID) sinks[i].addInteger(this.rows + row + 1);
        else sinks[i].addBytes(true, view, spans[at], spans[at + 1]);
      }
    }
    this.rows += rows;
  }

  /** `leftOut` are the columns that are in neither the key nor the value. */
  finish(): Omit<SourceFacts, 'metadata'> & { leftOut: string[] } {
    const { columns, keyCount, fields } = this;
    const names = fields.map(({ name, place }) => (place === ROWID ? foldName(name!) : columns[place].name));
    const parts = fields.slice(0, keyCount).map(({ place }) => ({
      collation: this.selection.collate ?? 'binary',
      affinity: AFFINITIES[place === ROWID ? 'INTEGER' : (columns[place].type ?? '')] ?? 'none',
    }));
    const origin = { table: this.name, keys: names.slice(0, keyCount), values: names.slice(keyCount) };
    const leftOut = columns.map(({ name }) => name).filter((name) => !names.includes(name));
    return { parts, origin, nullKeys: this.nullKeys, leftOut };
  }
}

/** Holds the selected fields back, in little memory, until the end of the file has shown all columns and types. */
export class SpooledRows implements RowSink {
  /** Each with the number of rows that came before it. */
  private readonly columns: (FileColumn & { since: number })[] = [];
  private readonly spool: FileSpool;
  private readonly fields: ValueCollector;
  private places: number[] = [];
  private rows: number = 0;

  constructor(
    private readonly target: FileRows,
    private readonly selection: Selection,
  ) {
    this.spool = valueSpool(selection.memory);
    this.fields = new ValueCollector(0, this.spool);
  }

  addColumns(columns: FileColumn[]): void {
    for (const column of columns) this.columns.push({ ...column, since: this.rows });
    this.places = findFields(this.columns, this.selection).map(({ place }) => place);
  }

  addRow(row: Value[]): void {
    for (const place of this.places) this.fields.add(place < 0 ? null : row[place]);
    this.rows++;
  }

  end(types: ColumnType[]): void {
    const { columns, places, target } = this;
    target.addColumns(columns.map((column, i) => ({ ...column, type: types[i] })));
    const codes = this.fields.finish();
    const read = this.spool.replay();
    const row: Value[] = [];
    for (let number = 0, next = 0; number < this.rows; number++) {
      for (const place of places) {
        const payload = Buffer.allocUnsafe(payloadSize(codes[next]));
        read(payload, 0, payload.length);
        const field = decoded(codes[next++], payload);
        if (place < 0) continue;
        if (number < columns[place].since) row[place] = columns[place].earlier;
        // A REAL column holds −0.0 as 0.
        else row[place] = field === 0 && types[place] === 'REAL' ? 0 : field;
      }
      target.addRow(row);
    }
    free(codes);
  }

  close(): void {
    this.spool.close();
  }
}

function decoded(code: number, payload: Buffer): Value {
  if (code < INLINE_CODE) return decodeValue(code, payload, 0);
  return valueKind(code) === BLOB_KIND ? payload : new RawText(payload);
}
