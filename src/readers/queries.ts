/** The searches that take one walk over a range, or several. */
import { requireInteger } from '../errors.js';
import { sharedLength } from '../format/bytes.js';
import { encodeParts } from '../format/composite-key.js';
import type { AnyKey } from '../format/datum.js';
import { TEXT_TAG } from '../format/number-key.js';
import { SPELLINGS, spellingOf } from '../format/spelling.js';
import { Batch } from './batch.js';
import type { Image } from './image.js';
import { partsOf, storedKey, withAffinities } from './query-key.js';
import { justAfter, type Range, rangeOfForm } from './range.js';
import { type PageRequest, walkRange } from './range-walk.js';
import type { Found } from './values.js';

/** Yields each page that it needs, is given that page's bytes, and returns its result. */
export type ReadTask<T = Found[]> = Generator<PageRequest, T, Uint8Array>;

const areEqual = (a: Uint8Array, b: Uint8Array): boolean =>
  a.length === b.length && sharedLength(a, b) === a.length;

/** Gives `take` each entry of a range, until it returns false. */
export function* visit(
  image: Image,
  range: Range,
  take: (batch: Batch, index: number) => boolean,
): ReadTask<void> {
  const walk = walkRange(image, range);
  for (let step = walk.next(); !step.done;) {
    const { value } = step;
    if (value instanceof Batch) {
      for (let place = 0; place < value.count; place++) if (!take(value, value.indexOf(place))) return;
    }
    step = value instanceof Batch ? walk.next() : walk.next(yield value);
  }
}

function* underForm(image: Image, form: Uint8Array): ReadTask {
  const found: Found[] = [];
  yield* visit(image, rangeOfForm(form), (batch, index) => found.push(batch.found(index)) > 0);
  return found;
}

/** Under the Unicode collation, puts equal keys in the order of how close their spelling is to the query's. */
export function bySpelling(image: Image, found: Found[], query: Uint8Array, isPrefix?: boolean): Found[] {
  if (!image.order.folds || found.length < 2) return found;
  const spellings = found.map(({ stored }) => spellingOf(stored!, query, isPrefix));
  return Object.values(SPELLINGS).flatMap((spelling) => found.filter((_, i) => spellings[i] === spelling));
}

/** The entries under a stored key, however many pages they span. */
export function* entriesUnder(image: Image, key: Uint8Array): ReadTask {
  return bySpelling(image, yield* underForm(image, image.order.sortForm(key)), key);
}

/** Only the entry that a lookup gives first, in the memory of one, however many have the key. */
function* firstUnderForm(image: Image, form: Uint8Array, query: Uint8Array, isPrefix?: boolean): ReadTask {
  let [found, closest]: [Found[], number] = [[], Infinity];
  yield* visit(image, rangeOfForm(form), (batch, index) => {
    const entry = batch.found(index);
    const spelling = image.order.folds ? spellingOf(entry.stored!, query, isPrefix) : SPELLINGS.exact;
    if (spelling < closest) [found, closest] = [[entry], spelling];
    return closest > SPELLINGS.exact;
  });
  return found;
}

export function* firstUnder(image: Image, key: AnyKey): ReadTask {
  const stored = storedKey(image, key);
  return typeof stored === 'number' ? [] : yield* firstUnderForm(image, image.order.sortForm(stored), stored);
}

/** The entries of a range's first `count` distinct keys, not counting one whose form is `uncounted`. */
function* firstKeys(image: Image, range: Range, count: number, uncounted?: Uint8Array): ReadTask {
  const found: Found[] = [];
  let last = uncounted;
  yield* visit(image, range, (batch, index) => {
    const form = batch.sortForm(index);
    if (!(last && areEqual(form, last)) && count-- === 0) return false;
    last = form;
    return found.push(batch.found(index)) > 0;
  });
  return found;
}

export function* near(image: Image, key: AnyKey, count: number): ReadTask {
  requireInteger('the number of keys on either side', count, 0);
  const stored = storedKey(image, key);
  if (typeof stored === 'number') {
    const found = yield* firstKeys(image, { reverse: stored > 0 }, count);
    return stored > 0 ? found.reverse() : found;
  }
  const form = image.order.sortForm(stored);
  const before = count > 0 ? yield* firstKeys(image, { to: form, reverse: true }, count) : [];
  return before.reverse().concat(yield* firstKeys(image, { from: form }, count, form));
}

/** The bytes of a key's sort form that come before its last part. */
export function lastPartAt(image: Image, key: AnyKey): number {
  const leading = withAffinities(image, partsOf(key)).slice(0, -1);
  return image.order.sortForm(encodeParts(leading, image.info.keyParts)).length;
}

/** The least that a key must share with this one to count as its prefix: the parts before the last, and a tag. */
function leastShared(image: Image, key: AnyKey, form: Uint8Array): number {
  if (image.info.keyType === 'text' || image.info.keyType === 'blob') return 0;
  const tagAt = lastPartAt(image, key);
  return form[tagAt] >= TEXT_TAG ? tagAt + 1 : form.length;
}

export function* longestPrefix(image: Image, key: AnyKey, onlyFirst?: boolean): ReadTask {
  const stored = storedKey(image, key);
  if (typeof stored === 'number') return [];
  const whole = image.order.sortForm(stored);
  const least = leastShared(image, key, whole);
  // If the greatest key up to the query is no prefix of it, none is that is longer than what the two share.
  for (let length = whole.length; length >= least;) {
    let greatest: Uint8Array | undefined;
    yield* visit(image, { to: justAfter(whole.subarray(0, length)), reverse: true }, (batch, index) => {
      greatest = batch.sortForm(index);
      return false;
    });
    if (!greatest) break;
    const shared = sharedLength(greatest, whole);
    if (shared === greatest.length && shared >= least)
      return onlyFirst
        ? yield* firstUnderForm(image, greatest, stored, true)
        : bySpelling(image, yield* underForm(image, greatest), stored, true);
    // The bound keeps a damaged tree, whose keys are out of order, from making the search endless.
    length = Math.min(shared, length - 1);
  }
  return [];
}
