/**
 * dictd: a line of the `.index` is headword, offset, length and perhaps the spelling to show, separated by tabs.
 * The numbers are base-64 numerals, and count the inflated bytes of the `.dict`.
 */
import { badInput } from '../../errors.js';
import { formatCount } from '../../messages.js';
import { CR, LF, TAB } from '../text/characters.js';
import { readInflated } from '../text/inflate.js';
import { type RangeVisitor, readArticles } from './articles.js';
import { DATA_ENDINGS, requireCompanion } from './companions.js';
import { withCredits } from './credits.js';
import { type DictionaryOptions, type DictionarySink, headwordAmong } from './dictionary.js';
import { DictionaryIndex, quotedWord } from './dictionary-index.js';
import { printedSpellings } from './printed-spellings.js';
import { Transcoder } from './transcoder.js';

const [HYPHEN, ZERO] = Buffer.from('-0');
const FEW_HYPHENATED = 100;
const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DIGIT_VALUES = Int8Array.from({ length: 256 }, (_, byte) => DIGITS.indexOf(String.fromCharCode(byte)));
/** dictfmt drops the hyphens, with all other punctuation, unless it is told to keep them. */
const METADATA = /^00(?:-database-|database)(.*)/is;
/** Entries that only tell a dictd server how to search. */
const SETTING = /^(utf8|8bit|allchars|alphabet|casesensitive|defaultstrategy|dictfmt|plugin)/;
const METADATA_NAMES = new Map([
  ['short', 'title'],
  ['info', 'description'],
  ['url', 'website'],
  ['license', 'licence'],
]);
/** The share of the data that may belong to no entry, as a preface does, without a notice. */
const UNREACHED_SHARE = 0.01;

/** NaN if the bytes are not a numeral. */
function numeral(bytes: Buffer, start: number, end: number): number {
  let value = start < end ? 0 : NaN;
  for (let at = start; at < end; at++)
    value = DIGIT_VALUES[bytes[at]] < 0 ? NaN : value * 64 + DIGIT_VALUES[bytes[at]];
  return value;
}

interface ParsedIndex {
  index: DictionaryIndex;
  /** The names of the entries that are metadata and not words. */
  metadataNames: Map<number, string>;
  /** The fourth column of the entries that have one. */
  fourthColumns: (Buffer | undefined)[];
}

function parseIndex(path: string, bytes: Buffer): ParsedIndex {
  const index = new DictionaryIndex(path, bytes);
  const metadataNames = new Map<number, string>();
  const fourthColumns: Buffer[] = [];
  const tabs = [0, 0, 0];
  let at = bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0;
  for (let line = 1; at < bytes.length; line++, at++) {
    const start = at;
    let tabCount = 0;
    let hasNul = false;
    for (; at < bytes.length && bytes[at] !== LF && bytes[at] !== CR; at++) {
      if (bytes[at] === TAB && tabCount++ < tabs.length) tabs[tabCount - 1] = at;
      else if (bytes[at] === 0) hasNul = true;
    }
    const end = at;
    if (bytes[at] === CR && bytes[at + 1] === LF) at++;
    if (start === end) continue;

    const shaped = (tabCount === 2 || tabCount === 3) && !hasNul;
    const offset = shaped ? numeral(bytes, tabs[0] + 1, tabs[1]) : NaN;
    const size = shaped ? numeral(bytes, tabs[1] + 1, tabCount === 3 ? tabs[2] : end) : NaN;
    if (!Number.isSafeInteger(offset + size)) {
      const word = quotedWord(bytes.subarray(start, tabCount > 0 ? tabs[0] : end));
      const fault = shaped
        ? 'has a bad offset or length'
        : 'is not a headword, an offset and a length, separated by tabs';
      const cause = end === bytes.length ? '; the file may be cut short' : '';
      throw badInput(`line ${formatCount(line)} (${word}) of ${path} ${fault}${cause}`);
    }
    const name = bytes[start] === ZERO ? METADATA.exec(bytes.toString('latin1', start, tabs[0])) : null;
    if (name) metadataNames.set(index.count, name[1].toLowerCase().replace(/[^a-z0-9]/g, ''));
    if (tabCount === 3 && tabs[2] + 1 < end) fourthColumns[index.count] = bytes.subarray(tabs[2] + 1, end);
    index.add(start, tabs[0], offset, size);
  }
  return { index, metadataNames, fourthColumns };
}

/** Indexes from before dictfmt keep their punctuation without saying so. A few such words may be edits by hand. */
function hasPunctuation(index: DictionaryIndex): boolean {
  let count = 0;
  for (let entry = 0; entry < index.count; entry++) if (index.word(entry).includes(HYPHEN)) count++;
  return count > FEW_HYPHENATED;
}

function metadataOf(texts: Map<string, string>): Record<string, string> {
  const metadata = new Map<string, string | undefined>([['title', undefined]]);
  for (const [name, text] of texts)
    if (name !== 'mimeheader') metadata.set(METADATA_NAMES.get(name) ?? name, text);
  metadata.set('title', metadata.get('title')?.replace(/\s+/g, ' '));
  // That is what dictfmt writes when it is given none.
  for (const name of ['title', 'website']) if (metadata.get(name) === 'unknown') metadata.delete(name);
  // The header's charset is left out, since the text is now UTF-8.
  const type = /^[ \t]*content-type:[ \t]*([^;\s]+)/im.exec(texts.get('mimeheader') ?? '')?.[1];
  return withCredits(metadata.set('contentType', type?.toLowerCase() ?? 'text/plain'));
}

/** An index does not count its lines. The only sign of lost ones is data that no entry leads to. */
function checkWhole(
  index: DictionaryIndex,
  data: string,
  { length, unreached }: { length: number; unreached: number },
  { onNotice }: DictionaryOptions,
): void {
  const lost = `no entry leads to ${formatCount(unreached)} of the ${formatCount(length)} bytes of ${data}`;
  if (unreached > 0 && index.bytes.at(-1) !== LF && index.bytes.at(-1) !== CR)
    throw badInput(`${index.path} is cut short: ${index.name(index.count - 1)} has no line end, and ${lost}`);
  if (unreached > length * UNREACHED_SHARE) onNotice?.(`${lost}; ${index.path} may have lost lines`);
}

export async function readDictd(
  path: string,
  sink: DictionarySink,
  options: DictionaryOptions,
): Promise<Record<string, string>> {
  const { index, metadataNames, fourthColumns } = parseIndex(path, readInflated(path));
  if (index.count === 0) throw badInput(`${path} has no entries`);
  const data = requireCompanion(path, DATA_ENDINGS, 'articles');
  const declared = [...metadataNames.values()];
  const text = new Transcoder(declared.includes('utf8'), index.extent, options);
  const isStripped = !declared.includes('allchars') && !hasPunctuation(index);
  const texts = new Map<string, string>();
  // The keys of each entry, the one to show first.
  const keys = new Array<string[]>(index.count);

  function findKeys(entries: number[], article: Buffer): void {
    const decode = (entry: number, bytes: Buffer | undefined): string | undefined =>
      bytes && text.toUtf8(bytes, () => `${index.name(entry)} of ${path}`).toString();
    const headwords = entries.map((entry) => decode(entry, index.word(entry))!);
    const shown = entries.map((entry, i) => decode(entry, fourthColumns[entry]) ?? headwords[i]);
    const printed = isStripped && !fourthColumns[entries[0]] ? printedSpellings(article, headwords) : [];
    const seen = new Set(shown);
    const unseen = (spellings: string[] = []): string[] =>
      spellings.filter((key) => !seen.has(key) && seen.add(key));
    entries.forEach(
      (entry, i) => (keys[entry] = unseen(printed[i]).concat(shown[i], unseen([headwords[i]]))),
    );
  }

  const visit: RangeVisitor = (bytes, entries, place) => {
    for (const name of entries.map((entry) => metadataNames.get(entry))) {
      if (!name || SETTING.test(name)) continue;
      // As any article may, it can open with its own headword.
      const body = String(text.toUtf8(bytes, place)).replace(/^\s*00-?database\S*/i, '');
      texts.set(name, `${texts.get(name) ?? ''}\n\n${body}`.trim());
    }
    const words = entries.filter((entry) => !metadataNames.has(entry));
    if (words.length === 0) return false;
    const article = text.toUtf8(bytes, place);
    findKeys(words, article);
    // A fourth column names the headword outright.
    const candidates = (entry: number): string[] =>
      fourthColumns[entry] ? keys[entry].slice(0, 1) : keys[entry];
    sink.addArticle(article, true, () => headwordAmong(words.flatMap(candidates), article));
    return true;
  };
  checkWhole(index, data, await readArticles(data, index, visit, options), options);
  keys.forEach((own, entry) => own.forEach((key) => sink.addWord(Buffer.from(key), index.article(entry))));
  text.finish();
  return metadataOf(texts);
}
