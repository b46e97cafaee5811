/** Works out from its first lines how a table is delimited, and where it starts. */
import { badInput } from '../../../errors.js';
import { option } from '../../../messages.js';
import { commentNotice, headerNotice } from './notices.js';
import {
  isComment,
  isCommentRow,
  isTitleAbove,
  MOST_TITLE_ROWS,
  startsWithHeader,
  titleRows,
} from '../header.js';
import { doubtsComments, type Notify, type ParseSettings } from '../options.js';
import { afterLines, delimiterName, filledWidth, type Sample, sampleRows, usualWidth } from '../sample.js';

export interface Dialect {
  delimiter: string;
  quote: string | false;
  /** The lines of the sample above the table. */
  skipLines: number;
  /** The most fields that a row of the sample fills. */
  widest: number;
  /** The header ends in a field with no name, which becomes a column if data turns up in it. */
  isPadded: boolean;
  /** A space follows each delimiter of the first row. */
  isSpaced: boolean;
  /** Neither the user nor the file's name says that it is a table. */
  isGuess: boolean;
  /** A notice has said that the first row looks like a comment. */
  startsAsComment: boolean;
}

/** How evenly a delimiter splits the sample into columns. */
export interface Fit {
  delimiter: string;
  /** The share of rows that have the usual number of fields, and the share that have several. */
  share: number;
  splitShare: number;
  /** The first row that has the delimiter, comments apart. */
  start: number;
  /** The rows above `start` are no title, so the file may have one column with this character in its values. */
  isDoubtful: boolean;
}

const DELIMITERS = [',', ';', '\t', '|'];

/** Excel's way to declare a delimiter, in the first line. */
export function declaredDelimiter({ lines, firstLine }: Sample): string | undefined {
  return firstLine === 1 ? /^"?sep=(.)"?$/i.exec(lines[0])?.[1] : undefined;
}

function withoutComments(sample: Sample): Sample {
  const first = sample.lines.findIndex((line) => !isComment(line) && line.trim() !== '');
  return first > 0 && sample.lines.length - first > 2 ? afterLines(sample, first) : sample;
}

function compareFits(a: Fit, b: Fit, ragged: boolean | undefined): number {
  const evenness = ragged ? b.splitShare - a.splitShare : b.share - a.share;
  return Number(a.isDoubtful) - Number(b.isDoubtful) || evenness || a.start - b.start;
}

/** The delimiters that split the sample into columns, the evenest first. */
export function fitDelimiters(sample: Sample, { quote = '"', ragged }: ParseSettings): Fit[] {
  const uncommented = withoutComments(sample);
  const fits = DELIMITERS.filter((delimiter) => delimiter !== quote).flatMap((delimiter) => {
    if (!sample.lines.some((line) => line.includes(delimiter))) return [];
    const rows = sampleRows(uncommented, delimiter, quote);
    // A title has no delimiter, and says nothing against one.
    const start = rows.slice(0, MOST_TITLE_ROWS + 1).findIndex((row) => row.fields.length > 1);
    if (start < 0 || (start > 0 && start === rows.length - 1 && !ragged)) return [];
    const table = rows.slice(start);
    const wide = table.filter(({ fields }) => fields.length > 1);
    const { width, share } = usualWidth(table);
    if (width === 1 && start > 0 && !ragged) return [];
    const isDoubtful = start > 0 && !isTitleAbove(rows, start, /[;|]/.test(delimiter));
    return [
      { delimiter, share: width > 1 ? share : 0, splitShare: wide.length / rows.length, start, isDoubtful },
    ];
  });
  return fits.sort((a, b) => compareFits(a, b, ragged));
}

function chooseDelimiter(sample: Sample, settings: ParseSettings, notify: Notify): string {
  const fits = fitDelimiters(sample, settings);
  const [best] = fits;
  if (!best) return ',';
  if (best.isDoubtful && best.delimiter !== ',' && !(settings.ragged && settings.headers === false)) {
    const rows = sampleRows(sample, ',', settings.quote ?? '"');
    const isName = startsWithHeader(rows) && !/\s/.test(rows[0].fields[0].trim());
    if (best.share === 1 && !isName && settings.skipLines === undefined) {
      const { line } = rows[best.start];
      notify(
        `did not take ${delimiterName(best.delimiter)} as the delimiter, since line ${rows[0].line} has none; if the table starts in line ${line}, give ${option('skipLines', line - 1)}`,
      );
    }
    return ',';
  }
  // Below a first line that has none, or in few of the lines, the character is part of the values.
  const isRare = best.share === 0 || (best.share <= 0.5 && !sample.lines[0].includes(best.delimiter));
  if (isRare && best.delimiter !== ',' && !settings.ragged) {
    notify(
      `did not take ${delimiterName(best.delimiter)} as the delimiter, since most lines have none; if it is, give ${option('delimiter')} and ${option('ragged', true)}`,
    );
    return ',';
  }
  const ties = fits.filter((fit) => compareFits(fit, best, settings.ragged) === 0);
  if (ties.length === 1) return best.delimiter;
  const names = ties.map(({ delimiter }) => delimiterName(delimiter)).join(' and ');
  throw badInput(`${names} fit equally well as the delimiter; choose with ${option('delimiter')}`);
}

export function detectDialect(
  format: 'csv' | 'tsv',
  whole: Sample,
  isGuess: boolean,
  settings: ParseSettings,
  notify: Notify,
): Dialect {
  const { quote = '"', headers } = settings;
  const sample = afterLines(whole, declaredDelimiter(whole) ? 1 : 0);
  const delimiter =
    settings.delimiter ?? (format === 'tsv' ? '\t' : chooseDelimiter(sample, settings, notify));

  const all = sampleRows(sample, delimiter, quote);
  const searches = settings.skipLines === undefined;
  const titles = searches && headers !== false ? titleRows(all, Boolean(settings.ragged)) : 0;
  const rows = all.slice(titles);
  let notice: string | undefined;
  if (titles > 0) {
    notify(
      `took line ${rows[0].line} as the header, and what is above it as a title; ${option('skipLines')} overrides that, as does ${option('headers', false)} if it is all data`,
    );
  } else if (searches) {
    if (headers === undefined) notice = headerNotice(rows);
    else if (headers === false && doubtsComments(settings)) notice = commentNotice(rows, 'data');
    if (notice) notify(notice);
  }
  return {
    delimiter,
    quote,
    skipLines: (titles > 0 ? rows[0].line : sample.firstLine) - whole.firstLine,
    widest: Math.max(0, ...rows.map(filledWidth)),
    isPadded: rows.length === 0 || filledWidth(rows[0]) < rows[0].fields.length,
    isSpaced:
      rows.length > 0 &&
      rows[0].fields.length > 1 &&
      rows[0].fields.slice(1).every((field) => field[0] === ' '),
    isGuess,
    startsAsComment: notice !== undefined && isCommentRow(rows[0]),
  };
}
