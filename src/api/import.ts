import { existsSync } from 'node:fs';
import { LowtreeError } from '../errors.js';
import { explain } from '../files/failures.js';
import { Output } from '../files/output.js';
import type { ImportFormat, ParseOptions } from '../import/options.js';
import { type OpenFile, openFile } from '../import/open.js';
import { begin, connect } from '../store/database.js';
import { TableLoader, type TargetOptions } from '../store/table-loader.js';
import type { Watcher } from '../watcher.js';

export type { ParseOptions };
export type ImportOptions = ParseOptions & TargetOptions & Watcher;

export interface Imported {
  table: string;
  rows: number;
  columns: string[];
  format: ImportFormat;
}

async function load(path: string, table: string, input: OpenFile, options: ImportOptions): Promise<Imported> {
  const db = connect(path, 'write');
  try {
    // Replacing a table must not cascade into those that refer to it.
    db.pragma('foreign_keys = OFF');
    begin(db, 'write');
    const loader = new TableLoader(db, table, input.format === 'jsonl', options);
    await input.read(loader);
    loader.finish();
    db.exec('COMMIT');
    return { table, rows: loader.rows, columns: loader.columns, format: input.format };
  } finally {
    db.close();
  }
}

/**
 * Loads a word list, CSV, TSV or JSON Lines into a table, streaming, in one transaction.
 * `input` is a path or a stream of bytes. A database that does not exist appears only if all goes well.
 */
export async function importFile(
  database: string,
  table: string,
  input: string | AsyncIterable<Uint8Array>,
  options: ImportOptions = {},
): Promise<Imported> {
  if (options.replace && options.append)
    throw new LowtreeError('invalid-argument', 'give --replace or --append, not both');
  let fresh: Output | undefined;
  try {
    const opened = await openFile(input, options);
    if (!existsSync(database)) fresh = new Output(database, undefined, 'nothing');
    const imported = await load(fresh?.temporary ?? database, table, opened, options);
    fresh?.commit();
    return imported;
  } catch (error) {
    throw explain(error, database);
  } finally {
    fresh?.cleanUp();
  }
}
