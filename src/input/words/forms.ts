/** Inflected forms: more keys, each of which refers to the values of its headword. */
import type { Collation } from '../../format/spec.js';
import type { WholeFile } from '../../io/read-all.js';
import { counted, excerpt, formatCount, option } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import type { Selection } from '../selection.js';
import { EqualWords } from './equal-words.js';
import { readForms } from './forms-file.js';
import type { Words } from './words.js';

type Match = 'found' | 'otherAccents' | 'absent';

/** This many absent headwords are tried in other spellings, for a hint. */
const HINTED_FORMS = 100;
/** A dictionary keeps accents if this share of its words have one. The few of English loan words do not count. */
const ACCENTED_SHARE = 0.01;
/** Fewer forms than this cannot show that a whole list spells accents otherwise than its dictionary. */
const FEW_FORMS = 100;

/** A word's accents, with a dot for each letter before them. Empty if it has none. */
function accentsOf(word: string): string {
  // Unicode does not decompose letters with a stroke. The dot of Turkish İ belongs to its case.
  const letters = word
    .toUpperCase()
    .normalize('NFKD')
    .replace(/\p{DI}|(?<=I)\u0307/gu, '');
  return letters
    .replace(/[ÆŒ]/g, '..')
    .replace(/[^\p{M}ØŁĐÐĦŦ]/gu, '.')
    .replace(/(?<!\.)\.+$/, '');
}

/** The usual other ways to write a word: in another case or normal form. */
function variantsOf(word: string): string[] {
  const [lower, upper] = [word.toLowerCase(), word.toUpperCase()];
  return [lower, upper, upper[0] + lower.slice(1), word.normalize('NFC'), word.normalize('NFD')];
}

/** What a headword leads to: the keys that are spelled so, or else those with its accents, or else any equal ones. */
function lookUp(headword: string, keys: EqualWords): { values: number[]; match: Match } {
  const { words } = keys;
  const text = Buffer.from(headword);
  const equal = keys.equalTo(text);
  let found = equal.filter((word) => text.equals(words.text(word)));
  if (found.length === 0)
    found = equal.filter((word) => accentsOf(String(words.text(word))) === accentsOf(headword));
  const match = found.length > 0 ? 'found' : equal.length > 0 ? 'otherAccents' : 'absent';
  return {
    values: [...new Set((found.length > 0 ? found : equal).map((word) => words.values[word]))],
    match,
  };
}

function keepsAccents({ words, count }: EqualWords): boolean {
  let accented = 0;
  for (let word = 0; word < count; word++) if (accentsOf(String(words.text(word)))) accented++;
  return accented >= ACCENTED_SHARE * count;
}

function addFile(file: WholeFile, keys: EqualWords, options: Selection & Watcher): void {
  const { words } = keys;
  const isKey = (word: string): boolean => keys.equalTo(Buffer.from(word)).length > 0;
  const counts = { found: 0, otherAccents: 0, absent: 0 };
  const examples: Partial<Record<Match, string>> = {};
  // These wait until the whole file has shown whether accents tell its headwords from the keys.
  const doubtful: [form: string, values: number[]][] = [];
  const add = (form: string, values: number[]): void =>
    values.forEach((value) => words.addText(Buffer.from(form), value));
  let hint = '';
  // The forms of a headword mostly come together.
  let last = { headword: '', ...lookUp('', keys) };

  readForms(file, isKey, options, (form, headword, line) => {
    if (headword !== last.headword) last = { headword, ...lookUp(headword, keys) };
    const { values, match } = last;
    counts[match]++;
    examples[match] ??= `such as ${excerpt(headword)} in line ${formatCount(line)}`;
    if (match === 'found') add(form, values);
    else if (match === 'otherAccents') doubtful.push([form, values]);
    else if (counts.absent <= HINTED_FORMS && variantsOf(headword).some(isKey))
      hint = `; some differ from a key only in case or normal form, which ${option('collate', 'unicode')} ignores`;
  });

  const report = (verb: string, match: Match, why: string): void =>
    options.onNotice?.(`${verb} ${counted(counts[match], 'form')} of ${file.name} whose headword ${why}`);
  if (counts.absent > 0) report('left out', 'absent', `is absent, ${examples.absent}${hint}`);
  if (counts.otherAccents === 0) return;
  // Where most differ, one side marks stress or length and the other does not.
  const takes = counts.otherAccents > Math.max(FEW_FORMS, counts.found) || !keepsAccents(keys);
  if (takes) for (const [form, values] of doubtful) add(form, values);
  report(
    takes ? 'took' : 'left out',
    'otherAccents',
    `is a key only with other accents, ${examples.otherAccents}`,
  );
}

/** A headword is sought among the source's own keys, and so never among the forms of an earlier file. */
export function addForms(
  files: WholeFile[],
  words: Words,
  collation: Collation,
  options: Selection & Watcher,
): void {
  const keys = new EqualWords(words, collation);
  for (const file of files) addFile(file, keys, options);
}
