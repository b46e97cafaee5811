/** Inserts rows many to a statement, since each call into SQLite costs more than a row does. */
import { attempt } from '../../control-flow.js';
import { type Field, textRows } from '../text/sink.js';
import { type Database, quoted, type Statement } from '../../sqlite/connection/database.js';

const BATCH_FIELDS = 256;
/** Flush early when text is long. */
const BATCH_CHARACTERS = 1 << 20;
const LEAST_JSONB_ROWS = 64;
const MOST_JSONB_BYTES = 4 << 20;

// JSONB, from SQLite 3.45: an element's first byte has its type below, and above it how its length is given.
const RAW_TEXT = 10;
const ARRAY = 11;
const OBJECT = 12;
const BYTE_LENGTH = 12 << 4;
const WORD_LENGTH = 14 << 4;
const LONG_HEADER = 5;

export class RowInserter {
  private readonly waiting: Field[] = [];
  private characters: number = 0;
  private readonly batchRows: number;
  private readonly insert: string;
  /** By their number of rows. */
  private readonly statements: Map<number, Statement> = new Map();
  /** For one column, the items of an array; for two, the members of an object. Neither needs a string a field, which takes 35–50% off the time. */
  private readonly fromJsonb: Statement | undefined;
  private jsonb: Buffer | undefined;

  constructor(
    private readonly db: Database,
    table: string,
    private readonly columns: string[],
  ) {
    this.batchRows = Math.ceil(BATCH_FIELDS / columns.length);
    this.insert = `INSERT INTO ${table} (${columns.map(quoted).join(', ')})`;
    const hasJsonb = attempt(() => db.prepare(`SELECT value FROM json_each(jsonb('[]'))`));
    if (columns.length > 2 || !hasJsonb) return;
    this.fromJsonb = db.prepare(
      `${this.insert} SELECT ${columns.length > 1 ? 'key, ' : ''}value FROM json_each(?)`,
    );
  }

  addRow(fields: Field[]): void {
    for (const field of fields) {
      this.waiting.push(field);
      if (typeof field === 'string' || field instanceof Uint8Array) this.characters += field.length;
    }
    if (this.waiting.length >= BATCH_FIELDS || this.characters > BATCH_CHARACTERS) this.flush();
  }

  addTextRows(bytes: Uint8Array, spans: Uint32Array, rows: number): void {
    const fields = rows * this.columns.length;
    const most = spans[2 * fields - 1] - spans[0] + LONG_HEADER * (fields + 1);
    if (!this.fromJsonb || rows < LEAST_JSONB_ROWS || most > MOST_JSONB_BYTES)
      return textRows(bytes, spans, rows, this.columns.length, this);
    this.flush();
    const jsonb = (this.jsonb ??= Buffer.allocUnsafe(MOST_JSONB_BYTES));
    let to = LONG_HEADER;
    for (let i = 0; i < 2 * fields; i += 2) {
      const start = spans[i];
      const end = spans[i + 1];
      if (end - start <= 0xff) {
        jsonb[to++] = BYTE_LENGTH | RAW_TEXT;
        jsonb[to++] = end - start;
        for (let at = start; at < end; at++) jsonb[to++] = bytes[at];
      } else {
        jsonb[to] = WORD_LENGTH | RAW_TEXT;
        to = jsonb.writeUInt32BE(end - start, to + 1);
        jsonb.set(bytes.subarray(start, end), to);
        to += end - start;
      }
    }
    jsonb[0] = WORD_LENGTH | (this.columns.length > 1 ? OBJECT : ARRAY);
    jsonb.writeUInt32BE(to - LONG_HEADER, 1);
    this.fromJsonb.run(jsonb.subarray(0, to));
  }

  flush(): void {
    const { waiting } = this;
    const width = this.columns.length;
    if (waiting.length === this.batchRows * width) this.statement(this.batchRows).run(...waiting);
    else
      for (let at = 0; at < waiting.length; at += width) this.statement(1).run(waiting.slice(at, at + width));
    waiting.length = this.characters = 0;
  }

  private statement(rows: number): Statement {
    if (!this.statements.has(rows)) {
      const slots = `(${this.columns.map(() => '?').join()})`;
      this.statements.set(rows, this.db.prepare(`${this.insert} VALUES ${Array(rows).fill(slots).join()}`));
    }
    return this.statements.get(rows)!;
  }
}
