/** PyGlossary's tab-separated format: lines of `##name⇥text`, and then lines of `word|form|form⇥article`. */
import { existsSync } from 'node:fs';
import { badInput } from '../../errors.js';
import { counted, formatCount } from '../../messages.js';
import type { Input } from '../text/chunks.js';
import { readLines } from '../text/lines.js';
import { withCredits } from './credits.js';
import type { DictionaryOptions, DictionarySink } from './dictionary.js';

/** Older files have one # before these names. Before any other, it is part of a word. */
const METADATA = /^(?:##+|#(?=(?:name|title|bookname|author|description|copyright|licen[cs]e)$))(.+)/;
const METADATA_NAMES = new Map([
  ['name', 'title'],
  ['bookname', 'title'],
  ['license', 'licence'],
]);
/** Lines about the files and not the dictionary. */
const SETTINGS =
  /^(file_count|input_file_size|version|(syn)?wordcount|idxfilesize|idxoffsetbits|sametypesequence)$/;
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', '\\': '\\', '|': '|' };
const WORD = /(?:\\.?|[^\\|])+/gs;
const HTML = /<(br|hr|img)\b[^<>]*>|<\/(a|b|i|u|p|div|span|font|li|sup|h\d|table)>/i;

const unescapeWord = (text: string): string =>
  text.replace(/\\([nt\\|])/g, (_, letter) => ESCAPES[letter]).trim();
/** A bar parts nothing in an article, so it has no escape there. */
const unescapeArticle = (text: string): string =>
  text.replace(/\\([nt\\])/g, (_, letter) => ESCAPES[letter]).trim();

export async function readTabfile(
  input: Input,
  sink: DictionarySink,
  options: DictionaryOptions,
): Promise<Record<string, string>> {
  const name = typeof input === 'string' ? input : 'the input';
  const metadata = new Map<string, string | undefined>();
  let [articles, skipped, firstSkipped, isSplit, isHtml] = [0, 0, 0, false, false];

  await readLines(input, options, (bytes, number) => {
    const line = bytes.toString();
    const tab = line.indexOf('\t');
    const [head, article] = [line.slice(0, Math.max(0, tab)), unescapeArticle(line.slice(tab + 1))];
    const key = articles === 0 ? METADATA.exec(head.trim())?.[1] : undefined;
    const words = [...new Set(head.match(WORD)?.map(unescapeWord))].filter(Boolean);
    if (key !== undefined) {
      isSplit ||= key === 'file_count';
      if (!SETTINGS.test(key)) metadata.set(METADATA_NAMES.get(key) ?? key.replaceAll('\0', ''), article);
    } else if (words.length === 0 || article === '') {
      if (skipped++ === 0) firstSkipped = number;
    } else {
      isHtml ||= HTML.test(article);
      sink.addArticle(Buffer.from(article), true);
      for (const word of words) sink.addWord(Buffer.from(word), articles);
      articles++;
    }
  });

  const wanted = 'a word, a tab and an article';
  if (articles === 0 && skipped > 0) throw badInput(`no line of ${name} has ${wanted}`);
  const { onNotice } = options;
  if (skipped > 0)
    onNotice?.(
      `left out ${counted(skipped, 'line')} without ${wanted}; the first is line ${formatCount(firstSkipped)}`,
    );
  if (isSplit && existsSync(`${name}.1`))
    onNotice?.(`the rest of the dictionary is in ${name}.1 and on; have PyGlossary join them in one file`);
  if (existsSync(`${name}_res`))
    onNotice?.(`the pictures and sounds of ${name}_res are not read; links to them stay as they are`);
  metadata.set('licence', metadata.get('licence') || metadata.get('copyright'));
  return withCredits(metadata.set('contentType', isHtml ? 'text/html' : 'text/plain'));
}
