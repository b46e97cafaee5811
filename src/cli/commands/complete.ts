import type { Value } from '../../format/datum.js';
import { LIST_LENGTH } from '../../format/ranking.js';
import { boundNotice } from '../../readers/bound-types.js';
import type { ScanOptions } from '../../readers/range.js';
import { printEntries } from '../entry-printing.js';
import { valueJson } from '../entry-text.js';
import { command, wholeNumber, withKeyFlags } from '../flags.js';
import { type AnyReader, type QueryFlags, readPart, readText, withReader } from '../querying.js';
import { EXIT, warn, write } from '../terminal.js';

function complete(source: string, texts: string[], flags: QueryFlags & { limit?: number }): Promise<void> {
  let absent: Value[] | undefined;
  const work = async (reader: AnyReader): Promise<void> => {
    const prefix = texts.map((text, part) =>
      (part + 1 < texts.length ? readPart : readText)(text, flags, reader, part),
    );
    const found = await reader.complete(prefix, flags.limit);
    if (found.length === 0) [process.exitCode, absent] = [EXIT.no, prefix];
    if (flags.json)
      return write(
        `[${found.map(({ key, score }) => `{"key":${valueJson(key)},"score":${valueJson(score)}}`)}]\n`,
      );
    await printEntries(
      found.map(({ key }) => ({ key, value: null })),
      flags,
      'key',
    );
  };
  return withReader(source, flags, work, async (reader) => {
    if (!absent || reader.info.keyType === 'text') return;
    const bounds = { match: absent.slice(0, -1), prefix: absent.at(-1) } as ScanOptions;
    const notice = await reader.answer(boundNotice(reader.image, bounds, 'the prefix'));
    if (notice) warn(notice);
  });
}

export const completeCommand = withKeyFlags(
  command(
    'complete <source> <prefix...>',
    "Print the best keys that start with a prefix. A key that equals it comes first, and then the others by falling score, or in key order if there are no scores. The source is a database, an image or an image's URL. For a composite key, whole parts may come before the prefix.",
    'complete words.lt th',
    'complete https://example.com/words.lt th --limit 5 --json --stats',
  ).option('--limit <count>', `at most this many keys; ${LIST_LENGTH} by default`, wholeNumber),
).action(complete);
