/**
 * A stable radix sort of byte strings, from their first byte on. Its time is linear in the bytes that tell the
 * strings apart, it takes 16 bytes for each string that it has room for, and it does not recurse.
 *
 * Strings that agree up to some depth form a range. Each gets a *digit*: its next three bytes, padded with zeros,
 * and then how many bytes it has left, up to 4. The range is sorted by its digits alone, without going back to the
 * arena, and each run of equal digits is then a range three bytes deeper.
 */
import { dataView } from '../../format/bytes.js';
import { DigitSorter } from './digit-sort.js';
import { commonLength, type AdjacentComparison, type ByteStrings } from '../adjacent.js';

const DIGIT_BYTES = 3;
/** The last byte of a digit whose string goes on. */
const GOES_ON = DIGIT_BYTES + 1;
/** By the bytes that a string has left: those of a word that go into its digit. */
const MASKS = Int32Array.of(0, 0xff000000, 0xffff0000, 0xffffff00, 0xffffff00);

function countUp(numbers: Uint32Array, first: number): Uint32Array {
  for (let i = 0; i < numbers.length; i++) numbers[i] = first + i;
  return numbers;
}

export class StringSorter {
  /** These four are about the strings at hand, from 0. */
  private readonly order: Uint32Array;
  /** With the top bit inverted, so that they compare as signed numbers. */
  private readonly digits: Int32Array;
  private common: AdjacentComparison['common'];
  private repeats: Uint8Array;
  private readonly sorter: DigitSorter;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly offsets: Uint32Array;
  /** The start, end and depth of each range that waits. */
  private readonly ranges: number[] = [];

  /** It sorts at most `room` strings at once, and notes in `adjacent` how each then compares with the one before. */
  constructor(
    { bytes, offsets }: ByteStrings,
    private readonly adjacent: AdjacentComparison,
    room: number,
  ) {
    this.bytes = bytes;
    this.view = dataView(bytes);
    this.offsets = offsets;
    this.order = new Uint32Array(room);
    this.common = adjacent.common;
    this.repeats = adjacent.repeats;
    this.sorter = new DigitSorter(this.order);
    this.digits = this.sorter.digits;
  }

  /** The indexes from `first` up to `end`, in their strings' order. The next call reuses the array. */
  sort(first: number, end: number): Uint32Array {
    const order = countUp(this.order.subarray(0, end - first), first);
    this.common = this.adjacent.common.subarray(first);
    this.repeats = this.adjacent.repeats.subarray(first);
    this.ranges.push(0, order.length, 0);
    this.sortRanges();
    return order;
  }

  private sortRanges(): void {
    const { ranges } = this;
    while (ranges.length > 0) {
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

  /** Returns whether the digits are already in order. It has no branch that would be hard to predict. */
  private loadDigits(start: number, end: number, depth: number): boolean {
    const { order, offsets, digits, view } = this;
    const lastWord = this.bytes.length - 4;
    let previous = 1 << 31;
    let descents = 0;
    for (let i = start; i < end; i++) {
      const string = order[i];
      const at = offsets[string] + depth;
      const over = (offsets[string + 1] - at - GOES_ON) | 0;
      const left = GOES_ON + (over & (over >> 31));
      const word = at <= lastWord ? view.getInt32(at) : this.lastBytes(at);
      const digit = (digits[i] = ((word & MASKS[left]) | left) ^ (1 << 31));
      descents |= +(digit < previous);
      previous = digit;
    }
    return descents === 0;
  }

  private lastBytes(at: number): number {
    let word = 0;
    for (let i = 0; at + i < this.bytes.length; i++) word |= this.bytes[at + i] << (24 - 8 * i);
    return word;
  }

  /** How many leading bytes all strings of a range share. A long prefix is found in one pass, not in one a digit. */
  private commonDepth(start: number, end: number, depth: number): number {
    const { order, offsets, view } = this;
    const first = offsets[order[start]] + depth;
    let same = offsets[order[start] + 1] - first;
    for (let i = end - 1; i > start && same > 0; i--) {
      const at = offsets[order[i]] + depth;
      same = commonLength(view, this.bytes.length, first, at, Math.min(same, offsets[order[i] + 1] - at));
    }
    return depth + same;
  }

  /** Notes the common prefixes of the neighbours that the sorted digits tell apart, and queues the runs that they do not. */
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
    const same = commonLength(this.view, bytes.length, a, b, shorter);
    const comparison = same < shorter ? bytes[a + same] - bytes[b + same] : aLeft - bLeft;
    this.common[at + 1] = depth + same;
    if (comparison === 0) this.repeats[at + 1] = 1;
    if (comparison <= 0) return;
    order[at] = second;
    order[at + 1] = first;
  }
}
