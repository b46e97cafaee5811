/** The work of `get`, apart from its flags, so that a plain lookup need not load the argument parser. */
import { RawText } from '../format/datum.js';
import { parseNumber } from '../format/keys.js';
import { printEntries, type QueryFlags, readKey, withReader } from './querying.js';
import { EXIT, warn } from './terminal.js';

export async function lookUp(source: string, text: string, flags: QueryFlags): Promise<void> {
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
