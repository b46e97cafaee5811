/** Works out from its first lines what kind of file this is, and where its table starts. */
import { parse } from 'csv-parse/sync';
import { extname } from 'node:path';
import { badInput, type ImportFormat, type ParseOptions } from './options.js';
import { LINE_END } from './streams.js';

export interface Dialect {
  delimiter: string;
  quote: string | false;
  /** The lines above the table. */
  skipLines: number;
  /** The line end that the file itself uses. */
  lineEnd: string;
}

const EXTENSIONS: Record<string, ImportFormat> = {
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.json': 'jsonl',
};
const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_ROWS = 200;
const MOST_TITLE_ROWS = 10;
/** Text of no stated format may be a table if this share of its lines have the same number of fields. */
const TABLE_SHARE = 0.9;
export const RECORD_ENDS = ['\r\n', '\n', '\r'];

interface Row {
  fields: string[];
  /** The line on which it starts, from 1. */
  line: number;
}

export function isBlank(fields: string[]): boolean {
  return fields.every((field) => field.trim() === '');
}

export function delimiterName(delimiter: string): string {
  return delimiter === '\t' ? 'tab' : `"${delimiter}"`;
}

function sampleRows(lines: string[], delimiter: string, quote: string | false): Row[] {
  const rows: Row[] = [];
  let line = 1;
  const keep = (fields: string[], { lines: lastLine }: { lines: number }): null => {
    if (!isBlank(fields)) rows.push({ fields, line });
    line = lastLine + 1;
    return null;
  };
  const lenient = { relax_quotes: true, relax_column_count: true, skip_records_with_error: true };
  parse(lines.join('\n'), { delimiter, quote, record_delimiter: '\n', ...lenient, on_record: keep });
  return rows.slice(0, SAMPLE_ROWS);
}

/** The commonest number of fields, the larger on a tie, and the share of rows that have it. */
function usualWidth(rows: Row[]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { fields } of rows) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [1, 0];
  return { width, share: count / rows.length || 0 };
}

/** How many rows at the top are a title: rows narrower than the table, or with only their first field filled. */
function titleRows(rows: Row[]): number {
  const { width } = usualWidth(rows);
  const isTitle = ({ fields }: Row): boolean => isBlank(fields.slice(1)) || fields.length < width;
  const header = rows.slice(0, MOST_TITLE_ROWS + 1).findIndex((row) => !isTitle(row));
  if (header <= 0) return 0;
  // A narrow row of several fields, right above the next, could as well be a header that lacks a name.
  const [above, below] = rows.slice(header - 1);
  if (!isBlank(above.fields.slice(1)) && below.line === above.line + 1) {
    const widths = `line ${above.line} has ${above.fields.length} fields and line ${below.line} has ${below.fields.length}`;
    throw badInput(`${widths}; if the header is line ${below.line}, give --skip-lines ${below.line - 1}`);
  }
  return header;
}

/** The delimiters that part the sample into columns most evenly. */
function bestDelimiters(lines: string[], quote: string | false): { delimiter: string; share: number }[] {
  const fits = DELIMITERS.map((delimiter) => {
    const rows = sampleRows(lines, delimiter, quote);
    // A title has no delimiter, and says nothing against one.
    const start = rows.slice(0, MOST_TITLE_ROWS + 1).findIndex((row) => row.fields.length > 1);
    const isTable = start === 0 || (start > 0 && start < rows.length - 1);
    return { delimiter, ...usualWidth(isTable ? rows.slice(start) : []), start };
  }).filter(({ width }) => width > 1);
  const [best] = fits.sort((a, b) => b.share - a.share || a.start - b.start);
  return fits.filter(({ share, start }) => share === best.share && start === best.start);
}

function sampleLines(sample: string, whole: boolean): string[] {
  const lines = sample.split(LINE_END);
  return whole || lines.length === 1 ? lines : lines.slice(0, -1);
}

export function detectFormat(
  name: string,
  sample: string,
  whole: boolean,
  options: ParseOptions,
): ImportFormat {
  if (options.format) return options.format;
  const extension = extname(name).toLowerCase();
  // A file named as TSV that has no tab may be CSV under the wrong name, or have a single column.
  const doubtful = EXTENSIONS[extension] === 'tsv' && !sample.includes('\t');
  if (EXTENSIONS[extension] && !doubtful) return EXTENSIONS[extension];
  if (options.delimiter !== undefined) return 'csv';

  const lines = sampleLines(sample, whole).slice(options.skipLines);
  if (/^\s*\{\s*"/.test(lines.find((line) => line.trim() !== '') ?? '')) return 'jsonl';
  const [best] = bestDelimiters(lines, options.quote ?? '"');
  if (!best || best.share < TABLE_SHARE) return doubtful ? 'tsv' : 'lines';
  const first = sampleRows(lines, best.delimiter, options.quote ?? '"')[0];
  if (best.delimiter === '\t' && first.fields.length > 1) return 'tsv';
  if (name === '-' && first.fields.length > 1) return 'csv';
  const flag = best.delimiter === '\t' ? '--tsv' : '--csv';
  throw badInput(
    `most lines have a ${delimiterName(best.delimiter)}; give ${flag} if they are columns, or ${doubtful ? '--tsv' : '--lines'} if each line is one field`,
  );
}

function chooseDelimiter(format: ImportFormat, lines: string[], quote: string | false): string {
  if (format === 'tsv') return '\t';
  const best = bestDelimiters(lines, quote).map(({ delimiter }) => delimiter);
  if (best.length > 1)
    throw badInput(
      `${best.map(delimiterName).join(' and ')} fit equally well as the delimiter; choose with --delimiter`,
    );
  return best[0] ?? ',';
}

export function detectDialect(
  format: ImportFormat,
  sample: string,
  whole: boolean,
  options: ParseOptions,
): Dialect {
  const quote = options.quote ?? '"';
  const all = sampleLines(sample, whole);
  // Excel's way to declare a delimiter.
  const declared = /^"?sep=(.)"?$/i.exec(all[0])?.[1];
  const skipped = options.skipLines ?? (declared ? 1 : 0);
  const lines = all.slice(skipped);
  const delimiter = options.delimiter ?? declared ?? chooseDelimiter(format, lines, quote);
  const dialect = { delimiter, quote, skipLines: skipped, lineEnd: LINE_END.exec(sample)?.[0] ?? '\n' };
  if (options.skipLines !== undefined || options.headers === false) return dialect;
  const rows = sampleRows(lines, delimiter, quote);
  const titles = titleRows(rows);
  return titles > 0 ? { ...dialect, skipLines: skipped + rows[titles].line - 1 } : dialect;
}
