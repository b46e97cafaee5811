import { existsSync } from 'node:fs';
import { type OptionKinds, requireString, vetOptions, WATCHER_KINDS } from '../arguments.js';
import type { Dictionary } from '../input/dictionaries/dictionary.js';
import { openDictionary } from '../input/dictionaries/open.js';
import { LowtreeError } from '../errors.js';
import { explain } from '../io/failures.js';
import { Output } from '../io/output.js';
import { type OpenFile, openFile } from '../input/text/open.js';
import {
  type ImportFormat,
  isJson,
  PARSE_KINDS,
  type ParseOptions,
  saysText,
  warnOfTextOptions,
} from '../input/text/options.js';
import {
  type Database,
  type DatabaseSource,
  inTransactionAsync,
  sourceName,
} from '../sqlite/connection/database.js';
import { loadDictionary } from '../input/import/dictionary-tables.js';
import { TableLoader, type TargetOptions } from '../input/import/table-loader.js';
import { option } from '../voice.js';
import type { Watcher } from '../watcher.js';

export type ImportOptions = ParseOptions & TargetOptions & Watcher;

export interface Imported {
  table: string;
  rows: number;
  columns: string[];
  format: ImportFormat | 'stardict' | 'dictd';
}

const KINDS: OptionKinds<ImportOptions> = { ...PARSE_KINDS, ...WATCHER_KINDS, replace: 'any', append: 'any' };

async function loadFile(
  db: Database,
  table: string,
  file: OpenFile,
  options: ImportOptions,
): Promise<Imported> {
  const loader = new TableLoader(db, table, isJson(file.format), options);
  await file.read(loader);
  return { table, rows: loader.rows, columns: loader.columns, format: file.format };
}

async function loadWords(
  db: Database,
  table: string,
  dictionary: Dictionary,
  options: ImportOptions,
): Promise<Imported> {
  warnOfTextOptions(options);
  const rows = await loadDictionary(db, table, dictionary, options);
  return { table, rows, columns: ['key', 'value'], format: dictionary.format };
}

/**
 * Loads a word list, CSV, TSV, JSON or a dictionary into a table, streaming, in one transaction or, inside the
 * caller's, one savepoint. `input` is a path or a stream of bytes. A database that does not exist appears only
 * if all goes well.
 */
export async function importFile(
  database: DatabaseSource,
  table: string,
  input: string | AsyncIterable<Uint8Array>,
  options: ImportOptions = {},
): Promise<Imported> {
  const name = sourceName(database);
  requireString('the table', table);
  vetOptions(options, KINDS);
  if (options.replace && options.append)
    throw new LowtreeError(
      'invalid-argument',
      `give ${option('replace', true)} or ${option('append', true)}, not both`,
    );
  // Replacing a table must not cascade into those that refer to it. The caller's own rules hold for new rows.
  const pragmas = typeof database === 'string' || options.replace ? ['foreign_keys = OFF'] : [];
  let file: OpenFile | undefined;
  let fresh: Output | undefined;
  try {
    const dictionary =
      typeof input === 'string' && !saysText(options) ? openDictionary(input, options) : undefined;
    if (!dictionary) file = await openFile(input, options);
    if (typeof database === 'string' && !existsSync(database))
      fresh = new Output(database, undefined, 'nothing');
    const load = (db: Database): Promise<Imported> =>
      (dictionary ? loadWords(db, table, dictionary, options) : loadFile(db, table, file!, options)).catch(
        (error) => {
          throw explain(error, name);
        },
      );
    const imported = await inTransactionAsync(fresh?.temporary ?? database, 'write', load, pragmas);
    fresh?.commit();
    return imported;
  } catch (error) {
    throw explain(error, name);
  } finally {
    await file?.close();
    fresh?.cleanUp();
  }
}
