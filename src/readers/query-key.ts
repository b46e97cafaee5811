/** From a key as a program gives it to the bytes that the image would store. */
import { invalid } from '../errors.js';
import { encodeParts } from '../format/composite-key.js';
import type { AnyKey, Key, Value } from '../format/datum.js';
import { encodeKey, typeMismatch, withAffinity } from '../format/keys.js';
import { counted, option } from '../messages.js';
import type { Image } from './image.js';

export function partsOf(key: AnyKey): readonly Value[] {
  return Array.isArray(key) ? key : [key as Key];
}

export function partCount({ info }: Image): number {
  return Math.max(1, info.keyParts);
}

function wrongPartCount(image: Image, given: number): Error {
  const remedy = given < partCount(image) ? `; to give only the first, scan with ${option('match')}` : '';
  return invalid(`the layout's keys have ${counted(partCount(image), 'part')}, not ${given}${remedy}`);
}

/** The first parts of a key, or all, each read as its column's affinity would. */
export function withAffinities(image: Image, parts: readonly Value[]): Value[] {
  if (parts.length > partCount(image)) throw wrongPartCount(image, parts.length);
  const { header, tables } = image;
  return Array.from(parts, (part, i) =>
    part === null && header.keyType === 'composite'
      ? null
      : withAffinity(part!, (tables.parts[i] ?? header).affinity),
  );
}

/**
 * The first parts of a key, or all, as they are stored. For a type that the image cannot have, a number instead:
 * negative if it sorts before every key, and positive if after.
 */
export function storedParts({ header, info }: Image, parts: readonly Value[]): Uint8Array | number {
  if (header.keyType === 'composite') return encodeParts(parts, info.keyParts);
  if (parts.length === 0) return new Uint8Array(0);
  return typeMismatch(parts[0]!, header.keyType) || encodeKey(parts[0]!, header.keyType);
}

/** The same for a key that must have all its parts. */
export function storedKey(image: Image, key: AnyKey): Uint8Array | number {
  const parts = partsOf(key);
  if (parts.length !== partCount(image)) throw wrongPartCount(image, parts.length);
  return storedParts(image, withAffinities(image, parts));
}
