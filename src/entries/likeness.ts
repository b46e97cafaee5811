/** How each of some byte strings compares with the one before it. */
import { wordView } from '../format/bytes.js';
import type { Strings } from './sort-forms.js';

export interface Likeness {
  /** The leading bytes that a string has in common with the one before it. */
  common: Uint16Array;
  /** REPEATS where it equals that one, FALLS where it is below it, else 0. It has one spare 0 at the end. */
  repeats: Uint8Array;
}

export const REPEATS = 1;
export const FALLS = 2;

/** How many of the `most` bytes from `first` equal those from `second`. `words` has `size` bytes. */
export function commonLength(
  words: DataView,
  size: number,
  first: number,
  second: number,
  most: number,
): number {
  let same = 0;
  // Words may run into the next string: one unpredictable branch costs less than one a byte.
  for (const safe = Math.min(most, size - Math.max(first, second) - 3); same < safe; same += 4) {
    const difference = words.getInt32(first + same) ^ words.getInt32(second + same);
    if (difference !== 0) return Math.min(most, same + (Math.clz32(difference) >> 3));
  }
  while (same < most && words.getUint8(first + same) === words.getUint8(second + same)) same++;
  return Math.min(most, same);
}

/** Of strings in random order, half fall. This gives up once a third have, and at least this many. */
const MANY_FALLS = 1 << 12;

/** Nothing if the strings are far from being in order, unless `always`. */
export function likenessOf(
  { bytes, offsets }: Strings,
  always: boolean,
): (Likeness & { falls: number }) | undefined {
  const count = offsets.length - 1;
  const common = new Uint16Array(count);
  const repeats = new Uint8Array(count + 1);
  const words = wordView(bytes);
  const size = bytes.length;
  let falls = 0;
  for (let i = 1; i < count; i++) {
    const previous = offsets[i - 1];
    const start = offsets[i];
    const length = offsets[i + 1] - start;
    const shorter = Math.min(start - previous, length);
    const same = (common[i] = commonLength(words, size, previous, start, shorter));
    const comparison =
      same < shorter ? bytes[previous + same] - bytes[start + same] : start - previous - length;
    if (comparison < 0) continue;
    repeats[i] = comparison === 0 ? REPEATS : FALLS;
    if (comparison > 0 && ++falls >= MANY_FALLS && 3 * falls > i && !always) return undefined;
  }
  return { common, repeats, falls };
}
