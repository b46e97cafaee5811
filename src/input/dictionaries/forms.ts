/** A list of inflected forms: each line is a form and its headword, parted by a tab or, if it has none, a space. */
import { LowtreeError } from '../../errors.js';
import { explain } from '../../io/failures.js';
import { counted, excerpt, formatCount } from '../../messages.js';
import type { Collation } from '../../format/spec.js';
import { SPACE, TAB } from '../text/characters.js';
import { readLines } from '../text/lines.js';
import type { DictionaryOptions } from './dictionary.js';
import { EqualWords } from './equal-words.js';
import type { Words } from './words.js';

/** This many lines whose headword is absent are tried the other way round, to tell whether the columns are swapped. */
const SAMPLED_LINES = 100;

function trimmed(line: Buffer, start: number, end: number): Buffer {
  while (start < end && line[start] <= SPACE) start++;
  while (end > start && line[end - 1] <= SPACE) end--;
  return line.subarray(start, end);
}

/** Nothing for a line of one word. Columns after the second, such as a form's grammar, are left out. */
function split(whole: Buffer): [form: Buffer, headword: Buffer] | undefined {
  const line = trimmed(whole, 0, whole.length);
  const tab = line.indexOf(TAB);
  const gap = tab >= 0 ? tab : line.indexOf(SPACE);
  if (gap < 0) return undefined;
  const rest = trimmed(line, gap, line.length);
  const nextTab = rest.indexOf(TAB);
  return [trimmed(line, 0, gap), nextTab < 0 ? rest : trimmed(rest, 0, nextTab)];
}

/** Adds each form as a word of every article that its headword has. */
export async function addForms(
  path: string,
  words: Words,
  collation: Collation,
  { encoding, onNotice, onProgress }: DictionaryOptions,
): Promise<void> {
  const headwords = new EqualWords(words, collation);
  const ownWords = words.count;
  let [forms, absent, reversed, firstAbsent] = [0, 0, 0, ''];
  // The forms of a headword mostly come together.
  let [last, articles]: [Buffer, number[]] = [Buffer.alloc(0), []];

  function take(line: Buffer, number: number): void {
    const [form, headword] = split(line) ?? [];
    if (!form || !headword) return;
    if (!headword.equals(last)) [last, articles] = [Buffer.from(headword), headwords.articlesOf(headword)];
    for (const article of articles) words.addText(form, article);
    forms++;
    if (articles.length > 0) return;
    if (absent < SAMPLED_LINES && headwords.articlesOf(form).length > 0) reversed++;
    if (absent++ === 0) firstAbsent = `${excerpt(String(headword))} in line ${formatCount(number)}`;
  }

  const read = (encoding?: string): Promise<void> => {
    [words.count, forms, absent, reversed] = [ownWords, 0, 0, 0];
    return readLines(path, { encoding, onNotice, onProgress }, take);
  };
  const isBadText = (error: unknown): error is LowtreeError =>
    (error as LowtreeError).code === 'invalid-input';
  try {
    // The code page is the dictionary's, so it applies to the forms only if they are not Unicode.
    await read().catch((error) =>
      encoding !== undefined && isBadText(error) ? read(encoding) : Promise.reject(error),
    );
  } catch (error) {
    throw isBadText(error) ? new LowtreeError(error.code, `${path}: ${error.message}`) : explain(error, path);
  }
  if (forms === 0) onNotice?.(`no line of ${path} has a form and its headword, parted by a tab or a space`);
  if (absent > 0) {
    const hint =
      2 * reversed > Math.min(absent, SAMPLED_LINES) && 2 * absent > forms
        ? '; each line must have the form first'
        : '';
    onNotice?.(
      `left out ${counted(absent, 'form')} of ${path} whose headword is absent, such as ${firstAbsent}${hint}`,
    );
  }
}
