/** Prints entries as lines of text, as their bytes, or as JSON. */
import { LowtreeError } from '../errors.js';
import type { AnyEntry, Value } from '../format/datum.js';
import { entryJson, valueBytes, valueText } from './entry-text.js';
import type { QueryFlags } from './querying.js';
import { write } from './terminal.js';

/** What a line shows of an entry. */
export type Shown = 'key' | 'value' | 'both';

const FLUSH_LENGTH = 1 << 16;

export function fieldsOf({ key, value }: AnyEntry, shown: Shown): Value[] {
  return (shown === 'both' ? [key, value] : [shown === 'key' ? key : value]).flat();
}

function rawLine(fields: Value[]): Buffer {
  const pieces = fields.flatMap((field, i) => [i > 0 ? '\t' : '', valueBytes(field)]);
  return Buffer.concat([...pieces, '\n'].map((piece) => Buffer.from(piece)));
}

/** Only a string longer than JavaScript allows can make `make` fail. */
export function withinStringLimit(make: () => string): string {
  try {
    return make();
  } catch {
    throw new LowtreeError('limit', 'a value is too long to print as text or JSON; use --raw');
  }
}

export async function printEntries(
  entries: Iterable<AnyEntry> | AsyncIterable<AnyEntry>,
  flags: QueryFlags,
  shown: Shown,
  textOfValue: (value: Value) => string = valueText,
): Promise<void> {
  let pending = flags.json ? '[' : '';
  let separator = '';
  const flush = (): Promise<void> => write(pending + (pending = ''));
  const line = (entry: AnyEntry): string => {
    const key = shown === 'value' ? [] : fieldsOf(entry, 'key').map(valueText);
    const value = shown === 'key' ? [] : fieldsOf(entry, 'value').map(textOfValue);
    return `${[...key, ...value].join('\t')}\n`;
  };
  const put = (entry: AnyEntry): Promise<void> | undefined => {
    if (flags.raw) return write(rawLine(fieldsOf(entry, shown)));
    pending = withinStringLimit(() => pending + (flags.json ? separator + entryJson(entry) : line(entry)));
    separator = ',';
    return pending.length >= FLUSH_LENGTH ? flush() : undefined;
  };

  if (Symbol.asyncIterator in entries) {
    for await (const entry of entries) await put(entry);
  } else {
    // Awaiting only what was written keeps a long scan fast.
    for (const entry of entries) {
      const writing = put(entry);
      if (writing) await writing;
    }
  }
  if (flags.json) pending += ']\n';
  await flush();
}
