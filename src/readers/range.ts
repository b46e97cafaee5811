/** From the options of a scan to bounds on stored keys. */
import { LowtreeError, requireInteger } from '../errors.js';
import { type Key, RawText } from '../format/datum.js';
import type { Image } from './image.js';
import { foldCase } from '../format/fold.js';
import { encodeKey, typeMismatch, withAffinity } from '../format/keys.js';

export interface ScanOptions {
  /** Only text (or, given bytes, blobs) that starts with this; under NOCASE, in either case. */
  prefix?: string | Uint8Array | RawText;
  /** The least key included. */
  from?: Key;
  /** The least key not included. */
  to?: Key;
  reverse?: boolean;
  limit?: number;
}

export interface Range {
  from?: Uint8Array;
  to?: Uint8Array;
  includesTo?: boolean;
  /** A test for the keys between the bounds. */
  accepts?: (key: Uint8Array, length: number) => boolean;
  reverse?: boolean;
}

/** A key above all that start with `prefix`, if there is one. */
function afterPrefix({ order }: Image, prefix: Uint8Array): Uint8Array | undefined {
  const folds = order.under('nocase', prefix, 0);
  const folded = folds ? prefix.map(foldCase) : prefix.slice();
  // Under NOCASE, what follows a NUL has no part in the order.
  const ordered = folds && folded.includes(0) ? folded.subarray(0, folded.indexOf(0) + 1) : folded;
  const last = ordered.findLastIndex((byte) => byte !== 0xff);
  if (last < 0) return undefined;
  const bound = ordered.subarray(0, last + 1);
  // The next byte may be one that the collation folds or trims away.
  do bound[last]++;
  while (
    folds ? foldCase(bound[last]) !== bound[last] : bound[last] === 0x20 && order.under('rtrim', bound, 0)
  );
  return bound;
}

function prefixRange(image: Image, prefix: Uint8Array): Range {
  const folds = image.order.under('nocase', prefix, 0);
  const accepts = (key: Uint8Array, length: number): boolean =>
    length >= prefix.length &&
    prefix.every((byte, i) => (folds ? foldCase(byte) === foldCase(key[i]) : byte === key[i]));
  return { from: prefix, to: afterPrefix(image, prefix), accepts };
}

/** The range of a scan, or nothing if it is sure to be empty. */
export function rangeOf(image: Image, options: ScanOptions): Range | undefined {
  const { affinity, keyType } = image.header;
  const { prefix, limit } = options;
  if (limit !== undefined && requireInteger('the limit', limit, 0) === 0) return undefined;
  let range: Range = {};
  if (prefix !== undefined) {
    if (typeof prefix !== 'string' && !(prefix instanceof Uint8Array || prefix instanceof RawText)) {
      throw new LowtreeError('invalid-argument', 'a prefix must be a string or bytes');
    }
    if (typeMismatch(prefix, keyType) !== 0) return undefined;
    range = prefixRange(image, encodeKey(prefix, keyType));
  }

  // Each bound narrows the range from its side: `inwards` is the sign of the keys that it lets through.
  for (const [side, inwards] of [
    ['from', 1],
    ['to', -1],
  ] as const) {
    if (options[side] === undefined) continue;
    const key = withAffinity(options[side], affinity);
    const mismatch = typeMismatch(key, keyType);
    if (mismatch * inwards > 0) return undefined;
    if (mismatch !== 0) continue;
    const bound = encodeKey(key, keyType);
    if (!range[side] || image.order.compareKeys(bound, range[side]) * inwards > 0) range[side] = bound;
  }
  return { ...range, reverse: options.reverse };
}

/** All the entries under one key, whose type must suit the image. */
export function rangeOfKey({ header }: Image, key: Key): Range {
  const bytes = encodeKey(withAffinity(key, header.affinity), header.keyType);
  return { from: bytes, to: bytes, includesTo: true };
}
