/** Finds the words that are equal under a collation, by a hash table of their sort forms. */
import { makeFoldTable } from '../../entries/fold-table.js';
import { nonAsciiCharacters } from '../../entries/sort-forms.js';
import { KeyOrder } from '../../format/key-order.js';
import type { Collation } from '../../format/spec.js';
import { type Spelling, withoutRepeats } from './repeats.js';
import type { Words } from './words.js';

const NONE = 0xffffffff;

export class EqualWords {
  /** It knows the words that there were when it was made: this many. */
  readonly count: number;
  private readonly order: KeyOrder;
  /** The first word of each bucket, and after each word the next of its bucket, in the source's order. */
  private readonly first: Uint32Array;
  private readonly next: Uint32Array;
  private form: Buffer = Buffer.alloc(0);

  constructor(
    readonly words: Words,
    collation: Collation,
  ) {
    const { count, bytes, offsets, others } = words;
    this.count = count;
    const foldTable =
      collation === 'unicode' ? makeFoldTable(nonAsciiCharacters({ ...words, keyType: 'text' })) : undefined;
    this.order = new KeyOrder('text', collation, [], foldTable);
    this.first = new Uint32Array(count + 1).fill(NONE);
    this.next = new Uint32Array(count);
    for (let word = count - 1; word >= 0; word--) {
      if (others.has(word)) continue;
      const bucket = this.bucketOf(bytes, offsets[word], offsets[word + 1]);
      this.next[word] = this.first[bucket];
      this.first[bucket] = word;
    }
  }

  equalTo(text: Buffer): number[] {
    const { words, order } = this;
    const isEqual = (other: Buffer): boolean => text.equals(other) || order.compareKeys(text, other) === 0;
    return this.wordsIn(this.bucketOf(text, 0, text.length)).filter((word) => isEqual(words.text(word)));
  }

  /** The words to make entries of, in order, so that a lookup gives an article once. */
  withoutRepeats(): Uint32Array {
    const { words, next } = this;
    const [articles, chosen] = [words.values, words.all()];
    // For each article, the last bucket in which it was met. Only a bucket that has one twice needs a closer look.
    const metIn = new Uint32Array(articles.reduce((most, article) => Math.max(most, article)) + 1).fill(NONE);
    this.first.forEach((head, bucket) => {
      let repeats = false;
      for (let word = head; word !== NONE; word = next[word]) {
        repeats ||= metIn[articles[word]] === bucket;
        metIn[articles[word]] = bucket;
      }
      if (!repeats) return;
      const byForm = new Map<string, (Spelling & { word: number })[]>();
      for (const word of this.wordsIn(bucket)) {
        const text = words.text(word);
        const length = this.putForm(text, 0, text.length);
        const form = this.form.toString('latin1', 0, length);
        if (!byForm.has(form)) byForm.set(form, []);
        byForm.get(form)!.push({ word, text: text.toString(), article: articles[word] });
      }
      for (const equal of byForm.values()) {
        const kept = withoutRepeats(equal);
        equal.forEach(({ word }, i) => (chosen[word] = kept[i]?.word ?? NONE));
      }
    });
    let count = 0;
    for (const word of chosen) if (word !== NONE) chosen[count++] = word;
    return chosen.subarray(0, count);
  }

  private wordsIn(bucket: number): number[] {
    const words: number[] = [];
    for (let word = this.first[bucket]; word !== NONE; word = this.next[word]) words.push(word);
    return words;
  }

  /** Returns the length of the sort form, which it leaves in `form`. */
  private putForm(bytes: Uint8Array, start: number, end: number): number {
    const room = this.order.roomFor(end - start);
    if (room > this.form.length) this.form = Buffer.alloc(2 * room);
    return this.order.putSortForm(bytes, start, end, this.form, 0);
  }

  /** By FNV-1a. */
  private bucketOf(bytes: Uint8Array, start: number, end: number): number {
    const length = this.putForm(bytes, start, end);
    let hash = 0x811c9dc5;
    for (let at = 0; at < length; at++) hash = Math.imul(hash ^ this.form[at], 0x1000193);
    return (hash >>> 1) % this.first.length;
  }
}
