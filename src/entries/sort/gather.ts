/** Copies keys to the start of `spare`, in the order of `places`, which has for each entry the index of its key. */
import { wordView } from '../../format/bytes.js';
import type { KeyArena } from '../entries.js';
import { copyFast, prefetch } from '../fields.js';

const BATCH = 256;

/** A loop for each kind of read lets the processor wait for a batch's cache misses at once. */
export function gatherKeys(from: KeyArena, places: Uint32Array, spare: Uint8Array): KeyArena {
  const keys = spare.subarray(0, from.bytes.length);
  const sorted = new Uint32Array(from.count + 1);
  const { count, offsets } = from;
  const [source, target] = [wordView(from.bytes), wordView(keys)];
  const starts = new Uint32Array(BATCH);
  const ends = new Uint32Array(BATCH);
  const batch = (first: number, size: number, at: number): number => {
    for (let i = 0; i < size; i++) {
      starts[i] = offsets[places[first + i]];
      ends[i] = offsets[places[first + i] + 1];
    }
    prefetch(from.bytes, starts, size);
    for (let i = 0; i < size; i++) {
      sorted[first + i] = at;
      copyFast(source, starts[i], ends[i], target, at, keys.length);
      at += ends[i] - starts[i];
    }
    return at;
  };
  sorted[count] = keys.length;
  for (let first = 0, at = 0; first < count; first += BATCH)
    at = batch(first, Math.min(BATCH, count - first), at);
  return { ...from, bytes: keys, offsets: sorted };
}
