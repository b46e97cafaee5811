/** How each key relates to the one before it, which is all that front coding and guides need to know. */
import { LowtreeError } from '../errors.js';
import { wordView } from '../format/bytes.js';
import type { KeyOrder } from '../format/key-order.js';
import { TEXT_TAG } from '../format/number-key.js';
import { type KeyArena, keyExcerpt, keyIn } from './entries.js';
import { commonLength, OUT_OF_ORDER, type AdjacentComparison } from './adjacent.js';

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

function sharedBytes({ count, bytes: keys, offsets }: KeyArena): Uint16Array {
  const shared = new Uint16Array(count);
  const view = wordView(keys);
  for (let entry = 1; entry < count; entry++) {
    const previous = offsets[entry - 1];
    const start = offsets[entry];
    const shorter = Math.min(start - previous, offsets[entry + 1] - start);
    shared[entry] = commonLength(view, keys.length, previous, start, shorter);
  }
  return shared;
}

/** From the comparison of the sorted entries' sort forms. `formsAreKeys` if each form is the stored key itself. */
export function neighboursFrom(
  arena: KeyArena,
  order: KeyOrder,
  version: number,
  { common, repeats }: AdjacentComparison,
  formsAreKeys: boolean,
): Neighbours {
  const { count, bytes: keys, offsets } = arena;
  const shared = formsAreKeys ? common : sharedBytes(arena);
  const prefixLengths = new Uint16Array(count);
  const fromKeys = version === 1;
  const wholeNumbers = fromKeys && arena.keyType === 'tagged';
  const trims = fromKeys && order.collation === 'rtrim';
  let longestKey = count > 0 ? offsets[1] : 0;
  let longestGuide = 0;

  for (let entry = 1; entry < count; entry++) {
    const start = offsets[entry];
    const length = offsets[entry + 1] - start;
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

export function outOfOrder(arena: KeyArena, { repeats }: AdjacentComparison): LowtreeError {
  const entry = repeats.indexOf(OUT_OF_ORDER);
  const [first, second] = [entry - 1, entry].map((i) => keyExcerpt(keyIn(arena, i)));
  return new LowtreeError(
    'corrupt',
    `the source gave ${first} before ${second}; if it has an index, REINDEX it`,
  );
}
