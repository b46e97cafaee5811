/** One pass over a data file, in whatever order the index has its ranges. It holds one article at a time. */
import { badInput, LowtreeError } from '../../errors.js';
import { formatCount } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import type { DictionaryIndex } from './dictionary-index.js';
import { FileWindow } from './file-window.js';

/** A round figure under the most that SQLite holds in a row. */
const MAX_ARTICLE_BYTES = 500_000_000;
/** Some writers leave a line end between articles. */
const SEPARATOR_BYTES = 2;

/** Gets each distinct range once, with its entries, and says whether it is an article. `place` names it for errors. */
export type RangeVisitor = (bytes: Buffer, entries: number[], place: () => string) => boolean;

/** Numbers the articles in `index`. Returns the file's length, and how many of its bytes no entry leads to. */
export async function readArticles(
  path: string,
  index: DictionaryIndex,
  visit: RangeVisitor,
  { onProgress }: Watcher,
): Promise<{ length: number; unreached: number }> {
  let [entry, articles, reached, unreached] = [0, 0, 0, 0];
  const place = (): string => `the article of ${index.name(entry)} in ${path}`;
  const reach = (from: number, to: number): void => {
    if (from - reached > SEPARATOR_BYTES) unreached += from - reached;
    reached = Math.max(reached, to);
  };

  async function moveTo(file: FileWindow, from: number, to: number): Promise<void> {
    onProgress?.({ stage: 'Reading articles', done: from, total: index.extent });
    const [tooLong, name] = [to - from > MAX_ARTICLE_BYTES, `${index.name(entry)} of ${index.path}`];
    await file.hold(tooLong ? to : from, to).catch((error: LowtreeError) => {
      throw error.code === 'invalid-input' ? badInput(`${error.message}; reading stopped at ${name}`) : error;
    });
    if (file.end < to) {
      throw badInput(
        `${path} ends after ${formatCount(file.end)} bytes, but ${name} reaches to ${formatCount(to)}; ` +
          'the file is cut short, or the two do not belong together',
      );
    }
    if (tooLong)
      throw new LowtreeError(
        'limit',
        `${place()} is over the limit of ${formatCount(MAX_ARTICLE_BYTES)} bytes`,
      );
  }

  const length = await FileWindow.read(path, async (file) => {
    for (const entries of index.byRange()) {
      entry = entries[0];
      const from = index.offset(entry);
      const to = from + index.size(entry);
      if (to > file.end) await moveTo(file, from, to);
      reach(from, to);
      for (const one of entries) index.setArticle(one, articles);
      if (visit(file.bytes.subarray(from - file.start, to - file.start), entries, place)) articles++;
    }
  });
  reach(length, length);
  return { length, unreached };
}
