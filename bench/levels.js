// What the minimum saves over greedy in lowtree's own pages.
import { plan, smallestPageSize, tune } from 'lowtree';
import { columnsOf, corpus, SETS } from './corpus.js';
import { table, target, whole } from './tools.js';

const SIZES = [256, 512, 1024, 2048, 4096, 8192, 16384];

export const change = (before, after) => (before === after ? before : `**${before}→${after}**`);

export function levels() {
  const tunings = SETS.map((name) => tune(corpus(name), 'entries', columnsOf(name)).rows);
  const rows = SETS.flatMap((name, i) =>
    ['prefix', 'word'].map((guides) => {
      const cells = SIZES.map((size) =>
        tunings[i].find((row) => row.guides === guides && row.pageSize === size),
      );
      return [name, guides, ...cells.map((row) => (row ? change(row.greedy.levels, row.levels) : '-'))];
    }),
  );
  table('Levels, greedy→minimum', ['Set', 'Guides', ...SIZES], rows);
  const saving = tunings
    .flat()
    .filter((row) => row.pageSize >= 1024 && row.pageSize <= 16384 && row.levels < row.greedy.levels);
  target(
    "Pages / greedy's where a level is saved, 1–16 KiB, worst",
    Math.max(...saving.map((row) => row.pages / row.greedy.pages)),
    { most: 1.05 },
  );

  const smallest = SETS.map((name) => [
    name,
    ...[2, 3, 4].map((count) => {
      const { pageSize, greedy } = smallestPageSize(corpus(name), 'entries', {
        ...columnsOf(name),
        levels: count,
      });
      const tight = plan(corpus(name), 'entries', { ...columnsOf(name), pageSize });
      const [smaller, more] = [1 - pageSize / greedy.pageSize, tight.pages / tight.greedy.pages - 1].map(
        (share) => Math.round(100 * share),
      );
      return `${whole(greedy.pageSize)}→${whole(pageSize)} (−${smaller}%; pages +${more}%)`;
    }),
  ]);
  table('The smallest page, greedy→minimum', ['Set', '2 levels', '3 levels', '4 levels'], smallest);
}
