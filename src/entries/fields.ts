/** How a source hands over its rows: field by field, with no object made for a field. */
import { copyWords } from '../format/bytes.js';
import type { Value } from '../format/datum.js';

export interface FieldSink {
  add(value: Value): void;
  /** An integer within ±2^53. */
  addInteger(value: number): void;
  /** Text or a blob. The bytes are valid only during the call. */
  addBytes(isText: boolean, words: DataView, start: number, end: number): void;
}

/** From this many bytes on, making two views costs less than a loop. */
const LONG_COPY = 192;

export function bytesOf(words: DataView, start: number, end: number): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset + start, end - start);
}

/** Returns the offset in `target` after the copy. */
export function copySpan(source: DataView, start: number, end: number, target: DataView, at: number): number {
  if (end - start < LONG_COPY) return copyWords(source, start, end, target, at);
  bytesOf(target, at, at + end - start).set(bytesOf(source, start, end));
  return at + end - start;
}

/** Writes the low `width` bytes of an integer within ±2^53, big-endian, and returns the offset after them. */
export function putLowBytes(value: number, width: number, target: Uint8Array, at: number): number {
  let i = width - 1;
  for (; i >= 4 || (value | 0) !== value; i--, value = Math.floor(value / 256)) {
    if (i < 0) break;
    target[at + i] = value;
  }
  for (; i >= 0; i--, value >>= 8) target[at + i] = value;
  return at + width;
}

/** The bytes that a whole number from 0 to 2^54 needs; at least one. */
export function widthFor(magnitude: number): number {
  if (magnitude < 2 ** 32) return (39 - Math.clz32(magnitude | 1)) >> 3;
  return magnitude < 2 ** 40 ? 5 : magnitude < 2 ** 48 ? 6 : 7;
}

/** Room that is not yet written costs no memory, so starting large and growing in large steps saves copies. */
export const GROWTH = 4;

export function grown(old: Uint32Array): Uint32Array {
  const array = new Uint32Array(GROWTH * old.length);
  array.set(old);
  return array;
}
