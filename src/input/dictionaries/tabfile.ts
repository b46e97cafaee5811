/** PyGlossary's tab-separated format: lines of `##name⇥text`, and then lines of `word|form|form⇥article`. */
import { existsSync } from 'node:fs';
import { badInput } from '../../errors.js';
import { counted, excerpt, formatCount } from '../../messages.js';
import { isBlankText } from '../text/characters.js';
import type { Input } from '../text/chunks.js';
import { commentMarks } from '../text/options.js';
import { TextWindow } from '../text/window.js';
import { Words } from '../words/words.js';
import { noticeResources } from './companions.js';
import { withCredits } from './credits.js';
import type { DictionaryOptions, DictionarySink } from './dictionary.js';

/** Each of lowtree's names for metadata, and those that PyGlossary takes for it. */
const METADATA_NAMES = Object.entries({
  title: /^(name|title|bookname|dbname)$/i,
  licence: /^licen[cs]e$/i,
  sourceLang: /^(source|input|orig)lang$/i,
  targetLang: /^(target|output|dest)lang$/i,
  ...{ author: /^author$/i, description: /^description$/i, copyright: /^copyright$/i },
});
/** Lines about the files and not the dictionary. */
const SETTINGS =
  /^(file_count|input_file_size|version|(syn)?wordcount|idxfilesize|idxoffsetbits|sametypesequence)$/;
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', '\\': '\\', '|': '|' };
const HTML = /<(br|hr|img)\b[^<>]*>|<\/(a|b|i|u|p|div|span|font|li|sup|h\d|table)>/i;
/** XDXF has some of HTML's tags too. */
const XDXF = /<\/(k|ar|dtrn|deftext)>/;

/** No word has a tab until its escapes are undone, so a tab can stand for the bars between words. */
function wordsOf(head: string): string[] {
  if (!/[\\|]/.test(head)) return head.trim() ? [head.trim()] : [];
  const words = head.replace(/\\.|\|/gs, (mark) => (mark === '|' ? '\t' : mark)).split('\t');
  return [...new Set(words.map((word) => unescaped(word, /\\([nt\\|])/g)))].filter(Boolean);
}

function unescaped(text: string, escapes: RegExp): string {
  return (text.includes('\\') ? text.replace(escapes, (_, letter) => ESCAPES[letter]) : text).trim();
}

export async function readTabfile(
  input: Input,
  sink: DictionarySink,
  options: DictionaryOptions,
): Promise<Record<string, string>> {
  const { onNotice } = options;
  const path = typeof input === 'string' ? input : 'the input';
  const metadata = new Map<string, string | undefined>();
  // They come after all the headwords, so that a lookup gives a word's own article first.
  const synonyms = new Words();
  let [articles, skipped, firstSkipped, htmlArticles, xdxfArticles, isSplit] = [0, 0, 0, 0, 0, false];

  function take(line: string, number: number): void {
    const tab = line.indexOf('\t');
    // A bar separates nothing in an article, so it has no escape there.
    const [head, article] = [line.slice(0, Math.max(0, tab)), unescaped(line.slice(tab + 1), /\\([nt\\])/g)];
    const [, marks, name] = (articles === 0 && /^(#+)([^#].*)/.exec(head.trim())) || [];
    const [headword, ...others] = wordsOf(head);
    if (name !== undefined) {
      isSplit ||= name === 'file_count';
      if (SETTINGS.test(name)) return;
      const [known] = METADATA_NAMES.find(([, names]) => names.test(name)) ?? [];
      metadata.set(known ?? name.replaceAll('\0', ''), article);
      if (!known && marks === '#')
        onNotice?.(
          `took ${excerpt(head)} in line ${number} as metadata; if it is a word, move it below the first article`,
        );
    } else if (headword === undefined || article === '') {
      if (skipped++ === 0) firstSkipped = number;
    } else {
      if (XDXF.test(article)) xdxfArticles++;
      else if (HTML.test(article)) htmlArticles++;
      sink.addArticle(Buffer.from(article), true);
      sink.addWord(Buffer.from(headword), articles);
      for (const word of others) synonyms.addText(Buffer.from(word), articles);
      articles++;
    }
  }

  const window = await TextWindow.open(input, options);
  try {
    await window.blankComments(commentMarks(options));
    await window.readLines((line, number) => void (isBlankText(line) || take(line, number)));
  } finally {
    window.close();
  }
  for (const word of synonyms.all()) sink.addWord(synonyms.text(word), synonyms.values[word]);

  const wanted = 'a word, a tab and an article';
  if (articles === 0 && skipped > 0) throw badInput(`no line of ${path} has ${wanted}`);
  if (skipped > 0)
    onNotice?.(
      `left out ${counted(skipped, 'line')} without ${wanted}; the first is line ${formatCount(firstSkipped)}`,
    );
  // The files beside a compressed one may be named with its ending or without.
  const beside = (...endings: string[]): string | undefined =>
    endings.flatMap((ending) => [path + ending, path.replace(/\.[dg]z$/i, '') + ending]).find(existsSync);
  const rest = beside('.1.gz') ?? (isSplit && beside('.1'));
  if (rest)
    onNotice?.(`the rest of the dictionary is in ${rest} and on; have PyGlossary join them in one file`);
  noticeResources(beside('_res'), options);
  const markup = xdxfArticles >= htmlArticles ? 'application/x-xdxf+xml' : 'text/html';
  metadata.set('licence', metadata.get('licence') || metadata.get('copyright'));
  return withCredits(metadata.set('contentType', htmlArticles + xdxfArticles > 0 ? markup : 'text/plain'));
}
