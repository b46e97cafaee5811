/**
 * A key of several parts, as bytes that sort as `ORDER BY a, b` does. The last part is a tagged key. Each of the
 * others is *closed*, so that none is the start of another:
 *
 *   NULL           00
 *   number         tag | floor | 00 integer, 01 whole real, 02 −0.0, or 03 and a sortable double
 *   text or blob   tag | bytes, with 01 01 for 00 and 01 02 for 01 | 00
 */
import type { Parts, Value } from './datum.js';
import { decodeKey, putKey, roomForKey } from './keys.js';
import { DOUBLE_SIZE, NULL_TAG, TEXT_TAG, widthOf } from './number-key.js';
import type { Affinity, Collation } from './spec.js';

export interface KeyPart {
  collation: Collation;
  affinity: Affinity;
}

export const PART_END = 0;
export const PART_ESCAPE = 1;
/** After a closed number's floor. Those below it stand for a whole number. */
export const FRACTION = 3;

/** An upper bound on the bytes of a tagged key of `length` bytes, once it is closed. */
export function roomForClosed(length: number): number {
  return 2 * length + 1;
}

/** Escapes, in place, the text or blob from `start` up to `end`. Returns its new end. */
function escapePart(bytes: Uint8Array, start: number, end: number): number {
  let grown = end;
  for (let at = start; at < end; at++) if (bytes[at] <= PART_ESCAPE) grown++;
  for (let from = end, to = grown; to > from;) {
    const byte = bytes[--from];
    bytes[--to] = byte <= PART_ESCAPE ? byte + 1 : byte;
    if (byte <= PART_ESCAPE) bytes[--to] = PART_ESCAPE;
  }
  return grown;
}

/** Closes, in place, the tagged key from `start` up to `end`. Returns its new end. */
export function closePart(bytes: Uint8Array, start: number, end: number): number {
  const tag = bytes[start];
  if (tag >= TEXT_TAG) {
    end = escapePart(bytes, start + 1, end);
    bytes[end] = PART_END;
    return end + 1;
  }
  if (tag === NULL_TAG || widthOf(tag) === 0) return end;
  const tail = start + 1 + widthOf(tag);
  if (end - tail < DOUBLE_SIZE) {
    bytes[tail] = end === tail ? PART_END : bytes[tail] + 1;
    return tail + 1;
  }
  bytes.copyWithin(tail + 1, tail, end);
  bytes[tail] = FRACTION;
  return end + 1;
}

/** The end of the closed part at `start`. It is past `end` if the part is cut short. */
export function closedEnd(bytes: Uint8Array, start: number, end: number): number {
  const tag = bytes[start++];
  if (tag === NULL_TAG) return start;
  if (tag >= TEXT_TAG) {
    while (start < end && bytes[start] !== PART_END) start++;
    return start + 1;
  }
  const width = widthOf(tag);
  if (width === 0) return start + DOUBLE_SIZE;
  return start + width + 1 + (bytes[start + width] === FRACTION ? DOUBLE_SIZE : 0);
}

/** Writes one part, and returns the offset after it. */
export function putPart(part: Value, isLast: boolean, target: Uint8Array, at: number): number {
  if (part === null) {
    target[at] = NULL_TAG;
    return at + 1;
  }
  const end = putKey(part, 'tagged', target, at);
  return isLast ? end : closePart(target, at, end);
}

/** The first parts, or all, of a key that has `count`. */
export function encodeParts(parts: readonly Value[], count: number): Uint8Array {
  const roomFor = (part: Value): number => (part === null ? 1 : roomForClosed(roomForKey(part)));
  const bytes = new Uint8Array(parts.reduce((sum: number, part) => sum + roomFor(part), 0));
  const end = parts.reduce((at: number, part, i) => putPart(part, i === count - 1, bytes, at), 0);
  return bytes.subarray(0, end);
}

let unescaped = new Uint8Array(256);

function decodeClosed(bytes: Uint8Array, start: number, end: number): Value | undefined {
  if (unescaped.length < end - start) unescaped = new Uint8Array(end - start);
  const tag = (unescaped[0] = bytes[start++]);
  if (tag === NULL_TAG) return null;
  let length = 1;
  if (tag >= TEXT_TAG) {
    while (start < end - 1) {
      const escaped = bytes[start] === PART_ESCAPE;
      if (escaped && bytes[++start] !== PART_ESCAPE && bytes[start] !== PART_ESCAPE + 1) return undefined;
      unescaped[length++] = bytes[start++] - Number(escaped);
    }
  } else {
    const marker = widthOf(tag) === 0 ? -1 : start + widthOf(tag);
    for (; start < end; start++) {
      if (start !== marker) unescaped[length++] = bytes[start];
      else if (bytes[start] > FRACTION) return undefined;
      else if (bytes[start] !== PART_END && bytes[start] !== FRACTION) unescaped[length++] = bytes[start] - 1;
    }
  }
  return decodeKey('tagged', unescaped, 0, length);
}

/** The `count` parts in these bytes, or undefined if they are malformed. */
export function decodeParts(count: number, bytes: Uint8Array, start: number, end: number): Parts | undefined {
  const parts: Parts = [];
  while (parts.length < count - 1) {
    const after = closedEnd(bytes, start, end);
    const part = after < end ? decodeClosed(bytes, start, after) : undefined;
    if (part === undefined) return undefined;
    parts.push(part);
    start = after;
  }
  const last = end === start + 1 && bytes[start] === NULL_TAG ? null : decodeKey('tagged', bytes, start, end);
  return last === undefined ? undefined : [...parts, last];
}
