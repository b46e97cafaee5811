/**
 * The fast way to print a scan of text keys: their bytes go from the pages to the output, and never become strings.
 * On 4 million words it takes a tenth of the time of `printEntries`.
 */
import { isUtf8 } from 'node:buffer';
import { copyWords, wordView } from '../format/bytes.js';
import type { Value } from '../format/datum.js';
import type { Batch } from '../readers/batch.js';
import type { ScanOptions } from '../readers/range.js';
import type { SyncReader } from '../readers/sync-reader.js';
import { withinStringLimit } from './entry-printing.js';
import { valueBytes, valueText } from './entry-text.js';
import { write } from './terminal.js';

const FLUSH_BYTES = 1 << 18;
const [TAB, LINE_FEED, SPACE, DELETE] = [0x09, 0x0a, 0x20, 0x7f];
/** The first byte of U+0080 to U+00BF, among which are the second set of control characters. */
const C1_LEAD = 0xc2;

/** Whether a batch's keys print as they are: each is UTF-8, and has no control character. */
function arePrintable({ keys, keyOffsets, count }: Batch): boolean {
  const end = keyOffsets[count];
  for (let at = 0; at < end; at++) {
    if (keys[at] < SPACE || keys[at] === DELETE || (keys[at] === C1_LEAD && keys[at + 1] < 0xa0))
      return false;
  }
  // A character could run from one key into the next.
  for (let i = 1; i < count; i++)
    if (keyOffsets[i] < end && (keys[keyOffsets[i]] & 0xc0) === 0x80) return false;
  return isUtf8(keys.subarray(0, end));
}

class Lines {
  length: number = 0;
  private bytes: Buffer = Buffer.allocUnsafeSlow(2 * FLUSH_BYTES);
  private view: DataView = wordView(this.bytes);

  constructor(private readonly raw: boolean) {}

  /** Each of these ends its field with `after`. */
  putKey({ keyView, keyOffsets }: Batch, index: number, after: number): void {
    this.reserve(keyOffsets[index + 1] - keyOffsets[index]);
    this.length = copyWords(keyView, keyOffsets[index], keyOffsets[index + 1], this.view, this.length);
    this.bytes[this.length++] = after;
  }

  put(field: Value, after: number): void {
    const piece = this.raw ? valueBytes(field) : withinStringLimit(() => valueText(field));
    this.reserve(typeof piece === 'string' ? 3 * piece.length : piece.length);
    if (typeof piece !== 'string') this.bytes.set(piece, this.length);
    this.length +=
      typeof piece === 'string'
        ? this.bytes.write(piece, this.length, Math.min(3 * piece.length, 2 ** 31 - 1))
        : piece.length;
    this.bytes[this.length++] = after;
  }

  flush(): Promise<void> {
    const filled = this.bytes.subarray(0, this.length);
    this.length = 0;
    return write(filled);
  }

  private reserve(field: number): void {
    if (this.length + field < this.bytes.length) return;
    this.bytes = Buffer.concat([this.bytes], this.length + field + FLUSH_BYTES);
    this.view = wordView(this.bytes);
  }
}

export async function printScan(reader: SyncReader, options: ScanOptions, raw: boolean): Promise<void> {
  const { hasValues } = reader.info;
  const lines = new Lines(raw);
  const afterKey = hasValues ? TAB : LINE_FEED;
  /** Returns the place at which it stopped, to let the lines be written. */
  const putLines = (batch: Batch, place: number, end: number, asBytes: boolean): number => {
    for (; place < end && lines.length < FLUSH_BYTES; place++) {
      const index = batch.indexOf(place);
      if (asBytes) lines.putKey(batch, index, afterKey);
      if (asBytes && !hasValues) continue;
      const { key, value } = reader.entry(batch.found(index));
      if (!asBytes) lines.put(key as Value, afterKey);
      if (Array.isArray(value))
        value.forEach((part, i) => lines.put(part, i + 1 < value.length ? TAB : LINE_FEED));
      else if (hasValues) lines.put(value, LINE_FEED);
    }
    return place;
  };

  let remaining = options.limit ?? Infinity;
  for (const batch of reader.batches(options)) {
    const [end, asBytes] = [Math.min(batch.count, remaining), raw || arePrintable(batch)];
    for (let place = 0; (place = putLines(batch, place, end, asBytes)) < end;) await lines.flush();
    if ((remaining -= end) === 0) break;
  }
  await lines.flush();
}
