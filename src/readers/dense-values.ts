/** Reads the values of a dense image: from cells, and from the records that references lead to. */
import { grown } from '../arrays.js';
import { corruptPage } from '../errors.js';
import { BitReader } from '../format/bits.js';
import { copy, longVarint, longVarintSize, dataView } from '../format/bytes.js';
import type { Value } from '../format/datum.js';
import { DenseValue } from '../format/dense-cells.js';
import type { DenseTables } from '../format/front.js';
import type { Header } from '../format/header.js';
import { encodeKey } from '../format/keys.js';
import * as spec from '../format/spec.js';
import { Tokens } from '../format/tokens.js';
import { inlineCode } from '../format/value-code.js';
import { decodeValue } from '../format/value-parts.js';
import {
  type Found,
  lastPageOf,
  type Overflow,
  overflowAt,
  outsideOverflow,
  type ValueReader,
} from './values.js';

const { CHECKSUM_SIZE, KEY_CUTS, KEY_SYMBOL, LITERAL_SYMBOL, MAX_CODED_BYTES, MAX_TOKEN_SYMBOLS } = spec;
const NUMBER_SIZE = 8;
/** A larger buffer is not kept from one value to the next. */
const KEPT_BYTES = 1 << 16;

/** An overflow's `kind` is its record's first varint. */
export class DenseValues implements ValueReader {
  private readonly tokens: Tokens;
  private readonly head: DenseValue;
  private readonly bits: BitReader = new BitReader();
  private readonly scratch: Uint8Array = new Uint8Array(KEPT_BYTES);
  private readonly scratchView: DataView = dataView(this.scratch);
  /** By token: 1 if it is bytes alone, which are then copied four at a time. */
  private readonly isBytes: Uint8Array;

  constructor(
    private readonly header: Header,
    tables: DenseTables,
  ) {
    this.tokens = new Tokens(tables.valueTokens, 'values');
    const { symbols, starts } = this.tokens;
    this.isBytes = new Uint8Array(starts.length).fill(1);
    for (let at = 0, token = 0; at < symbols.length; at++) {
      if (at === starts[token + 1]) token++;
      if (symbols[at] >= LITERAL_SYMBOL) this.isBytes[token] = 0;
    }
    this.head = new DenseValue(tables, header.pageSize);
  }

  /** The offset after the value at an offset of an interior page. */
  afterValue(page: Uint8Array, at: number): number {
    this.head.read(this.bits.open(page, 8 * at));
    return Math.ceil(this.bits.at / 8);
  }

  overflowOf(found: Found): Overflow | undefined {
    const { form, page, offset, units } = this.readHead(found);
    if (form !== 'reference') return undefined;
    const { header } = this;
    const firstPage = header.firstOverflow + page;
    if (firstPage >= header.pages || offset >= header.pageSize - CHECKSUM_SIZE)
      throw outsideOverflow(found.pageNumber);
    const length = (units + 1) * spec.RECORD_SIZE_UNIT - 1;
    const lastPage = Math.min(header.pages - 1, lastPageOf(header, firstPage, offset, length));
    return { kind: 0, length, firstPage, lastPage, offset };
  }

  resolve({ firstPage, offset }: Overflow, page: Uint8Array): Overflow {
    const kind = longVarint(page, offset, page.length - CHECKSUM_SIZE);
    if (kind < 0) throw malformed(firstPage);
    const length = kind & 1 ? Math.ceil((kind >>> 1) / 8) : kind >>> 1;
    return overflowAt(
      this.header,
      { kind, length, firstPage, offset: offset + longVarintSize(kind) },
      firstPage,
    );
  }

  inline(found: Found): Value {
    const { form, start, bits, type } = this.readHead(found);
    if (type === 'null') return null;
    this.bits.at = start;
    if (form === 'coded') return this.expand(found, start + bits);
    this.bits.readBytes(this.scratch, bits / 8);
    return this.typed(this.scratch, bits / 8, found.pageNumber);
  }

  fromOverflow(found: Found, { kind }: Overflow, bytes: Uint8Array): Value {
    this.readHead(found);
    this.bits.open(bytes, 0);
    return kind & 1 ? this.expand(found, kind >>> 1) : this.typed(bytes, bytes.length, found.pageNumber);
  }

  private readHead({ page, valueAt }: Found): DenseValue {
    this.head.read(this.bits.open(page, valueAt));
    return this.head;
  }

  /** Decodes tokens up to the bit `end`. */
  private expand({ key, stored, pageNumber }: Found, end: number): Value {
    const { bits, tokens, isBytes, scratchView } = this;
    const { symbols, starts, bytes } = tokens;
    let output = this.scratch;
    let length = 0;
    while (bits.at < end) {
      const token = tokens.read(bits);
      if (token < 0) throw malformed(pageNumber);
      if (isBytes[token] === 1 && length < KEPT_BYTES - MAX_TOKEN_SYMBOLS - 4 && output === this.scratch) {
        const first = starts[token];
        const count = starts[token + 1] - first;
        for (let i = 0; i < count; i += 4)
          scratchView.setInt32(length + i, bytes.getInt32(first + i, true), true);
        length += count;
        continue;
      }
      if (length + MAX_TOKEN_SYMBOLS > output.length) output = enlarged(output, length, 0);
      for (let at = starts[token], last = starts[token + 1]; at < last; at++) {
        const symbol = symbols[at];
        if (symbol <= LITERAL_SYMBOL) {
          output[length++] = symbol === LITERAL_SYMBOL ? bits.read(8) : symbol;
          continue;
        }
        stored ??= encodeKey(key as string, 'text');
        const from = Math.floor((symbol - KEY_SYMBOL) / KEY_CUTS);
        const to = stored.length - (symbol % KEY_CUTS);
        if (from >= to) throw malformed(pageNumber);
        if (length + to + MAX_TOKEN_SYMBOLS > output.length) output = enlarged(output, length, to);
        length = copy(stored, from, to, output, length);
      }
      if (length > MAX_CODED_BYTES) throw malformed(pageNumber);
    }
    if (bits.at !== end) throw malformed(pageNumber);
    return this.typed(output, length, pageNumber);
  }

  private typed(bytes: Uint8Array, length: number, pageNumber: number): Value {
    const { type } = this.head;
    if (type === 'text' || type === 'blob')
      return decodeValue(inlineCode(type === 'blob' ? spec.BLOB_KIND : 0, length), bytes, 0);
    if (length > NUMBER_SIZE || length < (type === 'real' ? NUMBER_SIZE : 1)) throw malformed(pageNumber);
    return decodeValue(type === 'real' ? spec.REAL_CODE : length, bytes, 0);
  }
}

/** A copy of `output`, of which `length` bytes are used, with room for `more` and a token. */
function enlarged(output: Uint8Array, length: number, more: number): Uint8Array {
  return grown(output, 2 * (length + more + MAX_TOKEN_SYMBOLS));
}

function malformed(pageNumber: number): Error {
  return corruptPage(pageNumber, 'a coded value is malformed');
}
