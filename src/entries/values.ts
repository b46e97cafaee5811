/** Values stay in the payloads where they were first written. This finds them from the sorted entries. */
import { copy, wordView } from '../format/bytes.js';
import { payloadSize } from '../format/value-code.js';
import type { Entries, Payloads } from './entries.js';
import { copySpan, lastView } from './fields.js';

/** Values are gathered in batches of at most this many, and these bytes. One that is long is read on its own. */
const BATCH_VALUES = 1 << 18;
const BATCH_BYTES = 1 << 24;
const LONG_VALUE = 1 << 16;
/** Fewer bytes than this are copied one by one. */
const FEW_BYTES = 12;

/** The bytes of these values, or some number from `most` up. */
export function totalSize(codes: Uint32Array, most: number = Infinity): number {
  let total = 0;
  for (let i = 0; i < codes.length && total < most; i++) total += payloadSize(codes[i]);
  return total;
}

/** Where each of these values starts, if they lie one after another. */
export function startsOf(codes: Uint32Array): Float64Array | Uint32Array {
  const starts = new (totalSize(codes) < 2 ** 32 ? Uint32Array : Float64Array)(codes.length);
  for (let i = 0, at = 0; i < codes.length; at += payloadSize(codes[i++])) starts[i] = at;
  return starts;
}

/** The values of entries of which the ith has the stored value `uses[i]`, or without `uses` the ith. */
export function placeValues(
  codes: Uint32Array,
  uses: Uint32Array | undefined,
): Pick<Entries, 'valueCodes' | 'valueStarts'> {
  if (!uses) return { valueCodes: codes };
  const valueStarts = pick(startsOf(codes), uses, new Float64Array(uses.length));
  return { valueCodes: pick(codes, uses, new Uint32Array(uses.length)), valueStarts };
}

export function pick<T extends Uint32Array | Float64Array>(
  from: Uint32Array | Float64Array,
  uses: Uint32Array,
  target: T,
): T {
  for (let i = 0; i < uses.length; i++) target[i] = from[uses[i]];
  return target;
}

/**
 * Starts a pass over the values' bytes, in the entries' order. Each call of the result copies the next `length`
 * of them, wherever values begin and end.
 */
export function replayValues(
  { valueCodes: codes, valueStarts: starts }: Pick<Entries, 'valueCodes' | 'valueStarts'>,
  payloads: Payloads,
): (target: Uint8Array, at: number, length: number) => void {
  if (!codes || !starts) return payloads.replay();
  const bounds = new Uint32Array(Math.min(codes.length, BATCH_VALUES) + 1);
  const batch = new Uint8Array(Math.min(BATCH_BYTES, totalSize(codes, BATCH_BYTES)));
  const view = wordView(batch);
  const viewOf = lastView();
  let entry = 0;
  // The bytes that come next: in the batch or, for a long value, in the payloads.
  let isLong = false;
  let start = 0;
  let end = 0;

  const advance = (): void => {
    if (entry === codes.length) throw new RangeError('there are no more values');
    let count = 0;
    for (let used = 0; entry + count < codes.length && count < BATCH_VALUES; bounds[++count] = used) {
      const size = payloadSize(codes[entry + count]);
      if (size >= LONG_VALUE || (used += size) > batch.length) break;
    }
    isLong = count === 0;
    if (!isLong) payloads.gather(starts.subarray(entry, entry + count), bounds, batch);
    start = isLong ? starts[entry] : 0;
    end = isLong ? start + payloadSize(codes[entry]) : bounds[count];
    entry += isLong ? 1 : count;
  };
  return (target, at, length) => {
    while (length > 0) {
      while (start === end) advance();
      const piece = Math.min(length, end - start);
      if (isLong) payloads.read(start, target, at, piece);
      else if (piece < FEW_BYTES) copy(batch, start, start + piece, target, at);
      else copySpan(view, start, start + piece, viewOf(target), at);
      start += piece;
      at += piece;
      length -= piece;
    }
  };
}
