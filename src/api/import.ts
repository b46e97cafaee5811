import { existsSync } from 'node:fs';
import { type OptionKinds, requireString, validateOptions, WATCHER_KINDS } from '../arguments.js';
import type { Dictionary } from '../input/dictionaries/dictionary.js';
import { openDictionary } from '../input/dictionaries/open.js';
import { invalid, LowtreeError } from '../errors.js';
import { explain } from '../io/failures.js';
import { Output } from '../io/output.js';
import { openText, type TextFile } from '../input/text/open.js';
import { type ImportFormat, PARSE_KINDS, type ParseOptions } from '../input/text/options.js';
import {
  type Database,
  type DatabaseSource,
  inTransaction,
  sourceName,
} from '../sqlite/connection/database.js';
import { loadDictionary } from '../input/import/dictionary-loader.js';
import { TableLoader } from '../input/import/table-loader.js';
import type { TargetOptions } from '../input/import/target-table.js';
import { option } from '../messages.js';
import type { Watcher } from '../watcher.js';

export type ImportOptions = ParseOptions & TargetOptions & Watcher;

export interface Imported {
  table: string;
  rows: number;
  columns: string[];
  format: ImportFormat | 'stardict' | 'dictd' | 'tabfile';
}

const KINDS: OptionKinds<ImportOptions> = { ...PARSE_KINDS, ...WATCHER_KINDS, replace: 'any', append: 'any' };

async function load(
  db: Database,
  table: string,
  file: Dictionary | TextFile,
  options: ImportOptions,
): Promise<Imported> {
  if ('files' in file) {
    const rows = await loadDictionary(db, table, file, options);
    return { table, rows, columns: ['key', 'value'], format: file.format };
  }
  const loader = new TableLoader(db, table, file.infersTypes, options);
  const format = await file.read(loader);
  return { table, rows: loader.rows, columns: loader.columns, format };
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
  validateOptions(options, KINDS);
  if (options.replace && options.append)
    throw invalid(`give ${option('replace', true)} or ${option('append', true)}, not both`);
  // Replacing a table must not cascade into those that refer to it. The caller's own rules hold for new rows.
  const pragmas = typeof database === 'string' || options.replace ? ['foreign_keys = OFF'] : [];
  let text: TextFile | undefined;
  let fresh: Output | undefined;
  try {
    const file = openDictionary(input, options) ?? (text = await openText(input, options));
    if (typeof database === 'string' && !existsSync(database))
      fresh = new Output(database, undefined, 'nothing');
    const work = (db: Database): Promise<Imported> => load(db, table, file, options);
    const imported = await inTransaction(fresh?.temporary ?? database, 'write', work, pragmas);
    fresh?.commit();
    if (imported.rows === 0)
      options.onNotice?.(`the input has no rows${options.replace ? `, so "${table}" is now empty` : ''}`);
    return imported;
  } catch (error) {
    // The user knows nothing of the temporary file.
    if (fresh && error instanceof LowtreeError)
      throw new LowtreeError(
        error.code,
        error.message.replaceAll(fresh.temporary, () => name),
      );
    throw explain(error, name);
  } finally {
    text?.close();
    fresh?.close();
  }
}
