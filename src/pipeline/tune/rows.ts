/** The figures of a layout at one page size. */
import { GUIDES, MAX_PAGE_SIZE, MIN_PAGE_SIZE } from '../../format/spec.js';
import { greedyTree, possibleTree } from '../../planner/greedy.js';
import type { Guides } from '../../planner/model.js';
import { toProblem } from '../../planner/problem.js';
import { type Layout, layOut, type Plan, type Shape } from '../lay-out.js';
import type { Settings } from '../options.js';
import type { Pricing } from '../pricing.js';

/** What `plan` gives for these guides and this page size. */
export interface TuneRow
  extends
    Omit<Shape, 'byLevel'>,
    Pick<Plan, 'guides' | 'pageSize' | 'leastPages' | 'overflowPages' | 'longestKey' | 'tableBytes'> {
  greedy: Omit<Shape, 'byLevel'>;
}

/** The powers of two, and one more size. */
export function pageSizesWith(pageSize: number): number[] {
  const sizes = new Set([pageSize]);
  for (let size = MIN_PAGE_SIZE; size <= MAX_PAGE_SIZE; size *= 2) sizes.add(size);
  return [...sizes].sort((a, b) => a - b);
}

/** The paper's algorithms do not apply to delta guides. */
export function allDesigns({ algorithm = 'auto' }: Settings): Guides[] {
  return GUIDES.filter((guides) => guides !== 'delta' || algorithm === 'auto');
}

/** Where not even the largest page is possible, its error says why. */
export function requireSomeSize([plain]: Pricing[], guides: Guides): void {
  greedyTree(toProblem(plain.model(guides, MAX_PAGE_SIZE)));
}

/** The layout that `plan` gives, unless the page is too small for the keys. */
export function layOutAt(
  pricings: Pricing[],
  guides: Guides,
  pageSize: number,
  { algorithm, onNotice, onProgress }: Pick<Settings, 'algorithm' | 'onNotice' | 'onProgress'>,
): Layout | undefined {
  const [plain] = pricings;
  if (pageSize < plain.leastPageSize || !possibleTree(plain.model(guides, pageSize))) return undefined;
  onProgress?.({
    stage: `Planning pages with guide ${guides === 'word' ? 'words' : 'prefixes'}`,
    done: pageSize,
  });
  return layOut(pricings, guides, pageSize, { algorithm, onNotice });
}

export function rowOf(layout: Layout, guides: Guides, pageSize: number): TuneRow {
  const { pricing, lowest, greedy } = layout;
  const totals = ({ levels, pages, bytes, interiorBytes, reads }: Shape): TuneRow['greedy'] => ({
    levels,
    pages,
    bytes,
    interiorBytes,
    reads,
  });
  return {
    guides,
    pageSize,
    ...totals(lowest),
    leastPages: layout.leastPages(),
    overflowPages: pricing.overflowPages(pageSize),
    longestKey: pricing.longestKey,
    tableBytes: pricing.tableBytes,
    greedy: totals(greedy),
  };
}
