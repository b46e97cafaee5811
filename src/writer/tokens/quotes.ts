/** Finds where a value repeats its key, or most of it. */
import { KEY_CUTS, KEY_SYMBOL } from '../../format/spec.js';
import type { Text } from './text.js';

/** A shorter part of a key costs more to quote than to spell. */
const SHORTEST_QUOTE = 3;
/** The search goes on from near the end of a match this long, which keeps it linear. */
const LONG_MATCH = 8;
/**
 * After this many short quotes that touch, no more are marked until there is a gap. Tokens spell such a run as
 * well, and quotes at every place of it would make the parse ten times slower.
 */
const MOST_TOUCHING_QUOTES = 32;
const LONGEST_SHORT_QUOTE = 32;

export function quotedLength(symbol: number, keyLength: number): number {
  return keyLength - (((symbol - KEY_SYMBOL) / KEY_CUTS) | 0) - (symbol % KEY_CUTS);
}

export class QuoteFinder {
  /** Bit a of a byte's mask is set if a quote that cuts a bytes from the start has it first, second or third. */
  private readonly masks: Int32Array = new Int32Array(256 * SHORTEST_QUOTE);
  /** The end of the last quote, and how many before it touch one another. */
  private reached: number = -1;
  private touching: number = 0;

  /** Marks in `text`, from `start` up to `end`, the longest quote of `key` at each place. */
  mark(key: Uint8Array, text: Text, start: number, end: number): void {
    const { symbols, quotes } = text;
    quotes.fill(0, start, end);
    this.reached = -1;
    const { masks } = this;
    const keyLength = (text.keyLength = key.length);
    if (keyLength < SHORTEST_QUOTE) {
      for (let at = start; keyLength > 0 && at + keyLength <= end; at++) {
        if (symbols[at] === key[0] && symbols[at + keyLength - 1] === key[keyLength - 1])
          this.put(quotes, at, KEY_SYMBOL, keyLength);
      }
      return;
    }
    this.toggleMasks(key);
    // Shift-and: the cuts whose first byte, and whose first two, have just been passed.
    for (let next = start, one = 0, two = 0; next < end; next++) {
      const byte = symbols[next];
      let cuts = two & masks[512 + byte];
      two = one & masks[256 + byte];
      one = masks[byte];
      if (cuts === 0) continue;
      const at = next + 1 - SHORTEST_QUOTE;
      let [longest, symbol, quoted] = [0, 0, 0];
      for (; cuts !== 0; cuts &= cuts - 1) {
        const cut = 31 - Math.clz32(cuts & -cuts);
        const most = Math.min(keyLength - cut, end - at);
        if (most <= longest) break;
        let length = SHORTEST_QUOTE;
        while (length < most && symbols[at + length] === key[cut + length]) length++;
        if (length <= longest) continue;
        longest = length;
        const rest = keyLength - cut - length;
        if (rest < KEY_CUTS) [symbol, quoted] = [KEY_SYMBOL + KEY_CUTS * cut + rest, length];
      }
      if (symbol > 0) this.put(quotes, at, symbol, quoted);
      if (longest < LONG_MATCH) continue;
      next = at + longest - SHORTEST_QUOTE;
      one = two = 0;
    }
    this.toggleMasks(key);
  }

  private put(quotes: Uint16Array, at: number, symbol: number, length: number): void {
    this.touching = at <= this.reached && length <= LONGEST_SHORT_QUOTE ? this.touching + 1 : 0;
    this.reached = at + length;
    if (this.touching < MOST_TOUCHING_QUOTES) quotes[at] = symbol;
  }

  private toggleMasks(key: Uint8Array): void {
    for (let cut = 0; cut < KEY_CUTS && cut + SHORTEST_QUOTE <= key.length; cut++) {
      for (let i = 0; i < SHORTEST_QUOTE; i++) this.masks[256 * i + key[cut + i]] ^= 1 << cut;
    }
  }
}
