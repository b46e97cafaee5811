/** Moves keys into the order of `places`, which has for each entry the index of its key. */
import { dataView } from '../../format/bytes.js';
import type { KeyArena } from '../entries.js';
import { COPY_STEP, copyFast, prefetch } from '../fields.js';

const BATCH = 256;
/** Keys that are nearly in order first move up by this share of their bytes. */
const GAP_SHARE = 1 / 8;

/**
 * Copies the keys to `spare`, in batches. A batch's offsets are all read before its keys, so that the processor waits
 * for many cache misses at once.
 */
export function gatherKeys(from: KeyArena, places: Uint32Array, spare: Uint8Array): KeyArena {
  const keys = spare.subarray(0, from.bytes.length);
  const sorted = new Uint32Array(from.count + 1);
  const { count, offsets } = from;
  const [source, target] = [dataView(from.bytes), dataView(keys)];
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

/**
 * Goes through the stretches of keys that stay together. One that is to move up by more than the gap would be
 * overwritten before its turn, so the first pass only copies those to `saved`. The second moves all to their places.
 */
function moveStretches(
  { count, offsets }: KeyArena,
  places: Uint32Array,
  gap: number,
  [arena, saved]: DataView[],
  isFirstPass: boolean,
): void {
  const size = saved.byteLength;
  for (let entry = 0, at = 0, used = 0; entry < count;) {
    let place = places[entry];
    const start = offsets[place];
    do {
      if (!isFirstPass) places[entry] = at + offsets[place] - start;
      place++;
    } while (++entry < count && places[entry] === place);
    const length = offsets[place] - start;
    if (start + gap < at + length + COPY_STEP) {
      if (isFirstPass) copyFast(arena, start + gap, start + gap + length, saved, used, size);
      else copyFast(saved, used, used + length, arena, at, size);
      used += length;
    } else if (!isFirstPass) copyFast(arena, start + gap, start + gap + length, arena, at, size + gap);
    at += length;
  }
}

/**
 * Reorders keys that are nearly in order, within their own arena. That spares a build from the Polish list 60 MB and a
 * tenth of its time. All keys first move up by a gap, and then down to their places. The few that would be overwritten
 * before their turn wait in `spare`. It overwrites `places`.
 */
export function shiftKeys(from: KeyArena, places: Uint32Array, spare: Uint8Array): void {
  const size = from.bytes.length;
  const gap = Math.min(Math.ceil(size * GAP_SHARE), from.bytes.buffer.byteLength - size);
  const arena = new Uint8Array(from.bytes.buffer, 0, size + gap);
  const views = [arena, spare.subarray(0, size)].map(dataView);
  arena.copyWithin(gap, 0, size);
  for (const isFirstPass of [true, false]) moveStretches(from, places, gap, views, isFirstPass);
  from.offsets.set(places);
}
