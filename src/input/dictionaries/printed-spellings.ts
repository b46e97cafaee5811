/**
 * dictfmt writes an index in lower case and without punctuation, and dictd strips each query likewise. lowtree's
 * readers do not, so the spellings that an article prints become keys too: the runs of its words that have just the
 * letters and digits of a headword.
 */

/** A headword is not looked for further into its article. */
const SEARCHED_BYTES = 4096;
/** What every way of stripping a word keeps. */
const LETTER = '\\p{Lu}\\p{Ll}\\p{Lt}\\p{Lo}\\p{Nd}\\p{Nl}';
const NOT_LETTERS = new RegExp(`[^${LETTER}]`, 'gu');
const WORD = /[\p{L}\p{Nd}\p{Nl}\p{M}]+/gu;
/** What may follow a headword. */
const ENDING = [
  '$|[\\t\\r\\n]|%%%|</?[a-z]', // the line's end, dictfmt's separator or a tag
  ' [/\\\\|] ?[^\\s/]', // a pronunciation
  ` [<([{][^${LETTER}>)\\]}]*[${LETTER}]`, // a part of speech or a note
  `[,;] +[^${LETTER}\\s]*[${LETTER}]`, // another headword
].join('|');
/** What may precede one: the line's start, another headword, a tag or a label. */
const OPENING = '(?:^|[,;] |\\t|%%%|\\w>|[\\w(][)\\]] ) *';
/**
 * The punctuation after a headword, as in "est-ce que … ?": all up to FreeDict's pronunciation, or else up to any
 * ending, or else what touches the last word.
 */
const TRAILING = new RegExp(
  `^(?:[^${LETTER}\\n]*?(?= +/[^\\s/])|[^${LETTER}\\n]*?(?= *(?:${ENDING}))|[^${LETTER}\\s]*(?=\\s))`,
  'u',
);
/** Likewise before its first word, as in "… ab" or "-able". */
const LEADING = new RegExp(`^(?: *|.*${OPENING})([^${LETTER}]*)$| ([^${LETTER} ]*)$`, 'u');
/** What lies between the headwords of a line, for those that have no letters to find them by. */
const BETWEEN = /(?<=\S), |\/[^\s/][^/]*\/| <\w.*|\[\w+\]/;
/** A run of a mark that is seldom part of a word, with no space after it. */
const SEPARATOR = /([|;,/:@^~=_])\1*(?! )/g;
const UNPAIRED_BRACKET = /^[^<([{]*[>)\]}]|[<([{][^>)\]}]*$/;

function lettersOf(text: string): string {
  return text.normalize('NFD').toLowerCase().replace(NOT_LETTERS, '').replaceAll('ς', 'σ');
}

/** Where each run of whole words that has some headword's letters starts and ends. */
function findRuns(text: string, wanted: Map<string, number>): Map<string, [number, number][]> {
  const found = new Map(Array.from(wanted.keys(), (letters) => [letters, [] as [number, number][]]));
  // The letters of the text, and where in the text each word lies, by where it starts or ends in them.
  let all = '';
  const [starts, ends] = [new Map<number, number>(), new Map<number, number>()];
  for (const { 0: word, index } of text.matchAll(WORD)) {
    const letters = lettersOf(word);
    if (letters === '') continue;
    starts.set(all.length, index);
    ends.set((all += letters).length, index + word.length);
  }
  for (const [letters, runs] of found) {
    for (let at = -1; letters !== '' && (at = all.indexOf(letters, at + 1)) >= 0;)
      if (starts.has(at) && ends.has(at + letters.length))
        runs.push([starts.get(at)!, ends.get(at + letters.length)!]);
  }
  return found;
}

/** A run with the punctuation around it and, since that may be only decoration, without. */
function withPunctuation(before: string, bare: string, after: string): string[] {
  const [, leading, touching = ''] = LEADING.exec(before) ?? [];
  const whole = (leading ?? touching) + bare + (TRAILING.exec(after)?.[0] ?? '');
  if (UNPAIRED_BRACKET.test(bare)) return [whole];
  return lettersOf(before) !== '' && UNPAIRED_BRACKET.test(whole) ? [bare] : [whole, bare];
}

/** dictfmt prints headwords as it was given them. Whatever `--headword-separator` was, this makes it the usual one. */
function withUsualSeparator(headline: string, headwords: string[]): string {
  const sorted = (words: string[]): string => words.map(lettersOf).sort().join();
  const separator = [...new Set(headline.match(SEPARATOR))].find(
    (one) => sorted(headline.split(one)) === sorted(headwords),
  );
  return separator ? headline.replaceAll(separator, '%%%') : headline;
}

/** For each of an article's headwords, as the index has them, how the article spells it. */
export function printedSpellings(article: Buffer, headwords: string[]): string[][] {
  let text = article.toString('utf8', 0, SEARCHED_BYTES).trimStart();
  if (headwords.length > 1) text = text.replace(/^.*/, (line) => withUsualSeparator(line, headwords));
  const [headline] = text.split(/[\r\n]/, 1);
  // Most differ at most in case, and have a pronunciation after them. This takes 40% off reading German–English.
  const start = headline.slice(0, headwords[0].length);
  if (
    headwords.length === 1 &&
    start.toLowerCase() === headwords[0] &&
    /^ \/[^/]+\/[^/]*$/.test(headline.slice(start.length))
  )
    return [[start]];

  // The index has a line for each spelling, so "email" and "e-mail" make two that are alike.
  const allLetters = headwords.map(lettersOf);
  const counts = new Map<string, number>();
  for (const letters of allLetters) counts.set(letters, (counts.get(letters) ?? 0) + 1);
  let runs = findRuns(headline, counts);
  if (allLetters.some((letters) => letters && runs.get(letters)!.length < counts.get(letters)!))
    runs = findRuns(text, counts);

  return allLetters.map((letters, word) => {
    const count = counts.get(letters)!;
    // A headword that still has punctuation was not stripped.
    if (/[\p{P}\p{S}]/u.test(headwords[word]) || !counts.delete(letters)) return [];
    if (letters === '')
      return headline.split(BETWEEN).flatMap((field) => (lettersOf(field) === '' && field.trim()) || []);
    return runs.get(letters)!.flatMap(([from, to], i) => {
      const before = text.slice(text.lastIndexOf('\n', from) + 1, from);
      const bare = text.slice(from, to).replace(/\s*\n\s*/g, ' ');
      const inHeadline = from < headline.length;
      if (i >= count && !(inHeadline && /[,;] $/.test(before))) return [];
      // Within a sentence, the punctuation around a word is not its own.
      return inHeadline || lettersOf(before) === '' ? withPunctuation(before, bare, text.slice(to)) : [bare];
    });
  });
}
