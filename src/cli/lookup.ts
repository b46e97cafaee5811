/** The work of `get`, apart from its flags, so that a plain lookup need not load the argument parser. */
import { invalid } from '../errors.js';
import { type AnyEntry, RawText, type Value } from '../format/datum.js';
import { parseNumber } from '../format/keys.js';
import * as queries from '../readers/queries.js';
import { printEntries } from './entry-printing.js';
import { articleText, valueBytes, valueJson, valueText } from './entry-text.js';
import { type AnyReader, type QueryFlags, readPart, withReader } from './querying.js';
import { EXIT, warn, write } from './terminal.js';

export interface LookupFlags extends QueryFlags {
  near?: number;
  longestPrefix?: boolean;
  suggest?: number;
  leaves?: number;
  output?: string;
  force?: boolean;
}

/** The suggestions offered on a terminal for a key that is absent. */
const OFFERED = 5;

async function ask(
  reader: AnyReader,
  key: Value[],
  { near, longestPrefix, output }: LookupFlags,
): Promise<AnyEntry[]> {
  if (output !== undefined) {
    const { image } = reader;
    const task = longestPrefix ? queries.longestPrefix(image, key, true) : queries.firstUnder(image, key);
    return reader.entries(await reader.answer(task));
  }
  if (near !== undefined) return reader.near(key, near);
  return longestPrefix ? reader.longestPrefix(key) : reader.get(key);
}

async function printSuggestions(reader: AnyReader, key: Value[], flags: LookupFlags): Promise<void> {
  const suggestions = await reader.suggest(key, flags.suggest!, { leaves: flags.leaves });
  if (suggestions.length === 0) process.exitCode = EXIT.no;
  if (!flags.json)
    return printEntries(
      suggestions.map(({ key }) => ({ key, value: null })),
      flags,
      'key',
    );
  await write(
    `[${suggestions.map(({ key, distance }) => `{"key":${valueJson(key)},"distance":${distance}}`)}]\n`,
  );
}

/** Says so if no stored key has the type of this one, as when blobs are asked for without --hex. */
async function warnOfType(reader: AnyReader, key: Value[]): Promise<boolean> {
  // Keys that are all text are the usual case, and their absence needs no more reads.
  if (reader.info.keyType === 'text') return false;
  const { boundNotice } = await import('../readers/bound-types.js');
  const notice = await reader.answer(boundNotice(reader.image, { match: key }, 'the key'));
  if (notice) warn(notice);
  return notice !== undefined;
}

/** Says what may have been meant. A column with no type may hold numbers, which text does not equal. */
async function explainAbsence(reader: AnyReader, texts: string[], key: Value[]): Promise<void> {
  const { header, tables } = reader.image;
  const numbers = key.map((part, i) =>
    typeof part === 'string' && (tables.parts[i] ?? header).affinity === 'none'
      ? (parseNumber(part) ?? part)
      : part,
  );
  if (numbers.some((part, i) => part !== key[i]) && (await reader.get(numbers)).length > 0)
    return warn(`"${texts.join(' ')}" is absent as text; --number finds it`);
  if (await warnOfType(reader, key)) return;
  const suggestions = process.stdout.isTTY ? await reader.suggest(key, OFFERED) : [];
  const offered = suggestions.map(({ key }) => [key].flat().map(valueText).join(' '));
  if (offered.length > 0) warn(`"${texts.join(' ')}" is absent; did you mean ${offered.join(', ')}?`);
}

async function saveFirst(
  source: string,
  [first, ...others]: Value[],
  { output, force }: LookupFlags,
): Promise<void> {
  if (others.length > 0) warn(`there are ${1 + others.length} parts, and only the first is written`);
  if (first === null) warn('the value is NULL, so the output is empty');
  (await import('../io/output.js')).writeOutput(output!, source, force, [valueBytes(first)]);
}

export async function lookUp(source: string, texts: string[], flags: LookupFlags): Promise<void> {
  if (flags.leaves !== undefined && flags.suggest === undefined) throw invalid('--leaves needs --suggest');
  let key: Value[] = [];
  let entries: AnyEntry[] = [];
  const work = async (reader: AnyReader): Promise<void> => {
    key = texts.map((text, part) => readPart(text, flags, reader, part));
    if (flags.suggest !== undefined) return printSuggestions(reader, key, flags);
    entries = await ask(reader, key, flags);
    // Bytes are the only way to name text that an argument cannot hold.
    if (entries.length === 0 && key.some((part) => part instanceof Uint8Array))
      entries = await ask(
        reader,
        key.map((part) => (part instanceof Uint8Array ? new RawText(part) : part)),
        flags,
      );
    if (entries.length === 0) process.exitCode = EXIT.no;
    const { hasValues } = reader.info;
    if (flags.output === undefined) {
      const isOtherKey = flags.near !== undefined || flags.longestPrefix;
      const shown = !hasValues ? 'key' : isOtherKey ? 'both' : 'value';
      await printEntries(entries, flags, shown, process.stdout.isTTY ? articleText : undefined);
    } else if (entries.length > 0) {
      await saveFirst(source, [entries[0][hasValues ? 'value' : 'key']].flat(), flags);
    }
  };
  await withReader(source, flags, work, async (reader) => {
    if (entries.length === 0 && flags.suggest === undefined) await explainAbsence(reader, texts, key);
    else if (flags.near !== undefined) await warnOfType(reader, key);
  });
}
