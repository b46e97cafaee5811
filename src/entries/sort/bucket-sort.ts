/**
 * A stable sort for strings in any order: into buckets first, and then each bucket within the cache. Building from the
 * shuffled Polish list takes 2.3 s and 270 MB with it, and 3.1 s and 320 MB with a StringSorter alone.
 */
import { newLengths } from '../../arrays.js';
import { dataView } from '../../format/bytes.js';
import { fillBuckets } from './buckets.js';
import { copyFast } from '../fields.js';
import { commonLength, type AdjacentComparison, type ByteStrings } from '../adjacent.js';
import { free } from '../free.js';
import { StringSorter } from './string-sort.js';

/** Writes the strings of `order` to `to`, as those from `first` on. They take the bytes that their bucket does. */
function moveBack(from: ByteStrings, order: Uint32Array, to: ByteStrings, first: number): void {
  const [source, target] = [dataView(from.bytes), dataView(to.bytes)];
  const size = from.bytes.length;
  for (let i = 0, at = from.offsets[first]; i < order.length; i++) {
    const start = from.offsets[order[i]];
    const end = from.offsets[order[i] + 1];
    to.offsets[first + i] = at;
    copyFast(source, start, end, target, at, size);
    at += end - start;
  }
}

function toPlaces(order: Uint32Array, places: Uint32Array): Uint32Array {
  for (let i = 0; i < order.length; i++) order[i] = places[order[i]];
  return order;
}

/**
 * `spare` is room for a copy of the strings. With `moves`, the given arrays end up holding the strings in order. With
 * `keepsPlaces`, the result has for each place the index of the string that belongs there.
 */
export function sortByBuckets(
  given: ByteStrings,
  spare: Uint8Array,
  moves: boolean,
  keepsPlaces: boolean,
): AdjacentComparison & { places: Uint32Array | undefined } {
  const count = given.offsets.length - 1;
  const { strings, bounds, places } = fillBuckets(given, spare, keepsPlaces);
  const { bytes, offsets } = strings;
  const adjacent = { common: newLengths(count, given.longest), repeats: new Uint8Array(count + 1) };
  const largest = bounds.reduce((most, end, i) => Math.max(most, end - (bounds[i - 1] ?? 0)), 0);
  const sorter = new StringSorter(strings, adjacent, largest);
  let last = -1;

  for (let bucket = 0; bucket + 1 < bounds.length; bucket++) {
    const [first, end] = bounds.subarray(bucket);
    if (first === end) continue;
    const order = sorter.sort(first, end);
    if (last >= 0) {
      const shorter = Math.min(offsets[last + 1] - offsets[last], offsets[order[0] + 1] - offsets[order[0]]);
      adjacent.common[first] = commonLength(
        dataView(bytes),
        bytes.length,
        offsets[last],
        offsets[order[0]],
        shorter,
      );
    }
    last = order[order.length - 1];
    if (moves) moveBack(strings, order, given, first);
    places?.set(toPlaces(order, places), first);
  }
  free(offsets);
  return { ...adjacent, places };
}
