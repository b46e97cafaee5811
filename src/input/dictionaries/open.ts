/** Decides whether an input is a dictionary or text. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../control-flow.js';
import { invalid } from '../../errors.js';
import { whileUnchanged } from '../../io/changes.js';
import { firstBytes, requireFile } from '../../io/files.js';
import { abridged, option } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import type { Input } from '../text/chunks.js';
import { type ParseOptions, settingsOf } from '../text/options.js';
import { DATA_ENDINGS, findCompanion, stemOf } from './companions.js';
import { readDictd } from './dictd.js';
import type { Dictionary, DictionaryOptions } from './dictionary.js';
import { readStarDict } from './stardict.js';
import { readTabfile } from './tabfile.js';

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
const LISTED_FILES = 10;
const COMPANION_ENDINGS = [...DATA_ENDINGS, '.idx', '.idx.gz', '.syn', '.syn.dz'];
const COMPANION = /\.(?:idx|syn|dict)(?:\.[dg]z)?$/i;

/** A word list may well be called `words.dict`, so the ending alone decides only for dictzip's. */
function refuseCompanion(path: string): void {
  const ending = COMPANION.exec(path)?.[0];
  if (ending === undefined) return;
  const main = findCompanion(
    path.slice(0, -ending.length),
    /dict/i.test(ending) ? ['.ifo', '.index'] : ['.ifo'],
  );
  if (main === undefined && !/dz$/i.test(ending)) return;
  const remedy = main ?? 'its .ifo file (StarDict) or its .index file (dictd)';
  throw invalid(`${path} is only a part of a dictionary; give ${remedy} instead`);
}

/** Undefined unless `path` is a folder that has a set's main file, in it or in the folders that it holds. */
function mainFileIn(path: string): string | undefined {
  const within = (folder: string): string[] =>
    (attempt(() => readdirSync(folder).sort()) ?? []).flatMap((name) =>
      name[0] === '.' ? [] : join(folder, name),
    );
  const isMain = (file: string): boolean => FORMATS.some(({ ending }) => ending.test(file));
  const inner = within(path);
  const found = (inner.some(isMain) ? inner : inner.flatMap(within)).filter(isMain);
  if (found.length <= 1) return found[0];
  throw invalid(`${path} holds ${found.length} dictionaries; give one of ${abridged(found, LISTED_FILES)}`);
}

/** Undefined for a file that is not named as a set's main file is, or where neither its start nor a file beside it bears that out. */
function openSet(path: string, options: DictionaryOptions): Dictionary | undefined {
  const named = FORMATS.find(({ ending }) => ending.test(path));
  if (!named) return void refuseCompanion(path);
  requireFile(path);
  const companions = COMPANION_ENDINGS.flatMap((ending) => findCompanion(stemOf(path), [ending]) ?? []);
  const start = attempt(() => Buffer.from(firstBytes(path, START_BYTES)).toString('latin1'));
  if (companions.length === 0 && !named.start.test(start ?? '')) return undefined;
  return {
    format: named.format,
    files: [path, ...companions],
    read: (sink) => whileUnchanged([path, ...companions], () => named.read(path, sink, options)),
  };
}

/**
 * Undefined if the input is text. Unless it is said to be a tabfile, a stream is text, and so is a file whose format or
 * delimiter is given. Nothing more is read until `read` is called.
 */
export function openDictionary(input: Input, options: ParseOptions & Watcher = {}): Dictionary | undefined {
  const settings = settingsOf(options);
  const { tabfile, format, delimiter, quote, headers, skipLines, type, trim, ragged, keepLineEnds } =
    settings;
  const isPath = typeof input === 'string';
  const saysText = (format ?? delimiter) !== undefined;
  let dictionary: Dictionary | undefined;
  if (tabfile) {
    if (saysText)
      throw invalid(`${option('tabfile', true)} is a format of its own; give no other, and no delimiter`);
    dictionary = {
      format: 'tabfile',
      files: [isPath ? input : '-'],
      read: (sink) => readTabfile(input, sink, settings),
    };
  } else if (isPath && !saysText) dictionary = openSet(mainFileIn(input) ?? input, settings);
  if (dictionary && ((quote ?? headers ?? skipLines ?? type) !== undefined || trim || ragged || keepLineEnds))
    options.onNotice?.(
      `ignored the options for text files: only ${option('encoding')} applies to a dictionary`,
    );
  return dictionary;
}
