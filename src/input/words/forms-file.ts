/** Reads a list of forms. How its lines are separated, and which column has the headword, is judged by the keys. */
import { LowtreeError } from '../../errors.js';
import type { WholeFile } from '../../io/read-all.js';
import { option } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import type { Selection } from '../selection.js';
import { CR, LF } from '../text/characters.js';
import { decodeWhole } from '../text/decode.js';
import { inflatedWhole } from '../text/inflate.js';
import { commentMarks, type ParseSettings } from '../text/options.js';

type Pair = [left: string, right: string];
type IsKey = (word: string) => boolean;
/** The pairs that a separator gives: all, those with a key, those with one on just one side, and lines of three words. */
type Trial = { separator: string } & Record<
  'pairs' | 'withKey' | 'leftOnly' | 'rightOnly' | 'longer',
  number
>;

/** For lines with no tab. The first wins a tie. */
const SEPARATORS = [';', ',', ' '];
/** English lemma lists have lines such as `go -> goes,went`, some with a count, as `go/1234`. */
const ARROW = /^(\S+?)(?:\/\d+)? +-> +(.+)/;
const COMMENT = /^[#;] [^\t ]+ [^\t]*$/;
/** About so many bytes, from all over the file, are judged first. All are judged if those have few keys. */
const SAMPLE_BYTES = 1 << 20;
const FEW_KEYS = 100;
/** No key is this long, so a line is read no further. */
const LINE_BYTES = 1 << 20;

/** The code page is the dictionary's, so it applies to the forms only if they are not Unicode. */
function textOf({ name, bytes }: WholeFile, encoding: string | undefined): Buffer {
  try {
    return decodeWhole(inflatedWhole(bytes), encoding);
  } catch (error) {
    throw error instanceof LowtreeError ? new LowtreeError(error.code, `${name}: ${error.message}`) : error;
  }
}

/** Gives every `step`th line, with its number from 1. */
function eachLine(text: Buffer, step: number, take: (line: string, number: number) => void): void {
  for (let start = 0, number = 1; start < text.length; number++) {
    let end = start;
    while (end < text.length && text[end] !== LF && text[end] !== CR) end++;
    // This also trims no-break spaces, and the byte-order marks of files that were joined.
    if (number % step === 0)
      take(text.toString('utf8', start, Math.min(end, start + LINE_BYTES)).trim(), number);
    start = end + (text[end] === CR && text[end + 1] === LF ? 2 : 1);
  }
}

/** Columns after the second, such as a form's grammar, are left out. `isPhrase` says that spaces are within the second. */
function pairsOf(line: string, separator: string, isPhrase: IsKey): Pair[] {
  if (COMMENT.test(line)) return [];
  const [, left, rights] = ARROW.exec(line) ?? [];
  if (left) return rights.split(/\s*[,\s]\s*/).flatMap((right): Pair[] => (right ? [[left, right]] : []));
  if (line.includes('\t')) separator = '\t';
  const fields = line.split(separator).map((field) => field.trim());
  const [first, second] = fields.filter(Boolean);
  if (second === undefined) return [];
  if (separator === '\t') return [[first, second]];
  const rest = line.slice(first.length).trimStart();
  if (separator === ' ') return [[first, rest !== second && isPhrase(rest) ? rest : second]];
  return [[first, second].map((field) => field.replace(/^"(.+)"$/, '$1')) as Pair];
}

function trySeparator(text: Buffer, step: number, separator: string, isKey: IsKey): Trial {
  const trial = { separator, pairs: 0, withKey: 0, leftOnly: 0, rightOnly: 0, longer: 0 };
  eachLine(text, step, (line) => {
    if (/^\S+ +\S+ /.test(line)) trial.longer++;
    for (const pair of pairsOf(line, separator, isKey)) {
      const [left, right] = pair.map(isKey);
      trial.pairs++;
      if (left || right) trial.withKey++;
      if (left !== right) trial[left ? 'leftOnly' : 'rightOnly']++;
    }
  });
  return trial;
}

function judge(text: Buffer, step: number, isKey: IsKey): Trial {
  const [best] = SEPARATORS.filter((separator) => separator === ' ' || text.includes(separator))
    .map((separator) => trySeparator(text, step, separator, isKey))
    .sort((a, b) => b.pairs + b.withKey - (a.pairs + a.withKey));
  return step > 1 && best.leftOnly + best.rightOnly < FEW_KEYS ? judge(text, 1, isKey) : best;
}

/** Gives each form with its headword and the number of its line. Lines of one word are passed over. */
export function readForms(
  file: WholeFile,
  isKey: IsKey,
  { formsOrder, encoding, comment, onNotice, onProgress }: Selection & ParseSettings & Watcher,
  take: (form: string, headword: string, line: number) => void,
): void {
  onProgress?.({ stage: 'Reading forms' });
  const [name, text] = [file.name, textOf(file, encoding)];
  const { separator, pairs, withKey, leftOnly, rightOnly, longer } = judge(
    text,
    Math.ceil(text.length / SAMPLE_BYTES),
    isKey,
  );
  if (pairs === 0)
    onNotice?.(
      `no line of ${name} has a form and its headword, separated by a tab, space, comma or semicolon`,
    );
  // Headwords are keys, and most forms are not.
  const order = formsOrder ?? (leftOnly > rightOnly ? 'headword-first' : 'form-first');
  const isReversed = order === 'headword-first';
  const isClear = Math.max(leftOnly, rightOnly) > 2 * Math.min(leftOnly, rightOnly);
  if (!formsOrder && withKey > 0 && (isReversed || !isClear)) {
    const why = isClear
      ? 'since the keys are mostly in its first column'
      : 'though its columns have about as many keys';
    onNotice?.(
      `read ${name} with the ${isReversed ? 'headword' : 'form'} first, ${why}; ${option('formsOrder')} settles the order`,
    );
  }
  // A third word on most lines is a tag. On a few, it is part of a phrase.
  const isPhrase = 2 * longer >= pairs ? isKey : (): boolean => true;
  const comments = commentMarks({ comment });
  eachLine(text, 1, (line, number) => {
    if (comments.some((mark) => line.startsWith(mark))) return;
    for (const [left, right] of pairsOf(line, separator, isPhrase))
      take(isReversed ? right : left, isReversed ? left : right, number);
  });
}
