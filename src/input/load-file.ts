/** Reads a file's entries: just those that importing it and then loading the table would give. */
import { attempt } from '../control-flow.js';
import type { Dictionary } from './dictionaries/dictionary.js';
import { EqualWords } from './dictionaries/equal-words.js';
import { addForms } from './dictionaries/forms.js';
import { Words } from './dictionaries/words.js';
import { invalid } from '../errors.js';
import { fileSize } from '../io/files.js';
import { dataView } from '../format/bytes.js';
import { RawText, type Value } from '../format/datum.js';
import type { Input } from './text/chunks.js';
import { openText, type TextFile } from './text/open.js';
import type { ParseOptions } from './text/options.js';
import type { FileColumn } from './text/sink.js';
import { option } from '../messages.js';
import type { Watcher } from '../watcher.js';
import { FileRows, SpooledRows } from './file-rows.js';
import { type SourceFacts, EntryCollector, type Loaded } from './collector.js';
import { keyNames, type Selection } from './selection.js';

/**
 * How a file's rows reach the `EntryCollector`:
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

type LoadOptions = Selection & ParseOptions & Watcher & { forms?: string };

/** The room for keys to start with, where the input's size is not known. It costs no memory until it is written. */
const STREAM_ROOM = 1 << 26;
/** Those of the view that a dictionary is imported as. */
const DICTIONARY_COLUMNS: FileColumn[] = [
  { name: 'key', type: 'TEXT', earlier: null },
  { name: 'value', type: '', earlier: null },
];

function readShared(
  dictionary: Dictionary,
  words: Words,
  { values }: EntryCollector,
  { headwords }: Selection,
): Promise<SourceFacts['metadata']> {
  return dictionary.read({
    addArticle(bytes, isText, headword) {
      if (headwords) values.add(headword());
      values.addBytes(isText, dataView(bytes), 0, bytes.length);
    },
    addWord: (word, article) => words.addText(word, article),
  });
}

function readCopied(dictionary: Dictionary, rows: FileRows): Promise<SourceFacts['metadata']> {
  const articles: Value[] = [];
  return dictionary.read({
    addArticle: (bytes, isText) => {
      const article = new Uint8Array(bytes);
      articles.push(isText ? new RawText(article) : article);
    },
    addWord: (word, article) => rows.addRow([new RawText(word), articles[article]]),
  });
}

/** Adds the forms, and sends on the words that are to be entries. Returns the article of each. */
async function sendWords(words: Words, { keys }: EntryCollector, options: LoadOptions): Promise<Uint32Array> {
  const { forms, collate = 'binary' } = options;
  if (forms !== undefined) await addForms(forms, words, collate, options);
  const dropsRepeats = forms !== undefined || collate === 'unicode';
  return words.sendTo(keys, dropsRepeats ? new EqualWords(words, collate).withoutRepeats() : undefined);
}

function chooseRoute(file: Dictionary | TextFile, rows: FileRows, { headwords }: Selection): FileRoute {
  if (!('files' in file)) return file.hasFixedColumns ? 'streamed' : 'spooled';
  rows.addColumns(DICTIONARY_COLUMNS);
  const { keys, values } = rows.finish().origin;
  return `${keys};${values}` === (headwords ? 'key;key,value' : 'key;value')
    ? 'shared-articles'
    : 'copied-articles';
}

/**
 * `source` is text, or what `openDictionary` made of a path. Unless they are named, the key is the first column, and
 * the value the first that is not in the key, if there is one. `rowid` is a row's number, from 1. The caller closes
 * the result.
 */
export async function loadFile(source: Dictionary | Input, options: LoadOptions): Promise<LoadedFile> {
  if (options.where !== undefined)
    throw invalid(`${option('where')} needs a database; import the file first`);
  const isPath = typeof source === 'string';
  const dictionary = Object.hasOwn(Object(source), 'files') ? (source as Dictionary) : undefined;
  const text = dictionary
    ? undefined
    : await openText(source as Input, { ...options, key: keyNames(options)[0] });
  // The headword is one more part of the value.
  const values = options.headwords ? ['headword', ...(options.values ?? ['article'])] : options.values;
  const sourceBytes = (isPath && attempt(() => fileSize(source))) || STREAM_ROOM;
  const collector = new EntryCollector({ ...options, values, sourceBytes });
  const words = new Words();
  const rows = new FileRows(
    dictionary?.files[0] ?? (isPath ? source : '-'),
    collector,
    options,
    options.forms === undefined ? undefined : words,
  );
  const spooled = new SpooledRows(rows, options);
  try {
    const route = chooseRoute(dictionary ?? text!, rows, options);
    let metadata: SourceFacts['metadata'] = {};
    if (route === 'shared-articles') metadata = await readShared(dictionary!, words, collector, options);
    else if (route === 'copied-articles') metadata = await readCopied(dictionary!, rows);
    else await text!.read(route === 'spooled' ? spooled : rows);
    spooled.close();
    const uses =
      words.count > 0 || options.forms !== undefined ? await sendWords(words, collector, options) : undefined;
    const { leftOut, ...facts } = rows.finish();
    return { ...collector.finish({ ...facts, metadata, uses }), route, leftOut };
  } catch (error) {
    collector.close();
    spooled.close();
    throw error;
  } finally {
    await text?.close();
  }
}
