import { type OptionKinds, wrongType } from '../../arguments.js';
import { invalid, LowtreeError, requireChoice, requireInteger } from '../../errors.js';
import { option } from '../../messages.js';

/** `json` is one array, and `map` one object whose members are the rows. */
const IMPORT_FORMATS = ['lines', 'csv', 'tsv', 'jsonl', 'json', 'map'] as const;
export type ImportFormat = (typeof IMPORT_FORMATS)[number];

const TYPES = ['integer', 'real', 'text', 'hex'] as const;
export type TypeName = (typeof TYPES)[number];

export interface ParseSettings {
  format?: ImportFormat;
  /** Needed only for legacy code pages: UTF-8, UTF-16 and UTF-32 are recognised. */
  encoding?: string;
  /** By default, whichever of comma, semicolon, tab and bar fits the first lines. */
  delimiter?: string;
  /** The quote character, or false if no field is quoted. Giving it turns off the checks for plain-text quotes. */
  quote?: string | false;
  /**
   * False if the first row is data: the columns are then `key`, `value`, `column3` and so on.
   * True confirms that it is the header.
   */
  headers?: boolean;
  /** Lines to pass over at the top. Giving it, even as 0, turns off the search for a title. */
  skipLines?: number;
  /** Leave out each line that starts with this text, or with one of these, unless it is within a quoted field. */
  comment?: string | string[];
  /** Remove the spaces around text. Without it they are kept, with a notice. */
  trim?: boolean;
  /** Types by column, as in `{ id: 'integer' }`. `hex` makes a blob. A value that is not of the type is an error. */
  type?: Record<string, TypeName>;
  /** Let rows differ in length. What a short row lacks is NULL. */
  ragged?: boolean;
  /** Keep the line ends within quoted fields as they are. Without it, the file's own become line feeds. */
  keepLineEnds?: boolean;
  /** Read the file as a dictionary in PyGlossary's tab-separated format. */
  tabfile?: boolean;
}

/** The command's flags, in camel case. Each stands for one of the settings, which wins if both are given. */
export interface FlagNames {
  noHeaders?: boolean;
  noQuotes?: boolean;
  quotes?: boolean;
  quotechar?: string;
  lines?: boolean;
  csv?: boolean;
  tsv?: boolean;
  nl?: boolean;
  map?: boolean;
}

export interface ParseOptions extends Omit<ParseSettings, 'format'>, FlagNames {
  /** By default it follows from the file's name or, failing that, its first lines. */
  format?: ImportFormat | 'tabfile';
}

export const PARSE_KINDS: OptionKinds<ParseOptions> = {
  format: 'string',
  encoding: 'string',
  delimiter: 'string',
  quote: 'any',
  headers: 'any',
  skipLines: 'number',
  comment: 'any',
  trim: 'any',
  type: 'object',
  ragged: 'any',
  keepLineEnds: 'any',
  tabfile: 'any',
  noHeaders: 'any',
  noQuotes: 'any',
  quotes: 'any',
  quotechar: 'string',
  lines: 'any',
  csv: 'any',
  tsv: 'any',
  nl: 'any',
  map: 'any',
};

export type Notify = (message: string) => void;

const FORMAT_FLAGS = { lines: 'lines', csv: 'csv', tsv: 'tsv', nl: 'jsonl', map: 'map' } as const;

/** How a message names the choice of a format. */
export function formatOption(format: Exclude<ImportFormat, 'json'>): string {
  return option('format', format, `--${format === 'jsonl' ? 'nl' : format}`);
}

export function noQuotesOption(): string {
  return option('quote', false, '--no-quotes');
}

/** The texts that start a comment line. */
export function commentMarks({ comment }: Pick<ParseSettings, 'comment'>): string[] {
  const marks = [comment ?? []].flat();
  for (const mark of marks) {
    if (typeof mark !== 'string')
      throw wrongType('the comment option', 'a string or an array of strings', mark);
    if (!/^[^\r\n]+$/.test(mark)) throw invalid(`${option('comment')} needs text, with no line end in it`);
  }
  return marks;
}

/** Whether the user has yet to say what to do with lines that look like comments. */
export function doubtsComments(settings: ParseSettings): boolean {
  return settings.comment === undefined && settings.skipLines !== 0;
}

/** Checks the options, and gives each choice under its one name. */
export function settingsOf(options: ParseOptions): ParseSettings {
  const flagged = Object.entries(FORMAT_FLAGS).filter(([flag]) => options[flag as keyof FlagNames]);
  if (flagged.length > 1) throw invalid(`give only one of ${flagged.map(([flag]) => flag).join(' and ')}`);
  const unquoted = options.noQuotes || options.quotes === false;
  const isTabfile = options.format === 'tabfile';
  const settings = {
    ...options,
    tabfile: options.tabfile || isTabfile,
    format: (isTabfile ? undefined : options.format) ?? flagged[0]?.[1],
    quote: options.quote ?? (unquoted ? false : options.quotechar),
    headers: options.headers ?? (options.noHeaders ? false : undefined),
  };
  // A program may say null for an option that it does not give.
  const given: ParseSettings = Object.fromEntries(Object.entries(settings).filter(([, it]) => it !== null));
  const { format, delimiter, quote = '"', skipLines, type = {} } = given;

  requireChoice('the format', format ?? 'lines', [...IMPORT_FORMATS, 'tabfile']);
  commentMarks(given);
  requireInteger('the lines to skip', skipLines ?? 0, 0);
  if (quote !== false && typeof quote !== 'string')
    throw wrongType('the quote option', 'a string or false', quote);
  if (delimiter === '' || quote === '' || delimiter === quote)
    throw invalid('the delimiter and the quote character must differ, and not be empty');
  if (/[\r\n]/.test(`${delimiter}${quote}`))
    throw invalid('neither the delimiter nor the quote character can be a line end');
  if (Array.isArray(type)) throw wrongType('the type option', "an object such as { id: 'integer' }", type);
  for (const [column, name] of Object.entries(type)) requireChoice(`the type of "${column}"`, name, TYPES);
  return given;
}

/** A line, a row with quoted line ends, or a row of JSON may be this long, in characters. */
export const MAX_LINE_LENGTH = 128 << 20;
/** SQLite's own limit. */
export const MAX_COLUMNS = 2000;
/** As deep as SQLite's JSON functions go. */
export const MAX_JSON_DEPTH = 1000;

export function tooManyColumns(): LowtreeError {
  return new LowtreeError('limit', `a table has at most ${MAX_COLUMNS} columns`);
}
