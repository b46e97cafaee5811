/** How each key relates to the one before it, which is all that front coding and guides need to know. */
import { LowtreeError } from '../errors.js';
import { type Entries, keyExcerpt, keyOf } from './entries.js';
import type { KeyOrder } from './key-order.js';

export interface Neighbours {
  /** The leading bytes that a key has in common with the key before it. */
  shared: Uint16Array;
  /** 1 where a key equals the key before it under the collation. It has one spare 0 at the end. */
  repeats: Uint8Array;
  /** The length of the guide prefix before an entry: the whole key where it repeats. */
  prefixLength: (entry: number) => number;
  longestKey: number;
}

/** One pass over the keys, which also proves them to be in order. */
export function compareNeighbours(entries: Entries, order: KeyOrder): Neighbours {
  const { count, keys, keyOffsets } = entries;
  const shared = new Uint16Array(count);
  const repeats = new Uint8Array(count + 1);
  const collated = order.bytewise ? undefined : new Uint16Array(count);
  const words = new DataView(keys.buffer, keys.byteOffset, keys.length);
  let longestKey = count > 0 ? keyOffsets[1] : 0;

  for (let entry = 1; entry < count; entry++) {
    const previous = keyOffsets[entry - 1];
    const start = keyOffsets[entry];
    const end = keyOffsets[entry + 1];
    const shorter = Math.min(start - previous, end - start);
    let same = 0;
    while (
      same + 4 <= shorter &&
      words.getInt32(previous + same, true) === words.getInt32(start + same, true)
    )
      same += 4;
    while (same < shorter && keys[previous + same] === keys[start + same]) same++;
    shared[entry] = same;
    if (end - start > longestKey) longestKey = end - start;

    let comparison: number;
    if (collated) comparison = order.compare(keys, previous, start, keys, start, end);
    else
      comparison =
        same < shorter ? keys[previous + same] - keys[start + same] : start - previous - (end - start);
    if (comparison > 0) throw outOfOrder(entries, entry);
    if (comparison === 0) repeats[entry] = 1;
    else if (collated) collated[entry] = order.guideLength(keys, previous, start, end);
  }

  const prefixLength = (entry: number): number => {
    if (repeats[entry]) return keyOffsets[entry + 1] - keyOffsets[entry];
    return collated ? collated[entry] : shared[entry] + 1;
  };
  return { shared, repeats, prefixLength, longestKey };
}

function outOfOrder(entries: Entries, entry: number): LowtreeError {
  const [first, second] = [entry - 1, entry].map((i) => keyExcerpt(keyOf(entries, i)));
  return new LowtreeError(
    'corrupt',
    `the source gave ${first} before ${second}; if it has an index, REINDEX it`,
  );
}
