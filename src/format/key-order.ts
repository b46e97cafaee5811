/**
 * The order of stored keys: SQLite's, which is NULL, numbers, text under its collation, blobs; part by part.
 * Each key has a *sort form*, and keys compare as their sort forms do, byte by byte.
 */
import { compareBytes, copy } from './bytes.js';
import { closedEnd, decodeParts, FRACTION, type KeyPart, PART_END, PART_ESCAPE } from './composite-key.js';
import type { Key, Parts } from './datum.js';
import { foldCase, TextFolder } from './fold.js';
import { decodeKey } from './keys.js';
import { hasMarker, NULL_TAG, TEXT_TAG, widthOf } from './number-key.js';
import type { Collation, KeyType } from './spec.js';

/** What RTRIM leaves out. */
export const SPACE = 0x20;
const NOTHING = new Uint8Array(0);

export class KeyOrder {
  /** Whether every key is its own sort form. */
  readonly bytewise: boolean;
  /** Whether the key, or some part of it, is under the Unicode collation. */
  readonly folds: boolean;
  readonly folder: TextFolder | undefined;
  private scratch: Uint8Array = NOTHING;

  /** `parts` is empty unless the keys are composite. */
  constructor(
    readonly keyType: KeyType,
    readonly collation: Collation,
    readonly parts: readonly KeyPart[] = [],
    readonly foldTable: Uint8Array = NOTHING,
  ) {
    this.bytewise = keyType === 'blob' || (keyType === 'text' && collation === 'binary');
    this.folds = collation === 'unicode' || parts.some((part) => part.collation === 'unicode');
    if (this.folds) this.folder = new TextFolder(foldTable);
  }

  /** A stored key as programs see it, or undefined if it is malformed. */
  decode(key: Uint8Array, start: number, end: number): Key | Parts | undefined {
    const { keyType, parts } = this;
    if (keyType === 'composite') return decodeParts(parts.length, key, start, end);
    return decodeKey(keyType, key, start, end);
  }

  /** An upper bound on the sort form of a key of `length` bytes. */
  roomFor(length: number): number {
    return length * (this.folder?.growth ?? 2);
  }

  /**
   * Writes a key's sort form, and returns the offset after it. Given the first parts of a composite key, the last
   * of them perhaps cut short within its text, it writes the start of one.
   */
  putSortForm(key: Uint8Array, start: number, end: number, target: Uint8Array, at: number): number {
    const { keyType, parts } = this;
    if (keyType === 'blob') return copy(key, start, end, target, at);
    if (keyType === 'text') return this.putText(this.collation, key, start, end, target, at);
    let part = 0;
    for (; part < parts.length - 1 && start < end; part++) {
      const after = closedEnd(key, start, end);
      at = this.putClosed(parts[part].collation, key, start, after, end, target, at);
      start = after;
    }
    if (start >= end) return at;
    const tag = key[start];
    if (tag === TEXT_TAG) {
      target[at] = tag;
      return this.putText(parts[part]?.collation ?? this.collation, key, start + 1, end, target, at + 1);
    }
    return copy(key, start, tag < TEXT_TAG && hasMarker(tag, end - start) ? end - 1 : end, target, at);
  }

  sortForm(key: Uint8Array, start: number = 0, end: number = key.length): Uint8Array {
    const room = this.room(end - start);
    return room.slice(0, this.putSortForm(key, start, end, room, 0));
  }

  /** Compares a key with the first `length` bytes of a sort form. */
  compareWithForm(key: Uint8Array, start: number, end: number, form: Uint8Array, length: number): number {
    if (this.bytewise) return compareBytes(key, start, end, form, 0, length);
    const room = this.room(end - start);
    return compareBytes(room, 0, this.putSortForm(key, start, end, room, 0), form, 0, length);
  }

  compareKeys(a: Uint8Array, b: Uint8Array): number {
    if (this.bytewise) return compareBytes(a, 0, a.length, b, 0, b.length);
    const room = this.room(a.length + b.length);
    const middle = this.putSortForm(a, 0, a.length, room, 0);
    return compareBytes(room, 0, middle, room, middle, this.putSortForm(b, 0, b.length, room, middle));
  }

  /** Whether the key at `start` is text that is compared under `collation`. */
  under(collation: Collation, bytes: Uint8Array, start: number): boolean {
    if (this.collation !== collation) return false;
    return this.keyType === 'text' || (this.keyType === 'tagged' && bytes[start] === TEXT_TAG);
  }

  private room(length: number): Uint8Array {
    if (this.scratch.length < this.roomFor(length)) this.scratch = new Uint8Array(2 * this.roomFor(length));
    return this.scratch;
  }

  /** Writes text as a collation compares it, and returns the offset after it. */
  putText(
    collation: Collation,
    text: Uint8Array,
    start: number,
    end: number,
    target: Uint8Array,
    at: number,
  ): number {
    if (collation === 'unicode') return this.folder!.fold(text, start, end, target, at);
    if (collation === 'rtrim') while (end > start && text[end - 1] === SPACE) end--;
    if (collation !== 'nocase') return copy(text, start, end, target, at);
    while (start < end && text[start] !== 0) target[at++] = foldCase(text[start++]);
    // SQLite's NOCASE stops at a NUL that both keys have, and lets their lengths decide.
    for (; start < end; start++) target[at++] = 0;
    return at;
  }

  /** The part ends at `after`, unless the key's `end` cuts it short. */
  private putClosed(
    collation: Collation,
    key: Uint8Array,
    start: number,
    after: number,
    end: number,
    target: Uint8Array,
    at: number,
  ): number {
    const tag = key[start];
    if (tag !== TEXT_TAG) {
      at = copy(key, start, Math.min(after, end), target, at);
      const isWhole = tag > NULL_TAG && tag < TEXT_TAG && after - start === widthOf(tag) + 2;
      if (isWhole && after <= end && target[at - 1] < FRACTION) target[at - 1] = PART_END;
      return at;
    }
    target[at++] = tag;
    const textEnd = after - 1;
    // Escapes pass through every collation unchanged, but for NOCASE's zeros.
    let zero = collation === 'nocase' ? start + 1 : textEnd;
    while (zero < textEnd && !(key[zero] === PART_ESCAPE && key[zero + 1] === PART_ESCAPE))
      zero += key[zero] === PART_ESCAPE ? 2 : 1;
    at = this.putText(collation, key, start + 1, Math.min(zero, textEnd), target, at);
    for (; zero < textEnd; zero += key[zero] === PART_ESCAPE ? 2 : 1) {
      target[at++] = PART_ESCAPE;
      target[at++] = PART_ESCAPE;
    }
    if (after <= end) target[at++] = PART_END;
    return at;
  }
}
