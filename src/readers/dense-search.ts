/**
 * Searches a dense leaf whose keys compare byte by byte. Like `ByteSearch` it rebuilds no key, but follows how many
 * bytes of the wanted key the current one matches, so that most tokens only change a length.
 * With `RestartCache` it makes a warm lookup about three times as fast as a cursor does.
 */
import { corruptPage } from '../errors.js';
import { BitReader, PEEK_BITS } from '../format/bits.js';
import { u24 } from '../format/bytes.js';
import { slotCount } from '../format/cells.js';
import { denseSlot, DenseValue } from '../format/dense-cells.js';
import type { DenseTables } from '../format/front.js';
import type { Header } from '../format/header.js';
import * as spec from '../format/spec.js';
import type { Tokens } from '../format/tokens.js';
import type { ByteSearch } from './byte-search.js';

// Local constants are folded into the compiled code, which imported ones are not.
const { CELLS_END_AT, DROP_SYMBOL, END_SAME_SYMBOL, END_SYMBOL, LITERAL_SYMBOL } = spec;
const FIRST_BIT = 8 * spec.DENSE_CELLS_AT;

/** A token's effect: the bytes that it drops << 10 | those that it then appends << 2 | ENDS or ENDS_SAME. */
const ENDS = 1;
const ENDS_SAME = 2;
/** More than any key has: the drop given to a token with a literal or a later drop, which is followed symbol by symbol. */
const IRREGULAR = 1 << 20;

function effectsOf({ symbols, starts }: Tokens): Int32Array {
  return Int32Array.from({ length: starts.length - 1 }, (_, token) => {
    let dropped = 0;
    let appended = 0;
    let ending = 0;
    for (let i = starts[token]; i < starts[token + 1]; i++) {
      const symbol = symbols[i];
      if (symbol < LITERAL_SYMBOL) appended++;
      else if (symbol === END_SYMBOL || symbol === END_SAME_SYMBOL)
        ending = symbol === END_SYMBOL ? ENDS : ENDS_SAME;
      else dropped += symbol > DROP_SYMBOL && i === starts[token] ? symbol - DROP_SYMBOL : IRREGULAR;
    }
    return (Math.min(dropped, IRREGULAR) << 10) | (appended << 2) | ending;
  });
}

/** At least the next 25 bits of a page, in the high end. The checksum follows the cells, so four bytes are there. */
const peek = (view: DataView, start: number, bit: number): number =>
  view.getInt32(start + (bit >>> 3)) << (bit & 7);

/** In place of the bit after a key or a value. It is past the end of any page. */
const MALFORMED = 1 << 24;

const malformed = (pageNumber: number): Error => corruptPage(pageNumber, 'its cells are malformed');

/**
 * A *match* is twice the number of bytes that the current key shares with the wanted one, plus ABOVE if its next byte
 * is the greater.
 */
const ABOVE = 1;

/** The match of a key of `length` bytes, of which the first `kept` match and the rest are what a token appended. */
function compareAppended(
  tokens: Tokens,
  token: number,
  ending: number,
  kept: number,
  length: number,
  search: ByteSearch,
): number {
  // The appended bytes end the token, but for an ending.
  const origin = tokens.starts[token + 1] - (ending === 0 ? 0 : 1) - length;
  const most = length < search.length ? length : search.length;
  for (let matched = kept; matched < most; matched += 4) {
    const own = tokens.bytes.getUint32(origin + matched);
    const other = search.view.getUint32(matched);
    if (own === other) continue;
    matched += Math.clz32(own ^ other) >> 3;
    if (matched < most) return 2 * matched + (own > other ? ABOVE : 0);
  }
  return 2 * most + ABOVE;
}

/** The current key's length and match, followed a byte at a time. The methods that read return the bit after. */
class KeyProgress {
  length: number = 0;
  match: number = 0;

  from(length: number, match: number): this {
    this.length = length;
    this.match = match;
    return this;
  }

  /** A leaf's first key is not coded. */
  readFirstKey(bits: BitReader, end: number, search: ByteSearch): number {
    const length = bits.golomb(spec.KEY_LENGTH_ORDER);
    const after = bits.at + 8 * length;
    if (after > end) return MALFORMED;
    for (this.from(0, 0); this.length < length && this.length === this.match >> 1;)
      this.append(bits.read(8), search);
    this.length = length | 0;
    return after | 0;
  }

  /** Applies an irregular token. A literal that lies past the cells leaves `bits` there, for the caller to refuse. */
  follow({ symbols, starts }: Tokens, token: number, bits: BitReader, search: ByteSearch): number {
    for (let i = starts[token]; i < starts[token + 1]; i++) {
      const symbol = symbols[i];
      if (symbol <= LITERAL_SYMBOL) this.append(symbol === LITERAL_SYMBOL ? bits.read(8) : symbol, search);
      if (symbol <= DROP_SYMBOL) continue;
      this.length -= symbol - DROP_SYMBOL;
      if (this.length < 0) return MALFORMED;
      if (this.length < this.match >> 1) this.match = 2 * this.length;
    }
    return bits.at | 0;
  }

  private append(byte: number, { bytes, length }: ByteSearch): void {
    const matched = this.match >> 1;
    if (this.length++ > matched) return;
    if (matched < length && byte === bytes[matched]) this.match = 2 * (matched + 1);
    else this.match = 2 * matched + (matched === length || byte > bytes[matched] ? ABOVE : 0);
  }
}

export class DenseSearch {
  private readonly effects: Int32Array;
  private readonly value: DenseValue | undefined;
  /** The order of a coded value's length, if every value starts with its form; otherwise −1. */
  private readonly lengthOrder: number;
  private readonly bits: BitReader = new BitReader();
  private readonly slow: KeyProgress = new KeyProgress();

  constructor(
    private readonly header: Header,
    tables: DenseTables,
    private readonly tokens: Tokens,
  ) {
    this.effects = effectsOf(tokens);
    this.value = header.hasValues ? new DenseValue(tables, header.pageSize) : undefined;
    this.lengthOrder = tables.valueType === 'mixed' || tables.valueType === 'null' ? -1 : tables.lengthOrder;
  }

  /**
   * Puts the bit of each matching entry's value into `matches`, and returns how many there are. The page is also at
   * `start` of `view`, and the keys of its first `slot` slots are below the wanted one.
   */
  match(
    page: Uint8Array,
    view: DataView,
    start: number,
    pageNumber: number,
    slot: number,
    search: ByteSearch,
    matches: number[],
  ): number {
    const { tokens, effects, slow, value } = this;
    const { longestKey } = this.header;
    const wantedLength = search.length;
    const cellsEnd = u24(page, CELLS_END_AT);
    let count = 0;
    // Each round takes the cells from one restart up to the next.
    for (let at = slot === 0 ? FIRST_BIT : denseSlot(page, slot - 1); at < cellsEnd; slot++) {
      const end = slot < slotCount(page) ? denseSlot(page, slot) : cellsEnd;
      // As in KeyProgress. In an object they would make a lookup a fifth slower.
      let length = 0;
      let match = 0;
      let valueAt = -1;
      while (at < end) {
        let ending = 0;
        if (at === FIRST_BIT) {
          at = slow.readFirstKey(this.bits.open(page, at), end, search);
          ({ length, match } = slow);
          ending = ENDS;
        }
        while (ending === 0) {
          const code = at < end ? tokens.decode(peek(view, start, at)) : 0;
          if (code === 0) throw malformed(pageNumber);
          at += code & 31;
          const effect = effects[code >> 5];
          const kept = length - (effect >> 10);
          ending = effect & 3;
          if (kept >= 0) {
            length = kept + ((effect >> 2) & 0xff);
            if (kept <= match >> 1) match = compareAppended(tokens, code >> 5, ending, kept, length, search);
          } else {
            at = slow.from(length, match).follow(tokens, code >> 5, this.bits.open(page, at), search);
            ({ length, match } = slow);
          }
        }
        if (length > longestKey || at > end) throw malformed(pageNumber);
        if (match >> 1 < length && (match & ABOVE) !== 0) return count;

        if (ending === ENDS_SAME) {
          if (valueAt < 0) throw malformed(pageNumber);
        } else if (value) {
          at = this.skipValue(page, peek(view, start, at), (valueAt = at));
          if (at > end) throw malformed(pageNumber);
        }
        if (match >> 1 === wantedLength && length === wantedLength) matches[count++] = valueAt;
      }
    }
    return count;
  }

  /** Returns the bit after a value. `next` is the bits from `at` on. Most values are coded: a zero, and their length as a Golomb number. */
  private skipValue(page: Uint8Array, next: number, at: number): number {
    const { lengthOrder, bits } = this;
    const size = 2 * Math.clz32(next) + lengthOrder;
    if (next > 0 && lengthOrder >= 0 && size <= PEEK_BITS)
      return at + size + (next >>> (32 - size)) - (1 << lengthOrder);
    this.value!.read(bits.open(page, at));
    return bits.at < MALFORMED ? bits.at | 0 : MALFORMED;
  }
}
