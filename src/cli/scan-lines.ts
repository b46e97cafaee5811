/**
 * The fast way to print a scan of text keys: their bytes go from the pages to the output, and never become strings.
 * On 4 million words it takes a tenth of the time of `printEntries`.
 */
import { isUtf8 } from 'node:buffer';
import type { Batch } from '../readers/batch.js';
import type { ScanOptions } from '../readers/range.js';
import type { SyncReader } from '../readers/sync-reader.js';
import { LINE_FEED, Lines, TAB } from './entry-printing.js';

const [SPACE, DELETE] = [0x20, 0x7f];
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

export async function printScan(reader: SyncReader, options: ScanOptions, raw: boolean): Promise<void> {
  const hasValues = reader.info.hasValues && !options.keysOnly;
  const lines = new Lines(raw);
  const afterKey = hasValues ? TAB : LINE_FEED;
  /** Returns the place at which it stopped, to let the lines be written. */
  const putLines = (batch: Batch, place: number, end: number, asBytes: boolean): number => {
    for (; place < end && !lines.isFull; place++) {
      const index = batch.indexOf(place);
      if (asBytes) lines.putKey(batch, index, afterKey);
      if (asBytes && !hasValues) continue;
      const found = batch.found(index);
      if (!asBytes) lines.putFields(found.key, afterKey);
      if (hasValues) lines.putFields(reader.entry(found).value, LINE_FEED);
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
