/** What `tune` found, for people. */
import type {
  LatencyRow,
  Quickest,
  SmallestPage,
  SmallestPageForReads,
  SmallestSizes,
  TuneRow,
  Tuning,
} from '../api/tune.js';
import { counted, formatCount } from '../messages.js';
import { buffersText, comparison, guidesName, type Totals } from './plan-text.js';
import { size, table } from './formatting.js';

const RUNNERS_UP = 8;

export function describeTuning({ entries, rows }: Tuning): string[] {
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
        size(row.bytes),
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

function greedyText(pageSize: number, greedy: number | null): string {
  if (greedy === null) return 'Greedy reaches it with no page size up to 65536 bytes.';
  if (greedy <= pageSize)
    return `Greedy needs ${greedy === pageSize ? `${greedy} bytes too` : `only ${greedy} bytes`}.`;
  return `Greedy needs ${greedy} bytes, so the page buffer is ${(100 * (1 - pageSize / greedy)).toFixed(1)}% smaller.`;
}

function describeSizes(goal: string, { layout, greedy }: SmallestSizes): string[] {
  if (!layout) {
    const none = `No page size up to 65536 bytes reaches ${goal}.`;
    return greedy.pageSize === null ? [none] : [none, `Greedy does at ${greedy.pageSize} bytes.`];
  }
  return [
    `The smallest page that reaches ${goal} is ${layout.pageSize} bytes.`,
    greedyText(layout.pageSize, greedy.pageSize),
    '',
    ...describeRow(layout),
  ];
}

export function describeSmallest(found: SmallestPage): string[] {
  return describeSizes(`${counted(found.levels, 'level')} with ${guidesName(found.guides)}`, found);
}

export function describeSmallestForReads(found: SmallestPageForReads): string[] {
  const { reads, share, guides, layout } = found;
  const keys = share === 1 ? 'every key' : `${Number((100 * share).toPrecision(12))}% of the keys`;
  const lines = describeSizes(`${counted(reads, 'read')} for ${keys} with ${guidesName(guides)}`, found);
  const hint = 'If a few long values are the cause, leave them out with --share 0.99.';
  return !layout && share === 1 ? [...lines, hint] : lines;
}

function milliseconds(ms: number): string {
  return ms >= 100 ? ms.toFixed(1) : ms.toPrecision(3);
}

function choiceText({ pageSize, guides, cachedLevels, ms }: LatencyRow): string {
  const cached = cachedLevels === 0 ? 'no level' : counted(cachedLevels, 'level');
  return `--page-size ${pageSize} --guides ${guides}, ${cached} in RAM: ${milliseconds(ms)} ms.`;
}

export function describeQuickest({ best, rows, leastRamBytes }: Quickest): string[] {
  if (!best)
    return [
      `No layout fits in that RAM. The buffers and tables take at least ${formatCount(leastRamBytes)} bytes.`,
      'pack and build with --ram also make the coding tables smaller.',
    ];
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
      size(row.bytes),
    ]);
  return [
    `Quickest: ${choiceText(best)}`,
    ...(aligned && aligned !== best ? [`Power of two: ${choiceText(aligned)}`] : []),
    '',
    ...table([['guides', 'page', 'levels', 'in RAM', 'RAM bytes', 'reads', 'worst', 'ms', 'size'], ...cells]),
    '',
    "Reads and ms are means over the keys. RAM is the page and key buffers, the coding tables and the levels kept, without the reader's state and stack.",
  ];
}
