// What the minimum saves over greedy in lowtree's own pages, and how near its size is to the bound.
import { smallestPageForReads, smallestPageSize, tune } from 'lowtree';
import { columnsOf, corpus, hasValues, SETS } from './corpus.js';
import { seconds, table, whole } from './tools.js';

const SIZES = [256, 512, 1024, 2048, 4096, 8192, 16384];

export const change = (before, after) => (before === after ? before : `**${before}→${after}**`);
const above = (pages, least) => `${(100 * (pages / least - 1)).toFixed(2)}%`;
const readsOf = ({ reads }) => `${reads.mean.toFixed(2)} (${reads.worst})`;

function bySize(tunings, title, sizes, cell) {
  const rows = SETS.flatMap((name, i) =>
    ['prefix', 'word'].map((guides) => {
      const found = sizes.map((size) =>
        tunings[i].find((row) => row.guides === guides && row.pageSize === size),
      );
      return [name, guides, ...found.map((row) => (row ? cell(row) : '-'))];
    }),
  );
  table(title, ['Set', 'Guides', ...sizes], rows);
}

function smallerPage({ pageSize, greedy }) {
  const [ours, theirs] = [pageSize, greedy.pageSize].map((size) => (size === null ? 'none' : whole(size)));
  const saving = pageSize < greedy.pageSize && pageSize !== null;
  return `${theirs}→${ours}${saving ? ` (−${Math.round(100 * (1 - pageSize / greedy.pageSize))}%)` : ''}`;
}

function smallestForLevels() {
  const rows = SETS.flatMap((name) =>
    [2, 3, 4].map((levels) => {
      const found = smallestPageSize(corpus(name), 'entries', { ...columnsOf(name), levels });
      const { pages, leastPages, greedy } = found.layout;
      const gaps = [above(pages, greedy.pages), above(pages, leastPages)];
      return [name, levels, smallerPage(found), readsOf(found), ...gaps];
    }),
  );
  table(
    'The smallest page for a number of levels, with guide prefixes',
    [
      'Set',
      'Levels',
      'Bytes, greedy→minimum',
      'Reads, mean (worst)',
      "Pages above greedy's",
      'Above leastPages',
    ],
    rows,
  );
}

function smallestForReads() {
  const rows = SETS.flatMap((name) =>
    (hasValues(name) ? [1, 0.99] : [1]).map((share) => {
      let found;
      const options = { ...columnsOf(name), reads: 3, share };
      const time = seconds(() => (found = smallestPageForReads(corpus(name), 'entries', options)));
      return [name, `${100 * share}%`, smallerPage(found), time.toFixed(1)];
    }),
  );
  table(
    'The smallest page for three reads, with guide prefixes',
    ['Set', 'Share of keys', 'Bytes, greedy→lowtree', 'Seconds to find'],
    rows,
  );
}

export async function levels() {
  const tunings = SETS.map((name) => tune(corpus(name), 'entries', columnsOf(name)).rows);
  bySize(tunings, 'Levels, greedy→minimum', SIZES, (row) => change(row.greedy.levels, row.levels));
  bySize(tunings, 'Reads, mean (worst), greedy→lowtree', [256, 1024, 4096], (row) =>
    change(readsOf(row.greedy), readsOf(row)),
  );
  bySize(
    tunings,
    'Pages above leastPages, greedy→lowtree',
    [256, 1024, 4096],
    ({ greedy, pages, leastPages }) => change(above(greedy.pages, leastPages), above(pages, leastPages)),
  );
  smallestForLevels();
  smallestForReads();
}
