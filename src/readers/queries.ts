/** The questions that take a walk or several. Each asks for pages by yielding, and returns its entries. */
import { requireInteger } from '../errors.js';
import { sharedLength } from '../format/bytes.js';
import { encodeParts } from '../format/composite-key.js';
import type { AnyKey } from '../format/datum.js';
import { TEXT_TAG } from '../format/number-key.js';
import { Batch } from './batch.js';
import type { Image } from './image.js';
import { partsOf, storedKey, withAffinities } from './query-key.js';
import { justAfter, type Range, rangeOfForm } from './range.js';
import { type PageRequest, walkRange } from './range-walk.js';
import type { Found } from './values.js';

export type Query<T = Found[]> = Generator<PageRequest, T, Uint8Array>;

const startsWith = (bytes: Uint8Array, start: Uint8Array): boolean =>
  sharedLength(bytes, start) === start.length;
const areEqual = (a: Uint8Array, b: Uint8Array): boolean => a.length === b.length && startsWith(a, b);

/** Gives `take` each entry of a range, until it returns false. */
export function* visit(
  image: Image,
  range: Range,
  take: (batch: Batch, index: number) => boolean,
): Query<void> {
  const walk = walkRange(image, range);
  for (let step = walk.next(); !step.done;) {
    const { value } = step;
    if (value instanceof Batch) {
      for (let place = 0; place < value.count; place++) if (!take(value, value.indexOf(place))) return;
    }
    step = value instanceof Batch ? walk.next() : walk.next(yield value);
  }
}

function* underForm(image: Image, form: Uint8Array): Query {
  const found: Found[] = [];
  yield* visit(image, rangeOfForm(form), (batch, index) => found.push(batch.found(index)) > 0);
  return found;
}

function firstThose(found: Found[], isExact: (stored: Uint8Array) => boolean): Found[] {
  return [
    ...found.filter(({ stored }) => isExact(stored!)),
    ...found.filter(({ stored }) => !isExact(stored!)),
  ];
}

/** Under the Unicode collation, the entries that are spelled as `key` is come before the others. */
export function exactFirst(image: Image, found: Found[], key: Uint8Array): Found[] {
  return image.order.folds && found.length > 1 ? firstThose(found, (stored) => areEqual(stored, key)) : found;
}

/** The entries under a stored key, however many pages they span. */
export function* entriesUnder(image: Image, key: Uint8Array): Query {
  return exactFirst(image, yield* underForm(image, image.order.sortForm(key)), key);
}

/** The entries of a range's first `count` distinct keys, not counting one whose form is `uncounted`. */
function* firstKeys(image: Image, range: Range, count: number, uncounted?: Uint8Array): Query {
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

export function* near(image: Image, key: AnyKey, count: number): Query {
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

/** The least that a key must share with this one to count as its prefix: the parts before the last, and a tag. */
function leastShared(image: Image, key: AnyKey, form: Uint8Array): number {
  const { keyType, keyParts } = image.info;
  if (keyType === 'text' || keyType === 'blob') return 0;
  const leading = image.order.sortForm(
    encodeParts(withAffinities(image, partsOf(key)).slice(0, -1), keyParts),
  );
  return form[leading.length] >= TEXT_TAG ? leading.length + 1 : form.length;
}

export function* longestPrefix(image: Image, key: AnyKey): Query {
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
    if (shared === greatest.length && shared >= least) {
      const found = yield* underForm(image, greatest);
      return image.order.folds ? firstThose(found, (spelling) => startsWith(stored, spelling)) : found;
    }
    // The bound keeps a damaged tree, whose keys are out of order, from holding the search up.
    length = Math.min(shared, length - 1);
  }
  return [];
}
