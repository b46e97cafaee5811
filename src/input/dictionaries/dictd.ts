/**
 * dictd: a line of the `.index` is headword, offset, length and perhaps the original spelling, parted by tabs.
 * The numbers are base-64 numerals, and count the inflated bytes of the `.dict`.
 */
import { formatCount } from '../../messages.js';
import { type ArticleVisitor, readArticles } from './articles.js';
import { DATA_ENDINGS, requireCompanion } from './companions.js';
import { withCredits } from './credits.js';
import type { DictionaryOptions, DictionarySink } from './dictionary.js';
import { badSet, shown } from './faults.js';
import { Headwords } from './headwords.js';
import { TextReader } from './text.js';
import { readWhole } from './window.js';

const [TAB, LINE_FEED, RETURN, ZERO] = [9, 10, 13, 48];
const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DIGIT_VALUES = Int8Array.from({ length: 256 }, (_, byte) => DIGITS.indexOf(String.fromCharCode(byte)));
/** dictfmt drops the hyphens, with all other punctuation, unless it is told to keep them. */
const FACT = /^00(?:-database-|database)(.*)/is;
/** Facts that only tell a dictd server how to search. */
const SETTING = /^(utf8|8bit|allchars|alphabet|casesensitive|defaultstrategy|dictfmt|plugin)/;
const FACT_NAMES = new Map([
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

/** `facts` names the entries that are not words. */
function parseIndex(path: string, bytes: Buffer): { index: Headwords; facts: Map<number, string> } {
  const index = new Headwords(path, bytes);
  const facts = new Map<number, string>();
  const tabs = [0, 0, 0];
  let at = bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0;
  for (let line = 1; at < bytes.length; line++, at++) {
    const start = at;
    let tabCount = 0;
    let hasNul = false;
    for (; at < bytes.length && bytes[at] !== LINE_FEED && bytes[at] !== RETURN; at++) {
      if (bytes[at] === TAB && tabCount++ < tabs.length) tabs[tabCount - 1] = at;
      else if (bytes[at] === 0) hasNul = true;
    }
    const end = at;
    if (bytes[at] === RETURN && bytes[at + 1] === LINE_FEED) at++;
    if (start === end) continue;

    const shaped = (tabCount === 2 || tabCount === 3) && !hasNul;
    const offset = shaped ? numeral(bytes, tabs[0] + 1, tabs[1]) : NaN;
    const size = shaped ? numeral(bytes, tabs[1] + 1, tabCount === 3 ? tabs[2] : end) : NaN;
    if (!Number.isSafeInteger(offset + size)) {
      const word = shown(bytes, start, tabCount > 0 ? tabs[0] : end);
      const fault = shaped
        ? 'has a bad offset or length'
        : 'is not a headword, an offset and a length, parted by tabs';
      const cause = end === bytes.length ? '; the file may be cut short' : '';
      throw badSet(`line ${formatCount(line)} (${word}) of ${path} ${fault}${cause}`);
    }
    const fact = bytes[start] === ZERO ? FACT.exec(bytes.toString('latin1', start, tabs[0])) : null;
    if (fact) facts.set(index.count, fact[1].toLowerCase().replace(/[^a-z0-9]/g, ''));
    if (tabCount === 3 && tabs[2] + 1 < end) index.add(tabs[2] + 1, end, offset, size);
    else index.add(start, tabs[0], offset, size);
  }
  return { index, facts };
}

function metadataOf(texts: Map<string, string>): Record<string, string> {
  const facts = new Map<string, string | undefined>([['title', undefined]]);
  for (const [name, text] of texts) if (name !== 'mimeheader') facts.set(FACT_NAMES.get(name) ?? name, text);
  facts.set('title', facts.get('title')?.replace(/\s+/g, ' '));
  // That is what dictfmt writes when it is given none.
  for (const name of ['title', 'website']) if (facts.get(name) === 'unknown') facts.delete(name);
  // The header's charset is left out, since the text is now UTF-8.
  const type = /^[ \t]*content-type:[ \t]*([^;\s]+)/im.exec(texts.get('mimeheader') ?? '')?.[1];
  return withCredits(facts.set('contentType', type?.toLowerCase() ?? 'text/plain'));
}

/** An index does not count its lines. The only sign of lost ones is data that no entry leads to. */
function checkWhole(
  index: Headwords,
  data: string,
  { length, unreached }: { length: number; unreached: number },
  { onNotice }: DictionaryOptions,
): void {
  const lost = `no entry leads to ${formatCount(unreached)} of the ${formatCount(length)} bytes of ${data}`;
  if (unreached > 0 && index.bytes.at(-1) !== LINE_FEED && index.bytes.at(-1) !== RETURN)
    throw badSet(`${index.path} is cut short: ${index.name(index.count - 1)} has no line end, and ${lost}`);
  if (unreached > length * UNREACHED_SHARE) onNotice?.(`${lost}; ${index.path} may have lost lines`);
}

export async function readDictd(
  path: string,
  sink: DictionarySink,
  options: DictionaryOptions,
): Promise<Record<string, string>> {
  const { index, facts } = parseIndex(path, await readWhole(path));
  if (index.count === 0) throw badSet(`${path} has no entries`);
  const data = requireCompanion(path, DATA_ENDINGS, 'articles');
  const text = new TextReader([...facts.values()].includes('utf8'), index.extent, options);
  const texts = new Map<string, string>();
  const visitor: ArticleVisitor = {
    isWord(entry, bytes, start, end, place) {
      const name = facts.get(entry);
      if (name && !SETTING.test(name)) {
        // As any article may, it can open with its own headword.
        const body = String(text.read(bytes.subarray(start, end), place)).replace(/^\s*00-?database\S*/i, '');
        texts.set(name, `${texts.get(name) ?? ''}\n\n${body}`.trim());
      }
      return name === undefined;
    },
    article(bytes, start, end, place) {
      if (text.isReady(bytes, start, end)) return sink.addArticle(bytes, start, end, true);
      const converted = text.convert(bytes.subarray(start, end), place);
      sink.addArticle(converted, 0, converted.length, true);
    },
  };
  checkWhole(index, data, await readArticles(data, index, visitor, options), options);
  for (let entry = 0; entry < index.count; entry++) if (!facts.has(entry)) index.sendWord(entry, text, sink);
  text.finish();
  return metadataOf(texts);
}
