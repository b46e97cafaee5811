/** Reads values as version 1 stores them, which is also how version 2 does unless it is dense. */
import { corruptPage } from '../errors.js';
import { copy, u16, u32, varint, varintSize } from '../format/bytes.js';
import type { AnyEntry, Value } from '../format/datum.js';
import type { Header } from '../format/header.js';
import { CHECKSUM_SIZE, CODED_KIND, INLINE_CODE, MAX_VALUE_BYTES } from '../format/spec.js';
import { expand } from '../format/symbols.js';
import { inlineCode, isOverflowCode, valueKind, payloadSize } from '../format/value-code.js';
import { decodeValue } from '../format/value-parts.js';

/** An entry whose value is still in its page. */
export interface Found {
  key: AnyEntry['key'];
  /** The key as stored, where the value may quote it or the spelling decides the order; not if it was asked for as text. */
  stored: Uint8Array | undefined;
  /** The page, or a buffer that has it: `valueAt` is a place in this. */
  page: Uint8Array;
  pageNumber: number;
  valueAt: number;
}

/** A value's `length` bytes in the overflow pages, from `offset` of `firstPage`. */
export interface Overflow {
  /** How the bytes are to be read, in the terms of the reader that found them. */
  kind: number;
  length: number;
  firstPage: number;
  lastPage: number;
  offset: number;
}

export interface ValueReader {
  /** Where the value lies, if it is not in the entry's own page. Until `resolve`, its end may be given too far. */
  overflowOf(found: Found): Overflow | undefined;
  /** The exact place, given the first of its pages. */
  resolve(overflow: Overflow, firstPage: Uint8Array): Overflow;
  inline(found: Found): Value;
  fromOverflow(found: Found, overflow: Overflow, bytes: Uint8Array): Value;
}

export function lastPageOf({ pageSize }: Header, firstPage: number, offset: number, length: number): number {
  return firstPage + Math.floor((offset + length - 1) / (pageSize - CHECKSUM_SIZE));
}

/** Checks that a value lies within the overflow pages. `pageNumber` is the page that says where it is. */
export function overflowAt(header: Header, place: Omit<Overflow, 'lastPage'>, pageNumber: number): Overflow {
  const { kind, firstPage, offset, length } = place;
  const lastPage = lastPageOf(header, firstPage, offset, length);
  const fits = offset <= header.pageSize - CHECKSUM_SIZE && length <= MAX_VALUE_BYTES;
  if (fits && firstPage >= header.firstOverflow && lastPage < header.pages)
    return { kind, length, firstPage, lastPage, offset };
  throw outsideOverflow(pageNumber);
}

export function outsideOverflow(pageNumber: number): Error {
  return corruptPage(pageNumber, 'a value points outside the overflow pages');
}

/** A value's bytes, from the overflow pages that hold them. */
export function overflowBytes(
  { firstPage, lastPage, offset, length }: Overflow,
  pageAt: (number: number) => Uint8Array,
): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let number = firstPage, from = offset, at = 0; number <= lastPage; number++, from = 0) {
    const page = pageAt(number);
    at = copy(page, from, Math.min(page.length - CHECKSUM_SIZE, from + length - at), bytes, at);
  }
  return bytes;
}

export class PlainValues implements ValueReader {
  constructor(
    private readonly header: Header,
    private readonly symbols: Uint8Array,
  ) {}

  overflowOf({ page, pageNumber, valueAt }: Found): Overflow | undefined {
    if (!isOverflowCode(page[valueAt])) return undefined;
    const [length, offset] = [u32(page, valueAt + 1), u16(page, valueAt + 9)];
    const firstPage = u32(page, valueAt + 5);
    if (length === 0 || offset === this.header.pageSize - CHECKSUM_SIZE) throw outsideOverflow(pageNumber);
    return overflowAt(this.header, { kind: valueKind(page[valueAt]), length, firstPage, offset }, pageNumber);
  }

  resolve(overflow: Overflow): Overflow {
    return overflow;
  }

  inline({ page, pageNumber, valueAt }: Found): Value {
    const code = varint(page, valueAt);
    return this.decode(code, page, valueAt + varintSize(code), pageNumber);
  }

  fromOverflow(_: Found, { kind, firstPage }: Overflow, bytes: Uint8Array): Value {
    return this.decode(inlineCode(kind, bytes.length), bytes, 0, firstPage);
  }

  private decode(code: number, bytes: Uint8Array, start: number, pageNumber: number): Value {
    if (code < INLINE_CODE || !(code & CODED_KIND)) return decodeValue(code, bytes, start);
    const plain = expand(this.symbols, bytes, start, start + payloadSize(code));
    if (!plain) throw corruptPage(pageNumber, 'a compressed value is malformed');
    return decodeValue(inlineCode(valueKind(code) - CODED_KIND, plain.length), plain, 0);
  }
}
