/** Prints entries as lines of text, as their bytes, or as JSON. */
import { attempt } from '../control-flow.js';
import { LowtreeError } from '../errors.js';
import { copyView, dataView } from '../format/bytes.js';
import type { AnyEntry, Parts, Value } from '../format/datum.js';
import type { Batch } from '../readers/batch.js';
import { entryJson, valueBytes, valueText } from './entry-text.js';
import type { QueryFlags } from './querying.js';
import { write } from './terminal.js';

/** What a line shows of an entry. */
export type Shown = 'key' | 'value' | 'both';

const FLUSH_BYTES = 1 << 18;
export const [TAB, LINE_FEED] = [0x09, 0x0a];

/** Only a string longer than JavaScript allows can make `make` fail. */
export function withinStringLimit(make: () => string): string {
  const text = attempt(make);
  if (text !== undefined) return text;
  throw new LowtreeError('limit', 'a value is too long to print as text or JSON; use --raw');
}

/** Gathers what is to go to stdout. */
export class Lines {
  private length: number = 0;
  private bytes: Buffer = Buffer.allocUnsafeSlow(2 * FLUSH_BYTES);
  private view: DataView = dataView(this.bytes);

  constructor(private readonly raw: boolean | undefined) {}

  get isFull(): boolean {
    return this.length >= FLUSH_BYTES;
  }

  /** Both this and `putFields` end with the byte `after`. */
  putKey({ keyView, keyOffsets }: Batch, index: number, after: number): void {
    this.reserve(keyOffsets[index + 1] - keyOffsets[index]);
    this.length = copyView(keyView, keyOffsets[index], keyOffsets[index + 1], this.view, this.length);
    this.bytes[this.length++] = after;
  }

  putFields(field: Value | Parts, after: number, textOf: (value: Value) => string = valueText): void {
    if (Array.isArray(field))
      return field.forEach((part, i) => this.putFields(part, i + 1 < field.length ? TAB : after, textOf));
    this.put(this.raw ? valueBytes(field) : withinStringLimit(() => textOf(field)));
    this.bytes[this.length++] = after;
  }

  put(piece: string | Uint8Array): void {
    const most = typeof piece === 'string' ? 3 * piece.length : piece.length;
    this.reserve(most);
    if (typeof piece !== 'string') this.bytes.set(piece, this.length);
    this.length +=
      typeof piece === 'string' ? this.bytes.write(piece, this.length, Math.min(most, 2 ** 31 - 1)) : most;
  }

  flush(): Promise<void> {
    const filled = this.bytes.subarray(0, this.length);
    this.length = 0;
    return write(filled);
  }

  /** Leaves room for one byte more. */
  private reserve(field: number): void {
    if (this.length + field < this.bytes.length) return;
    this.bytes = Buffer.concat([this.bytes], this.length + field + FLUSH_BYTES);
    this.view = dataView(this.bytes);
  }
}

export async function printEntries(
  entries: Iterable<AnyEntry> | AsyncIterable<AnyEntry>,
  { json, raw }: QueryFlags,
  shown: Shown,
  textOfValue?: (value: Value) => string,
): Promise<void> {
  const lines = new Lines(raw);
  let count = 0;
  /** Returns whether it is time to flush. */
  const put = (entry: AnyEntry): boolean => {
    if (json) lines.put(withinStringLimit(() => (count++ > 0 ? ',' : '') + entryJson(entry)));
    if (!json && shown !== 'value') lines.putFields(entry.key, shown === 'both' ? TAB : LINE_FEED);
    if (!json && shown !== 'key') lines.putFields(entry.value, LINE_FEED, textOfValue);
    return lines.isFull;
  };

  if (json) lines.put('[');
  if (Symbol.asyncIterator in entries) {
    for await (const entry of entries) if (put(entry)) await lines.flush();
  } else {
    // Awaiting only what was written keeps a long scan fast.
    for (const entry of entries) if (put(entry)) await lines.flush();
  }
  if (json) lines.put(']\n');
  await lines.flush();
}
