/** From the options of a scan to bounds on sort forms. */
import { type OptionKinds, wrongType } from '../arguments.js';
import { invalid, requireInteger } from '../errors.js';
import { compareBytes, joinBytes, sharedLength } from '../format/bytes.js';
import { type AnyKey, type Key, RawText, type Value } from '../format/datum.js';
import { foldCase } from '../format/fold.js';
import { encodeKey } from '../format/keys.js';
import { option } from '../messages.js';
import type { Image } from './image.js';
import { partCount, partsOf, storedParts, withAffinities } from './query-key.js';

export interface ScanOptions {
  /** Only keys whose leading parts are these. `prefix`, `from` and `to` then apply to the parts after them. */
  match?: readonly Value[];
  /** Only text (or, given bytes, blobs) that starts with this, apart from what the collation ignores. */
  prefix?: string | Uint8Array | RawText;
  /** The least key included. For a composite key, its next part or an array of its next parts. */
  from?: AnyKey;
  /** The least key not included. */
  to?: AnyKey;
  reverse?: boolean;
  limit?: number;
  /** Of each run of equal keys, only the entry that the scan meets first. The others' values are not read. */
  distinct?: boolean;
  /** Read no value, and give null for each. */
  keysOnly?: boolean;
}

export const SCAN_KINDS: OptionKinds<ScanOptions> = {
  ...{ match: 'any', prefix: 'any', from: 'any', to: 'any' },
  ...{ reverse: 'any', limit: 'any', distinct: 'any', keysOnly: 'any' },
} as const;

/** The keys whose sort forms are from `from` up to, but not including, `to`. */
export interface Range {
  from?: Uint8Array;
  to?: Uint8Array;
  /** A test for the stored keys between the bounds. */
  accepts?: (key: Uint8Array, length: number) => boolean;
  reverse?: boolean;
  distinct?: boolean;
  /** Gives also the keys before `from` in its leaf. */
  wholeLeaves?: boolean;
}

const SPACE = 0x20;

/** The least sort form above this one. */
export function justAfter(form: Uint8Array): Uint8Array {
  return joinBytes(form, [0]);
}

/** The least sort form above all that start with this one, if there is one. */
function afterAll(form: Uint8Array): Uint8Array | undefined {
  const last = form.findLastIndex((byte) => byte !== 0xff);
  return last < 0 ? undefined : joinBytes(form.subarray(0, last), [form[last] + 1]);
}

export function rangeOfForm(form: Uint8Array): Range {
  return { from: form, to: justAfter(form) };
}

function matchRange(image: Image, match: Value[]): Range | undefined {
  if (match.length === 0) return {};
  const stored = storedParts(image, match);
  if (typeof stored === 'number') return undefined;
  const form = image.order.sortForm(stored);
  return match.length === partCount(image) ? rangeOfForm(form) : { from: form, to: afterAll(form) };
}

function prefixRange(image: Image, match: Value[], prefix: Key): Range | undefined {
  const { header, tables, order } = image;
  const isClosed = match.length + 1 < partCount(image);
  const whole = storedParts(image, [...match, prefix]);
  if (typeof whole === 'number') return undefined;
  const stored = isClosed ? whole.subarray(0, -1) : whole;
  const from = order.sortForm(stored);
  const collation =
    prefix instanceof Uint8Array ? 'binary' : (tables.parts[match.length] ?? header).collation;
  const bytes = encodeKey(prefix, 'text');
  const trimmed = collation === 'rtrim' && bytes.at(-1) === SPACE;
  if (!trimmed && !(collation === 'nocase' && bytes.includes(0))) return { from, to: afterAll(from) };

  // The sort form lacks the spaces at the end, or what follows a NUL, so other keys lie among those with the prefix.
  const comparable = (text: Uint8Array): Uint8Array => (trimmed ? text : text.map(foldCase));
  const accepts = (key: Uint8Array, length: number): boolean => {
    const part = partsOf(order.decode(key, 0, length) ?? [])[match.length];
    return sharedLength(comparable(encodeKey(part ?? '', 'text')), comparable(bytes)) === bytes.length;
  };
  const untrimmed = trimmed ? order.sortForm(joinBytes(stored, [0xff])).subarray(0, -1) : from;
  return { from, to: afterAll(untrimmed), accepts };
}

/** The range of a scan, or nothing if it is sure to be empty. */
export function rangeOf(image: Image, options: ScanOptions): Range | undefined {
  const { prefix, limit } = options;
  if (limit !== undefined && requireInteger('the limit', limit, 0) === 0) return undefined;
  if (
    prefix !== undefined &&
    typeof prefix !== 'string' &&
    !(prefix instanceof Uint8Array || prefix instanceof RawText)
  )
    throw wrongType('a prefix', 'a string or bytes', prefix);
  const match = withAffinities(image, partsOf(options.match ?? []));
  if (match.length === partCount(image) && (prefix ?? options.from ?? options.to) !== undefined) {
    throw invalid(
      `${option('match')} fixes every part of the key, so no part is left for a prefix or a bound`,
    );
  }
  const range = prefix === undefined ? matchRange(image, match) : prefixRange(image, match, prefix);
  if (!range) return undefined;

  // Each bound narrows the range from its side: `inwards` is the sign of the keys that it lets through.
  for (const [side, inwards] of [
    ['from', 1],
    ['to', -1],
  ] as const) {
    if (options[side] === undefined) continue;
    const stored = storedParts(image, withAffinities(image, [...match, ...partsOf(options[side])]));
    if (typeof stored === 'number' && stored * inwards > 0) return undefined;
    if (typeof stored === 'number') continue;
    const [bound, earlier] = [image.order.sortForm(stored), range[side]];
    if (!earlier || compareBytes(bound, 0, bound.length, earlier, 0, earlier.length) * inwards > 0)
      range[side] = bound;
  }
  return { ...range, reverse: options.reverse, distinct: options.distinct };
}
