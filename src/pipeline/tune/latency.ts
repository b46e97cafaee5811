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
  /** The size of the image. */
  bytes: number;
}

/** The sizes between two that have been tried are looked into if they might save this share of the time. */
const WORTH_TRYING = 0.01;

function readTime({ latency, bandwidth }: Medium, pageSize: number): number {
  return latency + (1000 * pageSize) / bandwidth;
}

function quickerFirst(a: LatencyRow, b: LatencyRow): number {
  return a.ms - b.ms || a.ramBytes - b.ramBytes;
}

/** The layout with as many levels cached as fit, unless not even its buffers do. */
function timeLayout(
  layout: Layout,
  guides: Guides,
  pageSize: number,
  medium: Medium,
): LatencyRow | undefined {
  const { pricing, tree, lowest } = layout;
  const ramFor = (cached: number): number =>
    pricing.longestKey + pricing.tableBytes + pageSize * (1 + countPages(tree.slice(tree.length - cached)));
  if (ramFor(0) > (medium.ram ?? Infinity)) return undefined;
  let cachedLevels = 0;
  while (cachedLevels < tree.length - 1 && ramFor(cachedLevels + 1) <= (medium.ram ?? 0)) cachedLevels++;
  const reads = cachedLevels
    ? summarizeReads(pricing.reads(guides, pageSize, tree, cachedLevels))
    : lowest.reads;
  const ms = reads.mean * readTime(medium, pageSize);
  const { levels, bytes } = lowest;
  return { pageSize, guides, cachedLevels, ramBytes: ramFor(cachedLevels), ms, levels, reads, bytes };
}

/** The least RAM in which any layout can be read. */
export function leastRam([plain]: Pricing[]): number {
  return plain.leastPageSize + plain.longestKey + plain.tableBytes;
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
    const row = layout && timeLayout(layout, guides, pageSize, medium);
    return row ? [row] : [];
  };

  const tried = designs.flatMap((guides) => {
    requireSomeSize(pricings, guides);
    return sizes.flatMap((size) => tryAt(guides, size));
  });
  let [best] = tried.toSorted(quickerFirst);
  const gaps = tried
    .slice(1)
    .flatMap((high, i) => (tried[i].guides === high.guides ? [[tried[i], high]] : []));
  // The hope of a gap is the fewer reads of its two ends, at the smaller one's time for a read.
  const hope = ([low, high]: LatencyRow[]): number =>
    Math.min(low.reads.mean, high.reads.mean) * readTime(medium, low.pageSize);
  while (gaps.length > 0) {
    const gap = gaps.sort((a, b) => hope(b) - hope(a)).pop()!;
    const [low, high] = gap;
    if (hope(gap) >= best.ms * (1 - WORTH_TRYING)) break;
    const size = Math.max(low.pageSize + 1, middleOf(low.pageSize, high.pageSize));
    for (const row of size < high.pageSize ? tryAt(low.guides, size) : []) {
      if (quickerFirst(row, best) < 0) best = row;
      gaps.push([low, row], [row, high]);
    }
  }
  const others = tried.filter((row) => row !== best && usual.includes(row.pageSize));
  return best ? [best, ...others.sort(quickerFirst)] : [];
}
