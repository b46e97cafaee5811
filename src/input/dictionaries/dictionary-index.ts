/** An index in memory: each entry is a word, and the range of the data file that holds its article. */
import { grown } from '../../arrays.js';
import { formatCount } from '../../messages.js';

const EXCERPT_BYTES = 60;
/** The numbers of an entry: where its word starts and ends, its range's offset and size, and its article. */
const [START, END, OFFSET, SIZE, ARTICLE, STRIDE] = [0, 1, 2, 3, 4, 5];

/** The start of a word that may be damaged, in quotes and safe for a terminal. */
export function quotedWord(word: Buffer): string {
  const text = word.toString('utf8', 0, EXCERPT_BYTES).replace(/\p{Cc}/gu, '\ufffd');
  return `"${text}${word.length > EXCERPT_BYTES ? '…' : ''}"`;
}

/** As in `entry 7 ("word")`, counted from 1. */
export function entryName(entry: number, word: Buffer): string {
  return `entry ${formatCount(entry + 1)} (${quotedWord(word)})`;
}

export class DictionaryIndex {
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
    if (at === this.numbers.length) this.numbers = grown(this.numbers);
    this.numbers.set([start, end, offset, size], at);
    this.extent = Math.max(this.extent, offset + size);
  }

  word(entry: number): Buffer {
    return this.bytes.subarray(this.numbers[entry * STRIDE + START], this.numbers[entry * STRIDE + END]);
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

  name(entry: number): string {
    return entryName(entry, this.word(entry));
  }

  /** Gives the entries of each distinct range, by offset and then size. */
  *byRange(): Generator<number[]> {
    const compare = (a: number, b: number): number =>
      this.offset(a) - this.offset(b) || this.size(a) - this.size(b);
    let entries: number[] = [];
    for (const entry of Array.from({ length: this.count }, (_, i) => i).sort(compare)) {
      if (entries.length > 0 && compare(entries[0], entry) !== 0) {
        yield entries;
        entries = [];
      }
      entries.push(entry);
    }
    if (entries.length > 0) yield entries;
  }
}
