/** How each of some byte strings compares with the one before it. */
import { type Lengths, newLengths } from '../arrays.js';
import { dataView } from '../format/bytes.js';

/** String i is `bytes` from `offsets[i]` up to `offsets[i + 1]`. Each is shorter than 65,536 bytes. */
export interface ByteStrings {
  bytes: Uint8Array;
  offsets: Uint32Array;
  /** None is longer. Where this is known, arrays of their lengths can be narrower. */
  longest?: number;
}

export interface AdjacentComparison {
  /** The leading bytes that a string has in common with the one before it. */
  common: Lengths;
  /** REPEATS where it equals that one, OUT_OF_ORDER where it is below it, else 0. It has one spare 0 at the end. */
  repeats: Uint8Array;
}

export const REPEATS = 1;
export const OUT_OF_ORDER = 2;

/** Strings are compared four bytes at a time, so a comparison may read up to this many bytes past their end. */
const READ_AHEAD = 7;

/** `Math.min` with no branch. Which of two keys is shorter cannot be predicted, and each wrong guess is slow. */
function lesser(a: number, b: number): number {
  return b + ((a - b) & ((a - b) >> 31));
}

/** How many of the `most` bytes from `first` equal those from `second`. `view` has `size` bytes. */
export function commonLength(
  view: DataView,
  size: number,
  first: number,
  second: number,
  most: number,
): number {
  if (Math.max(first, second) + most + READ_AHEAD > size)
    return commonLengthAtEnd(view, size, first, second, most);
  let same = 0;
  let difference: number;
  while ((difference = view.getInt32(first + same) ^ view.getInt32(second + same)) === 0 && same < most)
    same += 4;
  return lesser(most, same + (Math.clz32(difference) >> 3));
}

/** Where reading ahead would pass the end of the view, the last bytes are compared one by one. */
function commonLengthAtEnd(
  view: DataView,
  size: number,
  first: number,
  second: number,
  most: number,
): number {
  let same = most > READ_AHEAD ? commonLength(view, size, first, second, most - READ_AHEAD) : 0;
  while (same < most && view.getUint8(first + same) === view.getUint8(second + same)) same++;
  return same;
}

/**
 * In random order, half of all strings sort below the one before. `compareAdjacent` takes strings for unordered once a
 * third of those seen do, provided that those are at least this many.
 */
const MANY_DESCENTS = 1 << 12;

/** Gives up, and returns nothing, if the strings are far from being in order. With `always` it never gives up. */
export function compareAdjacent(
  { bytes, offsets, longest }: ByteStrings,
  always: boolean,
): (AdjacentComparison & { descents: number }) | undefined {
  const count = offsets.length - 1;
  const common = newLengths(count, longest);
  const repeats = new Uint8Array(count + 1);
  const view = dataView(bytes);
  const size = bytes.length;
  let descents = 0;
  for (let i = 1; i < count; i++) {
    const previous = offsets[i - 1];
    const start = offsets[i];
    const length = offsets[i + 1] - start;
    const shorter = lesser(start - previous, length);
    const same = (common[i] = commonLength(view, size, previous, start, shorter));
    // The next bytes decide or, if either string ends here, the lengths do. The mask chooses with no branch.
    const bothGoOn = (same - shorter) >> 31;
    const comparison =
      (bothGoOn & (bytes[previous + same] - bytes[start + same])) | (~bothGoOn & (start - previous - length));
    if (comparison < 0) continue;
    repeats[i] = comparison === 0 ? REPEATS : OUT_OF_ORDER;
    if (comparison > 0 && ++descents >= MANY_DESCENTS && 3 * descents > i && !always) return undefined;
  }
  return { common, repeats, descents };
}
