/** The part of the keys or the values on which a table is trained. Its size depends on the table's, not on theirs. */
import type { Entries } from '../../entries/entries.js';
import { MAX_CODED_BYTES } from '../../format/spec.js';
import { QuoteFinder } from './quotes.js';
import type { CodingRequest, DistinctValues } from './request.js';
import { type MarkedText, mostKept, putEdit, Text, usuallyKept } from './text.js';

/** Longer strings are sampled in pieces, so that a few cannot fill the sample. */
const PIECE = 2048;
/**
 * The same edit of a key often recurs, and the sample stores it once. So a sample may cover up to this many times more
 * edits than their lengths suggest.
 */
const REPEATS = 4;

/** From this many symbols on, the time of training matters more than its last tenths of a percent. */
export const LARGE_SAMPLE = 1 << 19;
const NO_KEY = new Uint8Array(0);

/** In memory that threads can share. String i is `text` from `starts[i]` up to `starts[i + 1]`. */
export interface Sample {
  text: MarkedText;
  size: number;
  starts: Int32Array;
  /** How often each was met, and the length of the key that it quotes. */
  repeats: Int32Array;
  keyLengths: Int32Array;
  /** How many times more there is in all than was met. */
  scale: number;
  /** Whether these strings are parsed with a beam. Keys never are, so that a report can code them again. */
  usesBeam: boolean;
}

function shared<T extends Int32Array | Uint16Array>(
  Type: { new (buffer: SharedArrayBuffer): T; BYTES_PER_ELEMENT: number },
  from: ArrayLike<number>,
): T {
  const array = new Type(new SharedArrayBuffer(Type.BYTES_PER_ELEMENT * from.length));
  array.set(from);
  return array;
}

class SampleBuilder {
  readonly text: Text = new Text();
  readonly starts: number[] = [0];
  readonly repeats: number[] = [];
  readonly keyLengths: number[] = [];

  get size(): number {
    return this.starts[this.repeats.length];
  }

  add(end: number): void {
    this.starts.push(end);
    this.repeats.push(1);
    this.keyLengths.push(this.text.keyLength);
  }

  finish(scale: number, usesBeam: boolean): Sample {
    const { text, size } = this;
    const [symbols, quotes] = [text.symbols, text.quotes].map((array) =>
      shared<Uint16Array>(Uint16Array, array.subarray(0, size)),
    );
    const [starts, repeats, keyLengths] = [this.starts, this.repeats, this.keyLengths].map((list) =>
      shared<Int32Array>(Int32Array, list),
    );
    return { text: { symbols, quotes, keyLength: 0 }, size, starts, repeats, keyLengths, scale, usesBeam };
  }
}

/** A fraction below 1 that looks random, so that a period in the data cannot bias a choice. */
export function hashFraction(index: number): number {
  index = Math.imul(index ^ (index >>> 16), 0x85ebca6b);
  index = Math.imul(index ^ (index >>> 13), 0xc2b2ae35);
  return ((index ^ (index >>> 16)) >>> 0) / 2 ** 32;
}

/** About `size` symbols at most. */
export function sampleKeys(request: CodingRequest, size: number): Sample {
  const { count, keys } = request.entries;
  let total = 2 * count + keys.size;
  for (let entry = 0; entry < count; entry++) total -= mostKept(request, entry);
  const sample = new SampleBuilder();
  const { text, starts, repeats } = sample;
  const seen = new Map<number, number>();

  /** Adds the entries whose fractions are from `low` up to `high`. */
  const take = (low: number, high: number): void => {
    for (let entry = 0; entry < count; entry++) {
      const fraction = hashFraction(entry);
      if (fraction < low || fraction >= high) continue;
      const start = sample.size;
      const end = putEdit(request, entry, usuallyKept(request, entry), text, start);
      const { symbols } = text;
      let hash = 0;
      for (let at = start; at < end; at++) hash = Math.imul(hash ^ (hash >>> 15) ^ symbols[at], 0x2c1b3c6d);
      const duplicate = seen.get(hash >> 2);
      let same = duplicate !== undefined && starts[duplicate + 1] - starts[duplicate] === end - start;
      for (let i = 0; same && i < end - start; i++)
        same = symbols[starts[duplicate!] + i] === symbols[start + i];
      if (same) {
        repeats[duplicate!]++;
      } else {
        seen.set(hash >> 2, repeats.length);
        sample.add(end);
      }
    }
  };
  const first = Math.min(1, size / total);
  take(0, first);
  const share = Math.min(1, first * Math.min(REPEATS, Math.max(1, size / sample.size)));
  if (share > first) take(first, share);
  return sample.finish(1 / share, false);
}

/** Valid until another key is read. */
export function quotableKey({ keys }: Entries, owner: number): Uint8Array {
  return owner < 0 ? NO_KEY : keys.get(owner);
}

export function isCodable(length: number): boolean {
  return length > 0 && length <= MAX_CODED_BYTES;
}

/** About `size` symbols at most. `buffer` has room for any value that can be coded. */
export function sampleValues(
  request: CodingRequest,
  values: DistinctValues,
  buffer: Uint8Array,
  size: number,
): Sample {
  const { lengths, owners } = values;
  const total = lengths.reduce((sum, length) => sum + (isCodable(length) ? length : 0), 0);
  const sample = new SampleBuilder();
  const { text } = sample;
  const finder = new QuoteFinder();
  const scale = Math.max(1, total / size);
  text.reserve(Math.min(total, size + (size >> 3)));
  for (let index = 0, piece = 0; index < lengths.length; index++) {
    if (!isCodable(lengths[index])) continue;
    for (let from = 0, isRead = false; from < lengths[index]; from += PIECE) {
      if (hashFraction(piece++) * scale >= 1) continue;
      if (!isRead) values.read(index, buffer);
      isRead = true;
      const start = sample.size;
      const length = Math.min(PIECE, lengths[index] - from);
      text.reserve(start + length);
      text.symbols.set(buffer.subarray(from, from + length), start);
      finder.mark(quotableKey(request.entries, owners[index]), text, start, start + length);
      sample.add(start + length);
    }
  }
  return sample.finish(scale, sample.size >= LARGE_SAMPLE);
}
