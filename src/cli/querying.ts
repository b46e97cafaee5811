/** What `get`, `scan` and `info` share: opening a source, and reading keys from arguments. */
import { invalid } from '../errors.js';
import { fromHex } from '../format/bytes.js';
import { type AnyEntry, RawText, type Value } from '../format/datum.js';
import { parseNumber } from '../format/keys.js';
import { abridged, counted } from '../messages.js';
import type { RangeReader } from '../readers/async-reader.js';
import type { ImageInfo } from '../readers/image.js';
import type { SyncReader } from '../readers/sync-reader.js';
import type { JsonFlag } from './flags.js';
import { stderrLine } from './terminal.js';

export interface QueryFlags extends JsonFlag {
  name?: string;
  hex?: boolean;
  number?: boolean;
  raw?: boolean;
  stats?: boolean;
}

export type AnyReader = SyncReader | RangeReader<AnyEntry>;

const PAGES_LISTED = 40;
/** How text output shows NULL, and so how an argument names it. */
const NULL_TEXT = '\\N';

/** Gives `work` a reader. `afterwards` may read more, to explain the answer, without adding to --stats. */
export async function withReader(
  source: string,
  flags: QueryFlags,
  work: (reader: AnyReader) => Promise<void>,
  afterwards?: (reader: AnyReader) => Promise<void>,
): Promise<void> {
  const pages = new Set<number>();
  const onPageRead = flags.stats ? (page: number): unknown => pages.add(page) : undefined;
  const showStats = ({ levels }: ImageInfo, more: string): void => {
    const listed = abridged([...pages], PAGES_LISTED);
    const line = `${counted(pages.size, 'page')} read (${listed}); the tree has ${counted(levels, 'level')}${more}`;
    if (flags.stats) process.stderr.write(`${stderrLine(line)}\n`);
  };

  if (/^https?:\/\//i.test(source)) {
    const { openRemote } = await import('../readers/http/open-url.js');
    const { reader, source: http } = await openRemote<AnyEntry>(source);
    reader.onPageRead = onPageRead;
    await work(reader);
    showStats(reader.info, `; ${counted(http.requests, 'request')}`);
    return afterwards?.(reader);
  }
  const { reader, close } = (await import('../layouts/open-reader.js')).openReader(source, {
    name: flags.name,
    onPageRead,
  });
  try {
    await work(reader);
    showStats(reader.info, '');
    await afterwards?.(reader);
  } finally {
    close();
  }
}

/** With --hex, the bytes are a blob, or text where the layout has only text or the part is a column of text. */
export function readText(
  text: string,
  flags: QueryFlags,
  { image }: AnyReader,
  part: number,
): string | Uint8Array | RawText {
  if (!flags.hex) return text;
  const bytes = fromHex(text);
  if (!bytes) throw invalid(`--hex needs pairs of hexadecimal digits, not "${text}"`);
  return image.header.keyType === 'text' || image.tables.parts[part]?.affinity === 'text'
    ? new RawText(bytes)
    : bytes;
}

/** A key, or one part of a composite key. There --hex leaves numeric columns alone, and --number what is no number. */
export function readPart(text: string, flags: QueryFlags, reader: AnyReader, part: number): Value {
  const { parts } = reader.image.tables;
  if (part > 0 && text === NULL_TEXT) return null;
  if (parts.length > 1) {
    const { affinity } = parts[part] ?? {};
    const isNumber = flags.number ? affinity !== 'text' : affinity === 'numeric';
    return (isNumber ? parseNumber(text) : undefined) ?? readText(text, flags, reader, part);
  }
  const key = flags.number ? parseNumber(text) : readText(text, flags, reader, part);
  if (key === undefined) throw invalid(`--number needs a number, not "${text}"`);
  return key;
}
