/** A list of inflected forms: each line is a form and its headword, parted by a tab or, if it has none, a space. */
import { LowtreeError } from '../../errors.js';
import { explain } from '../../io/failures.js';
import { isStream } from '../../io/streams.js';
import { counted, excerpt, formatCount, option } from '../../messages.js';
import type { Collation } from '../../format/spec.js';
import { readLines } from '../text/lines.js';
import type { DictionaryOptions } from './dictionary.js';
import { EqualWords } from './equal-words.js';
import type { Words } from './words.js';

/** This many lines whose headword is absent are tried in other spellings and the other way round, for a hint. */
const SAMPLED_LINES = 100;

/** Nothing for a line of one word. Columns after the second, such as a form's grammar, are left out. */
function split(whole: string): [form: string, headword: string] | undefined {
  // This also trims no-break spaces, and the byte-order marks of files that were joined.
  const line = whole.trim();
  const gap = line.indexOf(line.includes('\t') ? '\t' : ' ');
  if (gap < 0) return undefined;
  return [line.slice(0, gap).trimEnd(), line.slice(gap).trimStart().split('\t', 1)[0].trimEnd()];
}

/** The usual other ways to write a word: in another case or normal form. */
function variantsOf(word: string): string[] {
  const [lower, upper] = [word.toLowerCase(), word.toUpperCase()];
  return [lower, upper, upper[0] + lower.slice(1), word.normalize('NFC'), word.normalize('NFD')];
}

/** Adds each form as a word of every article that its headword has. */
export async function addForms(
  path: string,
  words: Words,
  collation: Collation,
  { encoding, onNotice, onProgress }: DictionaryOptions,
): Promise<void> {
  const headwords = new EqualWords(words, collation);
  const articlesOf = (word: string): number[] => headwords.articlesOf(Buffer.from(word));
  const ownWords = words.count;
  let [forms, absent, reversed, respelled, firstAbsent] = [0, 0, 0, 0, ''];
  // The forms of a headword mostly come together.
  let [last, articles]: [string, number[]] = ['', []];

  function take(line: Buffer, number: number): void {
    const [form, headword] = split(line.toString()) ?? [];
    if (!form || !headword) return;
    if (headword !== last) [last, articles] = [headword, articlesOf(headword)];
    for (const article of articles) words.addText(Buffer.from(form), article);
    forms++;
    if (articles.length > 0) return;
    if (absent < SAMPLED_LINES) {
      if (variantsOf(headword).some((variant) => articlesOf(variant).length > 0)) respelled++;
      else if (articlesOf(form).length > 0) reversed++;
    }
    if (absent++ === 0) firstAbsent = `${excerpt(headword)} in line ${formatCount(number)}`;
  }

  const read = (encoding?: string): Promise<void> => {
    [words.count, forms, absent, reversed, respelled] = [ownWords, 0, 0, 0, 0];
    return readLines(path, { encoding, onNotice, onProgress }, take);
  };
  const isBadText = (error: unknown): error is LowtreeError =>
    (error as LowtreeError).code === 'invalid-input';
  try {
    // The code page is the dictionary's, so it applies to the forms only if they are not Unicode. A pipe gets one try.
    if (isStream(path)) await read(encoding);
    else
      await read().catch((error) =>
        encoding !== undefined && isBadText(error) ? read(encoding) : Promise.reject(error),
      );
  } catch (error) {
    throw isBadText(error) ? new LowtreeError(error.code, `${path}: ${error.message}`) : explain(error, path);
  }
  if (forms === 0) onNotice?.(`no line of ${path} has a form and its headword, parted by a tab or a space`);
  if (absent > 0) {
    let hint = '';
    if (respelled > 0)
      hint = `; some differ from a key only in case or normal form, which ${option('collate', 'unicode')} ignores`;
    if (2 * reversed > Math.min(absent, SAMPLED_LINES) && 2 * absent > forms)
      hint = '; each line must have the form first';
    onNotice?.(
      `left out ${counted(absent, 'form')} of ${path} whose headword is absent, such as ${firstAbsent}${hint}`,
    );
  }
}
