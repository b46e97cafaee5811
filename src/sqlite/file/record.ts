/** The bytes and fields of records. */
import { corruptPage } from '../../errors.js';
import { copy, dataView } from '../../format/bytes.js';
import type { BtreeCell } from './btree-page.js';
import type { SqliteFile } from './file.js';
import { PAGE_NUMBER_SIZE } from './geometry.js';
import { be32, beVarint, beVarintEnd } from './integers.js';

/** Streams one record after another, following overflow chains with a single page in memory. */
export class RecordReader {
  private readonly page: Uint8Array;
  private bytes: Uint8Array;
  private at: number = 0;
  private end: number = 0;
  private from: number = 0;
  private next: number = 0;

  constructor(private readonly file: SqliteFile) {
    this.bytes = this.page = new Uint8Array(file.geometry.pageSize);
  }

  open(cell: BtreeCell): void {
    if (cell.size > this.file.size) throw corruptPage(cell.pageNumber, 'a record is longer than the file');
    this.bytes = cell.bytes;
    this.at = cell.start;
    this.end = cell.start + cell.local;
    this.from = cell.pageNumber;
    this.next = cell.local < cell.size ? be32(cell.bytes, this.end) : 0;
  }

  /** Copies the record's next `length` bytes or, without a target, skips them. */
  read(target: Uint8Array | undefined, at: number, length: number): void {
    while (length > this.end - this.at) {
      length -= this.end - this.at;
      if (target) at = copy(this.bytes, this.at, this.end, target, at);
      this.file.read(this.next, this.from, this.page);
      [this.bytes, this.from, this.next] = [this.page, this.next, be32(this.page, 0)];
      [this.at, this.end] = [PAGE_NUMBER_SIZE, this.file.geometry.usable];
    }
    if (target) copy(this.bytes, this.at, this.at + length, target, at);
    this.at += length;
  }
}

// Serial types. 1 to 6 are integers; from BLOB_TYPE up, even ones are blobs and odd ones text.
export const NULL_TYPE = 0;
/** An integer of 8 bytes, the only kind that a double may not hold. */
export const LONG_TYPE = 6;
export const REAL_TYPE = 7;
const ZERO_TYPE = 8;
const ONE_TYPE = 9;
export const BLOB_TYPE = 12;
/** The bytes of a field, for each serial type that fits in one byte. */
const SHORT_SIZES = Uint8Array.from({ length: 0x80 }, (_, type) =>
  type < BLOB_TYPE ? ([0, 1, 2, 3, 4, 6, 8, 8][type] ?? 0) : (type - BLOB_TYPE) >> 1,
);

/** Some fields of one record after another, with no object made for one. */
export class RecordFields {
  /** How many fields the record has, up to the last that is wanted. */
  count: number = 0;
  /** Whether those run on into overflow pages. */
  overflowed: boolean = false;
  bytes: Uint8Array = new Uint8Array(0);
  view: DataView = dataView(this.bytes);
  readonly types: Uint32Array;
  /** A wanted field i is in `bytes` from `starts[i]` up to `starts[i + 1]`. */
  readonly starts: Int32Array;
  private readonly reader: RecordReader;
  private buffer: Uint8Array = this.bytes;

  /** `wanted` has the positions of the fields to read. */
  constructor(
    file: SqliteFile,
    private readonly wanted: number[],
  ) {
    this.types = new Uint32Array(Math.max(-1, ...wanted) + 1);
    this.starts = new Int32Array(this.types.length + 1);
    this.reader = new RecordReader(file);
  }

  open(cell: BtreeCell): void {
    if (this.bytes !== cell.bytes) {
      this.bytes = cell.bytes;
      this.view = cell.view;
    }
    this.overflowed = !this.parse(cell.start, cell.start + cell.local);
    if (this.overflowed) this.copyWanted(cell);
  }

  /** SQLite also reads a NaN, and the two reserved types, as NULL. */
  isNull(position: number): boolean {
    const type = this.types[position];
    if (type === REAL_TYPE) return Number.isNaN(this.view.getFloat64(this.starts[position]));
    return type === NULL_TYPE || (type > ONE_TYPE && type < BLOB_TYPE);
  }

  /** Exact within ±2^53, and NaN if the field is no integer. */
  integer(position: number): number {
    const { bytes } = this;
    const type = this.types[position];
    if (type === ZERO_TYPE || type === ONE_TYPE) return type - ZERO_TYPE;
    if (type === NULL_TYPE || type >= REAL_TYPE) return NaN;
    const end = this.starts[position + 1];
    let at = this.starts[position];
    let value = (bytes[at++] << 24) >> 24;
    while (at < end) value = value * 256 + bytes[at++];
    return value;
  }

  /** Whether the header, and the fields up to the last that is wanted, end by `end`. */
  private parse(at: number, end: number): boolean {
    const { bytes, types, starts } = this;
    let typeAt = beVarintEnd(bytes, at);
    const headerEnd = at + beVarint(bytes, at, typeAt);
    if (!(headerEnd <= end)) return false;
    let count = 0;
    let start = headerEnd;
    for (; count < types.length && typeAt < headerEnd; count++) {
      const typeEnd = beVarintEnd(bytes, typeAt);
      const type = (types[count] = beVarint(bytes, typeAt, typeEnd));
      starts[count] = start;
      start += type < SHORT_SIZES.length ? SHORT_SIZES[type] : Math.floor((type - BLOB_TYPE) / 2);
      typeAt = typeEnd;
    }
    starts[count] = start;
    this.count = count;
    return start <= end;
  }

  /** Reads the header and the wanted fields into the buffer. The others take no memory, however long. */
  private copyWanted(cell: BtreeCell): void {
    const { reader, starts } = this;
    const headerSize = beVarint(cell.bytes, cell.start, beVarintEnd(cell.bytes, cell.start));
    reader.open(cell);
    if (headerSize <= cell.size) reader.read(this.useBuffer(headerSize), 0, headerSize);
    if (!(headerSize <= cell.size && this.parse(0, cell.size)))
      throw corruptPage(cell.pageNumber, 'a field is longer than its record');
    const sizes = Array.from({ length: this.count }, (_, i) => starts[i + 1] - starts[i]);
    const buffer = this.useBuffer(
      sizes.reduce((sum, size, i) => sum + (this.wanted.includes(i) ? size : 0), 0),
    );
    starts[0] = 0;
    sizes.forEach((size, i) => {
      const isWanted = this.wanted.includes(i);
      reader.read(isWanted ? buffer : undefined, starts[i], size);
      starts[i + 1] = starts[i] + (isWanted ? size : 0);
    });
  }

  private useBuffer(size: number): Uint8Array {
    if (this.buffer.length < size) this.buffer = new Uint8Array(size);
    this.view = dataView(this.buffer);
    return (this.bytes = this.buffer);
  }
}
