/** Gathers the rows' scores, and codes them as whole numbers that keep their order. */
import { option } from '../messages.js';
import { grown } from '../arrays.js';
import { badInput } from '../errors.js';
import { golombBits } from '../format/bits.js';
import { bytesOf } from '../format/bytes.js';
import { type Key, RawText, type Value } from '../format/datum.js';
import * as ranking from '../format/ranking.js';
import { type Entries, keyExcerpt, keyOf } from './entries.js';
import type { Neighbours } from './neighbours.js';
import type { FieldSink } from './fields.js';
import { free } from './free.js';
import { MOST_CODES, Scores } from './scores.js';
import { firstRoom } from './value-collector.js';

const { DOUBLE_LOW_BYTES, DOUBLES, FIRST_NUMBER, NULL_SCORE, REMAINDER_BYTES } = ranking;

/** The doubles below 2^63 are at most this far apart. */
const MOST_REMAINDER = 1024;
/** The order of the Golomb codes is chosen on about this many. */
const SAMPLE = 1 << 14;

/** Takes one field a row. */
export class ScoreCollector implements FieldSink {
  /** The first row whose score is no number, counted from 0. */
  private refused: { row: number; value: Key } | undefined;
  private count: number = 0;
  /** NaN for NULL. An integer that no double holds is the double below it, and a remainder. */
  private numbers: Float64Array;
  private remainders: Uint16Array | undefined;
  private hasIntegers: boolean = false;
  private hasReals: boolean = false;

  /** `sourceBytes`, the size of the source, hints at the number of rows. */
  constructor(sourceBytes: number) {
    this.numbers = new Float64Array(firstRoom(sourceBytes));
  }

  add(value: Value): void {
    if (typeof value === 'bigint') return this.addBigInteger(value);
    if (value !== null && typeof value !== 'number') this.refused ??= { row: this.count, value };
    if (typeof value === 'number') this.hasReals = true;
    // Adding 0 turns −0 into 0, which it equals.
    this.push(typeof value === 'number' ? value + 0 : NaN);
  }

  addInteger(value: number): void {
    this.hasIntegers = true;
    this.push(value + 0);
  }

  addBytes(isText: boolean, view: DataView, start: number, end: number): void {
    const bytes = this.refused ? undefined : bytesOf(view, start, end).slice();
    this.add(bytes ? (isText ? new RawText(bytes) : bytes) : null);
  }

  /** Entry i has the score of row `rows[i]`, or without `rows` the ith. */
  finish(entries: Entries, neighbours: Neighbours, rows: Uint32Array | undefined): Scores {
    if (this.refused) throw notANumber(this.refused, entries, rows);
    const numbers = this.numbers.subarray(0, this.count);
    const decimals = this.hasReals ? decimalsOf(numbers) : 0;
    const coder = decimals === DOUBLES ? this.doubleCoder() : this.decimalCoder(decimals);
    const { lowBytes } = coder;
    const coding = { order: 0, lowBytes, decimals, hasIntegers: this.hasIntegers, base: BigInt(coder.base) };
    const scores = new Scores(coding, entries.count);
    codeAll(numbers, this.remainders, rows, coder, scores);
    free(this.numbers);
    mergeSpellings(scores, entries, neighbours);
    coding.order = bestOrder(scores.codes);
    return scores;
  }

  private push(number: number): void {
    if (this.count === this.numbers.length) {
      const old = this.numbers;
      this.numbers = grown(old);
      this.remainders &&= grown(this.remainders);
      free(old);
    }
    this.numbers[this.count++] = number;
  }

  private addBigInteger(value: bigint): void {
    const near = Number(value);
    if (Number.isSafeInteger(near)) return this.addInteger(near);
    const unused = BigInt((value < 0n ? -value : value).toString(2).length - 53);
    const below = (value >> unused) << unused;
    this.addInteger(Number(below));
    if (below !== value)
      (this.remainders ??= new Uint16Array(this.numbers.length))[this.count - 1] = Number(value - below);
  }

  private decimalCoder(decimals: number): Coder {
    const scale = Number(`1e${decimals}`);
    const [least, most] = boundsOf(this.numbers.subarray(0, this.count)).map((one) =>
      Math.round(one * scale),
    );
    let lowBytes = 0;
    while ((most - least + MOST_REMAINDER) / 256 ** lowBytes > MOST_CODES) lowBytes++;
    const unit = 256 ** lowBytes;
    const base = Math.floor(least / unit);
    const code: Coder['code'] = (number, remainder, lows, at) => {
      const whole = decimals > 0 ? Math.round(number * scale) : number;
      if (lowBytes === 0) return whole - base + remainder;
      const high = Math.floor(whole / unit);
      // Each difference is small, and so exact.
      let rest = whole - high * unit + remainder;
      for (let i = lowBytes - 1; i >= 0; i--, rest = Math.floor(rest / 256)) lows[at + i] = rest % 256;
      return high - base + rest;
    };
    return { lowBytes, base, code };
  }

  private doubleCoder(): Coder {
    const view = new DataView(new ArrayBuffer(8));
    const lowBytes = DOUBLE_LOW_BYTES + (this.remainders ? REMAINDER_BYTES : 0);
    const highOf = (number: number): number => {
      view.setFloat64(0, number);
      return view.getUint16(0) ^ (number < 0 ? 0xffff : 0x8000);
    };
    const base = highOf(boundsOf(this.numbers.subarray(0, this.count))[0]);
    const code: Coder['code'] = (number, remainder, lows, at) => {
      const high = highOf(number);
      for (let i = 2; i < 8; i++) lows[at++] = number < 0 ? ~view.getUint8(i) : view.getUint8(i);
      if (remainder > 0) lows.set([remainder >> 8, remainder], at);
      return high - base;
    };
    return { lowBytes, base, code };
  }
}

interface Coder {
  lowBytes: number;
  base: number;
  /** Writes a number's low bytes, and returns the rest of it, less `base`. */
  code: (number: number, remainder: number, lows: Uint8Array, at: number) => number;
}

function codeAll(
  numbers: Float64Array,
  remainders: Uint16Array | undefined,
  rows: Uint32Array | undefined,
  { code, lowBytes }: Coder,
  { codes, lows }: Scores,
): void {
  for (let entry = 0; entry < codes.length; entry++) {
    const row = rows ? rows[entry] : entry;
    const number = numbers[row];
    codes[entry] = Number.isNaN(number)
      ? NULL_SCORE
      : FIRST_NUMBER + code(number, remainders ? remainders[row] : 0, lows, entry * lowBytes);
  }
}

function notANumber(
  { row, value }: { row: number; value: Key },
  entries: Entries,
  rows: Uint32Array | undefined,
): Error {
  const entry = rows ? rows.indexOf(row) : row;
  const whose = entry < 0 ? 'a row' : `the row with the key ${keyExcerpt(keyOf(entries, entry))}`;
  const what = value instanceof Uint8Array ? 'a blob' : `the text ${keyExcerpt(value)}`;
  return badInput(
    `${whose} has ${what} for a score, which must be a number or NULL; ${option('type')} converts a file's text as it is imported`,
  );
}

/** Leaves each spelling one score, its greatest, in its first entry. Other spellings may lie between its entries. */
function mergeSpellings(
  scores: Scores,
  { count, keys, keyLengths }: Entries,
  { repeats, shared }: Neighbours,
): void {
  const firsts = new Map<string, number>();
  for (let entry = repeats.indexOf(1), first = 0; entry > 0 && entry < count; entry++) {
    if (!repeats[entry]) continue;
    if (!repeats[entry - 1]) {
      first = entry - 1;
      if (firsts.size > 0) firsts.clear();
    }
    if (shared[entry] !== keyLengths[entry] || shared[entry] !== keyLengths[entry - 1]) {
      firsts.set(keys.get(entry - 1).join(), first);
      first = firsts.get(keys.get(entry).join()) ?? entry;
    }
    if (first !== entry) scores.merge(first, entry);
  }
}

/** The least and the greatest, apart from NaN. */
function boundsOf(numbers: Float64Array): number[] {
  let least = Infinity;
  let most = -Infinity;
  for (let i = 0; i < numbers.length; i++) {
    if (numbers[i] < least) least = numbers[i];
    if (numbers[i] > most) most = numbers[i];
  }
  return least <= most ? [least, most] : [0, 0];
}

/** The fewest decimals in which every number is exact, or DOUBLES. */
function decimalsOf(numbers: Float64Array): number {
  for (let decimals = 0, scale = 1; decimals <= ranking.MAX_DECIMALS; decimals++, scale *= 10) {
    const [least, end] = decimals === 0 ? [-(2 ** 63), 2 ** 63] : [Number.MIN_SAFE_INTEGER, 2 ** 53];
    let i = 0;
    for (; i < numbers.length; i++) {
      const whole = Math.round(numbers[i] * scale);
      if (!Number.isNaN(whole) && (whole / scale !== numbers[i] || whole < least || whole >= end)) break;
    }
    if (i === numbers.length) return decimals;
  }
  return DOUBLES;
}

function bestOrder(codes: Uint32Array): number {
  const totals = new Float64Array(ranking.MAX_SCORE_ORDER + 1);
  for (let entry = 0; entry < codes.length; entry += Math.ceil(codes.length / SAMPLE))
    for (let order = 0; order < totals.length; order++) totals[order] += golombBits(codes[entry], order);
  return totals.indexOf(Math.min(...totals));
}
