/** How each key relates to the one before it, which is all that front coding and guides need to know. */
import type { KeyOrder } from '../format/key-order.js';
import { TEXT_TAG } from '../format/number-key.js';
import type { Entries } from './entries.js';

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

/** `version` is that of the entries' format. */
export function neighboursOf(
  { count, keyType, keys, keyLengths }: Entries,
  order: KeyOrder,
  version: number,
  { shared, common, repeats }: Pick<Neighbours, 'shared' | 'common' | 'repeats'>,
): Neighbours {
  const prefixLengths = new Uint16Array(count);
  const fromKeys = version === 1;
  const needsBytes = fromKeys && (keyType === 'tagged' || order.collation === 'rtrim');
  const { bytes } = keys;
  let longestKey = count > 0 ? keyLengths[0] : 0;
  let longestGuide = 0;

  for (let entry = 1; entry < count; entry++) {
    const length = keyLengths[entry];
    let guide = common[entry] + 1 - repeats[entry];
    if (fromKeys && repeats[entry] === 1) guide = length;
    else if (needsBytes) {
      const start = keys.seek(entry);
      if (keyType === 'tagged' && bytes[start] < TEXT_TAG) guide = length;
      // A guide that ended in a space would lose it when it is compared.
      else if (order.under('rtrim', bytes, start)) while (bytes[start + guide - 1] === SPACE) guide++;
    }
    prefixLengths[entry] = guide;
    if (length > longestKey) longestKey = length;
    if (guide > longestGuide) longestGuide = guide;
  }
  return { shared, common, repeats, prefixLengths, longestKey, longestGuide };
}
