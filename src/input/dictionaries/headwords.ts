/** An index in memory: each entry is a word, and the range of the data file that holds its article. */
import { formatCount } from '../../messages.js';
import type { DictionarySink } from './dictionary.js';
import { shown } from './faults.js';
import type { TextReader } from './text.js';

/** The numbers of an entry: where its word starts and ends, its range's offset and size, and its article. */
const [START, END, OFFSET, SIZE, ARTICLE, STRIDE] = [0, 1, 2, 3, 4, 5];

export class Headwords {
  count: number = 0;
  /** Where the last range ends. */
  extent: number = 0;
  private numbers: Float64Array = new Float64Array(64 * STRIDE);

  /** `bytes` is the index file at `path`. */
  constructor(
    readonly path: string,
    readonly bytes: Buffer,
  ) {}

  add(start: number, end: number, offset: number, size: number): void {
    const at = this.count++ * STRIDE;
    if (at === this.numbers.length) {
      const grown = new Float64Array(2 * at);
      grown.set(this.numbers);
      this.numbers = grown;
    }
    this.numbers[at + START] = start;
    this.numbers[at + END] = end;
    this.numbers[at + OFFSET] = offset;
    this.numbers[at + SIZE] = size;
    this.extent = Math.max(this.extent, offset + size);
  }

  offset(entry: number): number {
    return this.numbers[entry * STRIDE + OFFSET];
  }

  size(entry: number): number {
    return this.numbers[entry * STRIDE + SIZE];
  }

  article(entry: number): number {
    return this.numbers[entry * STRIDE + ARTICLE];
  }

  setArticle(entry: number, article: number): void {
    this.numbers[entry * STRIDE + ARTICLE] = article;
  }

  /** As in `entry 7 ("word")`, counted from 1. */
  name(entry: number): string {
    const at = entry * STRIDE;
    return `entry ${formatCount(entry + 1)} (${shown(this.bytes, this.numbers[at + START], this.numbers[at + END])})`;
  }

  /** The entries by offset, then size, so that those which share a range are neighbours. */
  inDataOrder(): Uint32Array {
    const order = new Uint32Array(this.count).map((_, entry) => entry);
    const compare = (a: number, b: number): number =>
      this.offset(a) - this.offset(b) || this.size(a) - this.size(b);
    return order.every((entry) => entry === 0 || compare(entry - 1, entry) <= 0)
      ? order
      : order.sort(compare);
  }

  sendWord(entry: number, text: TextReader, sink: DictionarySink): void {
    const start = this.numbers[entry * STRIDE + START];
    const end = this.numbers[entry * STRIDE + END];
    if (text.isReady(this.bytes, start, end))
      return sink.addWord(this.bytes, start, end, this.article(entry));
    const word = text.convert(this.bytes.subarray(start, end), () => `${this.name(entry)} of ${this.path}`);
    sink.addWord(word, 0, word.length, this.article(entry));
  }
}
