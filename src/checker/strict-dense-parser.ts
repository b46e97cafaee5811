/** The checker's decoder of dense leaves and values: a bit at a time, from the specification and apart from the reader. */
import { grown } from '../arrays.js';
import { u16, u24 } from '../format/bytes.js';
import type { DenseTables } from '../format/front.js';
import type { Header } from '../format/header.js';
import * as spec from '../format/spec.js';
import { Malformed, type Scanner } from './scanner.js';
import { openPage, type ParsedCell, type ParsedPage, type ParsedValue } from './strict-parser.js';

/** Gives `take` each symbol of the next token. The table must be known to have no cyclic token. */
function readToken(table: Uint8Array, scanner: Scanner, take: (symbol: number) => void): void {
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
    code = 2 * code + scanner.bit();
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
    const { scanner, slots, rest } = openPage(bytes, true);
    const cells: ParsedCell[] = [];
    const key: number[] = [];
    // A value that quotes its key could be malformed under the next.
    let quotesKey = false;
    while (scanner.at < scanner.end) {
      const slotted = cells.length > 0 && slots.at(-1) === scanner.at;
      if (slotted) [slots.length, key.length] = [slots.length - 1, 0];
      if (cells.length === 0)
        for (const byte of scanner.bytes(scanner.golomb(spec.KEY_LENGTH_ORDER))) this.append(key, byte);
      const isSame = cells.length > 0 && this.editKey(scanner, key, slotted);
      if (isSame && (slotted || quotesKey || !this.header.hasValues))
        throw new Malformed('an entry takes a value that it cannot');
      const cell: ParsedCell = { key: Uint8Array.from(key), repeated: false };
      if (this.header.hasValues && !isSame) [cell.value, quotesKey] = this.parseValue(scanner, cell.key);
      else if (isSame && cells.at(-1)!.value?.reference) cell.value = cells.at(-1)!.value;
      cells.push(cell);
    }
    if (slots.length > 0) throw new Malformed('a slot points at no cell');
    return { level: 0, firstChild: 0, rest, cells };
  }

  readonly parseGuideValue = (scanner: Scanner, key: Uint8Array): ParsedValue =>
    this.parseValue(scanner, key)[0];

  /** The bytes that all of `bits` stands for, and whether they quote the key. */
  decode(scanner: Scanner, key: Uint8Array): [Uint8Array, boolean] {
    let length = 0;
    let quotesKey = false;
    const put = (byte: number): void => {
      if (length === spec.MAX_CODED_BYTES) throw new Malformed('a coded value is too long');
      if (length === this.decoded.length) this.decoded = grown(this.decoded);
      this.decoded[length++] = byte;
    };
    const take = (symbol: number): void => {
      if (symbol <= spec.LITERAL_SYMBOL)
        return put(symbol === spec.LITERAL_SYMBOL ? scanner.bits(8) : symbol);
      const [from, to] = [
        Math.floor((symbol - spec.KEY_SYMBOL) / spec.KEY_CUTS),
        key.length - (symbol % spec.KEY_CUTS),
      ];
      if (from >= to) throw new Malformed('a value quotes more than its key has');
      key.subarray(from, to).forEach(put);
      quotesKey = true;
    };
    while (scanner.at < scanner.end) readToken(this.tables.valueTokens, scanner, take);
    return [this.decoded.slice(0, length), quotesKey];
  }

  private append(key: number[], byte: number): void {
    if (key.push(byte) > this.header.longestKey)
      throw new Malformed('a key is longer than the header allows');
  }

  /** Returns whether the entry has the value of the one before it. */
  private editKey(scanner: Scanner, key: number[], slotted: boolean): boolean {
    let last = 0;
    const take = (symbol: number): void => {
      if ((last = symbol) <= spec.LITERAL_SYMBOL)
        this.append(key, symbol === spec.LITERAL_SYMBOL ? scanner.bits(8) : symbol);
      else if (slotted && symbol > spec.DROP_SYMBOL) throw new Malformed('a restart point drops bytes');
      else if (symbol - spec.DROP_SYMBOL > key.length)
        throw new Malformed('a key drops more bytes than it has');
      else if (symbol > spec.DROP_SYMBOL) key.length -= symbol - spec.DROP_SYMBOL;
    };
    while (last !== spec.END_SYMBOL && last !== spec.END_SAME_SYMBOL)
      readToken(this.tables.keyTokens, scanner, take);
    return last === spec.END_SAME_SYMBOL;
  }

  private parseValue(scanner: Scanner, key: Uint8Array): [ParsedValue, boolean] {
    const { valueType, lengthOrder, pageBits } = this.tables;
    const type =
      valueType === 'mixed' ? (spec.VALUE_TYPES[scanner.bits(spec.TYPE_BITS)] ?? valueType) : valueType;
    if (type === 'mixed') throw new Malformed('a value has an unknown type');
    if (type === 'null') return [{}, false];
    if (scanner.bit() === 0) {
      const [bytes, quotesKey] = this.decode(scanner.part(scanner.golomb(lengthOrder)), key);
      return [typedValue(type, bytes), quotesKey];
    }
    if (scanner.bit() === 1)
      return [typedValue(type, scanner.bytes(scanner.golomb(spec.PLAIN_LENGTH_ORDER))), false];
    const [page, offset] = [
      scanner.bits(pageBits),
      scanner.bits((this.header.pageSize - 1).toString(2).length),
    ];
    return [{ reference: { type, page, offset, units: scanner.golomb(spec.RECORD_SIZE_ORDER) } }, false];
  }
}

export function typedValue(type: spec.ValueType, bytes: Uint8Array): ParsedValue {
  if (type === 'text' || type === 'blob')
    return { inline: { kind: type === 'blob' ? spec.BLOB_KIND : 0, bytes } };
  if (bytes.length > 8 || bytes.length < (type === 'real' ? 8 : 1))
    throw new Malformed('a number has the wrong length');
  return {};
}
