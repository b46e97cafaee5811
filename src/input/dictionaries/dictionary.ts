/** What every format of dictionary is read as: articles, the words that lead to them, and metadata. */
import type { Watcher } from '../../watcher.js';

export interface DictionaryOptions extends Watcher {
  /** The code page of text that is not in UTF-8. */
  encoding?: string;
}

/** The bytes are valid only during each call. */
export interface DictionarySink {
  /** Articles are numbered from 0 in the order of these calls. Each comes once, however many words lead to it. */
  addArticle(bytes: Buffer, isText: boolean): void;
  /** A headword or synonym in UTF-8, in the source's order, after all the articles. */
  addWord(word: Buffer, article: number): void;
}

export interface Dictionary {
  format: 'stardict' | 'dictd';
  /** The one that was named, and then the others of its set. */
  files: string[];
  /** Fails on a truncated or inconsistent set. Gives `title`, `author`, `licence`, `contentType` and so on. */
  read(sink: DictionarySink): Promise<Record<string, string>>;
}
