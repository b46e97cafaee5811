/** Sorts keys that are all in memory, equal ones as they came. */
import { type Lengths, newLengths } from '../../arrays.js';
import { dataView } from '../../format/bytes.js';
import type { KeyOrder } from '../../format/key-order.js';
import { type AdjacentComparison, commonLength, compareAdjacent, OUT_OF_ORDER } from '../adjacent.js';
import { type KeyArena, keyIn, outOfOrder } from '../entries.js';
import { free } from '../free.js';
import { sortForms } from '../sort-forms.js';
import { sortByBuckets } from './bucket-sort.js';
import { gatherKeys, shiftKeys } from './gather.js';
import { sortByPieces } from './piece-sort.js';

/** What the sort found out about each key. `common` and `repeats` compare its sort form with the one before. */
export interface SortedFacts extends AdjacentComparison {
  /** The leading bytes that a stored key has in common with the key before it. */
  shared: Lengths;
  /** For each key, how many came before it. Absent if they came in order, or if it was not asked for. */
  rows?: Uint32Array;
}

export interface ArenaOptions {
  order: KeyOrder;
  formsAreKeys: boolean;
  keepsRows: boolean;
  /** The keys come from an index, so that one out of order is damage. */
  isSorted: boolean;
}

function sharedBytes({ count, bytes, offsets, longest }: KeyArena): Lengths {
  const shared = newLengths(count, longest);
  const view = dataView(bytes);
  for (let entry = 1; entry < count; entry++) {
    const previous = offsets[entry - 1];
    const start = offsets[entry];
    const shorter = Math.min(start - previous, offsets[entry + 1] - start);
    shared[entry] = commonLength(view, bytes.length, previous, start, shorter);
  }
  return shared;
}

/**
 * Calls `spareFor` once, unless the keys are already in order. The sorted keys end up either in that spare room or in
 * the given arena.
 */
export function sortArena(
  given: KeyArena,
  { order, formsAreKeys, keepsRows, isSorted }: ArenaOptions,
  spareFor: (size: number) => Uint8Array,
): SortedFacts & { keys: KeyArena } {
  const forms = formsAreKeys ? given : sortForms(given, order);
  const compared = compareAdjacent(forms, isSorted);
  let sorted: AdjacentComparison & { places?: Uint32Array } = compared!;
  let spare: Uint8Array | undefined;
  if (compared?.descents !== 0) {
    const entry = compared?.repeats.indexOf(OUT_OF_ORDER) ?? 0;
    if (isSorted) throw outOfOrder(keyIn(given, entry - 1), keyIn(given, entry));
    spare = spareFor(Math.max(given.bytes.length, forms.bytes.length));
    sorted = compared
      ? sortByPieces(forms, compared)
      : sortByBuckets(forms, spare, formsAreKeys, keepsRows || !formsAreKeys);
    free(compared?.common, compared?.repeats);
  }
  const { common, repeats, places } = sorted;
  if (!formsAreKeys) free(forms.bytes, forms.offsets === given.offsets ? undefined : forms.offsets);
  const shifts = places && compared;
  const rows = keepsRows ? (shifts ? places.slice() : places) : undefined;
  if (shifts) shiftKeys(given, places, spare!);
  const keys = places && !shifts && !formsAreKeys ? gatherKeys(given, places, spare!) : given;
  if (places !== rows) free(places);
  return { keys, common, repeats, rows, shared: formsAreKeys ? common : sharedBytes(keys) };
}
