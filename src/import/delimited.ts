/** CSV and TSV. Every field stays text, as written. */
import { CsvError, parse } from 'csv-parse';
import { parse as parseAtOnce } from 'csv-parse/sync';
import { finished, pipeline } from 'node:stream/promises';
import { delimiterName, type Dialect, isBlank, RECORD_ENDS } from './dialect.js';
import { badInput, lineTooLong, MAX_LINE_LENGTH } from './options.js';
import type { SpaceWatcher } from './sink.js';
import { afterLines, LINE_END } from './streams.js';

function unclosedQuote(line: number): Error {
  return badInput(
    `the quoted field that starts in line ${line} is not closed properly; if quotes are plain text here, give --no-quotes`,
  );
}

function columnNames(header: string[]): string[] {
  return header.map((name, i) => name.trim() || `column${i + 1}`);
}

export async function readDelimited(
  text: AsyncIterable<string>,
  dialect: Dialect,
  headers: boolean,
  sink: SpaceWatcher,
): Promise<void> {
  const { delimiter, quote, skipLines, lineEnd } = dialect;
  const syntax = {
    delimiter,
    quote,
    escape: quote || null,
    record_delimiter: RECORD_ENDS,
    relax_column_count: true,
  };
  let line = skipLines + 1;
  let width: number | undefined;
  /** Columns at the right with no name, which spreadsheets pad rows with. */
  let padding = 0;

  const take = (fields: string[]): void => {
    if (width === undefined) {
      width = headers ? fields.findLastIndex((name) => name.trim() !== '') + 1 : fields.length;
      padding = fields.length - width;
      sink.addColumns(
        headers
          ? columnNames(fields.slice(0, width))
          : fields.map((_, i) => ['key', 'value'][i] ?? `column${i + 1}`),
      );
      if (headers) return;
    }
    // A column with no name is kept once it proves to have data.
    for (; padding > 0 && !isBlank(fields.slice(width)); padding--) sink.addColumns([`column${++width}`]);
    if (fields.length < width || !isBlank(fields.slice(width))) {
      const counts = `line ${line} has ${fields.length} ${fields.length === 1 ? 'field' : 'fields'} where the table has ${width}`;
      throw badInput(
        `${counts}, with ${delimiterName(delimiter)} as the delimiter; mend the line, or see --delimiter and --skip-lines`,
      );
    }
    sink.addRow(fields.length > width ? fields.slice(0, width) : fields);
  };

  const onRecord = ({ record, raw }: { record: string[]; raw: string }): void => {
    const breaks = record.reduce(
      (sum, field) => sum + (LINE_END.test(field) ? field.split(LINE_END).length - 1 : 0),
      0,
    );
    if (breaks > 0) {
      // Quotes within a line may be loose. One that spans lines must be exact, or it may have swallowed rows.
      try {
        parseAtOnce(raw, syntax);
      } catch {
        throw unclosedQuote(line);
      }
    }
    if (!isBlank(record)) take(breaks > 0 ? record.map((field) => field.replaceAll(lineEnd, '\n')) : record);
    line += 1 + breaks;
  };

  const parser = parse({ ...syntax, relax_quotes: true, raw: true, max_record_size: MAX_LINE_LENGTH });
  // Taken as they are parsed, so that an error later in the same chunk is given its own line.
  parser.on('data', (parsed: Parameters<typeof onRecord>[0]) => {
    try {
      if (!parser.destroyed) onRecord(parsed);
    } catch (error) {
      parser.destroy(error as Error);
    }
  });
  try {
    await Promise.all([pipeline(afterLines(text, skipLines), parser), finished(parser)]);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_MAX_RECORD_SIZE') throw lineTooLong(line);
    throw error.code === 'CSV_QUOTE_NOT_CLOSED' ? unclosedQuote(line) : badInput(error.message);
  }
}
