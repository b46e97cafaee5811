/** How each key relates to the one before it, which is all that front coding and guides need to know. */
import { LowtreeError } from '../errors.js';
import { wordView } from '../format/bytes.js';
import { type Entries, keyExcerpt, keyOf } from './entries.js';
import type { KeyOrder } from '../format/key-order.js';

export interface Neighbours {
  /** The leading bytes that a key has in common with the key before it. */
  shared: Uint16Array;
  /** 1 where a key equals the key before it under the collation. It has one spare 0 at the end. */
  repeats: Uint8Array;
  /** The length of the guide prefix before an entry: the whole key where it repeats. */
  prefixLengths: Uint16Array;
  longestKey: number;
}

/** How many of the `most` bytes from `first` equal those from the later offset `second`. */
function commonLength(words: DataView, first: number, second: number, most: number): number {
  let same = 0;
  // Words may run into the next key: one unpredictable branch costs less than one a byte.
  for (const safe = Math.min(most, words.byteLength - second - 3); same < safe; same += 4) {
    const difference = words.getInt32(first + same) ^ words.getInt32(second + same);
    if (difference !== 0) return Math.min(most, same + (Math.clz32(difference) >> 3));
  }
  while (same < most && words.getUint8(first + same) === words.getUint8(second + same)) same++;
  return Math.min(most, same);
}

/** One pass over the keys, which also proves them to be in order. */
export function compareNeighbours(entries: Entries, order: KeyOrder): Neighbours {
  const { count, keys, keyOffsets } = entries;
  const shared = new Uint16Array(count);
  const repeats = new Uint8Array(count + 1);
  const prefixLengths = new Uint16Array(count);
  const { bytewise } = order;
  const words = wordView(keys);
  let longestKey = count > 0 ? keyOffsets[1] : 0;

  for (let entry = 1; entry < count; entry++) {
    const previous = keyOffsets[entry - 1];
    const start = keyOffsets[entry];
    const end = keyOffsets[entry + 1];
    const shorter = Math.min(start - previous, end - start);
    const same = commonLength(words, previous, start, shorter);
    shared[entry] = same;
    if (end - start > longestKey) longestKey = end - start;

    let comparison: number;
    if (!bytewise) comparison = order.compare(keys, previous, start, keys, start, end);
    else if (same < shorter) comparison = keys[previous + same] - keys[start + same];
    else comparison = start - previous - (end - start);
    if (comparison < 0) {
      prefixLengths[entry] = bytewise ? same + 1 : order.guideLength(keys, previous, start, end);
    } else if (comparison === 0) {
      repeats[entry] = 1;
      prefixLengths[entry] = end - start;
    } else {
      throw outOfOrder(entries, entry);
    }
  }
  return { shared, repeats, prefixLengths, longestKey };
}

function outOfOrder(entries: Entries, entry: number): LowtreeError {
  const [first, second] = [entry - 1, entry].map((i) => keyExcerpt(keyOf(entries, i)));
  return new LowtreeError(
    'corrupt',
    `the source gave ${first} before ${second}; if it has an index, REINDEX it`,
  );
}
