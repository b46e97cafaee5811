/** Reads values as version 1 stores them, which is also how version 2 does unless it is dense. */
import { corruptPage } from '../errors.js';
import { u16, u32, varint, varintSize } from '../format/bytes.js';
import type { AnyEntry, Value } from '../format/datum.js';
import type { Header } from '../format/header.js';
import { CHECKSUM_SIZE, CODED_KIND, INLINE_CODE, MAX_VALUE_BYTES } from '../format/spec.js';
import { expand, expandedLength } from '../format/symbols.js';
import { inlineCode, isSpilledCode, kindOf, payloadSize } from '../format/value-code.js';
import { decodeValue } from '../format/value-parts.js';

/** An entry whose value is still in its page. */
export interface Found {
  key: AnyEntry['key'];
  /** The key as stored, where the value may quote it or the spelling decides the order. */
  stored: Uint8Array | undefined;
  /** The page, or a buffer that has it: `valueAt` is a place in this. */
  page: Uint8Array;
  pageNumber: number;
  valueAt: number;
}

/** A value's `length` bytes in the overflow pages, from `offset` of `firstPage`. */
export interface Spill {
  /** How the bytes are to be read, in the terms of the reader that found them. */
  kind: number;
  length: number;
  firstPage: number;
  lastPage: number;
  offset: number;
}

export interface ValueReader {
  /** Where the value lies, if it is not in the entry's own page. Until `settle`, its end may be given too far. */
  spillOf(found: Found): Spill | undefined;
  /** The exact place, given the first of its pages. */
  settle(spill: Spill, firstPage: Uint8Array): Spill;
  inline(found: Found): Value;
  spilled(found: Found, spill: Spill, bytes: Uint8Array): Value;
}

export function lastPageOf({ pageSize }: Header, firstPage: number, offset: number, length: number): number {
  return firstPage + Math.floor((offset + length - 1) / (pageSize - CHECKSUM_SIZE));
}

/** Checks that a value lies within the overflow pages. `pageNumber` is the page that says where it is. */
export function spillAt(header: Header, place: Omit<Spill, 'lastPage'>, pageNumber: number): Spill {
  const { firstPage, offset, length } = place;
  const lastPage = lastPageOf(header, firstPage, offset, length);
  const fits = offset <= header.pageSize - CHECKSUM_SIZE && length <= MAX_VALUE_BYTES;
  if (fits && firstPage >= header.firstOverflow && lastPage < header.pages) return { ...place, lastPage };
  throw strayValue(pageNumber);
}

export function strayValue(pageNumber: number): Error {
  return corruptPage(pageNumber, 'a value points outside the overflow pages');
}

/** Copies the part of a spilled value that lies in one of its pages. */
export function gather(spill: Spill, page: Uint8Array, number: number, target: Uint8Array): void {
  const room = page.length - CHECKSUM_SIZE;
  const pageStart = (number - spill.firstPage) * room - spill.offset;
  target.set(
    page.subarray(Math.max(0, -pageStart), Math.min(room, spill.length - pageStart)),
    Math.max(0, pageStart),
  );
}

export class PlainValues implements ValueReader {
  private readonly scratch: Uint8Array = new Uint8Array(1024);

  constructor(
    private readonly header: Header,
    private readonly symbols: Uint8Array,
  ) {}

  spillOf({ page, pageNumber, valueAt }: Found): Spill | undefined {
    if (!isSpilledCode(page[valueAt])) return undefined;
    const [length, firstPage, offset] = [
      u32(page, valueAt + 1),
      u32(page, valueAt + 5),
      u16(page, valueAt + 9),
    ];
    if (length === 0 || offset === this.header.pageSize - CHECKSUM_SIZE) throw strayValue(pageNumber);
    return spillAt(this.header, { kind: kindOf(page[valueAt]), length, firstPage, offset }, pageNumber);
  }

  settle(spill: Spill): Spill {
    return spill;
  }

  inline({ page, pageNumber, valueAt }: Found): Value {
    const code = varint(page, valueAt);
    return this.decode(code, page, valueAt + varintSize(code), pageNumber);
  }

  spilled(_: Found, { kind, firstPage }: Spill, bytes: Uint8Array): Value {
    return this.decode(inlineCode(kind, bytes.length), bytes, 0, firstPage);
  }

  private decode(code: number, bytes: Uint8Array, start: number, pageNumber: number): Value {
    if (code < INLINE_CODE || !(code & CODED_KIND)) return decodeValue(code, bytes, start);
    const end = start + payloadSize(code);
    const length = expandedLength(this.symbols, bytes, start, end);
    if (length < 0 || length > MAX_VALUE_BYTES)
      throw corruptPage(pageNumber, 'a compressed value is malformed');
    const plain = length <= this.scratch.length ? this.scratch : new Uint8Array(length);
    expand(this.symbols, bytes, start, end, plain);
    return decodeValue(inlineCode(kindOf(code) - CODED_KIND, length), plain, 0);
  }
}
