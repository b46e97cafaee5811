/** A sorted set of entries: the keys' bytes, and typed arrays beside them, with no object a key. */
import { type Lengths, newLengths } from '../arrays.js';
import { LowtreeError } from '../errors.js';
import { decodeParts } from '../format/composite-key.js';
import { type Key, RawText, type Value } from '../format/datum.js';
import { decodeKey } from '../format/keys.js';
import { type KeyType, MAX_PAGE_SIZE } from '../format/spec.js';
import { excerpt, option } from '../messages.js';
import type { ByteStrings } from './adjacent.js';
import type { Scores } from './scores.js';
import { KeysInMemory, type SortedKeys } from './sorted-keys.js';

interface KeyKind {
  keyType: KeyType;
  /** The parts of a composite key; otherwise 0 or absent. */
  keyParts?: number;
}

/** Keys in their stored form, all in memory and in any order. */
export interface KeyArena extends KeyKind, ByteStrings {
  count: number;
}

export interface Entries extends KeyKind {
  count: number;
  keys: SortedKeys;
  keyLengths: Lengths;
  /** Each value's code, as it would be inline. Absent in a set. */
  valueCodes?: Uint32Array;
  /** Where each value's bytes are in the payloads. Absent if they follow each other there, in the entries' order. */
  valueStarts?: Float64Array;
  /** Only where the keys are ranked. */
  scores?: Scores;
}

function plainText(value: Value, most: number): string {
  const bytes = value instanceof RawText ? value.bytes : value;
  if (bytes instanceof Uint8Array) return new TextDecoder().decode(bytes.subarray(0, most));
  return bytes === null ? 'NULL' : String(bytes);
}

/** A key to show to people. The parts of a composite key come as one text. */
export function decodeForPeople({ keyType, keyParts }: KeyKind, key: Uint8Array): Key {
  if (keyType !== 'composite') return decodeKey(keyType, key, 0, key.length)!;
  const parts = keyParts ? decodeParts(keyParts, key, 0, key.length) : undefined;
  return parts?.map((part) => plainText(part, MAX_PAGE_SIZE)).join(', ') ?? key.slice();
}

export function keyOf(entries: Entries, entry: number): Key {
  return decodeForPeople(entries, entries.keys.get(entry));
}

export function keyIn(arena: KeyArena, index: number): Key {
  return decodeForPeople(arena, arena.bytes.subarray(arena.offsets[index], arena.offsets[index + 1]));
}

/** For keys that are in order. It takes over the arena's arrays. */
export function entriesOf(arena: KeyArena): Entries {
  const { count, keyType, keyParts, bytes, offsets, longest } = arena;
  const keyLengths = newLengths(count, longest);
  for (let entry = 0; entry < count; entry++) keyLengths[entry] = offsets[entry + 1] - offsets[entry];
  return { count, keyType, keyParts, keys: new KeysInMemory(bytes, offsets, keyLengths), keyLengths };
}

/** The start of a key, for messages. */
export function keyExcerpt(key: Key): string {
  return excerpt(plainText(key, 200));
}

export function outOfOrder(first: Key, second: Key): LowtreeError {
  const problem = `the source gave ${keyExcerpt(first)} before ${keyExcerpt(second)}`;
  return new LowtreeError('corrupt', `${problem}; if it has an index, REINDEX it`);
}

/** `needed` is the least page size that would hold the key. */
export function keyTooLong(key: Key, length: number, needed: number, pageSize?: number): LowtreeError {
  const remedy =
    needed <= MAX_PAGE_SIZE
      ? `${pageSize}-byte pages; use ${option('pageSize', needed)} or more`
      : `the largest page size, ${MAX_PAGE_SIZE}; use a shorter key, such as a view's substr() of it`;
  return new LowtreeError(
    'key-too-long',
    `the key ${keyExcerpt(key)} (${length} bytes) is too long for ${remedy}`,
  );
}
