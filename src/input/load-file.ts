/** Reads a file's entries into memory: just those that importing it and then loading the table would give. */
import type { Dictionary } from './dictionaries/dictionary.js';
import { openDictionary } from './dictionaries/open.js';
import { grown, lastView } from '../entries/fields.js';
import { LowtreeError } from '../errors.js';
import { attempt, sizeOf } from '../io/io.js';
import { RawText, type Value } from '../format/datum.js';
import { openFile } from './text/open.js';
import { isJson, type ParseOptions, saysText, warnOfTextOptions } from './text/options.js';
import type { Column } from './text/sink.js';
import { foldName } from '../sqlite/connection/schema.js';
import { option } from '../voice.js';
import type { Watcher } from '../watcher.js';
import { noSuchColumn } from './tables/describe.js';
import { FileRows } from './file-rows.js';
import { type Facts, Intake, type Loaded } from './loaded.js';
import { keyNames, type Selection, valueNames } from './selection.js';

type Input = string | AsyncIterable<Uint8Array>;

/** The room for keys to start with, where the input's size is not known. It costs no memory until it is written. */
const STREAM_ROOM = 1 << 26;
/** Those of the view that a dictionary is imported as. */
const DICTIONARY_COLUMNS: Column[] = [
  { name: 'key', type: 'TEXT', earlier: null },
  { name: 'value', type: '', earlier: null },
];

async function readRows(
  input: Input,
  name: string,
  intake: Intake,
  options: Selection & ParseOptions & Watcher,
): Promise<Facts> {
  const file = await openFile(input, options);
  const rows = new FileRows(intake, options, isJson(file.format));
  try {
    await file.read(rows);
    return { ...rows.finish(name), metadata: {} };
  } finally {
    rows.close();
    await file.close();
  }
}

/** Each article is stored once, and its words share it. */
async function readShared(
  dictionary: Dictionary,
  { keys, values }: Intake,
): Promise<Pick<Facts, 'metadata' | 'uses'>> {
  let uses: Uint32Array = new Uint32Array(1 << 10);
  const view = lastView();
  const metadata = await dictionary.read({
    addArticle: (bytes, start, end, isText) => values.addBytes(isText, view(bytes), start, end),
    addWord: (bytes, start, end, article) => {
      if (keys.count === uses.length) uses = grown(uses);
      uses[keys.count] = article;
      keys.addBytes(true, view(bytes), start, end);
    },
  });
  return { metadata, uses: uses.subarray(0, keys.count) };
}

/** For any other choice of columns, each word is a row with a copy of its article. */
async function readCopied(dictionary: Dictionary, rows: FileRows): Promise<Pick<Facts, 'metadata'>> {
  const articles: Value[] = [];
  const metadata = await dictionary.read({
    addArticle: (bytes, start, end, isText) => {
      const article = new Uint8Array(bytes.subarray(start, end));
      articles.push(isText ? new RawText(article) : article);
    },
    addWord: (bytes, start, end, article) =>
      rows.addRow([new RawText(bytes.subarray(start, end)), articles[article]]),
  });
  return { metadata };
}

async function readDictionary(
  dictionary: Dictionary,
  name: string,
  intake: Intake,
  selection: Selection,
): Promise<Facts> {
  const names = DICTIONARY_COLUMNS.map((column) => column.name);
  const unknown = [...keyNames(selection), ...valueNames(selection)].find(
    (one) => !names.includes(foldName(one)),
  );
  if (unknown !== undefined) throw noSuchColumn(name, unknown, names);
  const rows = new FileRows(intake, selection, false);
  rows.addColumns(DICTIONARY_COLUMNS);
  const facts = rows.finish(name);
  const shares = `${facts.origin.keys};${facts.origin.values}` === 'key;value';
  return { ...facts, ...(await (shares ? readShared(dictionary, intake) : readCopied(dictionary, rows))) };
}

/**
 * Unless they are named, the key is the first column, and the value the first that is not in the key, if there is
 * one. `rowid` is a row's number, from 1. The caller closes the result.
 */
export async function loadFile(input: Input, options: Selection & ParseOptions & Watcher): Promise<Loaded> {
  if (options.where !== undefined)
    throw new LowtreeError('invalid-argument', `${option('where')} needs a database; import the file first`);
  const isPath = typeof input === 'string';
  const dictionary = isPath && !saysText(options) ? openDictionary(input, options) : undefined;
  if (dictionary) warnOfTextOptions(options);
  const name = isPath ? input : '-';
  const intake = new Intake(options, (isPath && !dictionary && attempt(() => sizeOf(input))) || STREAM_ROOM);
  try {
    const facts = await (dictionary
      ? readDictionary(dictionary, name, intake, options)
      : readRows(input, name, intake, options));
    return intake.finish(facts, options);
  } catch (error) {
    intake.close();
    throw error;
  }
}
