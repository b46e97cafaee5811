/** Notices about rows that are read one way, and may have been meant another. */
import { abridged, excerpt, option } from '../../../messages.js';
import { commentOption, looksLikeComment } from '../comments.js';
import { areColumnNames, isCommentRow, isEvidentHeader, startsWithHeader } from '../header.js';
import { filledWidth, type Row } from '../sample.js';

const UNIT = /^([-–]|\(.{1,12}\)|\[.{1,12}\])$/;
const TOTAL = /^((Grand|Sub) ?[Tt]otal|Totals?|(GRAND )?TOTALS?|Sum|Summe|Gesamt):?$/;

/** A notice, if the first of the rows starts like a comment. */
export function commentNotice(rows: Row[], takenAs: string): string | undefined {
  const comments = rows.findIndex((row) => !isCommentRow(row));
  if (comments <= 0) return undefined;
  const skip = option('skipLines', rows[comments].line - 1);
  const everywhere = commentOption(rows[0].fields[0]);
  const remedy = everywhere ? `${everywhere} for all such lines, or ${skip} for those at the top` : skip;
  return looksLikeComment(rows[0].line, takenAs, remedy);
}

/** Spreadsheets put the names of groups above the header, and units below it. */
function secondRowNotice([header, second]: Row[]): string | undefined {
  if (!second) return undefined;
  const fields = second.fields.map((field) => field.trim());
  if (header.fields.some((name) => name.trim() === '') && areColumnNames(fields))
    return `took line ${header.line} as the header; if it is line ${second.line}, give ${option('skipLines', second.line - 1)}`;
  if (fields[0] === '' && fields.some(Boolean) && fields.every((field) => field === '' || UNIT.test(field)))
    return `took line ${second.line} as data, but it looks like a row of units; if it is, remove it`;
  return undefined;
}

/** A notice, if the first of the rows may not be their header. */
export function headerNotice(rows: Row[]): string | undefined {
  if (rows.length === 0) return undefined;
  const isEvident = isEvidentHeader(rows);
  const comment = commentNotice(rows, 'the header');
  // Some programs write their header as "#name,value".
  const isMarkedHeader = isEvident && /^#\S/.test(rows[0].fields[0]) && !startsWithHeader(rows.slice(1));
  if (comment && !isMarkedHeader) return `${comment}, or ${option('headers', false)} if it is data`;
  if (isEvident) return secondRowNotice(rows);
  const { fields, line, lastLine } = rows[0];
  const start = abridged(fields.map(excerpt), 3);
  const title = filledWidth(rows[0]) === 1 ? `${option('skipLines', lastLine)} if it is a title, ` : '';
  return `took line ${line} (${start}) as the header; give ${option('headers', false)} if it is data, ${title}or ${option('headers', true)} to confirm it`;
}

/** A notice, if the last row of a table, with these fields, sums up the others. */
export function totalRowNotice([first, ...rest]: string[]): string | undefined {
  const isSum = rest.some((field) => /\d/.test(field)) && rest.every((field) => !/\p{L}/u.test(field));
  if (!isSum || !TOTAL.test(first.trim())) return undefined;
  return `took the last row, ${excerpt(first)}, as data; if it is a total, remove it`;
}
