/** Values stay in the payloads where they were first written. This finds them from the sorted entries. */
import { copy, copySpan, dataView } from '../format/bytes.js';
import { payloadSize } from '../format/value-code.js';
import type { Entries } from './entries.js';
import type { Spool } from './spool.js';
import { lastView } from './fields.js';
import { free } from './free.js';

/** A batch of values has at most this many values and this many bytes. A long value is read on its own. */
const BATCH_VALUES = 1 << 18;
const BATCH_BYTES = 1 << 24;
const LONG_VALUE = 1 << 16;
/** Fewer bytes than this are copied one by one. */
const FEW_BYTES = 12;
/** `sortValues` moves values within segments of this size, unless they are long enough to be worth a read each. */
const SEGMENT_BYTES = 1 << 22;
const WORTH_A_READ = 1 << 11;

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

/** Finds each entry's value. Entry i has the stored value numbered `uses[i]` or, without `uses`, that numbered i. */
export function placeValues(
  codes: Uint32Array,
  uses: Uint32Array | undefined,
): Pick<Entries, 'valueCodes' | 'valueStarts'> {
  if (!uses) return { valueCodes: codes };
  const starts = startsOf(codes);
  const valueStarts = pick(starts, uses, new Float64Array(uses.length));
  free(starts);
  return { valueCodes: pick(codes, uses, new Uint32Array(uses.length)), valueStarts };
}

/**
 * `placeValues` for values on disk that each have one entry. It also sorts each segment of them in place, so that a
 * pass in the entries' order reads every segment in sequence, as a merge would, instead of once a value.
 */
export function sortValues(
  codes: Uint32Array,
  rows: Uint32Array,
  payloads: Spool,
): ReturnType<typeof placeValues> {
  if (payloads.size > WORTH_A_READ * codes.length) return placeValues(codes, rows);
  // For each row its segment, and later its new offset there.
  const places = new Uint32Array(codes.length);
  const segments = [{ firstRow: 0, start: 0, size: 0, placed: 0 }];
  for (let row = 0, [last] = segments; row < codes.length; row++) {
    const size = payloadSize(codes[row]);
    if (last.size + size > SEGMENT_BYTES)
      segments.push((last = { firstRow: row, start: last.start + last.size, size: 0, placed: 0 }));
    last.size += size;
    places[row] = segments.length - 1;
  }
  const valueCodes = pick(codes, rows, new Uint32Array(rows.length));
  const valueStarts = pick(places, rows, new Float64Array(rows.length));
  for (let entry = 0; entry < rows.length; entry++) {
    const segment = segments[valueStarts[entry]];
    valueStarts[entry] = segment.start + (places[rows[entry]] = segment.placed);
    segment.placed += payloadSize(valueCodes[entry]);
  }
  const [from, to] = [new Uint8Array(SEGMENT_BYTES), new Uint8Array(SEGMENT_BYTES)];
  const [source, target] = [dataView(from), dataView(to)];
  segments.forEach(({ firstRow, start, size }, i) => {
    // A longer segment has just one value.
    if (size > SEGMENT_BYTES) return;
    payloads.read(start, from, 0, size);
    for (let row = firstRow, end = segments[i + 1]?.firstRow ?? codes.length, at = 0; row < end; row++)
      copySpan(source, at, (at += payloadSize(codes[row])), target, places[row]);
    payloads.write(start, to.subarray(0, size));
  });
  free(places, from, to);
  return { valueCodes, valueStarts };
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
  payloads: Spool,
): (target: Uint8Array, at: number, length: number) => void {
  if (!codes || !starts) return payloads.replay();
  const bounds = new Uint32Array(Math.min(codes.length, BATCH_VALUES) + 1);
  const batch = new Uint8Array(Math.min(BATCH_BYTES, totalSize(codes, BATCH_BYTES)));
  const view = dataView(batch);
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
