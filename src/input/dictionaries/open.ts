/** Tells a dictionary by its file's name. */
import { requireString } from '../../arguments.js';
import { LowtreeError } from '../../errors.js';
import { requireFile } from '../../io/io.js';
import { findCompanion } from './companions.js';
import { readDictd } from './dictd.js';
import type { Dictionary, DictionaryOptions } from './dictionary.js';
import { readStarDict } from './stardict.js';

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

/** Undefined unless `path` is a StarDict `.ifo` or a dictd `.index`. Nothing is read until `read` is called. */
export function openDictionary(path: string, options: DictionaryOptions = {}): Dictionary | undefined {
  if (!/\.(ifo|index)$/i.test(requireString('the path', path))) {
    refuseCompanion(path);
    return undefined;
  }
  requireFile(path);
  return /\.ifo$/i.test(path)
    ? { format: 'stardict', read: (sink) => readStarDict(path, sink, options) }
    : { format: 'dictd', read: (sink) => readDictd(path, sink, options) };
}
