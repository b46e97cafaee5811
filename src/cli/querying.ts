/** What `get` and `scan` share: opening a source, reading keys from arguments, and printing entries. */
import { LowtreeError } from '../errors.js';
import { fromHex } from '../format/bytes.js';
import { type Entry, type Key, RawText, type Value } from '../format/datum.js';
import { parseNumber } from '../format/keys.js';
import type { AsyncReader, ImageInfo, Reader } from '../reader.js';
import { entryJson, valueBytes, valueText } from './entry-text.js';
import type { JsonFlag } from './flags.js';
import { write } from './terminal.js';
import { counted } from './text.js';

export interface QueryFlags extends JsonFlag {
  name?: string;
  hex?: boolean;
  number?: boolean;
  raw?: boolean;
  stats?: boolean;
}

const FLUSH_LENGTH = 1 << 16;
const PAGES_LISTED = 40;

export async function withReader(
  source: string,
  flags: QueryFlags,
  work: (reader: Reader | AsyncReader) => Promise<void>,
): Promise<void> {
  const pages = new Set<number>();
  const onPageRead = flags.stats ? (page: number): unknown => pages.add(page) : undefined;
  const showStats = ({ levels }: ImageInfo, more: string): void => {
    const listed = [...pages].slice(0, PAGES_LISTED).join(', ') + (pages.size > PAGES_LISTED ? ', …' : '');
    if (flags.stats)
      process.stderr.write(
        `${counted(pages.size, 'page')} read (${listed}); the tree has ${counted(levels, 'level')}${more}\n`,
      );
  };

  if (/^https?:\/\//i.test(source)) {
    const [{ HttpSource }, { RangeReader }] = await Promise.all([
      import('../readers/http-source.js'),
      import('../readers/async-reader.js'),
    ]);
    const http = new HttpSource(source);
    const reader = await RangeReader.open(http);
    reader.onPageRead = onPageRead;
    await work(reader);
    return showStats(reader.info, `; ${counted(http.requests, 'request')}`);
  }
  const reader = (await import('../api/query.js')).open(source, { name: flags.name, onPageRead });
  try {
    await work(reader);
    showStats(reader.info, '');
  } finally {
    reader.close();
  }
}

/** With --hex, the bytes are a blob, or text where the layout has only text. */
export function readText(
  text: string,
  flags: QueryFlags,
  { keyType }: ImageInfo,
): string | Uint8Array | RawText {
  if (!flags.hex) return text;
  const bytes = fromHex(text);
  if (!bytes)
    throw new LowtreeError('invalid-argument', `--hex needs pairs of hexadecimal digits, not "${text}"`);
  return keyType === 'text' ? new RawText(bytes) : bytes;
}

export function readKey(text: string, flags: QueryFlags, info: ImageInfo): Key {
  const key = flags.number ? parseNumber(text) : readText(text, flags, info);
  if (key === undefined) throw new LowtreeError('invalid-argument', `--number needs a number, not "${text}"`);
  return key;
}

/** `fields` picks what a line of text shows. */
export async function printEntries(
  entries: Iterable<Entry> | AsyncIterable<Entry>,
  flags: QueryFlags,
  fields: (entry: Entry) => Value[],
): Promise<void> {
  let pending = flags.json ? '[' : '';
  let separator = '';
  const flush = (): Promise<void> => write(pending + (pending = ''));
  const putRaw = async (entry: Entry): Promise<void> => {
    const pieces = fields(entry).flatMap((field, i) => [i > 0 ? '\t' : '', valueBytes(field)]);
    await write(Buffer.concat([...pieces, '\n'].map((piece) => Buffer.from(piece))));
  };
  const put = (entry: Entry): Promise<void> | undefined => {
    if (flags.raw) return putRaw(entry);
    try {
      pending += flags.json ? separator + entryJson(entry) : `${fields(entry).map(valueText).join('\t')}\n`;
    } catch {
      // Only a string longer than JavaScript allows can fail here.
      throw new LowtreeError('limit', 'a value is too long to print as text or JSON; use --raw');
    }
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
