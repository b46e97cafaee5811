/**
 * The keys nearest to a word in spelling, from a bounded number of leaves and with no index of their own. It reads the
 * leaves where a key one edit away would lie, the likeliest first, and ranks every key in them. docs/suggestions.md has
 * the method. The C reader takes the same steps, so a change here is a change there.
 */
import { validateOptions } from '../arguments.js';
import { requireInteger } from '../errors.js';
import { compareBytes } from '../format/bytes.js';
import type { AnyKey, Key } from '../format/datum.js';
import { TEXT_TAG } from '../format/number-key.js';
import { Batch } from './batch.js';
import type { Image } from './image.js';
import { lastPartAt, type ReadTask } from './queries.js';
import { storedKey } from './query-key.js';
import { walkRange } from './range-walk.js';

export interface Suggestion<K = Key> {
  /** As it is stored. Equal keys are suggested once. */
  key: K;
  /** 0 to 2: the characters to insert, delete or replace, and the neighbours to swap, once both are folded. */
  distance: number;
}

export interface SuggestOptions {
  /** The most leaves to read; 16 by default. */
  leaves?: number;
}

const DEFAULT_LEAVES = 16;
const MOST_EDITS = 2;
/** The characters that each edit takes from the word and from the key. The last is the swap. */
const EDITS = [[1, 1], [1, 0], [0, 1], [2, 2]]; // prettier-ignore

/** A sort form's characters, each as the number that its bytes spell. A byte that starts none stands alone. */
function charactersOf(form: Uint8Array): number[] {
  const characters: number[] = [];
  for (const byte of form) {
    const last = characters.length - 1;
    const continues = byte >> 6 === 2 && last >= 0 && characters[last] >= 0xc0 && characters[last] < 2 ** 24;
    if (continues) characters[last] = 256 * characters[last] + byte;
    else characters.push(byte);
  }
  return characters;
}

function formOf(characters: number[]): Uint8Array {
  const bytesOf = (rest: number): number[] => (rest < 256 ? [rest] : [...bytesOf(rest >>> 8), rest & 0xff]);
  return Uint8Array.from(characters.flatMap(bytesOf));
}

/** The fewest edits that turn `word` from `i` on into `key` from `j` on, or more than `most`. */
function distanceFrom(word: number[], i: number, key: number[], j: number, most: number): number {
  for (; word[i] === key[j]; i++, j++) if (i === word.length) return 0;
  let fewest = most + 1;
  if (Math.abs(word.length - i - (key.length - j)) > most || most === 0) return fewest;
  for (const [fromWord, fromKey] of EDITS) {
    if (i + fromWord > word.length || j + fromKey > key.length) continue;
    if (fromWord === 2 && (word[i] !== key[j + 1] || word[i + 1] !== key[j])) continue;
    fewest = Math.min(fewest, 1 + distanceFrom(word, i + fromWord, key, j + fromKey, most - 1));
  }
  return fewest;
}

const compareForms = (a: Uint8Array, b: Uint8Array): number => compareBytes(a, 0, a.length, b, 0, b.length);

interface Candidate extends Suggestion<unknown> {
  form: Uint8Array;
  /** In characters: the key's length, and how much of it is the word's start. */
  length: number;
  shared: number;
}

/** The commonest typing error is to leave a letter out, so of two keys that are as near the longer comes first. */
const compareCandidates = (a: Candidate, b: Candidate): number =>
  a.distance - b.distance || b.length - a.length || b.shared - a.shared || compareForms(a.form, b.form);

class Suggester {
  /** By sort form. */
  private readonly near: Map<string, Candidate> = new Map();
  private readonly visited: Set<number> = new Set();
  /** The key met last, and how many characters it shares with the word's start; the same for the first key met. */
  private form: Uint8Array = new Uint8Array(0);
  private key: number[] = [];
  private shared: number = 0;
  private firstShared: number | undefined;

  constructor(
    private readonly image: Image,
    private readonly word: number[],
    /** The characters that no edit touches: a tag, and the parts before the last. */
    private readonly fixed: number,
    private readonly leaves: number,
  ) {}

  *search(): ReadTask<void> {
    const { word, fixed } = this;
    const edited = (at: number, removed: number, ...added: number[]): Uint8Array =>
      formOf(word.toSpliced(at, removed, ...added));
    yield* this.visit(formOf(word));
    // An edit further on leaves the word between this leaf's first key and its last.
    const last = Math.max(this.firstShared ?? 0, this.shared);
    for (let at = last + 1; at >= fixed; at--) {
      if (at > fixed && at <= word.length) yield* this.visit(edited(at - 1, 1));
      if (at > fixed && at < word.length) yield* this.visit(edited(at - 1, 2, word[at], word[at - 1]));
      for (const removed of [0, 1]) {
        // Each leaf's last key shows the next character that really follows this start.
        let target = edited(at, word.length);
        while (at + removed <= word.length && (yield* this.visit(target)) && this.shared >= at) {
          const next = this.key[at] ?? 0;
          target = edited(at, removed, next);
          if (compareForms(target, this.form) <= 0) target = edited(at, removed, next + 1);
          if (compareForms(target, this.form) <= 0) break;
        }
      }
    }
    yield* this.visit(edited(fixed, word.length), true);
  }

  best(count: number): Suggestion<unknown>[] {
    return [...this.near.values()]
      .sort(compareCandidates)
      .slice(0, count)
      .map(({ key, distance }) => ({ key, distance }));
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
        hasReached = value.count > 0 && compareForms(this.form, target) >= 0;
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
    const { word } = this;
    const form = (this.form = batch.sortForm(index));
    const key = (this.key = charactersOf(form));
    let shared = 0;
    while (shared < word.length && word[shared] === key[shared]) shared++;
    this.shared = shared;
    this.firstShared ??= shared;
    const distance = distanceFrom(word, shared, key, shared, MOST_EDITS);
    if (shared < this.fixed || distance > MOST_EDITS || this.near.has(String(form))) return;
    this.near.set(String(form), { key: batch.found(index).key, distance, form, length: key.length, shared });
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
  const suggester = new Suggester(image, charactersOf(form), charactersOf(fixed).length, leaves);
  yield* suggester.search();
  return suggester.best(count) as Suggestion<K>[];
}
