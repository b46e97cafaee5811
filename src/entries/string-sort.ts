/**
 * A stable radix sort of byte strings, from their first byte on. Its time is linear in the bytes that tell the
 * strings apart, it takes 16 bytes a string, and it does not recurse.
 *
 * Strings that agree up to some depth form a range. Each gets a *digit*: its next three bytes, padded with zeros,
 * and then how many bytes it has left, up to 4. The range is sorted by its digits alone, without going back to the
 * arena, and each run of equal digits is then a range three bytes deeper.
 */
import { wordView } from '../format/bytes.js';
import { DigitSorter } from './digit-sort.js';
import { commonLength, type Likeness } from './likeness.js';
import type { Strings } from './sort-forms.js';

export interface Sorted extends Likeness {
  /** The strings' indexes, in order, and then one spare element. */
  order: Uint32Array;
  /** Arrays of that length which the sort is done with, so that the caller need not take more memory. */
  spare: Uint32Array[];
}

const DIGIT_BYTES = 3;
/** The last byte of a digit whose string goes on. */
const GOES_ON = DIGIT_BYTES + 1;
/** By the bytes that a string has left: those of a word that go into its digit. */
const MASKS = Int32Array.of(0, 0xff000000, 0xffff0000, 0xffffff00, 0xffffff00);
const BATCH = 256;

function countUp(length: number): Uint32Array {
  const numbers = new Uint32Array(length);
  for (let i = 0; i < length; i++) numbers[i] = i;
  return numbers;
}

class StringSorter {
  readonly order: Uint32Array;
  readonly common: Uint16Array;
  readonly repeats: Uint8Array;
  /** With the top bit inverted, so that they compare as signed numbers. */
  private readonly digits: Int32Array;
  readonly sorter: DigitSorter;
  private readonly bytes: Uint8Array;
  private readonly words: DataView;
  private readonly offsets: Uint32Array;
  private readonly places: Uint32Array = new Uint32Array(BATCH);
  /** The start, end and depth of each range that waits. */
  private readonly ranges: number[] = [];

  constructor({ bytes, offsets }: Strings) {
    const count = offsets.length - 1;
    this.bytes = bytes;
    this.words = wordView(bytes);
    this.offsets = offsets;
    this.order = countUp(count + 1);
    this.common = new Uint16Array(count);
    this.repeats = new Uint8Array(count + 1);
    this.sorter = new DigitSorter(this.order);
    this.digits = this.sorter.digits;
  }

  sort(): void {
    const { ranges } = this;
    for (ranges.push(0, this.common.length, 0); ranges.length > 0;) {
      const depth = ranges.pop()!;
      const end = ranges.pop()!;
      this.sortRange(ranges.pop()!, end, depth);
    }
  }

  private sortRange(start: number, end: number, depth: number): void {
    let inOrder = this.loadDigits(start, end, depth);
    const first = this.digits[start];
    if (inOrder && first === this.digits[end - 1] && (first & 0xff) === GOES_ON) {
      depth = this.commonDepth(start, end, depth + DIGIT_BYTES);
      inOrder = this.loadDigits(start, end, depth);
    }
    if (!inOrder) this.sorter.sort(start, end);
    this.split(start, end, depth);
  }

  /**
   * Returns whether the digits are already in order. No branch depends on what is read from the arena or its
   * offsets, so that the processor can wait for a batch's cache misses at once.
   */
  private loadDigits(start: number, end: number, depth: number): boolean {
    let falls = 0;
    for (let first = start; first < end; first += BATCH) {
      const last = Math.min(end, first + BATCH);
      this.findBytes(first, last, depth);
      falls |= this.readBytes(first, last, first === start ? 1 << 31 : this.digits[first - 1]);
    }
    return falls === 0;
  }

  private findBytes(first: number, last: number, depth: number): void {
    const { order, offsets, digits, places } = this;
    for (let i = first; i < last; i++) {
      const string = order[i];
      const at = (places[i - first] = offsets[string] + depth);
      const over = (offsets[string + 1] - at - GOES_ON) | 0;
      digits[i] = GOES_ON + (over & (over >> 31));
    }
  }

  private readBytes(first: number, last: number, previous: number): number {
    const { digits, words, places } = this;
    const lastWord = this.bytes.length - 4;
    let falls = 0;
    for (let i = first; i < last; i++) {
      const at = places[i - first];
      const word = at <= lastWord ? words.getInt32(at) : this.lastBytes(at);
      const digit = (digits[i] = ((word & MASKS[digits[i]]) | digits[i]) ^ (1 << 31));
      falls |= +(digit < previous);
      previous = digit;
    }
    return falls;
  }

  private lastBytes(at: number): number {
    let word = 0;
    for (let i = 0; at + i < this.bytes.length; i++) word |= this.bytes[at + i] << (24 - 8 * i);
    return word;
  }

  /** How far all strings of a range agree. Reading each along its length spares a long prefix a pass a digit. */
  private commonDepth(start: number, end: number, depth: number): number {
    const { order, offsets, words } = this;
    const first = offsets[order[start]] + depth;
    let same = offsets[order[start] + 1] - first;
    for (let i = end - 1; i > start && same > 0; i--) {
      const at = offsets[order[i]] + depth;
      same = commonLength(words, this.bytes.length, first, at, Math.min(same, offsets[order[i] + 1] - at));
    }
    return depth + same;
  }

  /** Notes how alike the neighbours are that the sorted digits tell apart, and queues the runs that they do not. */
  private split(start: number, end: number, depth: number): void {
    const { digits, common, repeats } = this;
    for (let runEnd = end; runEnd > start;) {
      const digit = digits[runEnd - 1];
      const left = digit & 0xff;
      let run = runEnd - 1;
      while (run > start && digits[run - 1] === digit) run--;
      if (run > start) {
        const before = digits[run - 1];
        common[run] = depth + Math.min(Math.clz32(before ^ digit) >> 3, before & 0xff);
      }
      if (left !== GOES_ON) {
        for (let i = run + 1; i < runEnd; i++) {
          common[i] = depth + left;
          repeats[i] = 1;
        }
      } else if (runEnd - run === 2) {
        this.sortPair(run, depth + DIGIT_BYTES);
      } else if (runEnd - run > 2) {
        this.ranges.push(run, runEnd, depth + DIGIT_BYTES);
      }
      runEnd = run;
    }
  }

  private sortPair(at: number, depth: number): void {
    const { order, offsets, bytes } = this;
    const first = order[at];
    const second = order[at + 1];
    const a = offsets[first] + depth;
    const b = offsets[second] + depth;
    const aLeft = offsets[first + 1] - a;
    const bLeft = offsets[second + 1] - b;
    const shorter = Math.min(aLeft, bLeft);
    const same = commonLength(this.words, bytes.length, a, b, shorter);
    const comparison = same < shorter ? bytes[a + same] - bytes[b + same] : aLeft - bLeft;
    this.common[at + 1] = depth + same;
    if (comparison === 0) this.repeats[at + 1] = 1;
    if (comparison <= 0) return;
    order[at] = second;
    order[at + 1] = first;
  }
}

export function sortStrings(strings: Strings): Sorted {
  const sorter = new StringSorter(strings);
  sorter.sort();
  const { order, common, repeats } = sorter;
  const { digits, spareOrder, spareDigits } = sorter.sorter;
  const spare = [digits, spareOrder, spareDigits].map(({ buffer }) => new Uint32Array(buffer));
  return { order, common, repeats, spare };
}
