/** From the options of a scan to bounds on sort forms. */
import { type OptionKinds, wrongType } from '../arguments.js';
import { invalid, requireInteger } from '../errors.js';
import { compareArrays, joinBytes, sharedLength } from '../format/bytes.js';
import { SPACE } from '../format/key-order.js';
import { type AnyKey, type Key, RawText, type Value } from '../format/datum.js';
import { foldCase } from '../format/fold.js';
import { encodeKey } from '../format/keys.js';
import { option } from '../messages.js';
import { NULL_TAG, TEXT_TAG } from '../format/number-key.js';
import { Glob } from './glob/glob.js';
import type { Image } from './image.js';
import { partCount, partsOf, storedParts, withAffinities } from './query-key.js';

export interface ScanOptions {
  /** Only keys whose leading parts are these. `prefix`, `glob`, `from` and `to` then apply to the parts after them. */
  match?: readonly Value[];
  /** Only text (or, given bytes, blobs) that starts with this, apart from what the collation ignores. */
  prefix?: string | Uint8Array | RawText;
  /** Only keys that match this pattern of SQLite's GLOB, once both are folded by the collation. */
  glob?: string;
  /** The least key included. For a composite key, its next part or an array of its next parts. */
  from?: AnyKey;
  /** The least key not included. */
  to?: AnyKey;
  reverse?: boolean;
  limit?: number;
  /**
   * Of keys that are equal under the collation, however they are spelled, only the entry that the scan meets first. In
   * reverse that is their last. The others' values are not read.
   */
  distinct?: boolean;
  /** The same for each spelling, so that `Polish` and `polish` both come once. It overrides `distinct`. */
  distinctSpellings?: boolean;
  /** Read no value, and give null for each. */
  keysOnly?: boolean;
}

export const SCAN_KINDS: OptionKinds<ScanOptions> = {
  ...{ match: 'any', prefix: 'any', glob: 'any', from: 'any', to: 'any' },
  ...{ reverse: 'any', limit: 'any', distinct: 'any', distinctSpellings: 'any', keysOnly: 'any' },
} as const;

/** The keys whose sort forms are from `from` up to, but not including, `to`. */
export interface Range {
  from?: Uint8Array;
  to?: Uint8Array;
  /** A test for the stored keys between the bounds. */
  accepts?: (key: Uint8Array, length: number) => boolean;
  reverse?: boolean;
  distinct?: 'keys' | 'spellings';
  /** A range to walk after this one. */
  next?: Range;
  /** Gives also the keys before `from` in its leaf. */
  wholeLeaves?: boolean;
}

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

/** The keys that are in both ranges. */
function intersection(a: Range, b: Range): Range {
  const inner = (x: Uint8Array | undefined, y: Uint8Array | undefined, inwards: number): typeof x =>
    x && y && compareArrays(y, x) * inwards > 0 ? y : (x ?? y);
  const [first, second] = [a.accepts, b.accepts];
  const accepts: Range['accepts'] =
    first && second ? (key, length) => first(key, length) && second(key, length) : (first ?? second);
  return { ...a, from: inner(a.from, b.from, 1), to: inner(a.to, b.to, -1), accepts };
}

/**
 * Where the keys that match a pattern lie, in key order: among the numbers, and among the text with its start. As in
 * SQLite, no blob or NULL matches.
 */
function globRanges(image: Image, match: Value[], pattern: string): Range[] {
  const { header, tables, order } = image;
  const glob = Glob.of(pattern, order, (tables.parts[match.length] ?? header).collation);
  const text = glob && prefixRange(image, match, glob.start);
  if (!text) return [];
  if (header.keyType === 'text')
    return [{ ...text, accepts: (key, length) => glob.matchesText(key, length) }];
  const accepts: Range['accepts'] = (key, length) =>
    glob.matches(partsOf(order.decode(key, 0, length) ?? [])[match.length] ?? '');
  const leading = matchRange(image, match)!.from ?? new Uint8Array(0);
  const numbers = { from: joinBytes(leading, [NULL_TAG + 1]), to: joinBytes(leading, [TEXT_TAG]) };
  return (glob.mayMatchNumbers ? [numbers, text] : [text]).map((range) => ({ ...range, accepts }));
}

/** The range of a scan, or nothing if it is sure to be empty. */
export function rangeOf(image: Image, options: ScanOptions): Range | undefined {
  const { prefix, limit, reverse } = options;
  const glob = options.glob ?? undefined;
  if (limit !== undefined && requireInteger('the limit', limit, 0) === 0) return undefined;
  if (
    prefix !== undefined &&
    typeof prefix !== 'string' &&
    !(prefix instanceof Uint8Array || prefix instanceof RawText)
  )
    throw wrongType('a prefix', 'a string or bytes', prefix);
  if (glob !== undefined && typeof glob !== 'string') throw wrongType('a pattern', 'a string', glob);
  const match = withAffinities(image, partsOf(options.match ?? []));
  if (match.length === partCount(image) && (prefix ?? glob ?? options.from ?? options.to) !== undefined) {
    throw invalid(
      `${option('match')} fixes every part of the key, so no part is left for a prefix, a pattern or a bound`,
    );
  }
  let range = prefix === undefined ? matchRange(image, match) : prefixRange(image, match, prefix);
  if (!range) return undefined;

  // Each bound narrows the range from its side: `inwards` is the sign of the keys that it lets through.
  for (const [side, inwards] of [
    ['from', 1],
    ['to', -1],
  ] as const) {
    if (options[side] === undefined) continue;
    const stored = storedParts(image, withAffinities(image, [...match, ...partsOf(options[side])]));
    if (typeof stored === 'number' && stored * inwards > 0) return undefined;
    if (typeof stored !== 'number') range = intersection(range, { [side]: image.order.sortForm(stored) });
  }
  const distinct = options.distinctSpellings ? 'spellings' : options.distinct ? 'keys' : undefined;
  const whole: Range = { ...range, reverse, distinct };
  if (glob === undefined) return whole;
  const ranges = globRanges(image, match, glob).map((one) => intersection(whole, one));
  if (reverse) ranges.reverse();
  return ranges[0] && { ...ranges[0], next: ranges[1] };
}
