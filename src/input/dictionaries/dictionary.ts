/** What every format of dictionary is read as: articles, the words that lead to them, and metadata. */
import type { Watcher } from '../../watcher.js';

export interface DictionaryOptions extends Watcher {
  /** The code page of text that is not in UTF-8. */
  encoding?: string;
  /** What starts the comment lines of a tabfile. */
  comment?: string | string[];
}

/** The bytes are valid only during each call. */
export interface DictionarySink {
  /**
   * Articles are numbered from 0 in the order of these calls. Each comes once, however many words lead to it.
   * `headword` gives the one of them that it is about, unless that is the first.
   */
  addArticle(bytes: Buffer, isText: boolean, headword?: () => string | undefined): void;
  /** A word in UTF-8, after its article. All the headwords come before the synonyms, each in the source's order. */
  addWord(word: Buffer, article: number): void;
}

export interface Dictionary {
  format: 'stardict' | 'dictd' | 'tabfile';
  /** The one that was named, and then the others of its set. */
  files: string[];
  /** Fails on a truncated or inconsistent set. Gives `title`, `author`, `licence`, `contentType` and so on. */
  read(sink: DictionarySink): Promise<Record<string, string>>;
}

/** How far into an article its headword may start and end. */
const OPENING_BYTES = 512;

/** Of the index's words for one article, the longest that it opens with, unless that is the first. */
export function headwordAmong(words: string[], article: Buffer): string | undefined {
  if (words.every((word) => word === words[0])) return undefined;
  const opening = article
    .toString('utf8', 0, OPENING_BYTES)
    .replace(/<[^>]*>/g, '')
    .trimStart()
    .toLowerCase();
  const opens = (word: string): boolean =>
    /[^:,]$/.test(word) &&
    opening.startsWith(word.toLowerCase()) &&
    !/\p{L}/u.test(opening.charAt(word.length));
  const [longest] = words.filter(opens).sort((a, b) => b.length - a.length);
  return longest === words[0] ? undefined : longest;
}
