import type { Command } from 'commander';
import { command, wholeNumber, withKeyFlags } from '../flags.js';
import { printEntries, type QueryFlags, readKey, readText, withReader } from '../querying.js';

interface Flags extends QueryFlags {
  prefix?: string;
  from?: string;
  to?: string;
  reverse?: boolean;
  limit?: number;
}

function scan(source: string, flags: Flags): Promise<void> {
  return withReader(source, flags, (reader) => {
    const { info } = reader;
    const [from, to] = [flags.from, flags.to].map((text) =>
      text === undefined ? undefined : readKey(text, flags, info),
    );
    const prefix = flags.prefix === undefined ? undefined : readText(flags.prefix, flags, info);
    const entries = reader.scan({ prefix, from, to, reverse: flags.reverse, limit: flags.limit });
    return printEntries(entries, flags, ({ key, value }) => (info.hasValues ? [key, value] : [key]));
  });
}

export function addScan(program: Command): void {
  withKeyFlags(
    command(
      program,
      'scan <source>',
      "Print keys and values in order. The source is a database, an image or an image's URL.",
      'scan words.db --prefix aard --limit 10',
    )
      .option('--prefix <text>', 'only keys that start with this')
      .option('--from <key>', 'the least key included')
      .option('--to <key>', 'the least key not included')
      .option('--reverse', 'from the greatest key down')
      .option('--limit <count>', 'at most this many entries', wholeNumber),
  ).action(scan);
}
