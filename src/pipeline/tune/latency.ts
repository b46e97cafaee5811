/** The page size, design of guide and levels in RAM that make a lookup quickest on a device or a network. */
import { MAX_PAGE_SIZE } from '../../format/spec.js';
import type { Guides } from '../../planner/model.js';
import { countPages } from '../../planner/problem.js';
import { type Layout, type Reads, summarizeReads } from '../lay-out.js';
import type { Settings } from '../options.js';
import type { Pricing } from '../pricing.js';
import { middleOf } from './level-test.js';
import { layOutAt, pageSizesWith, requireSomeSize } from './rows.js';

export interface Medium {
  /** The milliseconds that a read takes before its first byte. */
  latency: number;
  /** In bytes a second. */
  bandwidth: number;
  /** The bytes of RAM for buffers, tables and upper levels. Without it no level is kept, and buffers have no limit. */
  ram?: number;
}

export interface LatencyRow {
  pageSize: number;
  guides: Guides;
  /** The levels, from the root down, that are kept in RAM. The leaves never are. */
  cachedLevels: number;
  /** The page buffer, the key buffer, the tables and the cached levels. */
  ramBytes: number;
  /** The mean time of a lookup's reads. */
  ms: number;
  levels: number;
  /** With those levels in RAM. */
  reads: Reads;
  /** The size of the image, and of its interior pages. */
  bytes: number;
  interiorBytes: number;
}

/** `tune` looks between two sizes that it has tried if that might save this share of the time. */
const WORTH_TRYING = 0.01;

export function readTime({ latency, bandwidth }: Medium, pageSize: number): number {
  return latency + (1000 * pageSize) / bandwidth;
}

export function quickerFirst(a: LatencyRow, b: LatencyRow): number {
  return a.ms - b.ms || a.ramBytes - b.ramBytes;
}

/** The RAM for a page buffer and for the top `cachedLevels` levels. The index of the lists is kept with the last. */
function pageBytes({ tree, lists }: Layout, pageSize: number, cachedLevels: number): number {
  const index = lists && cachedLevels === tree.length - 1 ? lists.interiorPages : 0;
  return pageSize * (1 + countPages(tree.slice(tree.length - cachedLevels)) + index);
}

/** Its `ramBytes` are the pages' and `otherBytes`. */
export function latencyRow(
  layout: Layout,
  choice: Pick<LatencyRow, 'guides' | 'pageSize' | 'cachedLevels'>,
  medium: Medium,
  otherBytes: number,
): LatencyRow {
  const { pricing, tree, lowest } = layout;
  const { guides, pageSize, cachedLevels } = choice;
  const reads = cachedLevels
    ? summarizeReads(pricing.reads(guides, pageSize, tree, cachedLevels))
    : lowest.reads;
  const ramBytes = otherBytes + pageBytes(layout, pageSize, cachedLevels);
  const ms = reads.mean * readTime(medium, pageSize);
  const { levels, bytes, interiorBytes } = lowest;
  return { pageSize, guides, cachedLevels, ramBytes, ms, levels, reads, bytes, interiorBytes };
}

/** The levels above the leaves that fit in `room` beside the page buffer; −1 if not even that does. */
export function mostCachedLevels(layout: Layout, pageSize: number, room: number): number {
  return layout.tree.findLastIndex((_, cached) => pageBytes(layout, pageSize, cached) <= room);
}

/** The least RAM in which any layout can be read. */
export function leastRam([plain]: Pricing[]): number {
  return plain.leastPageSize + plain.longestKey + plain.tableBytes;
}

/**
 * The quickest of `tried`, which are by design in rising size, and of the multiples of `step` between them that might
 * save `worthTrying` of the time. This is a heuristic.
 */
export function quickestBetween(
  tried: LatencyRow[],
  tryAt: (guides: Guides, pageSize: number) => LatencyRow[],
  medium: Medium,
  step: number,
  worthTrying: number,
): LatencyRow | undefined {
  let [best] = tried.toSorted(quickerFirst);
  const gaps = tried
    .slice(1)
    .flatMap((high, i) => (tried[i].guides === high.guides ? [[tried[i], high]] : []));
  // The best that a gap may have is the fewer reads of its two ends, at the smaller one's time for a read.
  const bestCase = ([low, high]: LatencyRow[]): number =>
    Math.min(low.reads.mean, high.reads.mean) * readTime(medium, low.pageSize);
  while (gaps.length > 0) {
    const gap = gaps.sort((a, b) => bestCase(b) - bestCase(a)).pop()!;
    const [low, high] = gap;
    if (bestCase(gap) >= best.ms * (1 - worthTrying)) break;
    const size = Math.max(
      low.pageSize + step,
      step * Math.floor(middleOf(low.pageSize, high.pageSize) / step),
    );
    for (const row of size < high.pageSize ? tryAt(low.guides, size) : []) {
      if (quickerFirst(row, best) < 0) best = row;
      gaps.push([low, row], [row, high]);
    }
  }
  return best;
}

/** A row for each power of two that fits, and for the quickest size found between them; the quickest first. */
export function latencyRows(
  pricings: Pricing[],
  designs: readonly Guides[],
  medium: Medium,
  settings: Settings,
): LatencyRow[] {
  const [{ leastPageSize, longestKey, tableBytes }] = pricings;
  const spare = (medium.ram ?? Infinity) - longestKey - tableBytes;
  const usual = pageSizesWith(settings.pageSize);
  // The ends of the range, and the largest pages that leave room for the root.
  const sizes = [...new Set([...usual, leastPageSize, spare, Math.floor(spare / 2)])]
    .filter((size) => size >= leastPageSize && size <= Math.min(spare, MAX_PAGE_SIZE))
    .sort((a, b) => a - b);
  const tryAt = (guides: Guides, pageSize: number): LatencyRow[] => {
    const layout = layOutAt(pricings, guides, pageSize, settings);
    if (!layout) return [];
    const others = longestKey + layout.pricing.tableBytes;
    const cachedLevels =
      medium.ram === undefined ? 0 : mostCachedLevels(layout, pageSize, medium.ram - others);
    return cachedLevels < 0 ? [] : [latencyRow(layout, { guides, pageSize, cachedLevels }, medium, others)];
  };

  const tried = designs.flatMap((guides) => {
    requireSomeSize(pricings, guides);
    return sizes.flatMap((size) => tryAt(guides, size));
  });
  const best = quickestBetween(tried, tryAt, medium, 1, WORTH_TRYING);
  const others = tried.filter((row) => row !== best && usual.includes(row.pageSize));
  return best ? [best, ...others.sort(quickerFirst)] : [];
}
