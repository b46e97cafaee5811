/** Tells a header from data, and a title from a header. */
import { sum } from '../../arrays.js';
import { badInput } from '../../errors.js';
import { option } from '../../messages.js';
import { isColumnWord, isEnglishColumnWord, isForeignColumnWord, isKeyWord } from './column-words.js';
import { filledWidth, type Row, usualWidth } from './sample.js';

export const MOST_TITLE_ROWS = 10;
const MOST_NAME_WORDS = 3;
/** With fewer values than this below it, a field that looks unlike them may do so by chance. */
const LEAST_VALUES = 3;
const NUMBER = /^[-+]?[\d.,:/ -]*\d$/;

function wordsOf(text: string): string[] {
  const spaced = text.slice(0, 200).replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  return spaced.toLowerCase().match(/[\p{L}\p{M}]+/gu) ?? [];
}

export function isComment(text: string): boolean {
  return /^\s*(#|%|\/\/|-- |;;)/.test(text);
}

/** A column may be named "#" or "%". */
export function isCommentRow(row: Row): boolean {
  return isComment(row.fields[0]) && (row.fields[0].length > 1 || filledWidth(row) === 1);
}

/** From 1, if the field is evidently the name of the values below it, to -1, if it is one more of them. */
function vote(field: string, below: string[], countsWords: boolean = true): number {
  const name = field.trim();
  const values = below.map((value) => value.trim()).filter((value) => value !== '');
  const words = wordsOf(name);
  if (name === '') return 0;
  if (NUMBER.test(name)) return -1;
  const isPhrase = words.length > MOST_NAME_WORDS || (words.length > 1 && /^(an?|the|to)$/.test(words[0]));
  const onlyHeader = (has: (text: string) => boolean, least: number): boolean =>
    values.length >= least && has(name) && !values.some(has);

  if (onlyHeader((text) => !NUMBER.test(text), 1)) return 1;
  if (isPhrase) return -1;
  if (countsWords && words.some(isColumnWord)) return 1;
  if (values.includes(name)) return -1;
  if (onlyHeader((text) => !/\d/.test(text), 2) || onlyHeader((text) => /\p{L}_\p{L}/u.test(text), 1))
    return 1;
  const looks = [/^\p{Lu}/u, /^[ -~]*$/, /^\S*$/, /^[a-z]$/i];
  return looks.some((look) => onlyHeader((text) => look.test(text), LEAST_VALUES)) ? 0.5 : 0;
}

function votes([header, ...rest]: Row[], countsWords?: boolean): number[] {
  return header.fields.map((field, i) =>
    vote(
      field,
      rest.map(({ fields }) => fields[i] ?? ''),
      countsWords,
    ),
  );
}

function scoreOf(rows: Row[]): number {
  return sum(votes(rows));
}

/** Whether the first of the rows is more likely their header than data. */
export function startsWithHeader(rows: Row[]): boolean {
  if (rows.length === 0) return false;
  // In a list of words, one that happens to be "name" does not outweigh a phrase beside it.
  return scoreOf(rows) >= 1;
}

/**
 * Whether the first row needs no notice. One usual word is not enough, since a glossary may begin with "account",
 * nor is that word with its translation, as in "name,nom" or "date,date".
 */
export function isEvidentHeader(rows: Row[]): boolean {
  if (!startsWithHeader(rows)) return false;
  const filled = rows[0].fields.filter((field) => field.trim() !== '');
  if (filled.length === 1 && wordsOf(filled[0]).some(isKeyWord)) return true;
  const usual = [isEnglishColumnWord, isForeignColumnWord].map(
    (isUsual) => new Set(filled.filter((field) => wordsOf(field).some(isUsual))).size,
  );
  const unlikeValues = votes(rows, false).reduce((sum, one) => sum + Math.max(0, one), 0);
  return Math.max(...usual) / 2 + unlikeValues >= 1;
}

/** Whether every one of these is a usual name for a column. */
export function areColumnNames(names: string[]): boolean {
  return names.length > 0 && names.every((name) => vote(name, []) === 1);
}

/**
 * Whether the rows above `header` are a title, and not the table's own first rows with fields left empty.
 * `strict` asks for more, where the table might as well be one column with that delimiter in its values.
 */
export function isTitleAbove(rows: Row[], header: number, strict: boolean): boolean {
  const titles = rows.slice(0, header);
  const table = rows.slice(header);
  const isSetOff = (row: number): boolean => rows[row]?.line > rows[row - 1].lastLine + 1;
  if (titles.every(isCommentRow) || (isSetOff(header) && !isSetOff(header + 1))) return true;

  const words = titles.map(({ fields }) => wordsOf(fields[0]));
  const isName = words[0].length > 0 && words[0].every(isColumnWord);
  const isPadded = titles[0].fields.length > 1;
  // Below what could be keys or a header, one field that happens to be "capital" or "book" is not enough.
  const needsAll = (strict && isName) || (isPadded && words.every(({ length }) => length < 2));
  if (startsWithHeader(table) && !(needsAll && votes(table).some((one, i) => one < 1 && table[0].fields[i])))
    return true;
  if (scoreOf(table) < 0 || isName) return false;
  // A row with another delimiter, and not a sentence.
  if (titles.some(({ fields }) => /[,;\t|]\S/.test(fields[0]))) return false;
  if (strict) return words[0].length > 2;
  const keysArePhrases = table.some(({ fields }) => wordsOf(fields[0]).length > 1);
  if (words.every(({ length }) => length > 1)) return !(isPadded && keysArePhrases) || words[0].length > 2;
  return !isPadded && titles.length === 1 && /^\p{Lu}/u.test(titles[0].fields[0]);
}

/** How many rows at the top are a title: comments, and rows narrower than the table or with only one field filled. */
export function titleRows(rows: Row[], ragged: boolean): number {
  const comments = Math.max(
    0,
    rows.findIndex((row) => !isCommentRow(row)),
  );
  const { width } = usualWidth(rows.slice(comments));
  // A comment as wide as the table could be its header.
  const mayBeTitle = (row: Row, i: number): boolean =>
    (width > 1 && filledWidth(row) === 1) ||
    (i < comments && row.fields.length !== width && width > 1) ||
    row.fields.length < width;
  const lastComment = rows.slice(0, comments).findLastIndex(mayBeTitle);
  const header = rows
    .slice(0, comments + MOST_TITLE_ROWS + 1)
    .findIndex((row, i) => i > lastComment && !mayBeTitle(row, i));
  if (header <= 0) return 0;
  // A narrow row of several fields, right above the next, could as well be a header that lacks a name.
  const [above, below] = rows.slice(header - 1);
  if (filledWidth(above) > 1 && below.line === above.lastLine + 1 && !isCommentRow(above)) {
    if (ragged)
      return rows.findIndex((row) => filledWidth(row) > 1) === header - 1 ? titlesOf(rows, header - 1) : 0;
    const widths = `line ${above.line} has ${above.fields.length} fields and line ${below.line} has ${below.fields.length}`;
    throw badInput(
      `${widths}; if the header is line ${below.line}, give ${option('skipLines', below.line - 1)}, or ${option('ragged', true)} if rows differ in length`,
    );
  }
  return titlesOf(rows, header);
}

function titlesOf(rows: Row[], header: number): number {
  return header > 0 && isTitleAbove(rows, header, false) ? header : 0;
}
