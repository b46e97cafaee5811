/** The checker's decoder of dense leaves and values: a bit at a time, from the specification and apart from the reader. */
import { u16, u24 } from '../format/bytes.js';
import type { DenseTables } from '../format/front.js';
import type { Header } from '../format/header.js';
import * as spec from '../format/spec.js';
import {
  type DenseValueParser,
  Malformed,
  type ParsedCell,
  type ParsedPage,
  type ParsedValue,
} from './strict-parser.js';

const MOST_GOLOMB_DIGITS = 30;

export class BitScanner {
  constructor(
    private readonly bytes: Uint8Array,
    public at: number,
    readonly end: number,
  ) {}

  bit(): number {
    if (this.at >= this.end) throw new Malformed('a cell or value runs past its end');
    return (this.bytes[this.at >>> 3] >> (7 - (this.at++ & 7))) & 1;
  }

  fixed(count: number, value: number = 0): number {
    while (count-- > 0) value = 2 * value + this.bit();
    return value;
  }

  golomb(order: number): number {
    let digits = order;
    while (this.bit() === 0) if (++digits > MOST_GOLOMB_DIGITS) throw new Malformed('a length is too long');
    return this.fixed(digits, 1) - 2 ** order;
  }

  plain(length: number): Uint8Array {
    const bits = this.part(8 * length);
    return Uint8Array.from({ length }, () => bits.fixed(8));
  }

  /** The next `count` bits, as a scanner of their own. */
  part(count: number): BitScanner {
    if (this.at + count > this.end) throw new Malformed('a cell or value runs past its end');
    return new BitScanner(this.bytes, this.at, (this.at += count));
  }

  /** Requires zeros up to the next whole byte. */
  padding(): void {
    if (this.at % 8 !== 0 && (this.bytes[this.at >>> 3] << (this.at % 8)) & 0xff)
      throw new Malformed('its padding is not zero');
  }
}

/** Gives `take` each symbol of the next token. The table must be known to have no cyclic token. */
function readToken(table: Uint8Array, bits: BitScanner, take: (symbol: number) => void): void {
  const isNarrow = u16(table, 0) <= spec.MAX_NARROW_TOKENS;
  const expand = (token: number): void => {
    const at = spec.TOKENS_AT + token * (isNarrow ? 3 : 4);
    const left = isNarrow ? u24(table, at) & 0xfff : u16(table, at);
    const right = isNarrow ? u24(table, at) >> 12 : u16(table, at + 2);
    if (left === token) return take(right);
    expand(left);
    expand(right);
  };
  for (let length = 1, code = 0, first = 0; length <= spec.MAX_CODE_BITS && u16(table, 0) > 0; length++) {
    const count = u16(table, 2 * length);
    code = 2 * code + bits.bit();
    if (code < count) return expand(first + code);
    code -= count;
    first += count;
  }
  throw new Malformed('a code stands for no token');
}

export class DenseParser {
  private decoded: Uint8Array = new Uint8Array(1024);

  constructor(
    private readonly header: Header,
    private readonly tables: DenseTables,
  ) {}

  parseLeaf(bytes: Uint8Array): ParsedPage {
    const [slotCount, end] = [u16(bytes, spec.SLOT_COUNT_AT), u24(bytes, spec.CELLS_END_AT)];
    const slotsAt = bytes.length - spec.CHECKSUM_SIZE - spec.DENSE_SLOT_SIZE * slotCount;
    const bits = new BitScanner(bytes, 8 * spec.DENSE_CELLS_AT, end);
    if (end < bits.at || end > 8 * slotsAt) throw new Malformed('its cells and slots overlap');
    if (bytes.subarray(Math.ceil(end / 8), slotsAt).some((byte) => byte !== 0))
      throw new Malformed('its free space is not zero');
    // Slots run backwards, so the next one to meet is the last of this list.
    const slots = Array.from({ length: slotCount }, (_, i) => u24(bytes, slotsAt + spec.DENSE_SLOT_SIZE * i));

    const cells: ParsedCell[] = [];
    const key: number[] = [];
    // A value that quotes its key could be malformed under the next.
    let quotesKey = false;
    while (bits.at < end) {
      const slotted = cells.length > 0 && slots.at(-1) === bits.at;
      if (slotted) [slots.length, key.length] = [slots.length - 1, 0];
      if (cells.length === 0)
        for (const byte of bits.plain(bits.golomb(spec.KEY_LENGTH_ORDER))) this.append(key, byte);
      const isSame = cells.length > 0 && this.editKey(bits, key);
      if (isSame && (slotted || quotesKey || !this.header.hasValues))
        throw new Malformed('an entry takes a value that it cannot');
      const cell: ParsedCell = { key: Uint8Array.from(key), repeated: false };
      if (this.header.hasValues && !isSame) [cell.value, quotesKey] = this.parseValue(bits, cell.key);
      else if (isSame && cells.at(-1)!.value?.reference) cell.value = cells.at(-1)!.value;
      cells.push(cell);
    }
    bits.padding();
    if (slots.length > 0) throw new Malformed('a slot points at no cell');
    return { level: 0, firstChild: 0, cells };
  }

  readonly parseGuideValue: DenseValueParser = (bytes, at, end, key) => {
    const bits = new BitScanner(bytes, 8 * at, 8 * end);
    const [value] = this.parseValue(bits, key);
    bits.padding();
    return [value, Math.ceil(bits.at / 8)];
  };

  /** The bytes that all of `bits` stands for, and whether they quote the key. */
  decode(bits: BitScanner, key: Uint8Array): [Uint8Array, boolean] {
    let length = 0;
    let quotesKey = false;
    const put = (byte: number): void => {
      if (length === spec.MAX_CODED_BYTES) throw new Malformed('a coded value is too long');
      if (length === this.decoded.length) {
        const larger = new Uint8Array(2 * length);
        larger.set(this.decoded);
        this.decoded = larger;
      }
      this.decoded[length++] = byte;
    };
    const take = (symbol: number): void => {
      if (symbol <= spec.LITERAL_SYMBOL) return put(symbol === spec.LITERAL_SYMBOL ? bits.fixed(8) : symbol);
      const [from, to] = [
        Math.floor((symbol - spec.KEY_SYMBOL) / spec.KEY_CUTS),
        key.length - (symbol % spec.KEY_CUTS),
      ];
      if (from >= to) throw new Malformed('a value quotes more than its key has');
      key.subarray(from, to).forEach(put);
      quotesKey = true;
    };
    while (bits.at < bits.end) readToken(this.tables.valueTokens, bits, take);
    return [this.decoded.slice(0, length), quotesKey];
  }

  private append(key: number[], byte: number): void {
    if (key.push(byte) > this.header.longestKey)
      throw new Malformed('a key is longer than the header allows');
  }

  /** Returns whether the entry has the value of the one before it. */
  private editKey(bits: BitScanner, key: number[]): boolean {
    let last = 0;
    const take = (symbol: number): void => {
      if ((last = symbol) <= spec.LITERAL_SYMBOL)
        this.append(key, symbol === spec.LITERAL_SYMBOL ? bits.fixed(8) : symbol);
      else if (symbol - spec.DROP_SYMBOL > key.length)
        throw new Malformed('a key drops more bytes than it has');
      else if (symbol > spec.DROP_SYMBOL) key.length -= symbol - spec.DROP_SYMBOL;
    };
    while (last !== spec.END_SYMBOL && last !== spec.END_SAME_SYMBOL)
      readToken(this.tables.keyTokens, bits, take);
    return last === spec.END_SAME_SYMBOL;
  }

  private parseValue(bits: BitScanner, key: Uint8Array): [ParsedValue, boolean] {
    const { valueType, lengthOrder, pageBits } = this.tables;
    const type =
      valueType === 'mixed' ? (spec.VALUE_TYPES[bits.fixed(spec.TYPE_BITS)] ?? valueType) : valueType;
    if (type === 'mixed') throw new Malformed('a value has an unknown type');
    if (type === 'null') return [{}, false];
    if (bits.bit() === 0) {
      const [bytes, quotesKey] = this.decode(bits.part(bits.golomb(lengthOrder)), key);
      return [typedValue(type, bytes), quotesKey];
    }
    if (bits.bit() === 1) return [typedValue(type, bits.plain(bits.golomb(spec.PLAIN_LENGTH_ORDER))), false];
    const [page, offset] = [bits.fixed(pageBits), bits.fixed((this.header.pageSize - 1).toString(2).length)];
    return [{ reference: { type, page, offset, units: bits.golomb(spec.RECORD_SIZE_ORDER) } }, false];
  }
}

export function typedValue(type: spec.ValueType, bytes: Uint8Array): ParsedValue {
  if (type === 'text' || type === 'blob') return { plain: { bytes, isBlob: type === 'blob' } };
  if (bytes.length > 8 || bytes.length < (type === 'real' ? 8 : 1))
    throw new Malformed('a number has the wrong length');
  return {};
}
