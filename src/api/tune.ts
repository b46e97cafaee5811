import { requireInteger } from '../errors.js';
import { GUIDES, MAX_PAGE_SIZE, MIN_PAGE_SIZE } from '../format/spec.js';
import { greedyTree } from '../layout/greedy.js';
import type { Guides } from '../layout/model.js';
import { toProblem } from '../layout/problem.js';
import { type PageSizes, possibleTree, smallestGreedyPage, smallestPage } from '../layout/smallest-page.js';
import { inTransaction } from '../store/database.js';
import { type PlanOptions, settle, type Settings } from '../planning/options.js';
import { layOut, type Shape } from './plan.js';
import { type Pricing, withPrices } from '../planning/pricing.js';

export interface TuneRow extends Omit<Shape, 'byLevel'> {
  guides: Guides;
  pageSize: number;
  greedy: Omit<Shape, 'byLevel'>;
}

export interface Tuning {
  entries: number;
  /** Page sizes too small for the keys are left out. */
  rows: TuneRow[];
}

export interface SmallestPage {
  levels: number;
  guides: Guides;
  /** The least size that gives at most `levels` levels, or null if none does. Not every larger size need do so. */
  pageSize: number | null;
  greedy: { pageSize: number | null };
}

/** The powers of two, and one more size. */
export function pageSizesWith(pageSize: number): number[] {
  const sizes = new Set([pageSize]);
  for (let size = MIN_PAGE_SIZE; size <= MAX_PAGE_SIZE; size *= 2) sizes.add(size);
  return [...sizes].sort((a, b) => a - b);
}

function tuneRows(pricings: Pricing[], guides: Guides, settings: Settings): TuneRow[] {
  const [plain] = pricings;
  const { algorithm, onNotice } = settings;
  const totals = ({ levels, pages, bytes }: Shape): TuneRow['greedy'] => ({ levels, pages, bytes });
  return pageSizesWith(settings.pageSize).flatMap((pageSize) => {
    // The largest size is always tried, so that where nothing is possible its error says why.
    const possible = (): boolean =>
      pageSize >= plain.leastPageSize && !!possibleTree(toProblem(plain.model(guides, pageSize)));
    if (pageSize < MAX_PAGE_SIZE && !possible()) return [];
    settings.onProgress?.({
      stage: `Planning ${pageSize}-byte pages with guide ${guides === 'word' ? 'words' : 'prefixes'}`,
    });
    const { lowest, greedy } = layOut(pricings, guides, pageSize, { algorithm, onNotice });
    return [{ guides, pageSize, ...totals(lowest), greedy: totals(greedy) }];
  });
}

/** Levels, pages and size against page size, for both designs of guide unless one is given. Reads the table once. */
export function tune(database: string, table: string, options: PlanOptions): Tuning {
  const settings = settle(options);
  return inTransaction(database, 'read', (db) =>
    withPrices(db, table, settings, false, ({ entries, pricings }) => ({
      entries: entries.count,
      rows: (options.guides ? [options.guides] : GUIDES).flatMap((guides) =>
        tuneRows(pricings, guides, settings),
      ),
    })),
  );
}

function searchSizes(pricings: Pricing[], levels: number, settings: Settings): SmallestPage {
  const { guides } = settings;
  const sizes = (pricing: Pricing, least: number): PageSizes => ({
    least,
    most: MAX_PAGE_SIZE,
    model: (pageSize, pricedAt) => pricing.model(guides, pageSize, pricedAt),
  });
  // As in `tune`: where not even the largest size is possible, say why.
  greedyTree(toProblem(pricings[0].model(guides, MAX_PAGE_SIZE)));

  for (let least = pricings[0].leastPageSize; ;) {
    const pageSize = Math.min(
      ...pricings.map((pricing) => smallestPage(sizes(pricing, least), levels, settings) ?? Infinity),
    );
    if (pageSize === Infinity) return { levels, guides, pageSize: null, greedy: { pageSize: null } };
    // With compression, the size counts only if `build` would choose the pricing that reaches it.
    const chosen = pricings.length > 1 ? layOut(pricings, guides, pageSize, {}) : undefined;
    if (!chosen || chosen.lowest.levels <= levels) {
      const greedy = smallestGreedyPage(
        sizes(chosen?.pricing ?? pricings[0], least),
        pageSize,
        levels,
        settings,
      );
      return { levels, guides, pageSize, greedy: { pageSize: greedy ?? null } };
    }
    least = pageSize + 1;
  }
}

/** The smallest page size, to the byte, at which the table takes at most `levels` levels, and greedy's. */
export function smallestPageSize(
  database: string,
  table: string,
  options: PlanOptions & { levels: number },
): SmallestPage {
  const settings = settle(options);
  const levels = requireInteger('the number of levels', options.levels, 1);
  return inTransaction(database, 'read', (db) =>
    withPrices(db, table, settings, false, ({ pricings }) => searchSizes(pricings, levels, settings)),
  );
}
