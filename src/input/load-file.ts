/** Reads a file's entries into memory: just those that importing it and then loading the table would give. */
import type { Dictionary } from './dictionaries/dictionary.js';
import { Words } from './dictionaries/words.js';
import { LowtreeError } from '../errors.js';
import { attempt, sizeOf } from '../io/io.js';
import { wordView } from '../format/bytes.js';
import { RawText, type Value } from '../format/datum.js';
import type { Input } from './text/input.js';
import { openText, type TextFile } from './text/open.js';
import type { ParseOptions } from './text/options.js';
import type { FileColumn } from './text/sink.js';
import { option } from '../messages.js';
import type { Watcher } from '../watcher.js';
import { FileRows, SpooledRows } from './file-rows.js';
import { type Facts, Intake, type Loaded } from './loaded.js';
import { keyNames, type Selection } from './selection.js';

/**
 * How a file's rows reach the `Intake`:
 * - `shared-articles`: a dictionary's words are the keys, and each article is stored once for all its words;
 * - `copied-articles`: under any other choice of columns, each word is a row with a copy of its article;
 * - `streamed`: rows go in as they are parsed;
 * - `spooled`: rows wait for the end of the file, since a later one may add a column or change its type.
 */
export type FileRoute = 'shared-articles' | 'copied-articles' | 'streamed' | 'spooled';

export interface LoadedFile extends Loaded {
  route: FileRoute;
  /** The columns that are in neither the key nor the value. */
  leftOut: string[];
}

/** The room for keys to start with, where the input's size is not known. It costs no memory until it is written. */
const STREAM_ROOM = 1 << 26;
/** Those of the view that a dictionary is imported as. */
const DICTIONARY_COLUMNS: FileColumn[] = [
  { name: 'key', type: 'TEXT', earlier: null },
  { name: 'value', type: '', earlier: null },
];

async function readShared(
  dictionary: Dictionary,
  { keys, values }: Intake,
  { collate }: Selection,
): Promise<Pick<Facts, 'metadata' | 'uses'>> {
  const words = new Words();
  const metadata = await dictionary.read({
    addArticle: (bytes, isText) => values.addBytes(isText, wordView(bytes), 0, bytes.length),
    addWord: (word, article) => words.addText(word, article),
  });
  return { metadata, uses: words.sendTo(keys, collate === 'unicode') };
}

async function readCopied(dictionary: Dictionary, rows: FileRows): Promise<Pick<Facts, 'metadata'>> {
  const articles: Value[] = [];
  const metadata = await dictionary.read({
    addArticle: (bytes, isText) => {
      const article = new Uint8Array(bytes);
      articles.push(isText ? new RawText(article) : article);
    },
    addWord: (word, article) => rows.addRow([new RawText(word), articles[article]]),
  });
  return { metadata };
}

function chooseRoute(file: Dictionary | TextFile, rows: FileRows): FileRoute {
  if (!('files' in file)) return file.hasFixedColumns ? 'streamed' : 'spooled';
  rows.addColumns(DICTIONARY_COLUMNS);
  const { keys, values } = rows.finish().origin;
  return `${keys};${values}` === 'key;value' ? 'shared-articles' : 'copied-articles';
}

/**
 * `source` is text, or what `openDictionary` made of a path. Unless they are named, the key is the first column, and
 * the value the first that is not in the key, if there is one. `rowid` is a row's number, from 1. The caller closes
 * the result.
 */
export async function loadFile(
  source: Dictionary | Input,
  options: Selection & ParseOptions & Watcher,
): Promise<LoadedFile> {
  if (options.where !== undefined)
    throw new LowtreeError('invalid-argument', `${option('where')} needs a database; import the file first`);
  const isPath = typeof source === 'string';
  const dictionary = Object.hasOwn(Object(source), 'files') ? (source as Dictionary) : undefined;
  const text = dictionary ? undefined : await openText(source as Input, options, keyNames(options)[0]);
  const intake = new Intake(options, (isPath && attempt(() => sizeOf(source))) || STREAM_ROOM);
  const rows = new FileRows(dictionary?.files[0] ?? (isPath ? source : '-'), intake, options);
  const spooled = new SpooledRows(rows, options);
  try {
    const route = chooseRoute(dictionary ?? text!, rows);
    let extras: Pick<Facts, 'metadata' | 'uses'> = { metadata: {} };
    if (route === 'shared-articles') extras = await readShared(dictionary!, intake, options);
    else if (route === 'copied-articles') extras = await readCopied(dictionary!, rows);
    else await text!.read(route === 'spooled' ? spooled : rows);
    spooled.close();
    const { leftOut, ...facts } = rows.finish();
    return { ...intake.finish({ ...facts, ...extras }, options), route, leftOut };
  } catch (error) {
    intake.close();
    spooled.close();
    throw error;
  } finally {
    await text?.close();
  }
}
