/**
 * A table of tokens, opened for decoding.
 *
 *   table   count | how many codes have each length | left and right of each token
 */
import { corruptPage } from '../errors.js';
import { type BitReader, PEEK_BITS } from './bits.js';
import { u16, u24 } from './bytes.js';
import {
  DROP_SYMBOL,
  END_SAME_SYMBOL,
  END_SYMBOL,
  KEY_SYMBOL,
  LITERAL_SYMBOL,
  MAX_CODE_BITS,
  MAX_DROP,
  MAX_NARROW_TOKENS,
  MAX_TOKEN_DEPTH,
  MAX_TOKEN_SYMBOLS,
  TOKENS_AT,
} from './spec.js';

export type TokenUse = 'keys' | 'values';

/** Codes up to this long are found in one step. */
const QUICK_BITS = 12;

export function tokenTableSize(count: number): number {
  return TOKENS_AT + count * (count <= MAX_NARROW_TOKENS ? 3 : 4);
}

function isSymbol(symbol: number, use: TokenUse): boolean {
  if (symbol <= LITERAL_SYMBOL) return true;
  if (use === 'values') return symbol >= KEY_SYMBOL && symbol < DROP_SYMBOL;
  return symbol <= END_SAME_SYMBOL || (symbol > DROP_SYMBOL && symbol <= DROP_SYMBOL + MAX_DROP);
}

export class Tokens {
  /** Token t stands for `symbols` from `starts[t]` up to `starts[t + 1]`. */
  readonly symbols: Uint16Array;
  readonly starts: Uint32Array;
  private readonly counts: number[];
  /** By the next QUICK_BITS bits: 32 × the token + its code's length, or 0 for a longer code. */
  private readonly quick: Uint32Array = new Uint32Array(1 << QUICK_BITS);

  /** Refuses a table with a token that is cyclic, too deep or too long. An empty one has no tokens. */
  constructor(table: Uint8Array, use: TokenUse) {
    const malformed = (problem: string): Error => corruptPage(0, `the ${use}' token table ${problem}`);
    const count = table.length === 0 ? 0 : u16(table, 0);
    if (table.length > 0 && table.length !== tokenTableSize(count)) throw malformed('has the wrong length');
    this.counts = Array.from({ length: MAX_CODE_BITS }, (_, i) => (count > 0 ? u16(table, 2 + 2 * i) : 0));
    const coded = this.counts.reduce((sum, tokens) => sum + tokens, 0);
    if (coded > count || this.counts.reduce((sum, tokens, i) => sum + tokens / 2 ** (i + 1), 0) > 1)
      throw malformed('has too many codes');

    const half = (token: number, side: number): number =>
      count > MAX_NARROW_TOKENS
        ? u16(table, TOKENS_AT + 4 * token + 2 * side)
        : (u24(table, TOKENS_AT + 3 * token) >> (12 * side)) & 0xfff;
    const symbols: number[] = [];
    const expand = (token: number, depth: number, start: number): void => {
      if (token >= count) throw malformed('refers to a token that it lacks');
      if (depth > MAX_TOKEN_DEPTH) throw malformed('has a token that is too deep, or cyclic');
      const [left, right] = [half(token, 0), half(token, 1)];
      if (left !== token) {
        expand(left, depth + 1, start);
        return expand(right, depth + 1, start);
      }
      const last = symbols.length > start ? symbols[symbols.length - 1] : 0;
      if (!isSymbol(right, use) || last === END_SYMBOL || last === END_SAME_SYMBOL)
        throw malformed('has a symbol out of place');
      if (symbols.push(right) - start > MAX_TOKEN_SYMBOLS) throw malformed('has a token that is too long');
    };
    this.starts = new Uint32Array(coded + 1);
    for (let token = 0; token < coded; token++) {
      expand(token, 0, symbols.length);
      this.starts[token + 1] = symbols.length;
    }
    this.symbols = Uint16Array.from(symbols);

    for (let length = 1, token = 0, at = 0; length <= QUICK_BITS; length++) {
      for (let i = 0; i < this.counts[length - 1]; i++)
        this.quick.fill(32 * token++ + length, at, (at += 1 << (QUICK_BITS - length)));
    }
  }

  /** The next token, or −1 if the bits are no code. */
  read(bits: BitReader): number {
    const next = bits.peek();
    const found = this.quick[next >>> (PEEK_BITS - QUICK_BITS)];
    if (found !== 0) {
      bits.at += found & 31;
      return found >>> 5;
    }
    for (let length = 1, firstCode = 0, firstToken = 0; length <= MAX_CODE_BITS; length++) {
      const count = this.counts[length - 1];
      const place = (next >>> (PEEK_BITS - length)) - firstCode;
      if (place < count) {
        bits.at += length;
        return firstToken + place;
      }
      firstCode = 2 * (firstCode + count);
      firstToken += count;
    }
    return -1;
  }
}
