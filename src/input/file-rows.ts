/** Takes the rows of an imported file to where a table's would go. */
import { bytesOf, type FieldSink } from '../entries/fields.js';
import { ValueCollector } from '../entries/value-collector.js';
import { Spool } from '../io/spool.js';
import { wordView } from '../format/bytes.js';
import { decodeInteger, RawText, type Value } from '../format/datum.js';
import { type Affinity, BLOB_KIND, INLINE_CODE, NULL_CODE, REAL_CODE } from '../format/spec.js';
import { kindOf, payloadSize } from '../format/value-code.js';
import type { Column, ColumnType, RowSink } from './text/sink.js';
import { foldName } from '../sqlite/connection/schema.js';
import { noSuchColumn, ROWID, ROWID_NAMES } from './tables/describe.js';
import type { Facts, Intake } from './loaded.js';
import { keyNames, type Selection, valueNames } from './selection.js';

const AFFINITIES: Record<ColumnType, Affinity> = {
  TEXT: 'text',
  INTEGER: 'numeric',
  REAL: 'numeric',
  '': 'none',
};
/** The place of a column that has not come. */
const ABSENT = -2;

/** Fields that wait for the end of the file, in little memory. */
class Backlog {
  readonly spool: Spool = new Spool();
  readonly fields: ValueCollector = new ValueCollector(0, this.spool);

  /** Each call of the result gives the next field, which is valid until the call after it. */
  replay(): () => Value {
    const codes = this.fields.finish();
    const read = this.spool.replay();
    const buffer = new Uint8Array(codes.reduce((most, code) => Math.max(most, payloadSize(code)), 0));
    const words = wordView(buffer);
    let index = 0;
    return () => {
      const code = codes[index++];
      const size = payloadSize(code);
      read(buffer, 0, size);
      if (code === NULL_CODE) return null;
      if (code === REAL_CODE) return words.getFloat64(0);
      if (code < INLINE_CODE) return decodeInteger(buffer, 0, size);
      return kindOf(code) === BLOB_KIND ? bytesOf(words, 0, size) : new RawText(bytesOf(words, 0, size));
    };
  }
}

export class FileRows implements RowSink {
  /** Each with the number of rows that came before it. */
  private readonly columns: (Column & { since: number })[] = [];
  private readonly keyCount: number;
  /** The key's fields and then the value's: their names, if they are named, and their columns. */
  private readonly names: (string | undefined)[];
  private places: number[] = [];
  private sinks: FieldSink[] = [];
  private rows: number = 0;
  private nullKeys: number = 0;
  private backlog: Backlog | undefined;

  /** `settlesLate` if any column may still come, and types are known only at the end, as in JSON. */
  constructor(
    private readonly intake: Intake,
    private readonly selection: Selection,
    private readonly settlesLate: boolean,
  ) {
    const [keys, values] = [keyNames(selection), valueNames(selection)].map((names) =>
      names.length > 0 ? names : [undefined],
    );
    this.keyCount = keys.length;
    this.names = [...keys, ...values];
    this.findColumns();
  }

  addColumns(columns: Column[]): void {
    const hadValue = this.sinks.length > this.keyCount;
    for (const column of columns) this.columns.push({ ...column, since: this.rows });
    this.findColumns();
    if (this.backlog || hadValue || this.sinks.length === this.keyCount) return;
    const { keys, values } = this.intake;
    while (values.count < keys.count) values.add(this.columns[this.places[this.keyCount]].earlier);
  }

  settleTypes(types: ColumnType[]): void {
    types.forEach((type, i) => (this.columns[i].type = type));
  }

  addRow(fields: Value[]): void {
    const backlog = this.startRows();
    const { places, sinks } = this;
    this.rows++;
    if (backlog) {
      for (const place of places) backlog.fields.add(place < 0 ? null : fields[place]);
    } else if (places[0] !== ROWID && fields[places[0]] === null) {
      this.nullKeys++;
    } else {
      for (let i = 0; i < sinks.length; i++) {
        if (places[i] === ROWID) sinks[i].addInteger(this.rows);
        else sinks[i].add(fields[places[i]]);
      }
    }
  }

  addTextRows(bytes: Uint8Array, spans: Uint32Array, rows: number): void {
    const backlog = this.startRows();
    const { places } = this;
    const sinks = backlog ? places.map(() => backlog.fields) : this.sinks;
    const words = wordView(bytes);
    const step = 2 * this.columns.length;
    const keysAtOnce = !backlog && this.keyCount === 1 && places[0] !== ROWID;
    if (keysAtOnce) this.intake.keys.addTexts(words, spans, rows, 2 * places[0], step);
    const first = keysAtOnce ? 1 : 0;
    for (let row = 0; row < rows && first < sinks.length; row++) {
      for (let i = first; i < sinks.length; i++) {
        const at = row * step + 2 * places[i];
        if (places[i] >= 0) sinks[i].addBytes(true, words, spans[at], spans[at + 1]);
        else sinks[i].addInteger(this.rows + row + 1);
      }
    }
    this.rows += rows;
  }

  /** `table` is the file's name. */
  finish(table: string): Omit<Facts, 'metadata'> {
    const { columns, keyCount, names } = this;
    const places = this.places.slice(0, this.sinks.length);
    const missing = this.places.findIndex(
      (place, i) => place === ABSENT && (i < keyCount || names[i] !== undefined),
    );
    if (missing >= 0)
      throw noSuchColumn(
        table === '-' ? 'the input' : table,
        names[missing] ?? 'key',
        columns.map(({ name }) => name),
      );
    if (this.backlog) this.replay(this.backlog);
    const spelled = places.map((place, i) => (place === ROWID ? foldName(names[i]!) : columns[place].name));
    const parts = places.slice(0, keyCount).map((place) => ({
      collation: this.selection.collate ?? 'binary',
      affinity: AFFINITIES[place === ROWID ? 'INTEGER' : (columns[place].type ?? '')],
    }));
    const origin = { table, keys: spelled.slice(0, keyCount), values: spelled.slice(keyCount) };
    return { parts, origin, nullKeys: this.nullKeys };
  }

  close(): void {
    this.backlog?.spool.close();
  }

  private findColumns(): void {
    const { columns, keyCount } = this;
    const places: number[] = [];
    for (const name of this.names) {
      const place = columns.findIndex((column, i) =>
        name === undefined ? !places.includes(i) : foldName(column.name) === foldName(name),
      );
      places.push(place >= 0 ? place : ROWID_NAMES.includes(foldName(name ?? '')) ? ROWID : ABSENT);
    }
    this.places = places;
    this.sinks = this.intake.sinks(keyCount, places[keyCount] === ABSENT ? 0 : places.length - keyCount);
  }

  /** Rows wait if what the table would hold in them is not yet known. A value that was not named can be filled in. */
  private startRows(): Backlog | undefined {
    if (this.rows > 0) return this.backlog;
    const lacksColumn = this.places.some(
      (place, i) => place === ABSENT && (i === 0 || this.names[i] !== undefined),
    );
    if (this.settlesLate || lacksColumn) this.backlog ??= new Backlog();
    return this.backlog;
  }

  private replay(backlog: Backlog): void {
    const { places, sinks, columns } = this;
    const next = backlog.replay();
    for (let row = 0; row < this.rows; row++) {
      let isLeftOut = false;
      for (let i = 0; i < places.length; i++) {
        let field = next();
        if (places[i] === ABSENT) continue;
        const column = places[i] === ROWID ? undefined : columns[places[i]];
        if (!column) field = BigInt(row + 1);
        else if (row < column.since) field = column.earlier;
        // A REAL column holds −0.0 as 0.
        else if (field === 0 && column.type === 'REAL') field = 0;
        isLeftOut ||= i === 0 && field === null;
        if (!isLeftOut) sinks[i].add(field);
      }
      if (isLeftOut) this.nullKeys++;
    }
  }
}
