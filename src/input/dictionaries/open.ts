/** Decides whether an input is a dictionary or text. */
import { LowtreeError } from '../../errors.js';
import { attempt, peek, requireFile } from '../../io/io.js';
import { option } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import type { Input } from '../text/input.js';
import { type ParseOptions, settingsOf } from '../text/options.js';
import { DATA_ENDINGS, findCompanion, stemOf } from './companions.js';
import { readDictd } from './dictd.js';
import type { Dictionary } from './dictionary.js';
import { readStarDict } from './stardict.js';

/** How each format's main file is named, and how it starts. */
const FORMATS = [
  { format: 'stardict', ending: /\.ifo$/i, start: /StarDict/, read: readStarDict },
  {
    format: 'dictd',
    ending: /\.index$/i,
    start: /^([^\t\n]*(\t[\w+/]{1,7}){2}(\t.*)?\r?\n)+.*$/,
    read: readDictd,
  },
] as const;
const START_BYTES = 1024;
const COMPANION_ENDINGS = [...DATA_ENDINGS, '.idx', '.idx.gz', '.syn', '.syn.dz'];
const COMPANION = /\.(?:idx|syn|dict)(?:\.[dg]z)?$/i;

/** A word list may well be called `words.dict`, so the ending alone settles it only for dictzip's. */
function refuseCompanion(path: string): void {
  const ending = COMPANION.exec(path)?.[0];
  if (ending === undefined) return;
  const main = findCompanion(
    path.slice(0, -ending.length),
    /dict/i.test(ending) ? ['.ifo', '.index'] : ['.ifo'],
  );
  if (main === undefined && !/dz$/i.test(ending)) return;
  const remedy = main ?? 'its .ifo file (StarDict) or its .index file (dictd)';
  throw new LowtreeError(
    'invalid-argument',
    `${path} is only a part of a dictionary; give ${remedy} instead`,
  );
}

/**
 * Undefined if the input is text: a stream, a file whose format or delimiter is given, or one that is not named as a
 * dictionary is. So is a file with such a name if neither its start nor a file beside it bears that out.
 * Nothing more is read until `read` is called.
 */
export function openDictionary(input: Input, options: ParseOptions & Watcher = {}): Dictionary | undefined {
  const { format, delimiter, quote, headers, skipLines, type, trim, ragged, keepLineEnds } =
    settingsOf(options);
  if (typeof input !== 'string' || (format ?? delimiter) !== undefined) return undefined;
  const named = FORMATS.find(({ ending }) => ending.test(input));
  if (!named) return void refuseCompanion(input);
  requireFile(input);
  const companions = COMPANION_ENDINGS.flatMap((ending) => findCompanion(stemOf(input), [ending]) ?? []);
  const start = attempt(() => Buffer.from(peek(input, START_BYTES)).toString('latin1'));
  if (companions.length === 0 && !named.start.test(start ?? '')) return undefined;
  if ((quote ?? headers ?? skipLines ?? type) !== undefined || trim || ragged || keepLineEnds)
    options.onNotice?.(
      `ignored the options for text files: only ${option('encoding')} applies to a dictionary`,
    );
  return {
    format: named.format,
    files: [input, ...companions],
    read: (sink) => named.read(input, sink, options),
  };
}
