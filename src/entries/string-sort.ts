/**
 * A stable radix sort of byte strings, from their first byte on. Its time is linear in the bytes that tell the
 * strings apart, it takes 16 bytes a string, and it does not recurse.
 *
 * Strings that agree up to some depth form a range. Each gets a *digit*: its next three bytes, padded with zeros,
 * and then how many bytes it has left, up to 4. The range is sorted by its digits alone, without going back to the
 * arena, and each run of equal digits is then a range three bytes deeper.
 */
import { wordView } from '../format/bytes.js';
import { commonLength, type Likeness } from './neighbours.js';
import type { Strings } from './sort-forms.js';

export interface Sorted extends Likeness {
  /** The strings' indexes, in order. */
  order: Uint32Array;
  /** Arrays that the sort is done with, each one longer than `order`, so that the caller need not take more memory. */
  spare: Uint32Array[];
}

const DIGIT_BYTES = 3;
/** The last byte of a digit whose string goes on. */
const GOES_ON = DIGIT_BYTES + 1;
/** Up to this many digits are sorted by insertion. */
const FEW = 40;

class StringSorter {
  readonly order: Uint32Array;
  readonly common: Uint16Array;
  readonly repeats: Uint8Array;
  /** With the top bit inverted, so that they compare as signed numbers. */
  readonly digits: Int32Array;
  readonly spareOrder: Uint32Array;
  readonly spareDigits: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly words: DataView;
  private readonly offsets: Uint32Array;
  private readonly counts: Int32Array = new Int32Array(256);
  /** Start, end and depth of the ranges that wait; start and end of the buckets that wait within one. */
  private readonly ranges: number[] = [];
  private readonly buckets: number[] = [];

  constructor({ bytes, offsets }: Strings) {
    const count = offsets.length - 1;
    this.bytes = bytes;
    this.words = wordView(bytes);
    this.offsets = offsets;
    this.order = new Uint32Array(count);
    for (let i = 0; i < count; i++) this.order[i] = i;
    this.common = new Uint16Array(count);
    this.repeats = new Uint8Array(count + 1);
    this.digits = new Int32Array(count + 1);
    this.spareOrder = new Uint32Array(count + 1);
    this.spareDigits = new Int32Array(count + 1);
  }

  sort(): void {
    const { ranges } = this;
    if (this.order.length > 1) ranges.push(0, this.order.length, 0);
    while (ranges.length > 0) {
      let depth = ranges.pop()!;
      const end = ranges.pop()!;
      const start = ranges.pop()!;
      let inOrder = this.loadDigits(start, end, depth);
      const first = this.digits[start];
      if (inOrder && first === this.digits[end - 1] && (first & 0xff) === GOES_ON) {
        depth = this.commonDepth(start, end, depth + DIGIT_BYTES);
        inOrder = this.loadDigits(start, end, depth);
      }
      if (!inOrder) this.sortDigits(start, end);
      this.split(start, end, depth);
    }
  }

  /** Returns whether the digits are already in order. */
  private loadDigits(start: number, end: number, depth: number): boolean {
    const { order, offsets, digits, words } = this;
    const lastWord = this.bytes.length - 4;
    let previous = 1 << 31;
    let falls = 0;
    for (let i = start; i < end; i++) {
      const string = order[i];
      const at = offsets[string] + depth;
      const left = Math.min(GOES_ON, offsets[string + 1] - at);
      const word = at <= lastWord ? words.getInt32(at) : this.lastBytes(at);
      const digit =
        ((word & ~((0xffffff >> (8 * Math.min(left, DIGIT_BYTES))) << 8) & ~0xff) | left) ^ (1 << 31);
      digits[i] = digit;
      falls |= +(digit < previous);
      previous = digit;
    }
    return falls === 0;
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

  private sortDigits(start: number, end: number): void {
    const { buckets } = this;
    if (end - start <= FEW) return this.insert(start, end);
    this.distribute(start, end);
    while (buckets.length > 0) {
      const bucketEnd = buckets.pop()!;
      this.distribute(buckets.pop()!, bucketEnd);
    }
  }

  private insert(start: number, end: number): void {
    const { order, digits } = this;
    for (let i = start + 1; i < end; i++) {
      const digit = digits[i];
      if (digits[i - 1] <= digit) continue;
      const string = order[i];
      let to = i;
      do {
        digits[to] = digits[to - 1];
        order[to] = order[to - 1];
      } while (--to > start && digits[to - 1] > digit);
      digits[to] = digit;
      order[to] = string;
    }
  }

  /** Parts a bucket by the highest eight bits in which its digits differ, unless it is in order. */
  private distribute(start: number, end: number): void {
    const { order, digits, spareOrder, spareDigits, counts } = this;
    let differing = 0;
    let falls = 0;
    for (let i = start + 1; i < end; i++) {
      differing |= digits[i] ^ digits[i - 1];
      falls |= +(digits[i] < digits[i - 1]);
    }
    if (falls === 0) return;
    const shift = Math.max(0, 24 - Math.clz32(differing));
    const sign = shift === 24 ? 0x80 : 0;

    let least = 0xff;
    let most = 0;
    for (let i = start; i < end; i++) {
      const digit = (spareDigits[i - start] = digits[i]);
      spareOrder[i - start] = order[i];
      const bucket = ((digit >> shift) & 0xff) ^ sign;
      counts[bucket]++;
      least = Math.min(least, bucket);
      most = Math.max(most, bucket);
    }
    for (let bucket = least, at = start; bucket <= most; bucket++) {
      const size = counts[bucket];
      counts[bucket] = at;
      at += size;
    }
    for (let i = 0; i < end - start; i++) {
      const digit = spareDigits[i];
      const to = counts[((digit >> shift) & 0xff) ^ sign]++;
      digits[to] = digit;
      order[to] = spareOrder[i];
    }
    for (let bucket = least, at = start; bucket <= most; bucket++) {
      const after = counts[bucket];
      counts[bucket] = 0;
      if (after - at > FEW) this.buckets.push(at, after);
      else if (after - at > 1) this.insert(at, after);
      at = after;
    }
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
  const { order, common, repeats, digits, spareOrder, spareDigits } = sorter;
  return {
    order,
    common,
    repeats,
    spare: [digits, spareOrder, spareDigits].map(({ buffer }) => new Uint32Array(buffer)),
  };
}
