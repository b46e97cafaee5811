/** Holds a dictionary's words until all are known, so that those which would give one article twice can be left out. */
import { bytesOf, type FieldSink, grown } from '../../entries/fields.js';
import { makeFoldTable } from '../../entries/fold-table.js';
import { LowtreeError } from '../../errors.js';
import { wordView } from '../../format/bytes.js';
import { RawText, type Value } from '../../format/datum.js';
import { codePointAt, Folder, MAX_CODE_POINT, utf8Size } from '../../format/fold.js';
import { type Spelling, withoutRepeats } from './repeats.js';

const NONE = 0xffffffff;
const MAX_BYTES = 2 ** 31;
const FIRST_ROOM = 1 << 10;

/** FNV-1a. */
function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5;
  for (; start < end; start++) hash = Math.imul(hash ^ bytes[start], 0x1000193);
  return hash >>> 0;
}

export class Words implements FieldSink {
  /** The number of the article that the next word leads to. At −1 the word is left out. */
  article: number = 0;
  private count: number = 0;
  private bytes: Buffer = Buffer.alloc(FIRST_ROOM);
  /** Word i is `bytes` from `offsets[i]` up to `offsets[i + 1]`. */
  private offsets: Uint32Array = new Uint32Array(FIRST_ROOM);
  private articles: Uint32Array = new Uint32Array(FIRST_ROOM);
  /** The keys that are not text, which have no bytes here. */
  private readonly others: Map<number, Value> = new Map();

  add(key: Value): void {
    if (typeof key === 'string') return this.addText(Buffer.from(key));
    if (key instanceof RawText) return this.addText(key.bytes);
    if (this.article >= 0) this.others.set(this.count, key);
    this.addText(new Uint8Array(0));
  }

  addInteger(key: number): void {
    this.add(BigInt(key));
  }

  addBytes(isText: boolean, view: DataView, start: number, end: number): void {
    if (isText) this.addText(bytesOf(view, start, end));
    else this.add(bytesOf(view, start, end).slice());
  }

  addText(text: Uint8Array, article: number = this.article): void {
    if (article < 0) return;
    const at = this.offsets[this.count];
    const end = at + text.length;
    if (end > this.bytes.length) this.bytes = Buffer.concat([this.bytes], Math.min(2 * end, MAX_BYTES));
    if (end > MAX_BYTES)
      throw new LowtreeError('limit', 'the words of a dictionary take at most 2 GiB in all');
    if (this.count + 1 === this.offsets.length)
      [this.offsets, this.articles] = [this.offsets, this.articles].map(grown);
    this.bytes.set(text, at);
    this.articles[this.count] = article;
    this.offsets[++this.count] = end;
  }

  /** Returns the article of each key that it sent. `folds` says that lookups will be under the Unicode collation. */
  sendTo(keys: FieldSink, folds: boolean): Uint32Array {
    const { offsets, articles, others } = this;
    const view = wordView(this.bytes);
    const chosen = new Uint32Array(this.count).map((_, word) => word);
    if (folds) this.dropRepeats(chosen);
    let sent = 0;
    for (const word of chosen) {
      if (word === NONE) continue;
      if (others.size > 0 && others.has(word)) keys.add(others.get(word)!);
      else keys.addBytes(true, view, offsets[word], offsets[word + 1]);
      chosen[sent++] = articles[word];
    }
    return chosen.subarray(0, sent);
  }

  private characters(): number[] {
    const met = new Uint8Array(MAX_CODE_POINT + 1);
    const characters: number[] = [];
    for (let at = 0, end = this.offsets[this.count]; at < end;) {
      const code = codePointAt(this.bytes, at, end);
      if (met[code] === 0) characters.push(code);
      met[code] = 1;
      at += utf8Size(code);
    }
    return characters;
  }

  /** The words that are kept of those that fold alike take the first of their places, and NONE the rest. */
  private dropRepeats(chosen: Uint32Array): void {
    const { bytes, offsets, articles, count } = this;
    const folder = new Folder(makeFoldTable(this.characters()));
    let form = Buffer.alloc(0);
    const fold = (word: number): number => {
      const room = folder.growth * (offsets[word + 1] - offsets[word]);
      if (room > form.length) form = Buffer.alloc(2 * room);
      return folder.fold(bytes, offsets[word], offsets[word + 1], form, 0);
    };
    // A hash table of the folded words, with each bucket's words chained in the source's order.
    const [first, next] = [new Uint32Array(count).fill(NONE), new Uint32Array(count)];
    for (let word = count - 1; word >= 0; word--) {
      if (this.others.has(word)) continue;
      const length = fold(word);
      const bucket = hashOf(form, 0, length) % count;
      next[word] = first[bucket];
      first[bucket] = word;
    }
    // For each article, the last bucket in which it was met. Only a bucket that has one twice needs a closer look.
    const metIn = new Uint32Array(articles.reduce((most, article) => Math.max(most, article)) + 1).fill(NONE);
    first.forEach((head, bucket) => {
      let repeats = false;
      for (let word = head; word !== NONE; word = next[word]) {
        repeats ||= metIn[articles[word]] === bucket;
        metIn[articles[word]] = bucket;
      }
      if (!repeats) return;
      const byForm = new Map<string, (Spelling & { word: number })[]>();
      for (let word = head; word !== NONE; word = next[word]) {
        const length = fold(word);
        const folded = form.toString('latin1', 0, length);
        const text = bytes.toString('utf8', offsets[word], offsets[word + 1]);
        if (!byForm.has(folded)) byForm.set(folded, []);
        byForm.get(folded)!.push({ word, text, article: articles[word] });
      }
      for (const alike of byForm.values()) {
        const kept = withoutRepeats(alike);
        alike.forEach(({ word }, i) => (chosen[word] = kept[i]?.word ?? NONE));
      }
    });
  }
}
