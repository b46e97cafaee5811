/** Between keys as programs give them and keys as pages hold them. */
import { wrongType } from '../arguments.js';
import { copy } from './bytes.js';
import { decodeText, type Key, MAX_INTEGER, MIN_INTEGER, RawText, realText } from './datum.js';
import { BLOB_TAG, decodeNumberKey, MAX_NUMBER_SIZE, putNumberKey, TEXT_TAG } from './number-key.js';
import type { Affinity, KeyType } from './spec.js';

const NUMBER = /^[\t-\r ]*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[\t-\r ]*$/i;
const encoder = new TextEncoder();

/** The number that SQLite would make of this text in a numeric column, if any. */
export function parseNumber(text: string): bigint | number | undefined {
  const digits = NUMBER.exec(text)?.[1];
  if (digits === undefined) return undefined;
  return /[.e]/i.test(digits) ? Number(digits) : withinInteger(BigInt(digits));
}

function withinInteger(value: bigint): bigint | number {
  return value < MIN_INTEGER || value > MAX_INTEGER ? Number(value) : value;
}

/** What `WHERE column = ?` makes of its argument. */
export function withAffinity(key: Key, affinity: Affinity): Key {
  if (typeof key === 'string') return affinity === 'numeric' ? (parseNumber(key) ?? key) : key;
  if (typeof key === 'bigint') return affinity === 'text' ? String(key) : withinInteger(key);
  if (typeof key === 'number' && !Number.isNaN(key)) {
    return affinity !== 'text' ? key : Number.isSafeInteger(key) ? String(key) : realText(key);
  }
  if (key instanceof Uint8Array || key instanceof RawText) return key;
  throw wrongType('a key', 'a string, bytes, a bigint or a number', key);
}

/** The tag under which a key sorts. All numbers count as one kind, 0. */
function sortTag(key: Key): number {
  if (typeof key === 'string' || key instanceof RawText) return TEXT_TAG;
  return key instanceof Uint8Array ? BLOB_TAG : 0;
}

/** Negative if `key` is of a type that sorts before all keys of `keyType`, positive if after, else 0. */
export function typeMismatch(key: Key, keyType: KeyType): number {
  return keyType === 'tagged' || keyType === 'composite'
    ? 0
    : sortTag(key) - (keyType === 'text' ? TEXT_TAG : BLOB_TAG);
}

/** An upper bound on the bytes that `putKey` writes. */
export function roomForKey(key: Key): number {
  if (typeof key === 'string') return 1 + 3 * key.length;
  if (typeof key !== 'object') return MAX_NUMBER_SIZE;
  return 1 + (key instanceof RawText ? key.bytes : key).length;
}

/** UTF-8. For short text this loop is several times faster than a call to the platform's encoder. */
export function putText(text: string, target: Uint8Array, at: number): number {
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit < 0x80) {
      target[at++] = unit;
    } else if (unit < 0x800) {
      target[at++] = 0xc0 | (unit >> 6);
      target[at++] = 0x80 | (unit & 0x3f);
    } else if (unit < 0xd800 || unit > 0xdfff) {
      target[at++] = 0xe0 | (unit >> 12);
      target[at++] = 0x80 | ((unit >> 6) & 0x3f);
      target[at++] = 0x80 | (unit & 0x3f);
    } else {
      return at + encoder.encodeInto(text.slice(i), target.subarray(at)).written;
    }
  }
  return at;
}

/** Writes a key whose type suits `keyType`, and returns the offset after it. */
export function putKey(key: Key, keyType: KeyType, target: Uint8Array, at: number): number {
  if (typeof key === 'bigint' || typeof key === 'number') return putNumberKey(key, target, at);
  if (keyType === 'tagged') target[at++] = sortTag(key);
  if (typeof key === 'string') return putText(key, target, at);
  const bytes = key instanceof RawText ? key.bytes : key;
  return copy(bytes, 0, bytes.length, target, at);
}

export function encodeKey(key: Key, keyType: KeyType): Uint8Array {
  const bytes = new Uint8Array(roomForKey(key));
  return bytes.subarray(0, putKey(key, keyType, bytes, 0));
}

/** The key in these bytes, which is not composite, or undefined if they are malformed. */
export function decodeKey(keyType: KeyType, bytes: Uint8Array, start: number, end: number): Key | undefined {
  if (keyType === 'text') return decodeText(bytes, start, end);
  if (keyType === 'blob') return bytes.slice(start, end);
  if (start < end && bytes[start] === TEXT_TAG) return decodeText(bytes, start + 1, end);
  if (start < end && bytes[start] === BLOB_TAG) return bytes.slice(start + 1, end);
  return decodeNumberKey(bytes, start, end);
}
