/** The fields of SQLite's records, handed to sinks with no object made for one. */
import { bytesOf, type FieldSink } from '../../entries/fields.js';
import { corruptPage } from '../../errors.js';
import { wordView } from '../../format/bytes.js';
import { decodeInteger } from '../../format/datum.js';
import { MAX_VALUE_BYTES } from '../../format/spec.js';
import type { Cell } from '../../sqlite/file/btree-page.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import { MAX_VARINT_SIZE, varint, varintEnd } from '../../sqlite/file/integers.js';
import {
  BLOB_TYPE,
  NULL_TYPE,
  ONE_TYPE,
  REAL_TYPE,
  RecordReader,
  ZERO_TYPE,
} from '../../sqlite/file/record.js';
import { exactText } from './from-sql.js';

/** The bytes of a field, for each serial type that fits in one byte. */
export const SHORT_SIZES = Uint8Array.from({ length: 0x80 }, (_, type) =>
  type < BLOB_TYPE ? ([0, 1, 2, 3, 4, 6, 8, 8][type] ?? 0) : (type - BLOB_TYPE) >> 1,
);
/** The serial type of an integer of 8 bytes, the only one that a double may not hold. */
const WIDEST_TYPE = 6;
/** Past this, a row is left to SQL, which reads only the columns that it needs. */
const MOST_RECORD_BYTES = MAX_VALUE_BYTES / 4;

export function giveRowid({ bytes, rowidAt, start }: Cell, sink: FieldSink): void {
  if (start - rowidAt < MAX_VARINT_SIZE - 1) return sink.addInteger(varint(bytes, rowidAt, start));
  let rowid = 0n;
  for (let i = 0; i < start - rowidAt; i++) {
    const byte = bytes[rowidAt + i];
    rowid = i < MAX_VARINT_SIZE - 1 ? (rowid << 7n) | BigInt(byte & 0x7f) : (rowid << 8n) | BigInt(byte);
  }
  sink.add(BigInt.asIntN(64, rowid));
}

export class RecordFields {
  /** How many of the wanted fields the record has. */
  count: number = 0;
  /** Whether they run on into overflow pages. */
  overflowed: boolean = false;
  private bytes: Uint8Array = new Uint8Array(0);
  private words: DataView = wordView(this.bytes);
  private readonly types: Int32Array;
  /** Field i is from `starts[i]` up to `starts[i + 1]`. */
  private readonly starts: Int32Array;
  private readonly reader: RecordReader;
  readonly isUtf8: boolean;

  /** Only the first `wanted` fields of a record are looked at. */
  constructor(
    file: SqliteFile,
    private readonly wanted: number,
    private readonly encoding: string,
  ) {
    this.types = new Int32Array(wanted);
    this.starts = new Int32Array(wanted + 1);
    this.reader = new RecordReader(file);
    this.isUtf8 = encoding === 'UTF-8';
  }

  /** False if the record is too large. */
  open(cell: Cell): boolean {
    if (this.bytes !== cell.bytes) {
      this.bytes = cell.bytes;
      this.words = cell.words;
    }
    this.overflowed = !this.parse(cell.start, cell.start + cell.local);
    return !this.overflowed || this.openWhole(cell);
  }

  isNull(position: number): boolean {
    const type = this.types[position];
    if (type === REAL_TYPE) return Number.isNaN(this.words.getFloat64(this.starts[position]));
    return type === NULL_TYPE || (type > ONE_TYPE && type < BLOB_TYPE);
  }

  /** Exact within ±2^53, and NaN if the field is no integer. */
  integer(position: number): number {
    const { bytes } = this;
    const type = this.types[position];
    // Up to 4, the type is the width. One read of the word that ends with the field spares a loop.
    if (type > NULL_TYPE && type <= 4 && this.starts[position] >= 3) {
      const unused = 32 - 8 * type;
      return (this.words.getInt32(this.starts[position + 1] - 4) << unused) >> unused;
    }
    if (type === ZERO_TYPE || type === ONE_TYPE) return type - ZERO_TYPE;
    if (type === NULL_TYPE || type >= REAL_TYPE) return NaN;
    const end = this.starts[position + 1];
    let at = this.starts[position];
    let value = (bytes[at++] << 24) >> 24;
    while (at < end) value = value * 256 + bytes[at++];
    return value;
  }

  /** `real` if the field's column is REAL. */
  give(position: number, real: boolean, sink: FieldSink): void {
    const type = this.types[position];
    if (type >= BLOB_TYPE && this.isUtf8)
      sink.addBytes((type & 1) === 1, this.words, this.starts[position], this.starts[position + 1]);
    else if (!real && ((type > NULL_TYPE && type < WIDEST_TYPE) || type === ZERO_TYPE || type === ONE_TYPE))
      sink.addInteger(this.integer(position));
    else this.giveOther(position, real, sink);
  }

  private giveOther(position: number, real: boolean, sink: FieldSink): void {
    const type = this.types[position];
    const start = this.starts[position];
    const end = this.starts[position + 1];
    if (this.isNull(position)) {
      sink.add(null);
    } else if (type >= BLOB_TYPE) {
      const bytes = bytesOf(this.words, start, end);
      sink.add(type & 1 ? exactText(bytes, this.encoding) : bytes);
    } else if (type === REAL_TYPE) {
      sink.add(this.words.getFloat64(start));
    } else if (type === WIDEST_TYPE) {
      const integer = decodeInteger(this.bytes, start, end);
      sink.add(real ? Number(integer) : integer);
    } else {
      sink.add(this.integer(position));
    }
  }

  private openWhole(cell: Cell): boolean {
    if (cell.size > MOST_RECORD_BYTES) return false;
    this.bytes = this.reader.readWhole(cell);
    this.words = wordView(this.bytes);
    if (this.parse(0, cell.size)) return true;
    throw corruptPage(cell.pageNumber, 'a field is longer than its record');
  }

  /** Whether the header and the wanted fields end by `end`. */
  private parse(at: number, end: number): boolean {
    const { bytes, types, starts, wanted } = this;
    let typeAt = varintEnd(bytes, at);
    const headerEnd = at + varint(bytes, at, typeAt);
    if (!(headerEnd <= end)) return false;
    let count = 0;
    let start = headerEnd;
    for (; count < wanted && typeAt < headerEnd; count++) {
      let type = bytes[typeAt];
      starts[count] = start;
      if (type < SHORT_SIZES.length) {
        start += SHORT_SIZES[type];
        typeAt++;
      } else {
        const typeEnd = varintEnd(bytes, typeAt);
        type = varint(bytes, typeAt, typeEnd);
        start += type < SHORT_SIZES.length ? SHORT_SIZES[type] : Math.floor((type - BLOB_TYPE) / 2);
        typeAt = typeEnd;
      }
      types[count] = type;
    }
    starts[count] = start;
    this.count = count;
    return start <= end;
  }
}
