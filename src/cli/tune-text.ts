/** What `tune` found, for people. */
import type {
  Quickest,
  SmallestPage,
  SmallestPageForReads,
  SmallestSizes,
  TuneRow,
  Tuning,
} from '../api/tune.js';
import { counted, formatBytes, formatCount } from '../messages.js';
import { levelsAnswer, milliseconds, quickestAnswer, readsAnswer, timedText } from '../tune-answers.js';
import { buffersText, comparison, type Totals } from './plan-text.js';
import { table } from './formatting.js';

const RUNNERS_UP = 8;

function adviceLines(smallest: TuneRow[], isDrawn: boolean): string[] {
  const flags = ({ pageSize, guides }: TuneRow): string =>
    `--page-size ${pageSize}${guides === 'prefix' ? '' : ` --guides ${guides}`}`;
  const counts = [...new Set(smallest.map(({ levels }) => levels))].sort((a, b) => a - b);
  const lines = counts.map((count) => {
    const choices = smallest.filter(({ levels }) => levels === count).map(flags);
    return `Smallest for ${counted(count, 'level')}: ${choices.join(', or ')}`;
  });
  const cautions = [
    smallest.some(({ guides }) => guides === 'delta') && 'Delta needs format 3.',
    smallest.some(({ levels, reads }) => reads.worst > levels)
      ? 'Some keys take more reads than levels; see --reads.'
      : !isDrawn && 'To see every choice, add -o FILE.html.',
  ].filter(Boolean);
  return cautions.length > 0 ? [...lines, cautions.join(' ')] : lines;
}

export function describeTuning({ entries, rows, smallest }: Tuning, isDrawn: boolean): string[] {
  const cells = rows
    .toSorted((a, b) => a.pageSize - b.pageSize)
    .map((row) => {
      const pair = (cell: (totals: Totals) => string | number): string =>
        `${cell(row.greedy)} → ${cell(row)}`;
      return [
        row.guides,
        formatCount(row.pageSize),
        pair(({ levels }) => levels),
        pair(({ reads }) => reads.mean.toFixed(2)),
        pair(({ reads }) => reads.worst),
        formatCount(row.overflowPages),
        formatBytes(row.bytes),
      ];
    });
  const tableBytes = Math.max(...rows.map((row) => row.tableBytes));
  const tables = tableBytes > 0 ? `, tables up to ${formatCount(tableBytes)} (none if used in place)` : '';
  return [
    `${counted(entries, 'entry', 'entries')}. Each pair is greedy → lowtree. Overflow is in pages.`,
    '',
    ...table([['guides', 'page', 'levels', 'mean reads', 'worst', 'overflow', 'size'], ...cells]),
    '',
    `Device buffers in bytes: one page, key ${formatCount(rows[0].longestKey)}${tables}.`,
    '',
    ...adviceLines(smallest, isDrawn),
  ];
}

function describeRow(row: TuneRow): string[] {
  const overflow = formatCount(row.overflowPages);
  const heading = [`at ${row.pageSize} bytes`, 'greedy', 'lowtree'];
  return [
    ...table([heading, ...comparison(row), ['overflow pages', overflow, overflow]]),
    '',
    buffersText(row),
  ];
}

function withLayout(answer: string[], { layout }: SmallestSizes): string[] {
  return layout ? [...answer, '', ...describeRow(layout)] : answer;
}

export function describeSmallest(found: SmallestPage): string[] {
  return withLayout(levelsAnswer(found), found);
}

export function describeSmallestForReads(found: SmallestPageForReads): string[] {
  const lines = withLayout(readsAnswer(found), found);
  const hint = 'If a few long values are the cause, leave them out with --share 0.99.';
  return !found.layout && found.share === 1 ? [...lines, hint] : lines;
}

export function describeQuickest(found: Quickest): string[] {
  const { best, rows } = found;
  if (!best) return quickestAnswer(found);
  const aligned = rows.find(({ pageSize }) => (pageSize & (pageSize - 1)) === 0);
  const cells = rows
    .slice(0, 1 + RUNNERS_UP)
    .map((row) => [
      row.guides,
      formatCount(row.pageSize),
      formatCount(row.levels),
      formatCount(row.cachedLevels),
      formatCount(row.ramBytes),
      row.reads.mean.toFixed(2),
      formatCount(row.reads.worst),
      milliseconds(row.ms),
      formatBytes(row.bytes),
    ]);
  return [
    ...quickestAnswer(found),
    ...(aligned && aligned !== best ? [`Power of two: ${timedText(aligned)}`] : []),
    '',
    ...table([['guides', 'page', 'levels', 'in RAM', 'RAM bytes', 'reads', 'worst', 'ms', 'size'], ...cells]),
    '',
    "Reads and ms are means over the keys. RAM is the page and key buffers, the coding tables and the levels kept, without the reader's state and stack.",
  ];
}
