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

const malformed = (pageNumber: number): Error => corruptPage(pageNumber, 'its cells are malformed');

export class DenseSearch {
  private readonly effects: Int32Array;
  private readonly value: DenseValue | undefined;
  /** The order of a coded value's length, if every value starts with its form; otherwise −1. */
  private readonly lengthOrder: number;
  private readonly bits: BitReader = new BitReader();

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
    const { tokens, effects, bits, value, lengthOrder } = this;
    const { longestKey } = this.header;
    const { symbols, starts, bytes: tokenBytes } = tokens;
    const { view: wantedView, bytes: wanted, length: wantedLength } = search;
    const cellsEnd = u24(page, CELLS_END_AT);
    let count = 0;
    // Each round takes the cells from one restart up to the next.
    for (let at = slot === 0 ? FIRST_BIT : denseSlot(page, slot - 1); at < cellsEnd; slot++) {
      const end = slot < slotCount(page) ? denseSlot(page, slot) : cellsEnd;
      let length = 0;
      let matched = 0;
      /** Whether the key's byte at `matched` is above the wanted key's. */
      let isAbove = false;
      let valueAt = -1;
      while (at < end) {
        let ending = 0;
        if (at === FIRST_BIT) {
          const first = bits.open(page, at).golomb(spec.KEY_LENGTH_ORDER);
          if (bits.at + 8 * first > end) throw malformed(pageNumber);
          length = first | 0;
          at = (bits.at + 8 * length) | 0;
          for (; matched < length; matched++) {
            const byte = bits.read(8);
            isAbove = matched === wantedLength || byte > wanted[matched];
            if (isAbove || byte < wanted[matched]) break;
          }
          ending = ENDS;
        }
        while (ending === 0) {
          const code = at < end ? tokens.decode(peek(view, start, at)) : 0;
          if (code === 0) throw malformed(pageNumber);
          at += code & 31;
          const effect = effects[code >> 5];
          ending = effect & 3;
          const kept = length - (effect >> 10);
          if (kept >= 0) {
            length = kept + ((effect >> 2) & 0xff);
            if (kept > matched) continue;
            // The appended bytes end the token, but for an ending.
            const origin = starts[(code >> 5) + 1] - (ending === 0 ? 0 : 1) - length;
            const most = length < wantedLength ? length : wantedLength;
            isAbove = true;
            for (matched = kept; matched < most; matched += 4) {
              const own = tokenBytes.getUint32(origin + matched);
              const other = wantedView.getUint32(matched);
              if (own === other) continue;
              matched += Math.clz32(own ^ other) >> 3;
              isAbove = own > other || matched >= most;
              break;
            }
            if (matched > most) matched = most;
            continue;
          }
          for (let i = starts[code >> 5], last = starts[(code >> 5) + 1]; i < last; i++) {
            let symbol = symbols[i];
            if (symbol > LITERAL_SYMBOL) {
              if (symbol > DROP_SYMBOL && (length -= symbol - DROP_SYMBOL) < matched) matched = length;
              if (length < 0) throw malformed(pageNumber);
              continue;
            }
            if (symbol === LITERAL_SYMBOL) {
              if (at >= end) throw malformed(pageNumber);
              symbol = peek(view, start, at) >>> 24;
              at += 8;
            }
            if (length++ > matched) continue;
            if (matched < wantedLength && symbol === wanted[matched]) matched++;
            else isAbove = matched === wantedLength || symbol > wanted[matched];
          }
        }
        if (length > longestKey || at > end) throw malformed(pageNumber);
        if (matched < length && isAbove) return count;

        if (ending === ENDS_SAME) {
          if (valueAt < 0) throw malformed(pageNumber);
        } else if (value) {
          valueAt = at;
          // Most values are coded: a zero, and their length as a Golomb number, which one look covers.
          const next = peek(view, start, at);
          const size = 2 * Math.clz32(next) + lengthOrder;
          if (next > 0 && lengthOrder >= 0 && size <= PEEK_BITS) {
            at += size + (next >>> (32 - size)) - (1 << lengthOrder);
          } else {
            value.read(bits.open(page, at));
            at = bits.at > end ? end + 1 : bits.at | 0;
          }
          if (at > end) throw malformed(pageNumber);
        }
        if (matched === wantedLength && length === matched) matches[count++] = valueAt;
      }
    }
    return count;
  }
}
