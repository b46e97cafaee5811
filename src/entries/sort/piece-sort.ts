/**
 * A stable sort for strings that are nearly in order, as a word list is that was sorted for people. Building from
 * the Polish list takes 1.8 s with it, and 2.1 s with the bucket sort.
 *
 * It is a radix sort of *pieces*: stretches of the input whose strings agree so far. A *group* is all the pieces
 * with one prefix, in the input's order. They are cut where the next byte changes, which the input's common prefixes tell
 * without a look at the strings, and distributed into new groups by that byte. A group of one piece that is in order is
 * done. The time is at most linear in the strings' bytes, and nothing recurses.
 */
import { type Lengths, newLengths } from '../../arrays.js';
import { dataView } from '../../format/bytes.js';
import {
  commonLength,
  OUT_OF_ORDER,
  type AdjacentComparison,
  type ByteStrings,
  REPEATS,
} from '../adjacent.js';
import { free } from '../free.js';

/**
 * A piece takes three numbers: the index of its first string, the index after its last, and its next byte plus 1. The
 * third is 0 if its strings have no next byte.
 */
const PIECE = 3;
const DIGITS = 257;
/** Up to this many pieces are sorted by insertion. */
const FEW = 24;

class PieceSorter {
  readonly order: Uint32Array;
  readonly common: Lengths;
  readonly repeats: Uint8Array;
  private done: number = 0;
  private readonly view: DataView;
  /** The pieces of the groups that wait. The next group's are on top, and within a group the first is lowest. */
  private readonly stack: Int32Array;
  private top: number = 0;
  /** For each of those groups: where its pieces start, its depth, and the bytes that it shares with the string before it. */
  private readonly groups: number[] = [];
  /** The pieces of the group at hand, once cut. */
  private readonly cuts: Int32Array;
  private readonly counts: Int32Array = new Int32Array(DIGITS);

  constructor(
    private readonly strings: ByteStrings,
    private readonly given: AdjacentComparison,
  ) {
    const count = given.common.length;
    this.view = dataView(strings.bytes);
    this.order = new Uint32Array(count);
    this.common = newLengths(count, strings.longest);
    this.repeats = new Uint8Array(count + 1);
    // Room that is never written costs no memory.
    this.stack = new Int32Array(PIECE * count);
    this.cuts = new Int32Array(PIECE * count);
  }

  sort(): void {
    const { groups, stack } = this;
    stack.set([0, this.common.length, 1]);
    this.top = PIECE;
    for (groups.push(0, 0, 0); groups.length > 0;) {
      const shared = groups.pop()!;
      const depth = groups.pop()!;
      this.take(groups.pop()!, depth, shared);
    }
    free(stack, this.cuts);
  }

  private take(base: number, depth: number, shared: number): void {
    const { stack, top } = this;
    this.top = base;
    if (stack[base + 2] === 0) {
      for (let at = base; at < top; at += PIECE)
        this.emit(stack[at], stack[at + 1], at === base ? shared : depth - 1, at === base ? 0 : REPEATS);
      return;
    }
    depth =
      top === base + PIECE
        ? this.depthOfPiece(stack[base], stack[base + 1])
        : this.depthOfGroup(base, top, depth);
    if (depth < 0) return this.emit(stack[base], stack[base + 1], shared, 0);

    const size = this.cut(base, top, depth);
    if (size <= PIECE * FEW) this.insert(base, size);
    else this.distribute(base, size);
    this.queue(base, size, depth, shared);
  }

  private queue(base: number, size: number, depth: number, shared: number): void {
    const { stack } = this;
    this.top = base + size;
    for (let at = base; at < base + size; at += PIECE) {
      if (at > base && stack[at + 2] === stack[at + 2 - PIECE]) continue;
      this.groups.push(at, depth + 1, stack[at + 2] === stack[base + size - 1] ? shared : depth);
    }
  }

  /** How far its strings agree, or −1 if they are in order. */
  private depthOfPiece(start: number, end: number): number {
    const { common, repeats } = this.given;
    let depth = 0xffff;
    let marks = 0;
    for (let i = start + 1; i < end; i++) {
      if (common[i] < depth) depth = common[i];
      marks |= repeats[i];
    }
    return marks & OUT_OF_ORDER ? depth : -1;
  }

  /** How many leading bytes all strings of the group share. A long prefix is found in one pass, not in one a byte. */
  private depthOfGroup(base: number, top: number, depth: number): number {
    const { stack, view } = this;
    const { bytes, offsets } = this.strings;
    const first = offsets[stack[base]] + depth;
    let same = offsets[stack[base] + 1] - first;
    for (let at = top - PIECE; at > base && same > 0; at -= PIECE) {
      const start = offsets[stack[at]] + depth;
      same = commonLength(view, bytes.length, first, start, Math.min(same, offsets[stack[at] + 1] - start));
    }
    return same > 0 ? this.depthWithin(base, top, depth + same) : depth;
  }

  private depthWithin(base: number, top: number, depth: number): number {
    const { stack } = this;
    const { common } = this.given;
    for (let at = base; at < top; at += PIECE)
      for (let i = stack[at] + 1, end = stack[at + 1]; i < end; i++) if (common[i] < depth) depth = common[i];
    return depth;
  }

  /** Returns how much of `cuts` it filled. */
  private cut(base: number, top: number, depth: number): number {
    const { stack, cuts } = this;
    const { bytes, offsets } = this.strings;
    const { common } = this.given;
    let size = 0;
    for (let at = base; at < top; at += PIECE) {
      for (let i = stack[at], end = stack[at + 1]; i < end; size += PIECE) {
        const next = offsets[i] + depth;
        cuts[size] = i;
        cuts[size + 2] = next < offsets[i + 1] ? bytes[next] + 1 : 0;
        for (i++; i < end && common[i] > depth;) i++;
        cuts[size + 1] = i;
      }
    }
    return size;
  }

  /** Both this and `distribute` move the cut pieces to the stack, the greatest byte lowest. */
  private insert(base: number, size: number): void {
    const { stack, cuts } = this;
    for (let from = size - PIECE, end = base; from >= 0; from -= PIECE, end += PIECE) {
      const digit = cuts[from + 2];
      let to = end;
      for (; to > base && stack[to - 1] <= digit; to -= PIECE) {
        stack[to] = stack[to - 3];
        stack[to + 1] = stack[to - 2];
        stack[to + 2] = stack[to - 1];
      }
      stack[to] = cuts[from];
      stack[to + 1] = cuts[from + 1];
      stack[to + 2] = digit;
    }
  }

  private distribute(base: number, size: number): void {
    const { stack, cuts } = this;
    const counts = this.placesFor(base, size);
    for (let from = 0; from < size; from += PIECE) {
      const to = (counts[cuts[from + 2]] += PIECE) - PIECE;
      stack[to] = cuts[from];
      stack[to + 1] = cuts[from + 1];
      stack[to + 2] = cuts[from + 2];
    }
  }

  /** Where the pieces with each byte start. */
  private placesFor(base: number, size: number): Int32Array {
    const { cuts, counts } = this;
    counts.fill(0);
    for (let from = 0; from < size; from += PIECE) counts[cuts[from + 2]] += PIECE;
    for (let digit = DIGITS - 1, at = base; digit >= 0; digit--) {
      const taken = counts[digit];
      counts[digit] = at;
      at += taken;
    }
    return counts;
  }

  private emit(start: number, end: number, shared: number, repeat: number): void {
    const { order, common, repeats, given } = this;
    let at = this.done;
    order[at] = start;
    common[at] = shared;
    repeats[at++] = repeat;
    for (let i = start + 1; i < end; i++, at++) {
      order[at] = i;
      common[at] = given.common[i];
      repeats[at] = given.repeats[i];
    }
    this.done = at;
  }
}

/**
 * `given` compares the strings as they come. The result has for each place the index of the string that
 * belongs there.
 */
export function sortByPieces(
  strings: ByteStrings,
  given: AdjacentComparison,
): AdjacentComparison & { places: Uint32Array } {
  const sorter = new PieceSorter(strings, given);
  sorter.sort();
  const { order, common, repeats } = sorter;
  return { places: order, common, repeats };
}
