/**
 * Learns a table of up to 255 frequent byte strings, in the manner of FSST: code a sample with the current
 * table, then keep the symbols, and the joins of adjacent symbols, that covered the most bytes.
 */
import { ESCAPE, MAX_SYMBOL_LENGTH, SYMBOL_SIZE } from '../format/spec.js';

const GENERATIONS = 10;
/** While counting, a literal byte b is the token LITERALS + b. */
const LITERALS = 256;
const TOKENS = 2 * LITERALS;

/** Codes by longest match. */
export class SymbolCoder {
  /** For each pair of bytes, the longest symbol that starts with it; `shorter` chains to the others. */
  private readonly byPair: Uint8Array = new Uint8Array(1 << 16).fill(ESCAPE);
  private readonly shorter: Uint8Array = new Uint8Array(ESCAPE);
  private readonly byByte: Uint8Array = new Uint8Array(256).fill(ESCAPE);

  constructor(private readonly symbols: Uint8Array) {
    const codes = Array.from({ length: symbols.length / SYMBOL_SIZE }, (_, code) => code);
    for (const code of codes.sort((a, b) => this.lengthOf(a) - this.lengthOf(b))) {
      const [length, first, second] = symbols.subarray(code * SYMBOL_SIZE);
      if (length === 1) this.byByte[first] = code;
      else
        [this.shorter[code], this.byPair[(first << 8) | second]] = [this.byPair[(first << 8) | second], code];
    }
  }

  /** The bytes of text that a code stands for. */
  lengthOf(code: number): number {
    return code === ESCAPE ? 1 : this.symbols[code * SYMBOL_SIZE];
  }

  /** The longest symbol at `at`, or ESCAPE. */
  match(bytes: Uint8Array, at: number, end: number): number {
    const { symbols } = this;
    let code = at + 1 < end ? this.byPair[(bytes[at] << 8) | bytes[at + 1]] : ESCAPE;
    for (; code !== ESCAPE; code = this.shorter[code]) {
      const symbol = code * SYMBOL_SIZE;
      const length = symbols[symbol];
      if (at + length > end) continue;
      let same = 2;
      while (same < length && symbols[symbol + 1 + same] === bytes[at + same]) same++;
      if (same === length) return code;
    }
    return this.byByte[bytes[at]];
  }

  /** Codes `length` bytes into `target`. Returns the coded length, or `length` if coding saves nothing. */
  code(bytes: Uint8Array, length: number, target: Uint8Array): number {
    let to = 0;
    for (let at = 0; at < length && to < length;) {
      const code = (target[to++] = this.match(bytes, at, length));
      if (code === ESCAPE) target[to++] = bytes[at];
      at += this.lengthOf(code);
    }
    return Math.min(to, length);
  }
}

/** Symbols are held as strings of one character a byte while they are being chosen. */
function tableOf(symbols: string[]): Uint8Array {
  const table = new Uint8Array(symbols.length * SYMBOL_SIZE);
  symbols.forEach((symbol, code) => {
    table.set([symbol.length, ...Array.from(symbol, (byte) => byte.charCodeAt(0))], code * SYMBOL_SIZE);
  });
  return table;
}

function nextGeneration(symbols: string[], samples: Uint8Array[], mayJoin: boolean): string[] {
  const coder = new SymbolCoder(tableOf(symbols));
  const singles = new Uint32Array(TOKENS);
  const pairs = new Uint32Array(TOKENS * TOKENS);
  for (const sample of samples) {
    for (let at = 0, previous = -1; at < sample.length;) {
      const code = coder.match(sample, at, sample.length);
      const token = code === ESCAPE ? LITERALS + sample[at] : code;
      singles[token]++;
      if (mayJoin && previous >= 0) pairs[previous * TOKENS + token]++;
      previous = token;
      at += coder.lengthOf(code);
    }
  }

  const spelling = (token: number): string =>
    token < LITERALS ? symbols[token] : String.fromCharCode(token - LITERALS);
  const gains = new Map<string, number>();
  const credit = (symbol: string, uses: number): void => {
    // A single byte that is left out costs an escape as well, each time.
    gains.set(
      symbol,
      (gains.get(symbol) ?? 0) + uses * (symbol.length === 1 ? SINGLE_BYTE_GAIN : symbol.length),
    );
  };
  singles.forEach((uses, token) => uses > 0 && credit(spelling(token), uses));
  pairs.forEach((uses, pair) => {
    if (uses < 2) return;
    credit((spelling(Math.floor(pair / TOKENS)) + spelling(pair % TOKENS)).slice(0, MAX_SYMBOL_LENGTH), uses);
  });
  return [...gains]
    .sort((a, b) => b[1] - a[1])
    .slice(0, ESCAPE)
    .map(([symbol]) => symbol);
}

const SINGLE_BYTE_GAIN = 4;

export function trainSymbols(samples: Uint8Array[]): Uint8Array {
  let symbols: string[] = [];
  for (let generation = 1; generation <= GENERATIONS; generation++) {
    symbols = nextGeneration(symbols, samples, generation < GENERATIONS);
  }
  return tableOf(symbols);
}
