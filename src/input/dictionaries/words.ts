/** Holds keys with the numbers of their articles until all are known, so that some can be added or left out. */
import { grown } from '../../arrays.js';
import type { FieldSink } from '../../entries/fields.js';
import { LowtreeError } from '../../errors.js';
import { bytesOf, dataView } from '../../format/bytes.js';
import { RawText, type Value } from '../../format/datum.js';

const MAX_BYTES = 2 ** 31;
const FIRST_ROOM = 1 << 10;

export class Words implements FieldSink {
  /** The number of the article that the next word leads to. At −1 it is left out; by default each has its own. */
  article: number | undefined;
  count: number = 0;
  bytes: Buffer = Buffer.alloc(FIRST_ROOM);
  /** Word i is `bytes` from `offsets[i]` up to `offsets[i + 1]`. */
  offsets: Uint32Array = new Uint32Array(FIRST_ROOM);
  articles: Uint32Array = new Uint32Array(FIRST_ROOM);
  /** The keys that are not text, which have no bytes here. */
  readonly others: Map<number, Value> = new Map();

  add(key: Value): void {
    if (typeof key === 'string') return this.addText(Buffer.from(key));
    if (key instanceof RawText) return this.addText(key.bytes);
    if (this.article !== -1) this.others.set(this.count, key);
    this.addText(new Uint8Array(0));
  }

  addInteger(key: number): void {
    this.add(BigInt(key));
  }

  addBytes(isText: boolean, view: DataView, start: number, end: number): void {
    if (isText) this.addText(bytesOf(view, start, end));
    else this.add(bytesOf(view, start, end).slice());
  }

  addText(text: Uint8Array, article: number = this.article ?? this.count): void {
    if (article < 0) return;
    const at = this.offsets[this.count];
    const end = at + text.length;
    if (end > MAX_BYTES)
      throw new LowtreeError('limit', 'the words of a dictionary take at most 2 GiB in all');
    if (end > this.bytes.length) this.bytes = Buffer.concat([this.bytes], Math.min(2 * end, MAX_BYTES));
    if (this.count + 1 === this.offsets.length)
      [this.offsets, this.articles] = [grown(this.offsets), grown(this.articles)];
    this.bytes.set(text, at);
    this.articles[this.count] = article;
    this.offsets[++this.count] = end;
  }

  text(word: number): Buffer {
    return this.bytes.subarray(this.offsets[word], this.offsets[word + 1]);
  }

  /** Sends the chosen words, by default all. Returns the article of each. */
  sendTo(
    keys: FieldSink,
    chosen: Uint32Array = new Uint32Array(this.count).map((_, word) => word),
  ): Uint32Array {
    const { offsets, articles, others } = this;
    const view = dataView(this.bytes);
    return chosen.map((word) => {
      if (others.size > 0 && others.has(word)) keys.add(others.get(word)!);
      else keys.addBytes(true, view, offsets[word], offsets[word + 1]);
      return articles[word];
    });
  }
}
