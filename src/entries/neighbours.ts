/** How each key relates to the one before it, which is all that front coding and guides need to know. */
import { LowtreeError } from '../errors.js';
import { wordView } from '../format/bytes.js';
import type { KeyOrder } from '../format/key-order.js';
import { TEXT_TAG } from '../format/number-key.js';
import { type Entries, keyExcerpt, keyOf } from './entries.js';
import { commonLength, OUT_OF_ORDER, type AdjacentComparison, compareAdjacent } from './adjacent.js';
import { sortForms } from './sort-forms.js';

export interface Neighbours {
  /** The leading bytes that a stored key has in common with the key before it. */
  shared: Uint16Array;
  /** The same for their sort forms. */
  common: Uint16Array;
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

const SPACE = 0x20;

function sharedBytes({ count, keys, keyOffsets }: Entries): Uint16Array {
  const shared = new Uint16Array(count);
  const view = wordView(keys);
  for (let entry = 1; entry < count; entry++) {
    const previous = keyOffsets[entry - 1];
    const start = keyOffsets[entry];
    const shorter = Math.min(start - previous, keyOffsets[entry + 1] - start);
    shared[entry] = commonLength(view, keys.length, previous, start, shorter);
  }
  return shared;
}

/** From the comparison of the sorted entries' sort forms. `formsAreKeys` if each form is the stored key itself. */
export function neighboursFrom(
  entries: Entries,
  order: KeyOrder,
  version: number,
  { common, repeats }: AdjacentComparison,
  formsAreKeys: boolean,
): Neighbours {
  const { count, keys, keyOffsets } = entries;
  const shared = formsAreKeys ? common : sharedBytes(entries);
  const prefixLengths = new Uint16Array(count);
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
  return { shared, common, repeats, prefixLengths, longestKey, longestGuide };
}

/** For entries that are in order, which this also proves. `version` is that of their format. */
export function compareNeighbours(entries: Entries, order: KeyOrder, version: number = 1): Neighbours {
  const forms = sortForms(entries, order);
  const adjacent = compareAdjacent(forms, true)!;
  if (adjacent.descents > 0) throw outOfOrder(entries, adjacent);
  return neighboursFrom(entries, order, version, adjacent, forms.bytes === entries.keys);
}

export function outOfOrder(entries: Entries, { repeats }: AdjacentComparison): LowtreeError {
  const entry = repeats.indexOf(OUT_OF_ORDER);
  const [first, second] = [entry - 1, entry].map((i) => keyExcerpt(keyOf(entries, i)));
  return new LowtreeError(
    'corrupt',
    `the source gave ${first} before ${second}; if it has an index, REINDEX it`,
  );
}
