/** Reads a list of forms. How its lines are separated, and which column has the headword, is judged by the keys. */
import { LowtreeError } from '../../errors.js';
import { mostWholeBytes, type WholeFile } from '../../io/read-all.js';
import { option } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import type { Selection } from '../selection.js';
import { eachLine } from '../text/characters.js';
import { decodeWhole } from '../text/decode.js';
import { inflatedWhole, isGzipped, requireText } from '../text/inflate.js';
import { commentMarks, type ParseSettings } from '../text/options.js';

type IsKey = (word: string) => boolean;
/** Gives every `step`th line, with its number from 1. */
type Lines = (step: number, take: (line: string, number: number) => void) => void;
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
/** Most forms share at least this many characters with their headword. */
const STEM_LENGTH = 2;
/** No key is this long, so a line is read no further. */
const LINE_BYTES = 1 << 20;

/** The code page is the dictionary's, so it applies to the forms only if they are not Unicode. */
function textOf(file: WholeFile, encoding: string | undefined): Buffer {
  const bytes = isGzipped(file.bytes) ? inflatedWhole(file, mostWholeBytes()) : file.bytes;
  try {
    requireText(bytes, file.name);
    return decodeWhole(bytes, encoding);
  } catch (error) {
    throw error instanceof LowtreeError
      ? new LowtreeError(error.code, `${file.name}: ${error.message}`)
      : error;
  }
}

function linesOf(text: Buffer, comments: string[]): Lines {
  return (step, take) => {
    let number = 0;
    eachLine(text, 0, true, (start, end) => {
      if (++number % step > 0) return;
      // This also trims no-break spaces, and the byte-order marks of files that were joined.
      const line = text.toString('utf8', start, Math.min(end, start + LINE_BYTES)).trim();
      if (!COMMENT.test(line) && !comments.some((mark) => line.startsWith(mark))) take(line, number);
    });
  };
}

/** Some lists, such as Lefff, have a tag between the form and its headword. There are fewer tags than headwords. */
function withoutMiddleTags(lines: Lines, step: number, isKey: IsKey): Lines {
  const [tags, keys] = [new Set<string>(), new Set<string>()];
  lines(step, (line) => {
    const [, second, third] = line.split('\t', 3);
    if (third === undefined) return;
    tags.add(second);
    if (isKey(third)) keys.add(third);
  });
  if (keys.size <= tags.size) return lines;
  return (step, take) => lines(step, (line, number) => take(line.replace(/\t[^\t]*/, ''), number));
}

/** Columns after the second, such as a form's grammar, are left out. `isPhrase` says that spaces are within the second. */
function pairsOf(line: string, separator: string, isPhrase: IsKey): string[][] {
  const [, left, rights] = ARROW.exec(line) ?? [];
  if (left) return (rights.match(/[^,\s]+/g) ?? []).map((right) => [left, right]);
  const [first, second] = line
    .split(line.includes('\t') ? '\t' : separator)
    .flatMap((field) => field.trim() || []);
  if (second === undefined) return [];
  if (line.includes('\t')) return [[first, second]];
  if (separator !== ' ') return [[first, second].map((field) => field.replace(/^"(.+)"$/, '$1'))];
  const rest = line.slice(first.length).trimStart();
  return [[first, rest !== second && isPhrase(rest) ? rest : second]];
}

function bestTrial(lines: Lines, step: number, separators: string[], isKey: IsKey): Trial {
  const trials = separators.map((separator) => {
    const trial = { separator, pairs: 0, withKey: 0, leftOnly: 0, rightOnly: 0, longer: 0 };
    lines(step, (line) => {
      if (/^\S+ +\S+ /.test(line)) trial.longer++;
      for (const [left, right] of pairsOf(line, separator, isKey).map((pair) => pair.map(isKey))) {
        trial.pairs++;
        if (left || right) trial.withKey++;
        if (left !== right) trial[left ? 'leftOnly' : 'rightOnly']++;
      }
    });
    return trial;
  });
  const [best] = trials.sort((a, b) => b.pairs + b.withKey - (a.pairs + a.withKey));
  return step > 1 && best.leftOnly + best.rightOnly < FEW_KEYS
    ? bestTrial(lines, 1, separators, isKey)
    : best;
}

/** Whether most lines with a third column have a word there that starts as the first does, and so is no tag. */
function hasMoreForms(lines: Lines, step: number, separator: string): boolean {
  let lead = 0;
  lines(step, (line) => {
    if (ARROW.test(line)) return;
    const [first, , third] = line
      .split(line.includes('\t') ? '\t' : separator, 3)
      .map((field) => field.trim());
    if (third) lead += third !== first && third.startsWith(first.slice(0, STEM_LENGTH)) ? 1 : -1;
  });
  return lead > 0;
}

/** Gives each form with its headword and the number of its line. Lines of one word are passed over. */
export function readForms(
  file: WholeFile,
  isKey: IsKey,
  { formsOrder, encoding, comment, onNotice, onProgress }: Selection & ParseSettings & Watcher,
  take: (form: string, headword: string, line: number) => void,
): void {
  onProgress?.({ stage: 'Reading forms' });
  const text = textOf(file, encoding);
  const step = Math.ceil(text.length / SAMPLE_BYTES);
  const lines = withoutMiddleTags(linesOf(text, commentMarks({ comment })), step, isKey);
  const separators = SEPARATORS.filter((separator) => separator === ' ' || text.includes(separator));
  const { separator, pairs, withKey, leftOnly, rightOnly, longer } = bestTrial(
    lines,
    step,
    separators,
    isKey,
  );
  if (pairs === 0)
    onNotice?.(
      `no line of ${file.name} has a form and its headword, separated by a tab, space, comma or semicolon`,
    );
  // Headwords are keys, and most forms are not.
  const isReversed = formsOrder ? formsOrder === 'headword-first' : leftOnly > rightOnly;
  const isClear = Math.max(leftOnly, rightOnly) > 2 * Math.min(leftOnly, rightOnly);
  if (!formsOrder && withKey > 0 && (isReversed || !isClear)) {
    const why = isClear
      ? 'since that column has more of the keys'
      : 'though both columns have about as many of the keys';
    onNotice?.(
      `read ${file.name} with the ${isReversed ? 'headword' : 'form'} first, ${why}; ${option('formsOrder')} settles the order`,
    );
  }
  if (isReversed && hasMoreForms(lines, step, separator))
    onNotice?.(
      `took only the first form of each line of ${file.name}; to give several, write them as "go -> goes,went"`,
    );
  // A third word on most lines is a tag. On a few, it is part of a phrase.
  const isPhrase = 2 * longer >= pairs ? isKey : (): boolean => true;
  lines(1, (line, number) => {
    for (const [left, right] of pairsOf(line, separator, isPhrase))
      take(isReversed ? right : left, isReversed ? left : right, number);
  });
}
