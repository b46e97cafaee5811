/**
 * Integers and reals as bytes that sort as the numbers do.
 *
 *   integer               tag (sign and width) | the integer, big-endian
 *   real, whole           the same | a marker that comparisons skip, so that 1.0 equals 1
 *   real with a fraction  its floor as an integer | the double, made to sort
 *   real beyond 64 bits   BELOW or ABOVE | the double, made to sort
 */
import { decodeReal } from './datum.js';

/** Only a part of a composite key can be NULL. */
export const NULL_TAG = 0x00;
const BELOW_TAG = 0x01;
/** A negative integer of w bytes has the tag ZERO_TAG − w; any other, ZERO_TAG + w − 1. */
export const ZERO_TAG = 0x0a;
const ABOVE_TAG = 0x12;
export const TEXT_TAG = 0x13;
export const BLOB_TAG = 0x14;
const WHOLE_REAL = 0;
const NEGATIVE_ZERO = 1;
export const DOUBLE_SIZE = 8;
export const MAX_NUMBER_SIZE = 1 + 8 + DOUBLE_SIZE;

const scratch = new Uint8Array(DOUBLE_SIZE);
const scratchView = new DataView(scratch.buffer);

/** The bytes of a number's floor, which a real beyond 64 bits lacks. */
export function widthOf(tag: number): number {
  if (tag === BELOW_TAG || tag === ABOVE_TAG) return 0;
  return tag < ZERO_TAG ? ZERO_TAG - tag : tag - ZERO_TAG + 1;
}

/** Whether a number of `length` bytes ends in the marker of a whole real. */
export function hasMarker(tag: number, length: number): boolean {
  return length === widthOf(tag) + 2;
}

function putInteger(value: bigint, target: Uint8Array, at: number): number {
  scratchView.setBigInt64(0, value);
  const negative = value < 0n;
  let skip = 0;
  while (skip < 7 && scratch[skip] === (negative ? 0xff : 0)) skip++;
  target[at++] = negative ? ZERO_TAG - (8 - skip) : ZERO_TAG + (8 - skip) - 1;
  while (skip < 8) target[at++] = scratch[skip++];
  return at;
}

function putSortableDouble(value: number, target: Uint8Array, at: number): number {
  scratchView.setFloat64(0, value);
  for (let i = 0; i < DOUBLE_SIZE; i++) target[at++] = scratch[i] ^ (value < 0 ? 0xff : i === 0 ? 0x80 : 0);
  return at;
}

/** Returns the offset after the number. */
export function putNumberKey(value: bigint | number, target: Uint8Array, at: number): number {
  if (typeof value === 'bigint') return putInteger(value, target, at);
  if (value < -(2 ** 63) || value >= 2 ** 63) {
    target[at] = value < 0 ? BELOW_TAG : ABOVE_TAG;
    return putSortableDouble(value, target, at + 1);
  }
  at = putInteger(BigInt(Math.floor(value)), target, at);
  if (!Number.isInteger(value)) return putSortableDouble(value, target, at);
  target[at] = Object.is(value, -0) ? NEGATIVE_ZERO : WHOLE_REAL;
  return at + 1;
}

/** The number in these bytes, or undefined if they have no number's form. */
export function decodeNumberKey(bytes: Uint8Array, start: number, end: number): bigint | number | undefined {
  const tag = bytes[start];
  if (end <= start || tag < BELOW_TAG || tag > ABOVE_TAG) return undefined;
  const width = widthOf(tag);
  const rest = end - start - 1 - width;
  if (rest === DOUBLE_SIZE) {
    const negative = bytes[end - DOUBLE_SIZE] < 0x80;
    for (let i = 0; i < DOUBLE_SIZE; i++)
      scratch[i] = bytes[end - DOUBLE_SIZE + i] ^ (negative ? 0xff : i === 0 ? 0x80 : 0);
    return decodeReal(scratch, 0);
  }
  if (width === 0 || rest < 0 || rest > 1) return undefined;
  scratch.fill(tag < ZERO_TAG ? 0xff : 0).set(bytes.subarray(start + 1, start + 1 + width), 8 - width);
  const integer = scratchView.getBigInt64(0);
  if (rest === 0) return integer;
  return bytes[end - 1] === NEGATIVE_ZERO ? -0 : Number(integer);
}
