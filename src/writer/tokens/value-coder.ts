/** Codes values in batches, each with the keys that it may quote. */
import { BIT, MAX_PARSED } from './parser.js';
import { QuoteFinder } from './quotes.js';
import type { CodingRequest, DistinctValues } from './request.js';
import { isCodable, quotableKey } from './sample.js';
import { Text } from './text.js';
import { type TokenCodes, TokenWriter } from './token-writer.js';

const BATCH_BYTES = 1 << 18;
const BATCH_VALUES = 1 << 14;

export interface Batch {
  /** Each value after its key. One that cannot be coded is empty. */
  bytes: Uint8Array;
  keyLengths: number[];
  lengths: number[];
}

export interface CodedBatch {
  /** Each value starts on a whole byte. */
  bits: Uint8Array;
  /** Its bits, or −1 if it is not coded. */
  counts: Int32Array;
}

export function* batchesOf({ entries }: CodingRequest, values: DistinctValues): Iterable<Batch> {
  for (let first = 0; first < values.lengths.length;) {
    const [keyLengths, lengths]: number[][] = [[], []];
    let size = 0;
    for (let i = first; i < values.lengths.length && size < BATCH_BYTES && i - first < BATCH_VALUES; i++) {
      keyLengths.push(values.owners[i] < 0 ? 0 : entries.keyLengths[values.owners[i]]);
      lengths.push(isCodable(values.lengths[i]) ? values.lengths[i] : 0);
      size += keyLengths[i - first] + lengths[i - first];
    }
    const bytes = new Uint8Array(size);
    for (let i = 0, at = 0; i < lengths.length; at += lengths[i++], first++) {
      bytes.set(quotableKey(entries, values.owners[first]), at);
      at += keyLengths[i];
      if (lengths[i] > 0) values.read(first, bytes.subarray(at));
    }
    yield { bytes, keyLengths, lengths };
  }
}

/** A value that would grow is not coded. */
export function valueCoder(codes: TokenCodes): (batch: Batch) => CodedBatch {
  const [writer, finder, text] = [new TokenWriter(codes), new QuoteFinder(), new Text()];
  return ({ bytes, keyLengths, lengths }) => {
    const bits = new Uint8Array(bytes.length);
    const counts = new Int32Array(lengths.length);
    let used = 0;
    for (let i = 0, at = 0; i < lengths.length; at += lengths[i++]) {
      const key = bytes.subarray(at, (at += keyLengths[i]));
      let count = lengths[i] > 0 ? 0 : -1;
      for (let from = 0; from < lengths[i] && count >= 0; from += MAX_PARSED) {
        const end = Math.min(MAX_PARSED, lengths[i] - from);
        text.reserve(end);
        text.symbols.set(bytes.subarray(at + from, at + from + end));
        finder.mark(key, text, 0, end);
        const cost = writer.parser.parse(text, 0, end);
        count = count + cost / BIT > 8 * lengths[i] ? -1 : writer.write(bits, 8 * used + count) - 8 * used;
      }
      counts[i] = count;
      used += (count + 7) >> 3;
    }
    return { bits: bits.slice(0, used), counts };
  };
}
