/** SQLite's order on stored keys: numbers, then text under the collation, then blobs. */
import { hasMarker, TEXT_TAG } from './number-key.js';
import type { Collation, KeyType } from './spec.js';

const SPACE = 0x20;

export function foldCase(byte: number): number {
  return byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte;
}

export class KeyOrder {
  /** Whether keys simply compare byte by byte. */
  readonly bytewise: boolean;

  constructor(
    readonly keyType: KeyType,
    readonly collation: Collation,
  ) {
    this.bytewise = keyType === 'blob' || (keyType === 'text' && collation === 'binary');
  }

  compare(a: Uint8Array, aStart: number, aEnd: number, b: Uint8Array, bStart: number, bEnd: number): number {
    if (!this.bytewise) return this.collate(a, aStart, aEnd, b, bStart, bEnd);
    for (; aStart < aEnd && bStart < bEnd; aStart++, bStart++) {
      if (a[aStart] !== b[bStart]) return a[aStart] - b[bStart];
    }
    return aEnd - aStart - (bEnd - bStart);
  }

  compareKeys(a: Uint8Array, b: Uint8Array): number {
    return this.compare(a, 0, a.length, b, 0, b.length);
  }

  /** The length of the shortest guide above the key at `previous` and not above the greater key that follows it. */
  guideLength(keys: Uint8Array, previous: number, start: number, end: number): number {
    if (this.keyType === 'tagged' && keys[start] < TEXT_TAG) return end - start;
    const previousLength = this.comparedEnd(keys, previous, start) - previous;
    const folds = this.under('nocase', keys, start);
    let same = 0;
    for (; same < previousLength; same++) {
      const a = keys[previous + same];
      const b = keys[start + same];
      if (folds ? foldCase(a) !== foldCase(b) : a !== b) break;
      if (folds && a === 0) return previousLength + 1;
    }
    if (this.under('rtrim', keys, start)) while (keys[start + same] === SPACE) same++;
    return same + 1;
  }

  /** Whether the key at `start` is text that is compared under `collation`. */
  under(collation: Collation, bytes: Uint8Array, start: number): boolean {
    if (this.collation !== collation) return false;
    return this.keyType === 'text' || (this.keyType === 'tagged' && bytes[start] === TEXT_TAG);
  }

  private comparedEnd(bytes: Uint8Array, start: number, end: number): number {
    if (this.keyType === 'tagged' && bytes[start] < TEXT_TAG && hasMarker(bytes[start], end - start))
      return end - 1;
    if (this.under('rtrim', bytes, start)) while (end > start && bytes[end - 1] === SPACE) end--;
    return end;
  }

  private collate(
    a: Uint8Array,
    aStart: number,
    aEnd: number,
    b: Uint8Array,
    bStart: number,
    bEnd: number,
  ): number {
    const aLength = this.comparedEnd(a, aStart, aEnd) - aStart;
    const bLength = this.comparedEnd(b, bStart, bEnd) - bStart;
    const folds = this.under('nocase', a, aStart);
    for (let i = 0; i < aLength && i < bLength; i++) {
      const x = a[aStart + i];
      const y = b[bStart + i];
      const difference = folds ? foldCase(x) - foldCase(y) : x - y;
      if (difference !== 0) return difference;
      // SQLite's NOCASE stops at a NUL that both keys have, and lets their lengths decide.
      if (folds && x === 0) break;
    }
    return aLength - bLength;
  }
}
