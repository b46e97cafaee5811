/**
 * Inserts a dictionary's articles and words. A call into SQLite costs more than a word's row, so the words go in
 * batches, each a JSON object `{"word":article,…}` that is written straight from their bytes.
 */
import type { Statement } from 'better-sqlite3';
import type { DictionarySink } from '../dictionaries/dictionary.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';

const BATCH_BYTES = 1 << 16;
/** As in `\u001f`. */
const ESCAPE_BYTES = 6;
/** Two quotes, a colon, a comma and the digits of a safe integer. */
const MEMBER_BYTES = 4 + 16;
const [SPACE, QUOTE, BACKSLASH, COLON, COMMA, ZERO, OPEN, CLOSE] = Buffer.from(' "\\:,0{}');

export class DictionaryRows implements DictionarySink {
  private readonly insertText: Statement;
  private readonly insertBlob: Statement;
  private readonly insertWords: Statement;
  /** In a UTF-16 database, SQLite would take the bytes that are cast to text for UTF-16. */
  private readonly castsUtf8: boolean;
  private readonly firstArticle: number;
  private articles: number = 0;
  private words: number = 0;
  private batch: Buffer = Buffer.alloc(BATCH_BYTES);
  private used: number = 0;

  constructor(db: Database, wordTable: string, articleTable: string) {
    const [words, articles] = [wordTable, articleTable].map((name) => `main.${quoted(name)}`);
    this.insertText = db.prepare(`INSERT INTO ${articles} VALUES (?, CAST(? AS TEXT))`);
    this.insertBlob = db.prepare(`INSERT INTO ${articles} VALUES (?, ?)`);
    // OR FAIL spares each batch a statement journal. The caller's transaction is what undoes a failure.
    this.insertWords = db.prepare(
      `INSERT OR FAIL INTO ${words} (key, article) SELECT key, atom FROM json_each(?)`,
    );
    this.castsUtf8 = db.pragma('encoding', { simple: true }) === 'UTF-8';
    // A word whose article the user has deleted must not come to lead to a new one.
    const highest = `SELECT max((SELECT ifnull(max(id), 0) FROM ${articles}), ifnull(max(article), 0)) FROM ${words}`;
    this.firstArticle = Number(db.prepare(highest).pluck().get()) + 1;
  }

  addArticle(value: Buffer, isText: boolean): void {
    const id = this.firstArticle + this.articles++;
    if (isText) this.insertText.run(id, this.castsUtf8 ? value : value.toString());
    else this.insertBlob.run(id, value);
  }

  addWord(bytes: Uint8Array, start: number, end: number, article: number): void {
    const most = ESCAPE_BYTES * (end - start) + MEMBER_BYTES;
    if (this.used + most >= this.batch.length) this.flush();
    if (most >= this.batch.length) this.batch = Buffer.alloc(most + 1);
    const { batch } = this;
    let at = this.used;
    batch[at++] = this.used === 0 ? OPEN : COMMA;
    batch[at++] = QUOTE;
    for (; start < end; start++) {
      const byte = bytes[start];
      if (byte >= SPACE && byte !== QUOTE && byte !== BACKSLASH) batch[at++] = byte;
      else at += batch.write(`\\u${byte.toString(16).padStart(4, '0')}`, at);
    }
    batch[at++] = QUOTE;
    batch[at++] = COLON;
    let id = this.firstArticle + article;
    for (let power = 1; power <= id; power *= 10) at++;
    this.used = at;
    for (; id > 0; id = Math.floor(id / 10)) batch[--at] = ZERO + (id % 10);
    this.words++;
  }

  /** Returns how many words there were. */
  finish(): number {
    this.flush();
    return this.words;
  }

  private flush(): void {
    if (this.used === 0) return;
    this.batch[this.used] = CLOSE;
    this.insertWords.run(this.batch.toString('utf8', 0, this.used + 1));
    this.used = 0;
  }
}
