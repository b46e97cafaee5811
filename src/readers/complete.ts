/** The best keys that start with a prefix: from a stored list, or else from the leaves that hold them. */
import { corruptPage, requireInteger } from '../errors.js';
import { BitReader } from '../format/bits.js';
import { copy, sharedLength, u32, varint, varintSize } from '../format/bytes.js';
import { Cell } from '../format/cells.js';
import type { AnyEntry, AnyKey, Key } from '../format/datum.js';
import * as ranking from '../format/ranking.js';
import { FIRST_CHILD_AT, LEVEL_AT } from '../format/spec.js';
import type { Image } from './image.js';
import { FIRST_CELL } from './leaf-cursor.js';
import { type ReadTask, visit } from './queries.js';
import { partsOf } from './query-key.js';
import { type Range, rangeOf, type ScanOptions } from './range.js';

const { LIST_LENGTH, MOST_UNLISTED_LEAVES, NULL_SCORE, readRank, SKIPPED } = ranking;

export interface Completion<K = Key> {
  key: K;
  /** The greatest score of this spelling. It is null where that is NULL, or the layout has no scores. */
  score: bigint | number | null;
}

type PrefixRange = Range & { from: Uint8Array };

interface Candidate {
  stored: Uint8Array;
  pageNumber: number;
  isPrefix: boolean;
  rank: ranking.Rank;
}

/** The best of the keys that are offered, which must come in key order. */
class Best {
  private readonly candidates: Candidate[] = [];
  /** A later key that is not the prefix itself needs more than this. */
  private floor: ranking.Rank = SKIPPED;
  private isPastPrefix: boolean = false;

  constructor(
    private readonly image: Image,
    private readonly range: PrefixRange,
    private readonly count: number,
  ) {}

  /** Leaves out a key that is before the range. */
  offer(keys: Uint8Array, start: number, end: number, rank: ranking.Rank, pageNumber: number): void {
    const { from, accepts } = this.range;
    if (rank <= (this.isPastPrefix ? this.floor : SKIPPED)) return;
    const side = this.isPastPrefix
      ? 1
      : this.image.order.compareWithForm(keys, start, end, from, from.length);
    if (side < 0) return;
    this.isPastPrefix = side > 0;
    const stored = keys.slice(start, end);
    if (accepts && !accepts(stored, stored.length)) return;
    if (this.candidates.push({ stored, pageNumber, isPrefix: side === 0, rank }) < 2 * this.count) return;
    const last = this.trimmed()[this.count - 1];
    this.floor = last.isPrefix ? Infinity : last.rank;
  }

  /** The sort is stable, so ties stay in key order. */
  trimmed(): Candidate[] {
    const { candidates } = this;
    candidates.sort(
      (a, b) => Number(b.isPrefix) - Number(a.isPrefix) || (a.rank > b.rank ? -1 : +(a.rank < b.rank)),
    );
    candidates.splice(this.count);
    return candidates;
  }
}

/** The leaf that a search for a sort form reaches, or without a form the last leaf. It reads only interior pages. */
function* leafFor(image: Image, form: Uint8Array | undefined, countsEqual: boolean): ReadTask<number> {
  let number = image.header.rootPage;
  for (let level = image.header.levels - 1; level > 0; level--) {
    const page = yield* pageOn(level, number);
    const child = form ? image.guidesBefore(page, form, form.length, countsEqual) : image.guideCount(page);
    number = u32(page, FIRST_CHILD_AT) + child;
  }
  return number;
}

function* pageOn(level: number, number: number): ReadTask<Uint8Array> {
  const page = yield { page: number, level, until: number };
  if (page[LEVEL_AT] !== level) throw corruptPage(number, 'it is on the wrong level');
  return page;
}

function* spansManyLeaves(image: Image, { from, to }: PrefixRange): ReadTask<boolean> {
  const first = yield* leafFor(image, from, image.header.guides !== 'word');
  return (yield* leafFor(image, to, false)) - first >= MOST_UNLISTED_LEAVES;
}

/** Offers the keys of one entry of a list, whose cells start at `at` of its blob. */
function offerListed(
  image: Image,
  listKey: Uint8Array,
  blob: Uint8Array,
  at: number,
  number: number,
  best: Best,
): void {
  const [cell, bits, key] = [new Cell(), new BitReader(), new Uint8Array(image.header.longestKey)];
  key.set(listKey);
  for (let { length } = listKey; at < blob.length;) {
    cell.readLeaf(blob, at);
    const rank = readRank(bits.open(blob, 8 * cell.keyEnd), image.tables.ranking!);
    const isValid = cell.shared <= length && rank !== Infinity && bits.at <= 8 * blob.length;
    length = cell.shared + cell.keyEnd - cell.keyStart;
    if (!isValid || length > key.length) throw corruptPage(number, 'a list is malformed');
    copy(blob, cell.keyStart, cell.keyEnd, key, cell.shared);
    best.offer(key, 0, length, rank, number);
    at = Math.ceil(bits.at / 8);
  }
}

/** Offers the keys of the prefix's list, and returns whether it has one. */
function* offerList(image: Image, lists: Image, form: Uint8Array, best: Best): ReadTask<boolean> {
  const cursor = lists.newCursor();
  for (
    let number = yield* leafFor(lists, form, true), isFound = false;
    number < lists.header.pages;
    number++
  ) {
    const page = yield* pageOn(0, number);
    for (cursor.seek(page, number, FIRST_CELL); cursor.next();) {
      const key = cursor.key.subarray(0, cursor.length);
      if (lists.order.compareWithForm(key, 0, key.length, form, form.length) < 0) continue;
      const found = lists.found(key, 0, key.length, page, number, cursor.valueAt);
      const blob = lists.values.overflowOf(found) ? null : lists.values.inline(found);
      if (!(blob instanceof Uint8Array)) throw corruptPage(number, 'a list is malformed');
      const head = varint(blob, 0);
      if (sharedLength(key, form) < form.length || form.length < head >> 1) return false;
      isFound = true;
      offerListed(image, key, blob, varintSize(head), number, best);
      if (head % 2 === 0) return true;
    }
    if (!isFound) return false;
  }
  throw corruptPage(lists.header.pages - 1, 'its last list is cut short');
}

function* bestScored(image: Image, range: PrefixRange, count: number): ReadTask<Candidate[]> {
  const best = new Best(image, range, count);
  const { lists } = image;
  const mayBeListed =
    lists && count <= LIST_LENGTH && !range.accepts && (yield* spansManyLeaves(image, range));
  if (mayBeListed && (yield* offerList(image, lists, range.from, best))) return best.trimmed();
  let ranks: ranking.Rank[] = [];
  yield* visit(image, { from: range.from, to: range.to, wholeLeaves: true }, (batch, index) => {
    if (index === 0) ranks = image.ranks(batch.page, batch.pageNumber, batch.firstCell + batch.count);
    best.offer(
      batch.keys,
      batch.keyOffsets[index],
      batch.keyOffsets[index + 1],
      ranks[batch.firstCell + index],
      batch.pageNumber,
    );
    return true;
  });
  return best.trimmed();
}

function* firstSpellings(image: Image, range: Range, count: number): ReadTask<Candidate[]> {
  const found: Candidate[] = [];
  yield* visit(image, { ...range, distinct: 'spellings' }, ({ keys, keyOffsets, pageNumber }, index) => {
    const stored = keys.slice(keyOffsets[index], keyOffsets[index + 1]);
    return found.push({ stored, pageNumber, isPrefix: false, rank: NULL_SCORE }) < count;
  });
  return found;
}

/** For a composite key, `prefix` may be an array: whole parts, and then the start of the next. */
export function* complete<K extends AnyEntry['key']>(
  image: Image,
  prefix: AnyKey,
  count: number = LIST_LENGTH,
): ReadTask<Completion<K>[]> {
  requireInteger('the number of completions', count, 0);
  const parts = partsOf(prefix);
  const range = rangeOf(image, {
    match: parts.slice(0, -1),
    prefix: (parts.at(-1) ?? null) as ScanOptions['prefix'],
  });
  if (!range || count === 0) return [];
  const coding = image.tables.ranking;
  const found = yield* (coding ? bestScored : firstSpellings)(image, range as PrefixRange, count);
  return found.map(({ stored, pageNumber, rank }) => ({
    key: image.found(stored, 0, stored.length, stored, pageNumber, 0).key as K,
    score: coding ? ranking.scoreOf(rank, coding) : null,
  }));
}
