/** A dense image stores some keys uncoded. Another tree would code them, so this finds what they would take. */
import { u16 } from '../format/bytes.js';
import { MAX_CODE_BITS } from '../format/spec.js';
import { Tokens } from '../format/tokens.js';
import { parseKey } from '../writer/tokens/coder.js';
import { BIT, Parser } from '../writer/tokens/parser.js';
import type { KeyRequest } from '../writer/tokens/request.js';
import { Text } from '../writer/tokens/text.js';

/** About this many of the keys that the image does code are coded again, as a test. */
const TESTED_KEYS = 20_000;

function parserOf(table: Uint8Array): Parser {
  const { symbols, starts } = new Tokens(table, 'keys');
  const costs: number[] = [];
  for (let length = 1; length <= MAX_CODE_BITS; length++)
    for (let left = u16(table, 2 * length); left > 0; left--) costs.push(BIT * length);
  const strings = costs.map((_, token) =>
    String.fromCharCode(...symbols.subarray(starts[token], starts[token + 1])),
  );
  return new Parser(strings, Int32Array.from(costs));
}

/**
 * Fills in each 0 of `keyBits`, by spelling that key in the image's own tokens as the writer does. Returns false if
 * the image's writer spelled keys in another way, which makes the new sizes estimates.
 */
export function recodeKeys(keys: KeyRequest, table: Uint8Array, keyBits: Uint32Array): boolean {
  const [parser, text] = [parserOf(table), new Text()];
  const bitsOf = (entry: number): number => parseKey(keys, entry, parser, text) / BIT;
  // An odd step meets restarts and other keys alike.
  const step = Math.floor(keyBits.length / TESTED_KEYS) | 1;
  let agrees = true;
  for (let entry = 0; entry < keyBits.length; entry++) {
    if (keyBits[entry] === 0) keyBits[entry] = bitsOf(entry);
    else if (entry % step === 0) agrees &&= keyBits[entry] === bitsOf(entry);
  }
  return agrees;
}
