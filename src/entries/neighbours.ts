/** How each key relates to the one before it, which is all that front coding and guides need to know. */
import { LowtreeError } from '../errors.js';
import { wordView } from '../format/bytes.js';
import type { KeyOrder } from '../format/key-order.js';
import { TEXT_TAG } from '../format/number-key.js';
import { type Entries, keyExcerpt, keyOf } from './entries.js';
import { sortForms, type Strings } from './sort-forms.js';

export interface Neighbours {
  /** The leading bytes that a stored key has in common with the key before it. */
  shared: Uint16Array;
  /** 1 where a key equals the key before it under the collation. It has one spare 0 at the end. */
  repeats: Uint8Array;
  /**
   * The length of the guide prefix before an entry: all of it where the key repeats. In version 1 it is cut from
   * the stored key, and in version 2 from its sort form.
   */
  prefixLengths: Uint16Array;
  longestKey: number;
  /** The greatest of `prefixLengths`. In version 2 it may exceed `longestKey`. */
  longestGuide: number;
}

/** The same about sorted strings: the leading bytes that each has in common with the one before, and if that is all. */
export interface Likeness {
  common: Uint16Array;
  repeats: Uint8Array;
}

const SPACE = 0x20;

/** How many of the `most` bytes from `first` equal those from `second`. */
export function commonLength(
  words: DataView,
  size: number,
  first: number,
  second: number,
  most: number,
): number {
  let same = 0;
  // Words may run into the next key: one unpredictable branch costs less than one a byte.
  for (const safe = Math.min(most, size - Math.max(first, second) - 3); same < safe; same += 4) {
    const difference = words.getInt32(first + same) ^ words.getInt32(second + same);
    if (difference !== 0) return Math.min(most, same + (Math.clz32(difference) >> 3));
  }
  while (same < most && words.getUint8(first + same) === words.getUint8(second + same)) same++;
  return Math.min(most, same);
}

/** The likeness of strings that are in order, or else the index of the first that is below the one before it. */
export function likenessOf({ bytes, offsets }: Strings): Likeness | number {
  const count = offsets.length - 1;
  const common = new Uint16Array(count);
  const repeats = new Uint8Array(count + 1);
  const words = wordView(bytes);
  for (let i = 1; i < count; i++) {
    const previous = offsets[i - 1];
    const start = offsets[i];
    const length = offsets[i + 1] - start;
    const shorter = Math.min(start - previous, length);
    const same = (common[i] = commonLength(words, bytes.length, previous, start, shorter));
    const comparison =
      same < shorter ? bytes[previous + same] - bytes[start + same] : start - previous - length;
    if (comparison > 0) return i;
    if (comparison === 0) repeats[i] = 1;
  }
  return { common, repeats };
}

function sharedBytes({ count, keys, keyOffsets }: Entries): Uint16Array {
  const shared = new Uint16Array(count);
  const words = wordView(keys);
  for (let entry = 1; entry < count; entry++) {
    const previous = keyOffsets[entry - 1];
    const start = keyOffsets[entry];
    const shorter = Math.min(start - previous, keyOffsets[entry + 1] - start);
    shared[entry] = commonLength(words, keys.length, previous, start, shorter);
  }
  return shared;
}

/** From the likeness of the sorted entries' sort forms. `formsAreKeys` if each form is the stored key itself. */
export function neighboursFrom(
  entries: Entries,
  order: KeyOrder,
  version: number,
  { common, repeats }: Likeness,
  formsAreKeys: boolean,
): Neighbours {
  const { count, keys, keyOffsets } = entries;
  const shared = formsAreKeys ? common : sharedBytes(entries);
  const prefixLengths = formsAreKeys ? new Uint16Array(count) : common;
  const fromKeys = version === 1;
  const wholeNumbers = fromKeys && entries.keyType === 'tagged';
  const trims = fromKeys && order.collation === 'rtrim';
  let longestKey = count > 0 ? keyOffsets[1] : 0;
  let longestGuide = 0;

  for (let entry = 1; entry < count; entry++) {
    const start = keyOffsets[entry];
    const length = keyOffsets[entry + 1] - start;
    let guide = common[entry] + 1 - repeats[entry];
    if (fromKeys && (repeats[entry] === 1 || (wholeNumbers && keys[start] < TEXT_TAG))) guide = length;
    // A guide that ended in a space would lose it when it is compared.
    else if (trims && order.under('rtrim', keys, start)) while (keys[start + guide - 1] === SPACE) guide++;
    prefixLengths[entry] = guide;
    if (length > longestKey) longestKey = length;
    if (guide > longestGuide) longestGuide = guide;
  }
  return { shared, repeats, prefixLengths, longestKey, longestGuide };
}

/** For entries that are in order, which this also proves. `version` is that of their format. */
export function compareNeighbours(entries: Entries, order: KeyOrder, version: number = 1): Neighbours {
  const forms = sortForms(entries, order);
  const likeness = likenessOf(forms);
  if (typeof likeness === 'number') throw outOfOrder(entries, likeness);
  return neighboursFrom(entries, order, version, likeness, forms.bytes === entries.keys);
}

export function outOfOrder(entries: Entries, entry: number): LowtreeError {
  const [first, second] = [entry - 1, entry].map((i) => keyExcerpt(keyOf(entries, i)));
  return new LowtreeError(
    'corrupt',
    `the source gave ${first} before ${second}; if it has an index, REINDEX it`,
  );
}
