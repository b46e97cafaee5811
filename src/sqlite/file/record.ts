/** The bytes and fields of records. */
import { corruptPage } from '../../errors.js';
import { copy, wordView } from '../../format/bytes.js';
import type { Cell } from './btree-page.js';
import type { SqliteFile } from './file.js';
import { PAGE_NUMBER_SIZE } from './geometry.js';
import { be32, varint, varintEnd } from './integers.js';

/** Streams one record after another, following overflow chains with a single page in memory. */
export class RecordReader {
  private readonly page: Uint8Array;
  private bytes: Uint8Array;
  private at: number = 0;
  private end: number = 0;
  private from: number = 0;
  private next: number = 0;
  private whole: Uint8Array = new Uint8Array(0);

  constructor(private readonly file: SqliteFile) {
    this.bytes = this.page = new Uint8Array(file.geometry.pageSize);
  }

  open(cell: Cell): void {
    this.bytes = cell.bytes;
    this.at = cell.start;
    this.end = cell.start + cell.local;
    this.from = cell.pageNumber;
    this.next = cell.local < cell.size ? be32(cell.bytes, this.end) : 0;
  }

  read(target: Uint8Array, at: number, length: number): void {
    while (length > this.end - this.at) {
      length -= this.end - this.at;
      at = copy(this.bytes, this.at, this.end, target, at);
      this.file.read(this.next, this.from, this.page);
      [this.bytes, this.from, this.next] = [this.page, this.next, be32(this.page, 0)];
      [this.at, this.end] = [PAGE_NUMBER_SIZE, this.file.geometry.usable];
    }
    copy(this.bytes, this.at, (this.at += length), target, at);
  }

  /** The whole record, at the start of a buffer that the next call reuses. */
  readWhole(cell: Cell): Uint8Array {
    if (cell.size > this.file.size) throw corruptPage(cell.pageNumber, 'a record is longer than the file');
    if (this.whole.length < cell.size) this.whole = new Uint8Array(cell.size);
    this.open(cell);
    this.read(this.whole, 0, cell.size);
    return this.whole;
  }
}

// Serial types. 1 to 6 are integers; from BLOB_TYPE up, even ones are blobs and odd ones text.
export const NULL_TYPE = 0;
export const REAL_TYPE = 7;
export const ZERO_TYPE = 8;
export const ONE_TYPE = 9;
export const BLOB_TYPE = 12;
const FIXED_SIZES = Uint8Array.of(0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0);

/** One field of a record. An instance is reused from field to field. */
export class RecordField {
  bytes: Uint8Array = new Uint8Array(0);
  words: DataView = wordView(this.bytes);
  type: number = 0;
  /** Where the serial type is, in the record's header. */
  typeAt: number = 0;
  start: number = 0;
  end: number = 0;

  /** Finds a field of the cell's record, which lies whole in `bytes` from `at`. False if it has too few. */
  find(cell: Cell, bytes: Uint8Array, at: number, position: number): boolean {
    let typeAt = varintEnd(bytes, at);
    const headerEnd = at + varint(bytes, at, typeAt);
    if (!(headerEnd <= at + cell.size))
      throw corruptPage(cell.pageNumber, "a record's header is longer than the record");
    for (let start = headerEnd; typeAt < headerEnd; position--) {
      const typeEnd = varintEnd(bytes, typeAt);
      const type = varint(bytes, typeAt, typeEnd);
      const end = start + (type < BLOB_TYPE ? FIXED_SIZES[type] : (type - BLOB_TYPE) >>> 1);
      if (type >= 2 ** 32 || end > at + cell.size)
        throw corruptPage(cell.pageNumber, 'a field is longer than its record');
      if (position === 0) {
        if (this.bytes !== bytes) {
          this.bytes = bytes;
          this.words = bytes === cell.bytes ? cell.words : wordView(bytes);
        }
        this.type = type;
        this.typeAt = typeAt;
        this.start = start;
        this.end = end;
        return true;
      }
      typeAt = typeEnd;
      start = end;
    }
    return false;
  }

  /** The field as an integer, exact within ±2^53; NaN if it is none. */
  integer(): number {
    const { bytes, type } = this;
    if (type === ZERO_TYPE || type === ONE_TYPE) return type - ZERO_TYPE;
    if (type === NULL_TYPE || type >= REAL_TYPE) return NaN;
    let value = (bytes[this.start] << 24) >> 24;
    for (let at = this.start + 1; at < this.end; at++) value = value * 256 + bytes[at];
    return value;
  }
}
