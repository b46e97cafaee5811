/**
 * A table of tokens, opened for decoding.
 *
 *   table   count | how many codes have each length | left and right of each token
 */
import { sum } from '../arrays.js';
import { corruptPage } from '../errors.js';
import { type BitReader, PEEK_BITS } from './bits.js';
import { u16, u24, dataView } from './bytes.js';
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
  /** The low byte of each symbol, and room to read four at a time. */
  readonly bytes: DataView;
  /** By length: the first number past the codes, and what to add to a code to get its token. */
  private readonly codeEnds: Int32Array = new Int32Array(MAX_CODE_BITS + 1);
  private readonly tokenOffsets: Int32Array = new Int32Array(MAX_CODE_BITS + 1);
  /** By the next QUICK_BITS bits: 32 × the token + its code's length, or 0 for a longer code. */
  private readonly quick: Int32Array = new Int32Array(1 << QUICK_BITS);

  /** Refuses a table with a token that is cyclic, too deep or too long. An empty one has no tokens. */
  constructor(table: Uint8Array, use: TokenUse) {
    const malformed = (problem: string): Error => corruptPage(0, `the ${use}' token table ${problem}`);
    const count = table.length === 0 ? 0 : u16(table, 0);
    if (table.length > 0 && table.length !== tokenTableSize(count)) throw malformed('has the wrong length');
    const counts = Array.from({ length: MAX_CODE_BITS }, (_, i) => (count > 0 ? u16(table, 2 + 2 * i) : 0));
    const coded = sum(counts);
    if (coded > count || counts.reduce((sum, tokens, i) => sum + tokens / 2 ** (i + 1), 0) > 1)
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
    this.symbols = new Uint16Array(symbols);
    const bytes = new Uint8Array(symbols.length + 4);
    bytes.set(this.symbols);
    this.bytes = dataView(bytes);

    for (let length = 1, token = 0, code = 0; length <= MAX_CODE_BITS; length++, code *= 2) {
      this.tokenOffsets[length] = token - code;
      this.codeEnds[length] = code + counts[length - 1];
      for (const spare = QUICK_BITS - length; code < this.codeEnds[length]; code++, token++)
        if (spare >= 0) this.quick.fill(32 * token + length, code << spare, (code + 1) << spare);
    }
  }

  /** The next token, or −1 if the bits are no code. */
  read(bits: BitReader): number {
    const found = this.decode(bits.peek() << (32 - PEEK_BITS));
    bits.at += found & 31;
    return found === 0 ? -1 : found >>> 5;
  }

  /** For the code in the high bits of `next`: 32 × its token + its length, or 0 if it is no code. */
  decode(next: number): number {
    const found = this.quick[next >>> (32 - QUICK_BITS)];
    if (found !== 0) return found;
    for (let length = QUICK_BITS + 1; length <= MAX_CODE_BITS; length++) {
      const code = next >>> (32 - length);
      if (code < this.codeEnds[length]) return 32 * (code + this.tokenOffsets[length]) + length;
    }
    return 0;
  }
}
