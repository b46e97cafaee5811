/** A SQLite file, read page by page. */
import { fstatSync } from 'node:fs';
import { badInput, corruptPage, LowtreeError } from '../../errors.js';
import { readAt, startsAsDatabase } from '../../io/files.js';
import {
  FILE_HEADER_SIZE,
  Geometry,
  HEADER,
  isPageSize,
  LOCK_OFFSET,
  MAX_PAGE_SIZE,
  MIN_USABLE_SIZE,
} from './geometry.js';
import { be16, be32 } from './integers.js';
import { ReadAhead } from './read-ahead.js';
import type { Wal } from './wal.js';

const NEWEST_READ_VERSION = 2;

export class SqliteFile {
  readonly header: Uint8Array = new Uint8Array(FILE_HEADER_SIZE);
  readonly geometry: Geometry;
  readonly pageCount: number;
  private readonly pages: ReadAhead;

  /** `name` is for messages. The pages in `wal` take the place of the file's own. */
  constructor(
    fd: number,
    name: string,
    private readonly wal?: Wal,
  ) {
    const { header } = this;
    const logged = wal?.read(1, FILE_HEADER_SIZE);
    if (logged) header.set(logged);
    const length = logged?.length ?? readAt(fd, header, FILE_HEADER_SIZE, 0);
    if (!startsAsDatabase(header)) {
      throw badInput(`${name} is not a SQLite database, or is encrypted; encryption cannot be carried over`);
    }
    if (length < FILE_HEADER_SIZE) throw corruptPage(1, 'the file is truncated within its header');
    if (header[HEADER.readVersion] > NEWEST_READ_VERSION) {
      throw new LowtreeError(
        'unsupported',
        `${name} has the unknown SQLite file format ${header[HEADER.readVersion]}`,
      );
    }
    const pageSize = be16(header, HEADER.pageSize) === 1 ? MAX_PAGE_SIZE : be16(header, HEADER.pageSize);
    const usable = pageSize - header[HEADER.reservedBytes];
    if (!isPageSize(pageSize) || usable < MIN_USABLE_SIZE || (wal && wal.pageSize !== pageSize))
      throw corruptPage(1, 'the header has an impossible page size');
    this.geometry = new Geometry(pageSize, usable);
    this.pages = new ReadAhead(fd, pageSize, LOCK_OFFSET);

    const present = wal?.pageCount ?? Math.floor(fstatSync(fd).size / pageSize);
    const trusted = be32(header, HEADER.changeCounter) === be32(header, HEADER.validFor);
    this.pageCount = (trusted && be32(header, HEADER.pageCount)) || Math.max(1, present);
    if (this.pageCount > present) {
      throw corruptPage(
        present + 1,
        `the file is truncated: it has ${present} whole pages of ${this.pageCount}`,
      );
    }
  }

  get size(): number {
    return this.pageCount * this.geometry.pageSize;
  }

  /** Reads the first `length` bytes of the page that page `from` refers to. */
  read(number: number, from: number, target: Uint8Array, length: number = this.geometry.pageSize): void {
    if (number < 1 || number > this.pageCount || number === this.geometry.lockPage) {
      throw corruptPage(from, `it refers to page ${number}, which the file cannot have`);
    }
    const bytes =
      this.wal?.read(number, length) ?? this.pages.read((number - 1) * this.geometry.pageSize, length);
    if (bytes.length < length) throw corruptPage(number, 'the file is truncated');
    target.set(bytes);
  }
}

/** The pages met so far, one bit each. No page of a valid file is met twice. */
export class VisitedPages {
  private readonly bits: Uint8Array;

  constructor(file: SqliteFile) {
    this.bits = new Uint8Array(Math.floor(file.pageCount / 8) + 1);
  }

  add(number: number, from: number): void {
    if (this.bits[number >>> 3] & (1 << (number & 7))) {
      throw corruptPage(number, `page ${from} refers to it a second time, as in a cycle`);
    }
    this.bits[number >>> 3] |= 1 << (number & 7);
  }
}
