/** The entries' scores, as whole numbers that keep their order. */
import { golombBits } from '../format/bits.js';
import * as ranking from '../format/ranking.js';

const { FIRST_NUMBER, SKIPPED } = ranking;

/** Codes stay about this small, and the low bytes take the rest. */
export const MOST_CODES = 2 ** 29;

/** Sets the bits of a number below 2^31 that ends at the bit `end`. Its leading zeros need no writing. */
function putBitsBefore(end: number, number: number, bytes: Uint8Array): void {
  const unused = -end & 7;
  let at = (end - 1) >> 3;
  bytes[at] |= number << unused;
  for (number >>= 8 - unused; number > 0; number >>= 8) bytes[--at] |= number;
}

/** Each entry's score, as docs/format.md describes it. */
export class Scores {
  readonly codes: Uint32Array;
  /** `coding.lowBytes` for each entry, big-endian. */
  readonly lows: Uint8Array;

  constructor(
    readonly coding: ranking.ScoreCoding,
    count: number,
  ) {
    this.codes = new Uint32Array(count);
    this.lows = new Uint8Array(count * coding.lowBytes);
  }

  /** Sets a score as a reader gives it. */
  set(entry: number, rank: ranking.Rank): void {
    for (
      let { lowBytes } = this.coding, i = lowBytes - 1;
      typeof rank === 'bigint' && i >= 0;
      i--, rank >>= 8n
    )
      this.lows[entry * lowBytes + i] = Number(rank & 0xffn);
    this.codes[entry] = Number(rank);
  }

  /** No score is longer. */
  get mostBits(): number {
    return golombBits(MOST_CODES + FIRST_NUMBER + 1, this.coding.order) + 8 * this.coding.lowBytes;
  }

  /** The size of an entry's score. */
  bits(entry: number): number {
    const code = this.codes[entry];
    return golombBits(code, this.coding.order) + (code < FIRST_NUMBER ? 0 : 8 * this.coding.lowBytes);
  }

  /** Writes the scores from `first` up to `end`, at a bit from which `bytes` are zero. Returns the bit after them. */
  write(first: number, end: number, bytes: Uint8Array, at: number): number {
    const { codes, lows } = this;
    const { order, lowBytes } = this.coding;
    for (let entry = first; entry < end; entry++) {
      const code = codes[entry];
      putBitsBefore((at += golombBits(code, order)), code + (1 << order), bytes);
      for (let i = 0; i < lowBytes && code >= FIRST_NUMBER; i++)
        putBitsBefore((at += 8), lows[entry * lowBytes + i], bytes);
    }
    return at;
  }

  /** Whether the first entry's score is greater than the second's. */
  exceeds(entry: number, other: number): boolean {
    const { codes, lows } = this;
    if (codes[entry] !== codes[other]) return codes[entry] > codes[other];
    for (let i = 0, { lowBytes } = this.coding; i < lowBytes; i++) {
      const difference = lows[entry * lowBytes + i] - lows[other * lowBytes + i];
      if (difference !== 0) return difference > 0;
    }
    return false;
  }

  /** Gives `first` the greater of the two scores, and marks `repeat` as one to skip. */
  merge(first: number, repeat: number): void {
    const { codes, lows, coding } = this;
    const [start, end] = [repeat * coding.lowBytes, (repeat + 1) * coding.lowBytes];
    if (this.exceeds(repeat, first)) {
      codes[first] = codes[repeat];
      lows.copyWithin(first * coding.lowBytes, start, end);
    }
    codes[repeat] = SKIPPED;
    lows.fill(0, start, end);
  }
}
