/** How each key relates to the one before it, which is all that front coding and guides need to know. */
import type { Lengths } from '../arrays.js';
import { type KeyOrder, SPACE } from '../format/key-order.js';
import { TEXT_TAG } from '../format/number-key.js';
import type { Entries } from './entries.js';

export interface Neighbours {
  /** The leading bytes that a stored key has in common with the key before it. */
  shared: Lengths;
  /** The same for their sort forms. */
  common: Lengths;
  /** 1 where a key equals the key before it under the collation. It has one spare 0 at the end. */
  repeats: Uint8Array;
  /**
   * The length of the guide prefix before an entry: all of it where the key repeats. In version 1 it is cut from
   * the stored key, and in version 2 from its sort form.
   */
  prefixLength: (entry: number) => number;
  longestKey: number;
  /** No guide is longer. In version 2 it may exceed `longestKey`, and then some guide is this long. */
  longestGuide: number;
}

/** `version` is that of the entries' format. */
export function neighboursOf(
  { count, keyType, keys, keyLengths }: Entries,
  order: KeyOrder,
  version: number,
  { shared, common, repeats }: Pick<Neighbours, 'shared' | 'common' | 'repeats'>,
): Neighbours {
  const fromKeys = version === 1;
  const needsBytes = fromKeys && (keyType === 'tagged' || order.collation === 'rtrim');
  const { bytes } = keys;
  const prefixLength = (entry: number): number => {
    if (entry === 0) return 0;
    if (repeats[entry] === 1) return fromKeys ? keyLengths[entry] : common[entry];
    let guide = common[entry] + 1;
    if (!needsBytes) return guide;
    const start = keys.seek(entry);
    if (keyType === 'tagged' && bytes[start] < TEXT_TAG) return keyLengths[entry];
    // A guide that ended in a space would lose it when it is compared.
    if (order.under('rtrim', bytes, start)) while (bytes[start + guide - 1] === SPACE) guide++;
    return guide;
  };
  // A prefix of a stored key is no longer than the key.
  const longestKey = greatest(keyLengths);
  let longestGuide = fromKeys || shared === common ? longestKey : 0;
  if (!fromKeys && shared !== common)
    for (let entry = 1; entry < count; entry++) longestGuide = Math.max(longestGuide, prefixLength(entry));
  return { shared, common, repeats, prefixLength, longestKey, longestGuide };
}

function greatest(lengths: Lengths): number {
  let most = 0;
  for (let i = 0; i < lengths.length; i++) if (lengths[i] > most) most = lengths[i];
  return most;
}
