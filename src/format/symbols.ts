/** Decoding of compressed values: each byte names a symbol of the image's table, or escapes a literal. */
import { ESCAPE, MAX_SYMBOL_LENGTH, MAX_VALUE_BYTES, SYMBOL_SIZE } from './spec.js';

const scratch = new Uint8Array(1 << 16);

/** The decoded bytes, which the next call may overwrite, or undefined if the value is malformed. */
export function expand(
  symbols: Uint8Array,
  coded: Uint8Array,
  start: number,
  end: number,
): Uint8Array | undefined {
  const room = Math.min(MAX_SYMBOL_LENGTH * (end - start), MAX_VALUE_BYTES);
  const plain = room <= scratch.length ? scratch : new Uint8Array(room);
  let length = 0;
  for (let at = start; at < end; at++) {
    const symbol = coded[at] * SYMBOL_SIZE;
    if (coded[at] === ESCAPE ? ++at === end : symbol >= symbols.length) return undefined;
    if (symbol === ESCAPE * SYMBOL_SIZE) plain[length++] = coded[at];
    else for (let i = 1; i <= symbols[symbol]; i++) plain[length++] = symbols[symbol + i];
  }
  return length > MAX_VALUE_BYTES ? undefined : plain.subarray(0, length);
}
