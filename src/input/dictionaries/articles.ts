/** One pass over a data file, in whatever order the index has its ranges. It holds one article at a time. */
import { LowtreeError } from '../../errors.js';
import { formatCount } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import { badSet } from './faults.js';
import type { Headwords } from './headwords.js';
import { FileWindow } from './window.js';

/** A round figure under the most that SQLite holds in a row. */
const MAX_ARTICLE_BYTES = 500_000_000;
/** Some writers leave a line end between articles. */
const SEPARATOR_BYTES = 2;

export interface ArticleVisitor {
  /** Sees the range of each entry, and says whether the entry is a word. Without it, all are. */
  isWord?(entry: number, bytes: Buffer, start: number, end: number, place: () => string): boolean;
  /** Gets each distinct range of a word, once. `place` names the file and the entry. */
  article(bytes: Buffer, start: number, end: number, place: () => string): void;
}

/** Numbers the articles in `index`. Returns the file's length, and how many of its bytes no entry leads to. */
export async function readArticles(
  path: string,
  index: Headwords,
  visitor: ArticleVisitor,
  { onProgress }: Watcher,
): Promise<{ length: number; unreached: number }> {
  let entry = -1;
  let reached = 0;
  let unreached = 0;
  const place = (): string => `the article of ${index.name(entry)} in ${path}`;
  const reach = (from: number, to: number): void => {
    if (from - reached > SEPARATOR_BYTES) unreached += from - reached;
    reached = Math.max(reached, to);
  };

  async function moveTo(file: FileWindow, from: number, to: number): Promise<void> {
    onProgress?.({ stage: 'Reading articles', done: from, total: index.extent });
    const tooLong = to - from > MAX_ARTICLE_BYTES;
    await file.hold(tooLong ? to : from, to);
    if (file.end < to) {
      throw badSet(
        `${path} ends after ${formatCount(file.end)} bytes, but ${index.name(entry)} of ${index.path} reaches to ` +
          `${formatCount(to)}; the file is cut short, or the two do not belong together`,
      );
    }
    if (tooLong)
      throw new LowtreeError(
        'limit',
        `${place()} is over the limit of ${formatCount(MAX_ARTICLE_BYTES)} bytes`,
      );
  }

  async function visitAll(file: FileWindow): Promise<void> {
    let [articles, lastFrom, lastTo] = [0, -1, -1];
    for (entry of index.inDataOrder()) {
      const from = index.offset(entry);
      const to = from + index.size(entry);
      if (to > file.end) await moveTo(file, from, to);
      reach(from, to);
      if (visitor.isWord?.(entry, file.bytes, from - file.start, to - file.start, place) === false) continue;
      if (from !== lastFrom || to !== lastTo) {
        visitor.article(file.bytes, from - file.start, to - file.start, place);
        articles++;
        lastFrom = from;
        lastTo = to;
      }
      index.setArticle(entry, articles - 1);
    }
  }

  const stoppedAt = (): string =>
    entry < 0 ? '' : `; reading stopped at ${index.name(entry)} of ${index.path}`;
  const length = await FileWindow.over(path, stoppedAt, visitAll);
  reach(length, length);
  return { length, unreached };
}
