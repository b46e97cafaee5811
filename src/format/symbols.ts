/** Decoding of compressed values: each byte names a symbol of the image's table, or escapes a literal. */
import { ESCAPE, SYMBOL_SIZE } from './spec.js';

/** The length of a coded value once decoded, or −1 if it is malformed. */
export function expandedLength(symbols: Uint8Array, coded: Uint8Array, start: number, end: number): number {
  let length = 0;
  for (let at = start; at < end; at++) {
    const escaped = coded[at] === ESCAPE;
    if (escaped ? ++at === end : coded[at] * SYMBOL_SIZE >= symbols.length) return -1;
    length += escaped ? 1 : symbols[coded[at] * SYMBOL_SIZE];
  }
  return length;
}

/** Decodes a well-formed value into the start of `target`. */
export function expand(
  symbols: Uint8Array,
  coded: Uint8Array,
  start: number,
  end: number,
  target: Uint8Array,
): void {
  for (let at = start, to = 0; at < end; at++) {
    if (coded[at] === ESCAPE) {
      target[to++] = coded[++at];
    } else {
      const symbol = coded[at] * SYMBOL_SIZE;
      for (let i = 1; i <= symbols[symbol]; i++) target[to++] = symbols[symbol + i];
    }
  }
}
