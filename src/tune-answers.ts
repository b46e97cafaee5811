/** The sentences that answer a goal of `tune`, for both its text and its page. */
import type { Guides } from './format/spec.js';
import { counted, formatCount, GUIDE_NAMES } from './messages.js';

interface Sizes {
  guides: Guides;
  pageSize: number | null;
  greedy: { pageSize: number | null };
}

export interface Timed {
  pageSize: number;
  guides: Guides;
  cachedLevels: number;
  ms: number;
}

function greedyText(pageSize: number, greedy: number | null): string {
  if (greedy === null) return 'Greedy reaches it with no page size up to 65536 bytes.';
  if (greedy <= pageSize)
    return `Greedy needs ${greedy === pageSize ? `${greedy} bytes too` : `only ${greedy} bytes`}.`;
  return `Greedy needs ${greedy} bytes, so the page buffer is ${(100 * (1 - pageSize / greedy)).toFixed(1)}% smaller.`;
}

function sizesAnswer(bound: string, { guides, pageSize, greedy }: Sizes): string[] {
  const goal = `${bound} with ${GUIDE_NAMES[guides]}`;
  if (pageSize !== null)
    return [
      `The smallest page that reaches ${goal} is ${pageSize} bytes.`,
      greedyText(pageSize, greedy.pageSize),
    ];
  const none = `No page size up to 65536 bytes reaches ${goal}.`;
  return greedy.pageSize === null ? [none] : [none, `Greedy does at ${greedy.pageSize} bytes.`];
}

export function levelsAnswer(found: Sizes & { levels: number }): string[] {
  return sizesAnswer(counted(found.levels, 'level'), found);
}

export function readsAnswer(found: Sizes & { reads: number; share: number }): string[] {
  const { reads, share } = found;
  const keys = share === 1 ? 'every key' : `${Number((100 * share).toPrecision(12))}% of the keys`;
  return sizesAnswer(`${counted(reads, 'read')} for ${keys}`, found);
}

export function milliseconds(ms: number): string {
  return ms >= 100 ? ms.toFixed(1) : ms.toPrecision(3);
}

export function timedText({ pageSize, guides, cachedLevels, ms }: Timed): string {
  const cached = cachedLevels === 0 ? 'no level' : counted(cachedLevels, 'level');
  return `--page-size ${pageSize} --guides ${guides}, ${cached} in RAM: ${milliseconds(ms)} ms.`;
}

export function quickestAnswer({
  best,
  leastRamBytes,
}: {
  best: Timed | null;
  leastRamBytes: number;
}): string[] {
  if (best) return [`Quickest: ${timedText(best)}`];
  return [
    `No layout fits in that RAM. The buffers and tables take at least ${formatCount(leastRamBytes)} bytes.`,
    'pack and build with --ram also make the coding tables smaller.',
  ];
}
