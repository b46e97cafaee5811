/**
 * The keys nearest to a word in spelling, from a bounded number of leaves and with no index of their own. It reads the
 * leaves where a key one edit away would lie, the likeliest first, and ranks every key in them. docs/suggestions.md has
 * the method. The C reader takes the same steps, so a change here is a change there.
 */
import { validateOptions } from '../arguments.js';
import { requireInteger } from '../errors.js';
import { compareArrays, compareBytes } from '../format/bytes.js';
import type { AnyKey, Key } from '../format/datum.js';
import { TEXT_TAG } from '../format/number-key.js';
import { Batch } from './batch.js';
import type { Image } from './image.js';
import { charactersOf, costFrom, editsIn, formOf, MOST_EDITS, unlikeness } from './nearness.js';
import { lastPartAt, type ReadTask } from './queries.js';
import { storedKey } from './query-key.js';
import { walkRange } from './range-walk.js';

export interface Suggestion<K = Key> {
  /** As it is stored. Of equal keys, only the spelling nearest to the word is suggested. */
  key: K;
  /** 0 to 2: the characters to insert, delete or replace, and the neighbours to swap, once both are folded. */
  distance: number;
}

export interface SuggestOptions {
  /** The most leaves to read; 16 by default. */
  leaves?: number;
}

const DEFAULT_LEAVES = 16;
/** Edits are tried at no more places than this, so that the time stays linear in the length of the keys. */
const MOST_PLACES = 32;
/** A character of three bytes or more is of a large alphabet, such as kana, where the leaves run out early. */
const LARGE_ALPHABET = 0x10000;
/** There, every second character that is this close in code is tried early. They are alike in sound or in shape. */
const NEIGHBOURS = 4;
/** The whole of a word this short is the start of many keys, whose leaves would leave none for a swap. */
const SHORT_WORD = 4;
/** They are often typed for one another. */
const VOWELS = Array.from('aeiou', (vowel) => vowel.charCodeAt(0));

interface Candidate {
  key: unknown;
  form: Uint8Array;
  cost: number;
  /** In characters: the key's length, and how much of it is the word's start. */
  length: number;
  shared: number;
  unlikeness: number;
}

/** The commonest typing error is to leave a letter out, so of two keys that cost the same the longer comes first. */
const compareCandidates = (a: Candidate, b: Candidate): number =>
  a.cost - b.cost || b.length - a.length || b.shared - a.shared || compareArrays(a.form, b.form);

class Suggester {
  /** By sort form. */
  private readonly near: Map<string, Candidate> = new Map();
  private readonly visited: Set<number> = new Set();
  /** The key met last, and how many characters it shares with the word's start; the same for the first key met. */
  private readonly form: Uint8Array;
  private formLength: number = 0;
  private key: number[] = [];
  private shared: number = 0;
  private firstShared: number | undefined;

  constructor(
    private readonly image: Image,
    /** The word as it would be stored, and the characters of its sort form. */
    private readonly typed: Uint8Array,
    private readonly word: number[],
    /** The characters that no edit touches: a tag, and the parts before the last. */
    private readonly fixed: number,
    private readonly leaves: number,
  ) {
    this.form = new Uint8Array(image.order.roomFor(image.header.longestKey));
  }

  *search(): ReadTask<void> {
    const { word, fixed } = this;
    yield* this.visit(formOf(word));
    // An edit further on leaves the word between this leaf's first key and its last.
    const last = Math.max(this.firstShared ?? 0, this.shared);
    // The edits that lead to few leaves are tried a place or two early, before those that may use them all up.
    const swapsEarlyBy = word.length - fixed <= SHORT_WORD ? 2 : 1;
    for (let at = Math.min(last + swapsEarlyBy, word.length); at >= fixed && at > last - MOST_PLACES; at--) {
      const pair = at - swapsEarlyBy;
      if (pair >= fixed && pair + 1 < word.length)
        yield* this.visit(this.edited(pair, 2, word[pair + 1], word[pair]));
      if (at > last + 1) continue;
      if (at > fixed) yield* this.tryLikelyEdits(at - 1);
      if (at > fixed && VOWELS.includes(word[at]))
        for (const vowel of VOWELS) yield* this.visit(this.edited(at, 1, vowel));
      for (const removed of word[at] >= LARGE_ALPHABET ? [1, 0] : [0, 1])
        if (at + removed <= word.length) yield* this.tryCharacters(at, removed);
    }
    yield* this.visit(this.edited(fixed, word.length), true);
  }

  best(count: number): Suggestion<unknown>[] {
    return [...this.near.values()]
      .sort(compareCandidates)
      .slice(0, count)
      .map(({ key, cost }) => ({ key, distance: editsIn(cost) }));
  }

  private edited(at: number, removed: number, ...added: number[]): Uint8Array {
    return formOf(this.word.toSpliced(at, removed, ...added));
  }

  /** Whether the key met last is at or after a sort form. */
  private hasReached(target: Uint8Array): boolean {
    return compareBytes(this.form, 0, this.formLength, target, 0, target.length) >= 0;
  }

  /** Visits the leaves for a character's deletion and, in a large alphabet, for its neighbours in its place. */
  private *tryLikelyEdits(at: number): ReadTask<void> {
    const own = this.word[at];
    yield* this.visit(this.edited(at, 1));
    for (let other = own - NEIGHBOURS; own >= LARGE_ALPHABET && other <= own + NEIGHBOURS; other += 2)
      if (other !== own) yield* this.visit(this.edited(at, 1, other));
  }

  /** Visits the leaves for each character that could take the place of `removed` ones, as the last key of each shows. */
  private *tryCharacters(at: number, removed: number): ReadTask<void> {
    let target = this.edited(at, this.word.length);
    while ((yield* this.visit(target)) && this.shared >= at) {
      const next = this.key[at] ?? 0;
      target = this.edited(at, removed, next);
      if (this.hasReached(target)) target = this.edited(at, removed, next + 1);
      if (this.hasReached(target)) return;
    }
  }

  /**
   * Ranks the whole leaf of the first key that is not below `target`, with the guide word after it; under `goesOn`, the
   * later leaves too. False if the keys, or the leaves allowed, have run out.
   */
  private *visit(target: Uint8Array, goesOn?: boolean): ReadTask<boolean> {
    const walk = walkRange(this.image, { from: target, wholeLeaves: true });
    let [hasReached, isKnown] = [false, false];
    for (let step = walk.next(); !step.done;) {
      const { value } = step;
      if (value instanceof Batch) {
        for (let index = 0; index < value.count; index++)
          if (!isKnown || index === value.count - 1) this.rank(value, index);
        hasReached = value.count > 0 && this.hasReached(target);
        step = walk.next();
        continue;
      }
      if (hasReached && !(goesOn && this.shared >= this.fixed)) return true;
      if (this.visited.size === this.leaves) break;
      isKnown = this.visited.has(value.page);
      if (value.level === 0) this.visited.add(value.page);
      step = walk.next(yield goesOn ? value : { ...value, until: value.page });
    }
    return false;
  }

  private rank(batch: Batch, index: number): void {
    const { word, form, image } = this;
    const [start, end] = [batch.keyOffsets[index], batch.keyOffsets[index + 1]];
    this.formLength = image.order.putSortForm(batch.keys, start, end, form, 0);
    const key = (this.key = charactersOf(form, this.formLength, word.length + MOST_EDITS + 1));
    let shared = 0;
    while (shared < word.length && word[shared] === key[shared]) shared++;
    this.shared = shared;
    this.firstShared ??= shared;
    const cost = shared < this.fixed ? Infinity : costFrom(word, shared, key, shared, MOST_EDITS);
    if (cost === Infinity) return;
    const [name, own] = [String(key), unlikeness(batch.keys.subarray(start, end), this.typed)];
    if (own >= (this.near.get(name)?.unlikeness ?? Infinity)) return;
    this.near.set(name, {
      ...{ key: batch.found(index).key, form: form.slice(0, this.formLength) },
      ...{ cost, length: key.length, shared, unlikeness: own },
    });
  }
}

/** Only text has a spelling: in a composite key, that of the last part. */
export function* suggest<K>(
  image: Image,
  word: AnyKey,
  count: number,
  options: SuggestOptions = {},
): ReadTask<Suggestion<K>[]> {
  requireInteger('the number of suggestions', count, 0);
  const given = validateOptions(options, { leaves: 'any' }).leaves;
  const leaves = requireInteger('the number of leaves', given ?? DEFAULT_LEAVES, 1);
  const stored = storedKey(image, word);
  if (typeof stored === 'number' || image.info.keyType === 'blob' || count === 0) return [];
  const form = image.order.sortForm(stored);
  const fixed = form.subarray(0, image.info.keyType === 'text' ? 0 : lastPartAt(image, word) + 1);
  if (fixed.length > 0 && fixed.at(-1) !== TEXT_TAG) return [];
  const suggester = new Suggester(image, stored, charactersOf(form), charactersOf(fixed).length, leaves);
  yield* suggester.search();
  return suggester.best(count) as Suggestion<K>[];
}
