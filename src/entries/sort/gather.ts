/**
 * Moves keys into their order. `places` has, for each entry, the index of its key, and one spare element; it
 * becomes the new offsets. Memory that is touched for the first time costs more than a copy does.
 */
import { wordView } from '../../format/bytes.js';
import type { Entries } from '../entries.js';
import { SPILL, spill, touch } from '../fields.js';

const BATCH = 256;
/** Keys that are nearly in order first move up by this share of their bytes. */
const GAP_SHARE = 1 / 8;

/** For any order. A loop for each kind of read lets the processor wait for a batch's cache misses at once. */
export function gatherKeys(from: Entries, places: Uint32Array, keys: Uint8Array): Entries {
  const { count, keyOffsets: offsets } = from;
  const [source, target] = [wordView(from.keys), wordView(keys)];
  const starts = new Uint32Array(BATCH);
  const ends = new Uint32Array(BATCH);
  const batch = (first: number, size: number, at: number): number => {
    for (let i = 0; i < size; i++) {
      starts[i] = offsets[places[first + i]];
      ends[i] = offsets[places[first + i] + 1];
    }
    touch(from.keys, starts, size);
    for (let i = 0; i < size; i++) {
      places[first + i] = at;
      spill(source, starts[i], ends[i], target, at, keys.length);
      at += ends[i] - starts[i];
    }
    return at;
  };
  places[count] = keys.length;
  for (let first = 0, at = 0; first < count; first += BATCH)
    at = batch(first, Math.min(BATCH, count - first), at);
  return { ...from, keys, keyOffsets: places };
}

/** Copies to `saved` each stretch that is to move up by more than the gap allows. */
function saveLate(
  { count, keyOffsets: offsets }: Entries,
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
    while (places[++entry] === place && entry < count);
    at += offsets[place] - start;
    if (start + gap >= at + SPILL) continue;
    spill(source, start, offsets[place], saved, used, size);
    used += offsets[place] - start;
  }
}

function moveDown(
  { count, keyOffsets: offsets }: Entries,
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
    while (places[entry] === place && entry < count);
    const length = offsets[place] - start;
    if (start + gap >= at + length + SPILL)
      spill(arena, start + gap, start + gap + length, arena, at, size + gap);
    else spill(saved, used, (used += length), arena, at, size);
    at += length;
  }
}

/**
 * For keys that are nearly in order, within their own arena. They all move up by a gap, and then down to their
 * places, a stretch that stays together at a time. The few that would be overwritten before their turn are saved first.
 */
export function shiftKeys(from: Entries, places: Uint32Array): Entries {
  const size = from.keys.length;
  const gap = Math.min(Math.ceil(size * GAP_SHARE), from.keys.buffer.byteLength - size);
  const arena = new Uint8Array(from.keys.buffer, 0, size + gap);
  const saved = wordView(new Uint8Array(size));
  saveLate(from, places, gap, wordView(arena), saved);
  arena.copyWithin(gap, 0, size);
  moveDown(from, places, gap, wordView(arena), saved);
  places[from.count] = size;
  return { ...from, keyOffsets: places };
}
