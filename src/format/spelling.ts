/**
 * How close the spelling of a key is to that of an equal query, under the Unicode collation.
 *
 * A fold table removes case and accents at once, so it cannot tell the two apart, and the platform's Unicode data is
 * not on a device. But the keys are known to be equal, so this needs only a little data of its own: the capitals of the
 * alphabets that take accents. The C reader has the same list.
 */
import { codePointAt, utf8Size } from './fold.js';

/** In the order in which a lookup gives them. */
export const SPELLINGS = { exact: 0, otherCase: 1, other: 2 } as const;

/** Rules besides a distance from capital to small letter. Case is all that folding removes from a letter under ANY. */
const [EVEN_PAIRS, ODD_PAIRS, EIGHTS, ANY] = [1, 2, 3, 4];
/** Each rule holds from its code point up to the next one's. */
// prettier-ignore
const CASE_RULES = [
  [0, 32], [0x5b, 0], [0xc0, 32], [0xdf, 0], [0x100, EVEN_PAIRS], [0x130, -199], [0x131, EVEN_PAIRS],
  [0x138, ODD_PAIRS], [0x14a, EVEN_PAIRS], [0x178, -121], [0x179, ODD_PAIRS], [0x180, ANY], [0x1a0, EVEN_PAIRS],
  [0x1a2, ANY], [0x1af, ODD_PAIRS], [0x1b1, ANY], [0x1cd, ODD_PAIRS], [0x1dd, ANY], [0x1de, EVEN_PAIRS], [0x1f6, ANY],
  [0x1f8, EVEN_PAIRS], [0x220, ANY], [0x222, EVEN_PAIRS], [0x234, ANY], [0x2b0, 0], [0x386, 38], [0x388, 37],
  [0x38c, 64], [0x38e, 63], [0x390, 32], [0x3ac, 0], [0x3c2, EVEN_PAIRS], [0x3c4, 0], [0x3d7, ANY], [0x400, 80],
  [0x410, 32], [0x430, 0], [0x460, EVEN_PAIRS], [0x4c0, 15], [0x4c1, ODD_PAIRS], [0x4d0, EVEN_PAIRS], [0x530, ANY],
  [0x590, 0], [0x1e00, EVEN_PAIRS], [0x1e9e, -7615], [0x1e9f, EVEN_PAIRS], [0x1f00, EIGHTS], [0x1f70, 0],
  [0x1f80, EIGHTS], [0x1fb0, 0], [0x1fec, -7], [0x1fed, 0], [0x2c00, ANY], [0x2de0, 0], [0xa640, ANY], [0xac00, 0],
  [0xff21, 32], [0xff3b, 0],
];

/** Of two characters that fold alike, those that differ only in case get the same number. */
function caseless(code: number): number {
  const rule = CASE_RULES.findLast(([first]) => first <= code)![1];
  if (rule === EVEN_PAIRS) return code | 1;
  if (rule === ODD_PAIRS) return (code - 1) | 1;
  return rule === EIGHTS ? code | 8 : rule === ANY ? -1 : code + rule;
}

/** Only text has a spelling. Between equal keys, bytes up to this differ only where they say if a number is a real. */
const LAST_NUMBER_MARKER = 2;
/** Plus a byte that starts no character. */
const STRAY = 0x200000;

function characterAt(key: Uint8Array, at: number): [code: number, size: number] {
  const code = at < key.length ? codePointAt(key, at, key.length) : 0;
  return code < 0 ? [STRAY + key[at], 1] : [code > LAST_NUMBER_MARKER ? code : 0, utf8Size(code)];
}

/** One of SPELLINGS, for two stored keys. With `isPrefix`, the key is compared with the query's start. */
export function spellingOf(key: Uint8Array, query: Uint8Array, isPrefix: boolean = false): number {
  let spelling: number = SPELLINGS.exact;
  for (let at = 0, queryAt = 0; at < key.length || (!isPrefix && queryAt < query.length);) {
    const [[own, ownSize], [other, otherSize]] = [characterAt(key, at), characterAt(query, queryAt)];
    if (own !== other) {
      if (caseless(own) !== caseless(other)) return SPELLINGS.other;
      spelling = SPELLINGS.otherCase;
    }
    at += ownSize;
    queryAt += otherSize;
  }
  return spelling;
}
