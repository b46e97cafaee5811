/** Moves keys into the order of `places`, which has for each entry the index of its key. */
import { dataView } from '../../format/bytes.js';
import type { KeyArena } from '../entries.js';
import { COPY_STEP, copyFast, prefetch } from '../fields.js';

const BATCH = 256;
/** Keys that are nearly in order first move up by this share of their bytes. */
const GAP_SHARE = 1 / 8;

/** Copies them to `spare`. A loop for each kind of read lets the processor wait for a batch's cache misses at once. */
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

/** Copies to `saved` each stretch that is to move up by more than the gap allows. */
function saveLate(
  { count, offsets }: KeyArena,
  places: Uint32Array,
  gap: number,
  source: DataView,
  saved: DataView,
): void {
  const size = saved.byteLength;
  for (let entry = 0, at = 0, used = 0; entry < count;) {
    let place = places[entry];
    const start = offsets[place];
    do place++;
    while (++entry < count && places[entry] === place);
    at += offsets[place] - start;
    if (start + gap >= at + COPY_STEP) continue;
    copyFast(source, start, offsets[place], saved, used, size);
    used += offsets[place] - start;
  }
}

function moveDown(
  { count, offsets }: KeyArena,
  places: Uint32Array,
  gap: number,
  arena: DataView,
  saved: DataView,
): void {
  const size = saved.byteLength;
  for (let entry = 0, at = 0, used = 0; entry < count;) {
    let place = places[entry];
    const start = offsets[place];
    do places[entry++] = at + offsets[place++] - start;
    while (entry < count && places[entry] === place);
    const length = offsets[place] - start;
    if (start + gap >= at + length + COPY_STEP)
      copyFast(arena, start + gap, start + gap + length, arena, at, size + gap);
    else copyFast(saved, used, (used += length), arena, at, size);
    at += length;
  }
}

/**
 * For keys that are nearly in order, within their own arena, which spares a build from the Polish list 60 MB and a
 * tenth of its time. They all move up by a gap, and then down to their places, a stretch that stays together at a
 * time. The few that would be overwritten before their turn are saved in `spare` first. It overwrites `places`.
 */
export function shiftKeys(from: KeyArena, places: Uint32Array, spare: Uint8Array): void {
  const size = from.bytes.length;
  const gap = Math.min(Math.ceil(size * GAP_SHARE), from.bytes.buffer.byteLength - size);
  const arena = new Uint8Array(from.bytes.buffer, 0, size + gap);
  const saved = dataView(spare.subarray(0, size));
  saveLate(from, places, gap, dataView(arena), saved);
  arena.copyWithin(gap, 0, size);
  moveDown(from, places, gap, dataView(arena), saved);
  from.offsets.set(places);
}
