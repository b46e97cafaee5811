/** What every reader knows of an open image, and how it turns pages into entries. It does no I/O. */
import { corruptPage } from '../errors.js';
import type { Guides } from '../layout/model.js';
import { u16, u32, varint, varintSize } from '../format/bytes.js';
import { isSealed } from '../format/checksum.js';
import { decodeInteger, decodeReal, decodeText, type Key, type Value } from '../format/datum.js';
import { decodeSymbols, type Header } from '../format/header.js';
import { KeyOrder } from '../format/key-order.js';
import { decodeKey } from '../format/keys.js';
import { isWellFormed, slotCount } from '../format/cells.js';
import {
  BLOB_KIND,
  CHECKSUM_SIZE,
  CODED_KIND,
  type Collation,
  FIRST_CHILD_AT,
  type KeyType,
  LEVEL_AT,
  MAX_VALUE_BYTES,
  NULL_CODE,
  REAL_CODE,
} from '../format/spec.js';
import { expand, expandedLength } from '../format/symbols.js';
import { isSpilledCode, kindOf, payloadSize } from '../format/value-code.js';

export interface ImageInfo {
  entries: number;
  levels: number;
  pages: number;
  bytes: number;
  pageSize: number;
  guides: Guides;
  collation: Collation;
  /** `tagged` where the keys are numbers, or of several types. */
  keyType: KeyType;
  /** False for a set. */
  hasValues: boolean;
  compressed: boolean;
}

/** An entry whose value is still in its page. */
export interface Found {
  key: Key;
  /** The page, or a buffer that has it: `valueAt` is an offset in this. */
  page: Uint8Array;
  pageNumber: number;
  valueAt: number;
}

/** A value in the overflow pages `firstPage` to `lastPage`. */
export interface Spill {
  kind: number;
  length: number;
  firstPage: number;
  lastPage: number;
  offset: number;
}

export function infoOf(header: Header): ImageInfo {
  const { entries, levels, pages, pageSize, guides, collation, keyType, hasValues, symbolCount } = header;
  return {
    entries,
    levels,
    pages,
    bytes: pages * pageSize,
    pageSize,
    guides,
    collation,
    keyType,
    hasValues,
    compressed: symbolCount > 0,
  };
}

export class Image {
  readonly order: KeyOrder;
  readonly symbols: Uint8Array;
  private readonly scratch: Uint8Array = new Uint8Array(1024);

  /** `front` holds the header and the symbols. */
  constructor(
    readonly header: Header,
    front: Uint8Array,
  ) {
    this.order = new KeyOrder(header.keyType, header.collation);
    this.symbols = decodeSymbols(header, front);
  }

  /** Returns a page that has just been read, unless it is damaged. */
  verified(page: Uint8Array, number: number): Uint8Array {
    const { header } = this;
    if (page.length !== header.pageSize) throw corruptPage(number, 'it is missing or cut short');
    if (!isSealed(page, number, header.id))
      throw corruptPage(number, 'its checksum is wrong; the image is damaged, or changed while it was open');
    if (number >= header.firstOverflow) return page;
    const level = page[LEVEL_AT];
    const levelIsRight =
      number === header.rootPage ? level === header.levels - 1 : (level === 0) === number >= header.firstLeaf;
    if (!levelIsRight) throw corruptPage(number, 'it is on the wrong level');
    if (!isWellFormed(page, header)) throw corruptPage(number, 'its cells are malformed');
    if (level > 0) {
      const first = u32(page, FIRST_CHILD_AT);
      const [least, end] =
        level > 1 ? [number + 1, header.firstLeaf] : [header.firstLeaf, header.firstOverflow];
      if (first < least || first + slotCount(page) >= end)
        throw corruptPage(number, 'its children are out of range');
    }
    return page;
  }

  key(bytes: Uint8Array, start: number, end: number, pageNumber: number): Key {
    const key = decodeKey(this.header.keyType, bytes, start, end);
    if (key === undefined) throw corruptPage(pageNumber, 'a key is malformed');
    return key;
  }

  /** Where the value lies, if it is not in the entry's own page. */
  spillOf({ page, pageNumber, valueAt }: Omit<Found, 'key'>): Spill | undefined {
    const { hasValues, pageSize, firstOverflow, pages } = this.header;
    if (!hasValues || !isSpilledCode(page[valueAt])) return undefined;
    const [length, firstPage, offset] = [
      u32(page, valueAt + 1),
      u32(page, valueAt + 5),
      u16(page, valueAt + 9),
    ];
    const room = pageSize - CHECKSUM_SIZE;
    const lastPage = firstPage + Math.floor((offset + length - 1) / room);
    if (
      length === 0 ||
      length > MAX_VALUE_BYTES ||
      offset >= room ||
      firstPage < firstOverflow ||
      lastPage >= pages
    ) {
      throw corruptPage(pageNumber, 'a value points outside the overflow pages');
    }
    return { kind: kindOf(page[valueAt]), length, firstPage, lastPage, offset };
  }

  /** Copies the part of a spilled value that lies in one of its pages. */
  gather(spill: Spill, page: Uint8Array, number: number, target: Uint8Array): void {
    const room = page.length - CHECKSUM_SIZE;
    const pageStart = (number - spill.firstPage) * room - spill.offset;
    target.set(
      page.subarray(Math.max(0, -pageStart), Math.min(room, spill.length - pageStart)),
      Math.max(0, pageStart),
    );
  }

  inlineValue({ page, pageNumber, valueAt }: Found): Value {
    const code = this.header.hasValues ? varint(page, valueAt) : NULL_CODE;
    if (code === NULL_CODE) return null;
    const start = valueAt + varintSize(code);
    if (code < REAL_CODE) return decodeInteger(page, start, start + code);
    if (code === REAL_CODE) return decodeReal(page, start);
    return this.textOrBlob(kindOf(code), page, start, start + payloadSize(code), pageNumber);
  }

  textOrBlob(kind: number, bytes: Uint8Array, start: number, end: number, pageNumber: number): Value {
    if (kind & CODED_KIND) {
      const length = expandedLength(this.symbols, bytes, start, end);
      if (length < 0 || length > MAX_VALUE_BYTES)
        throw corruptPage(pageNumber, 'a compressed value is malformed');
      const plain = length <= this.scratch.length ? this.scratch : new Uint8Array(length);
      expand(this.symbols, bytes, start, end, plain);
      return this.textOrBlob(kind - CODED_KIND, plain, 0, length, pageNumber);
    }
    return kind & BLOB_KIND ? bytes.slice(start, end) : decodeText(bytes, start, end);
  }
}
