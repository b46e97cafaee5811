import type { OptionKinds } from '../arguments.js';
import { LowtreeError } from '../errors.js';

export const IMPORT_FORMATS = ['lines', 'csv', 'tsv', 'jsonl'] as const;
export type ImportFormat = (typeof IMPORT_FORMATS)[number];

export interface ParseOptions {
  /** By default it follows from the file's name or, failing that, its first lines. */
  format?: ImportFormat;
  /** Needed only for legacy code pages: UTF-8, UTF-16 and UTF-32 with a byte-order mark are recognised. */
  encoding?: string;
  /** By default, whichever of comma, semicolon, tab and bar fits the first lines. */
  delimiter?: string;
  /** The quote character, or false if no field is quoted. */
  quote?: string | false;
  /** False if the first row is data. The columns are then `key`, `value`, `column3` and so on. */
  headers?: boolean;
  /** Lines to pass over at the top. Giving it, even as 0, turns off the search for a title. */
  skipLines?: number;
  /** Remove the spaces around text. Without it they are kept, with a notice. */
  trim?: boolean;
  /** Types by column, as in `{ id: 'integer' }`. A value that is not of the type is an error. */
  type?: Record<string, 'integer' | 'real' | 'text'>;
  /** Let rows differ in length. What a short row lacks is NULL. */
  ragged?: boolean;
}

export const PARSE_KINDS: OptionKinds<ParseOptions> = {
  format: 'string',
  encoding: 'string',
  delimiter: 'string',
  quote: 'any',
  headers: 'any',
  skipLines: 'number',
  trim: 'any',
  type: 'object',
  ragged: 'any',
};

/** A line or a quoted field may be this long, in characters. */
export const MAX_LINE_LENGTH = 128 << 20;
/** SQLite's own limit. */
export const MAX_COLUMNS = 2000;

export function badInput(message: string): LowtreeError {
  return new LowtreeError('invalid-input', message);
}

export function lineTooLong(line: number): LowtreeError {
  return new LowtreeError('limit', `line ${line} is longer than the limit of ${MAX_LINE_LENGTH} characters`);
}
