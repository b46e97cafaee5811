/** What every format shares between its parser and the sink: the names of columns, their types, and spaces. */
import { sendShortNumber } from '../../entries/short-number.js';
import { badInput, invalid } from '../../errors.js';
import { hexDigits } from '../../format/bytes.js';
import { parseNumber } from '../../format/keys.js';
import { abridged, excerpt, option } from '../../messages.js';
import { foldName, listed } from '../../sqlite/connection/schema.js';
import { textOrderNotice } from './lookalikes.js';
import { LostDigits } from './lost-digits.js';
import { spaceAt, spaceBefore } from './characters.js';
import { MAX_COLUMNS, type Notify, type ParseSettings, tooManyColumns, type TypeName } from './options.js';
import { type FileColumn, type ColumnType, type Field, type RowSink, textRows } from './sink.js';

const SQL_TYPES: Record<string, ColumnType> = { string: 'TEXT', bigint: 'INTEGER', number: 'REAL' };
const SAMPLE_KEYS = 100;

/** The name of a column, counted from 0, where there is no header. */
export function defaultName(place: number): string {
  return ['key', 'value'][place] ?? `column${place + 1}`;
}

/** A score's type is `number`, an integer or a real as each is written, unless the user gives another. */
type Conversion = TypeName | 'number';

/** For each type that converts a field: how SQL declares it, and what an error says that the field is not. */
const CONVERSIONS: Partial<Record<Conversion, [ColumnType, string]>> = {
  integer: ['INTEGER', 'an integer of at most 64 bits'],
  real: ['REAL', 'a number such as 12.5'],
  number: ['', 'a number, as a score must be'],
  hex: ['BLOB', 'hexadecimal digits, two for each byte'],
};

/** Undefined if the field is not of the type. An empty field is NULL. */
function converted(field: NonNullable<Field>, type: Conversion): Field | undefined {
  const text = typeof field === 'string' ? field.trim() : undefined;
  if (text === '') return null;
  if (type === 'hex') {
    const digits = hexDigits(text!);
    return digits === undefined ? undefined : Buffer.from(digits, 'hex');
  }
  const number = text === undefined ? (field as bigint | number) : parseNumber(text);
  if (number === undefined) return undefined;
  if (type === 'real') return Number.isFinite(Number(number)) ? Number(number) + 0 : undefined;
  if (typeof number === 'bigint' || type === 'number') return number;
  return text === undefined && Number.isSafeInteger(number) ? BigInt(number) : undefined;
}

export class RowWriter {
  /** For each column, the type that the user gave it. */
  readonly given: (Conversion | undefined)[] = [];
  /** Whether `addText` may be used: no column has to be converted. */
  takesText: boolean = true;
  readonly lostDigits: LostDigits = new LostDigits();
  private readonly names: string[] = [];
  private readonly taken: Set<string> = new Set();
  private readonly renamed: string[] = [];
  /** For each column, its type so far; undefined until it has a value. */
  private readonly types: (ColumnType | undefined)[] = [];
  private readonly wanted: Map<string, TypeName>;
  private spaced: number = 0;
  /** The column that is the key, or is likely to become it, and some of its text. */
  private keyPlace: number = 0;
  private readonly keySample: string[] = [];
  private rows: number = 0;
  /** The score's column, if no other has to be converted. */
  private scorePlace: number = -1;

  /** `isJson` leaves the type of a column to its values. */
  constructor(
    private readonly sink: RowSink,
    private readonly settings: ParseSettings,
    private readonly isJson: boolean,
    readonly notify: Notify,
    private readonly roles: { key?: string; score?: string },
  ) {
    this.wanted = new Map(Object.entries(settings.type ?? {}).map(([name, type]) => [foldName(name), type]));
  }

  get width(): number {
    return this.names.length;
  }

  addColumns(names: string[], earlier: '' | null = null): void {
    if (this.width + names.length > MAX_COLUMNS) throw tooManyColumns();
    const coming = new Set(names.map(foldName));
    const columns = names.map((written): FileColumn => {
      const name = this.addName(written, coming);
      const isScore = this.roles.score !== undefined && foldName(name) === foldName(this.roles.score);
      const given = this.wanted.get(foldName(name)) ?? (isScore ? 'number' : undefined);
      const conversion = given && CONVERSIONS[given];
      const type = conversion?.[0] ?? (this.isJson && !given ? undefined : 'TEXT');
      if (conversion)
        this.scorePlace = this.takesText && given === 'number' && this.sink.addTextRows ? this.width - 1 : -1;
      if (conversion) this.takesText = false;
      if (foldName(name) === foldName(this.roles.key ?? '')) this.keyPlace = this.width - 1;
      this.given.push(given);
      this.types.push(type);
      return { name, type, earlier: conversion ? null : earlier };
    });
    this.sink.addColumns(columns);
  }

  /** Refuses a type for a column that the file does not have. */
  requireTypedColumns(): void {
    const missing = Object.keys(this.settings.type ?? {}).find((name) => !this.taken.has(foldName(name)));
    if (missing === undefined) return;
    throw invalid(
      `${option('type')} names "${missing}", which is not a column; the columns are ${listed(this.names)}`,
    );
  }

  /** The row may be short, and is changed. */
  add(fields: Field[], line: number): void {
    while (fields.length < this.width) fields.push(null);
    for (let i = 0; i < fields.length; i++) {
      const field = fields[i];
      if (field === null) continue;
      const given = this.given[i];
      if (given && given !== 'text') fields[i] = this.convert(field, i, line);
      else if (typeof field === 'string') fields[i] = this.trimText(field);
      if (!this.isJson || given) continue;
      const type = SQL_TYPES[typeof field];
      this.types[i] = (this.types[i] ?? type) === type ? type : '';
    }
    const key = fields[this.keyPlace];
    if (this.isSampled(this.rows++) && typeof key === 'string') this.keySample.push(key);
    this.sink.addRow(fields);
  }

  /** Whether `addText` may be used for the row whose spans start at `first`. The sink reads a short score itself. */
  takesRow(bytes: Uint8Array, spans: Uint32Array, first: number): boolean {
    const at = first + 2 * this.scorePlace;
    return this.takesText || (at >= first && sendShortNumber(bytes, spans[at], spans[at + 1]));
  }

  /** Whole rows, as `RowSink.addTextRows` takes them. */
  addText(bytes: Buffer, spans: Uint32Array, rows: number): void {
    if (rows === 0) return;
    for (let i = 0, last = 2 * rows * this.width; i < last; i += 2) {
      const start = spans[i];
      const end = spans[i + 1];
      if (start === end || (spaceAt(bytes, start) === 0 && spaceBefore(bytes, end) === 0)) continue;
      const text = bytes.toString('utf8', start, end);
      const kept = this.trimText(text);
      if (kept !== text) spans[i + 1] = start + bytes.write(kept, start);
    }
    for (let row = 0, at = 2 * this.keyPlace; row < rows; row++, at += 2 * this.width) {
      if (this.isSampled(this.rows++)) this.keySample.push(bytes.toString('utf8', spans[at], spans[at + 1]));
    }
    if (this.sink.addTextRows) this.sink.addTextRows(bytes, spans, rows);
    else textRows(bytes, spans, rows, this.width, this.sink);
  }

  finish(): void {
    if (this.width === 0) throw badInput('the input is empty or blank, so the table would have no columns');
    this.requireTypedColumns();
    this.sink.end?.(this.types.map((type) => type ?? ''));
    this.lostDigits.report(this.notify);
    const keys = this.given[this.keyPlace] ? [] : this.keySample.filter(Boolean);
    const order = textOrderNotice(this.names[this.keyPlace], keys);
    if (order) this.notify(order);
    const renamed = abridged(this.renamed, 5);
    if (renamed) this.notify(`names of columns must differ in more than case; renamed ${renamed}`);
    if (this.spaced > 0 && !this.settings.trim) {
      this.notify(
        `kept the spaces at the start or end of ${this.spaced} of the fields; ${option('trim', true)} removes them`,
      );
    }
  }

  /** The first rows, and then ever fewer of the rest. */
  private isSampled(row: number): boolean {
    return row < SAMPLE_KEYS || (row & (row - 1)) === 0;
  }

  /** Gives the column a name of its own, which none of those `coming` has either. */
  private addName(written: string, coming: Set<string>): string {
    if (written.includes('\0')) throw badInput(`the column name ${excerpt(written)} has a NUL character`);
    let name = written;
    for (let n = 2; this.taken.has(foldName(name)) || (n > 2 && coming.has(foldName(name))); n++)
      name = `${written}_${n}`;
    if (name !== written) this.renamed.push(`${excerpt(written)} to ${excerpt(name)}`);
    this.taken.add(foldName(name));
    this.names.push(name);
    return name;
  }

  private convert(field: NonNullable<Field>, column: number, line: number): Field {
    const type = this.given[column]!;
    const value = converted(field, type);
    if (typeof value === 'number') this.lostDigits.see(String(field), value);
    if (value !== undefined) return value;
    throw badInput(
      `line ${line} has ${excerpt(String(field))} in the column ${excerpt(this.names[column])}, which is not ${CONVERSIONS[type]![1]}`,
    );
  }

  /** Counts, and on request removes, the spaces around text: unseen, they make a key differ. A word made of wide spaces stays a word. */
  private trimText(text: string): string {
    let trimmed = text.trim();
    if (trimmed === '') trimmed = text.replace(/^[\t-\r ]+|(?<![\t-\r ])[\t-\r ]+$/g, '');
    if (trimmed.length === text.length) return text;
    this.spaced++;
    return this.settings.trim ? trimmed : text;
  }
}
