import { boundNotice } from '../../readers/bound-types.js';
import type { ScanOptions } from '../../readers/range.js';
import { printEntries } from '../entry-printing.js';
import { command, repeatable, wholeNumber, withKeyFlags } from '../flags.js';
import { type AnyReader, type QueryFlags, readPart, readText, withReader } from '../querying.js';
import { printScan } from '../scan-lines.js';
import { warn } from '../terminal.js';

interface Flags extends QueryFlags, Omit<ScanOptions, 'match' | 'prefix' | 'from' | 'to'> {
  match?: string[];
  prefix?: string;
  from?: string;
  to?: string;
}

function optionsOf(flags: Flags, reader: AnyReader): ScanOptions {
  const match = (flags.match ?? []).map((text, part) => readPart(text, flags, reader, part));
  const [from, to] = [flags.from, flags.to].map((text) =>
    text === undefined ? undefined : [readPart(text, flags, reader, match.length)],
  );
  const prefix = flags.prefix === undefined ? undefined : readText(flags.prefix, flags, reader, match.length);
  const { glob, reverse, limit, distinct, distinctSpellings, keysOnly } = flags;
  return { match, prefix, glob, from, to, reverse, limit, distinct, distinctSpellings, keysOnly };
}

function scan(source: string, flags: Flags): Promise<void> {
  const work = (reader: AnyReader): Promise<void> => {
    const options = optionsOf(flags, reader);
    const { keyType, hasValues } = reader.info;
    if ('batches' in reader && keyType === 'text' && !flags.json)
      return printScan(reader, options, Boolean(flags.raw));
    return printEntries(reader.scan(options), flags, hasValues && !flags.keysOnly ? 'both' : 'key');
  };
  return withReader(source, flags, work, async (reader) => {
    const notice = await reader.answer(boundNotice(reader.image, optionsOf(flags, reader)));
    if (notice) warn(notice);
  });
}

export const scanCommand = withKeyFlags(
  command(
    'scan <source>',
    "Print keys and values in order. The source is a database, an image or an image's URL.",
    'scan words.db --prefix aard --limit 10',
    'scan dictionary.lt --prefix mou --distinct --keys-only',
    'scan words.lt --glob "c?[aeiou]*ing"',
    'scan tiles.lt --match 14 --from 8500 --to 8600',
  )
    .option(
      '--match <part>',
      'fix the next part of a composite key; repeatable. The four flags below then apply to the part after',
      repeatable,
    )
    .option('--prefix <text>', 'only keys that start with this')
    .option('--glob <pattern>', "only keys that match this, with ?, * and [...] as in SQLite's GLOB")
    .option('--from <key>', 'the least key included')
    .option('--to <key>', 'the least key not included')
    .option('--reverse', 'from the greatest key down')
    .option(
      '--distinct',
      'one entry for keys that are equal under the collation, however they are spelled: their first, or their last with --reverse',
    )
    .option('--distinct-spellings', 'the same for each spelling, so that Polish and polish both come once')
    .option('--keys-only', 'read and print no values')
    .option('--limit <count>', 'at most this many entries', wholeNumber),
).action(scan);
