/** How a source hands over its rows: field by field, with no object for a row. Also the routines that copy fields. */
import { copySpan, LONG_COPY, dataView } from '../format/bytes.js';
import type { Value } from '../format/datum.js';

export interface FieldSink {
  add(value: Value): void;
  /** An integer within ±2^53. */
  addInteger(value: number): void;
  /** Text or a blob. The bytes are valid only during the call. */
  addBytes(isText: boolean, view: DataView, start: number, end: number): void;
}

/** `dataView`, for a caller that mostly asks about the same array again. */
export function lastView(): (bytes: Uint8Array) => DataView {
  let viewed: Uint8Array | undefined;
  let view: DataView;
  return (bytes) => (bytes === viewed ? view : (view = dataView((viewed = bytes))));
}

/** `copyFast` copies in steps of this many bytes. */
export const COPY_STEP = 16;

/**
 * A quicker `copySpan` for loops that fill `target` from its start. It may write past the end of the copy, where the
 * next copy will overwrite it. Copying whole steps avoids a branch on the length, which cannot be predicted for short
 * keys. Both views have at least `size` bytes.
 */
export function copyFast(
  source: DataView,
  start: number,
  end: number,
  target: DataView,
  at: number,
  size: number,
): void {
  if (end - start >= LONG_COPY || end + COPY_STEP > size || at + end - start + COPY_STEP > size)
    copySpan(source, start, end, target, at);
  else copySteps(source, start, end, target, at);
}

/** Both views must have COPY_STEP bytes to spare after the span. */
export function copySteps(source: DataView, start: number, end: number, target: DataView, at: number): void {
  do {
    target.setInt32(at, source.getInt32(start, true), true);
    target.setInt32(at + 4, source.getInt32(start + 4, true), true);
    target.setInt32(at + 8, source.getInt32(start + 8, true), true);
    target.setInt32(at + 12, source.getInt32(start + 12, true), true);
    at += COPY_STEP;
    start += COPY_STEP;
  } while (start < end);
}

/** Keeps the compiler from dropping the reads of `prefetch`. */
const prefetched = new Uint8Array(1);

/** Brings the elements at these places into the cache. No read waits for another, so many are under way at once. */
export function prefetch(array: Uint8Array | Uint32Array, places: Uint32Array, count: number): void {
  let sum = 0;
  for (let i = 0; i < count; i++) sum ^= array[places[i]];
  prefetched[0] = sum;
}

/**
 * Writes the low `width` bytes of an integer within ±2^53, big-endian, and returns the offset after them.
 * There must be room for at least 4.
 */
export function putLowBytes(value: number, width: number, target: DataView, at: number): number {
  if (width <= 4) {
    target.setInt32(at, value << (32 - 8 * width));
  } else {
    target.setInt32(at, Math.floor(value / 2 ** 32) << (64 - 8 * width));
    target.setInt32(at + width - 4, value | 0);
  }
  return at + width;
}

/** The bytes that a whole number from 0 to 2^54 needs; at least one. */
export function widthFor(magnitude: number): number {
  if (magnitude < 2 ** 32) return (39 - Math.clz32(magnitude | 1)) >> 3;
  return magnitude < 2 ** 40 ? 5 : magnitude < 2 ** 48 ? 6 : 7;
}

/** Room that is not yet written costs no memory, so starting large and growing in large steps saves copies. */
export const GROWTH = 4;
