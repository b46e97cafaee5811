/** The smallest page size that meets a goal in the coding that `plan` chooses at that size. */
import { type Guides, MAX_PAGE_SIZE } from '../../format/spec.js';
import { possibleTree } from '../../planner/greedy.js';
import { layOut } from '../lay-out.js';
import type { Settings } from '../options.js';
import type { Pricing } from '../pricing.js';
import { LevelTest } from './level-test.js';
import { layOutAt, requireSomeSize, rowOf, type TuneRow } from './rows.js';

export interface SmallestSizes {
  /** Null if no size meets the goal. Not every larger size need meet it. */
  pageSize: number | null;
  /** The layout at that size. */
  layout: TuneRow | null;
  /** The smallest size at which greedy's tree meets the goal. */
  greedy: { pageSize: number | null };
}

/** Finds the smallest size in a range at which one coding's tree meets a goal. */
export interface SizeSearch {
  first: (low: number, high: number, tree: 'lowest' | 'greedy') => number | undefined;
}

/** The smallest size up to `most` at which the lowest tree, or greedy's, meets the goal of the searches. */
export function smallestSize(
  pricings: Pricing[],
  guides: Guides,
  searches: SizeSearch[],
  tree: 'lowest' | 'greedy',
  most: number = MAX_PAGE_SIZE,
): number | null {
  let best: number | null = null;
  // Compressed values mostly win, and their answer then shortens the other search.
  for (let i = pricings.length - 1; i >= 0; i--) {
    const high: number = best === null ? most : best - 1;
    let size = searches[i].first(pricings[0].leastPageSize, high, tree);
    while (
      size !== undefined &&
      pricings.length > 1 &&
      layOut(pricings, guides, size, {}).pricing !== pricings[i]
    )
      size = searches[i].first(size + 1, high, tree);
    best = size ?? best;
  }
  return best;
}

export function smallestSizes(
  pricings: Pricing[],
  { guides }: Settings,
  searchOf: (pricing: Pricing) => SizeSearch,
): SmallestSizes {
  requireSomeSize(pricings, guides);
  const searches = pricings.map(searchOf);
  const pageSize = smallestSize(pricings, guides, searches, 'lowest');
  const layout =
    pageSize === null ? null : rowOf(layOutAt(pricings, guides, pageSize, {})!, guides, pageSize);
  return { pageSize, layout, greedy: { pageSize: smallestSize(pricings, guides, searches, 'greedy') } };
}

export function levelSearch(pricing: Pricing, levels: number, settings: Settings): SizeSearch {
  const test = new LevelTest(pricing, settings.guides, settings);
  return {
    first(low, high, tree) {
      const least = test.smallest(low, high, levels);
      if (tree === 'lowest' || least === undefined) return least;
      // Greedy's levels rise and fall with the guides that it happens to meet, so every size is tried.
      for (let size = least; size <= high; size++) {
        settings.onProgress?.({ stage: 'Trying page sizes for greedy', done: size });
        const greedy = possibleTree(pricing.model(settings.guides, size));
        if (greedy && greedy.length <= levels) return size;
      }
      return undefined;
    },
  };
}
