import type { Command } from 'commander';
import { RawText } from '../../format/datum.js';
import { parseNumber } from '../../format/keys.js';
import { command, withKeyFlags } from '../flags.js';
import { printEntries, type QueryFlags, readKey, withReader } from '../querying.js';
import { EXIT, warn } from '../terminal.js';

async function get(source: string, text: string, flags: QueryFlags): Promise<void> {
  await withReader(source, flags, async (reader) => {
    const key = readKey(text, flags, reader.info);
    let entries = await reader.get(key);
    // Bytes are the only way to name text that an argument cannot hold.
    if (entries.length === 0 && key instanceof Uint8Array) entries = await reader.get(new RawText(key));
    if (entries.length === 0) {
      process.exitCode = EXIT.no;
      const number =
        typeof key === 'string' && reader.info.keyType === 'tagged' && !flags.stats
          ? parseNumber(key)
          : undefined;
      if (number !== undefined && (await reader.get(number)).length > 0)
        warn(`"${text}" is absent as text; --number finds it`);
    }
    await printEntries(entries, flags, (entry) => [reader.info.hasValues ? entry.value : entry.key]);
  });
}

export function addGet(program: Command): void {
  withKeyFlags(
    command(
      program,
      'get <source> <key>',
      "Print each value under a key or, for a set, the key. The source is a database, an image or an image's URL.",
      'get words.db aardvark',
      'get https://example.com/words.lt aardvark --stats',
    ),
  ).action(get);
}
