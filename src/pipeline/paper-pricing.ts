/** Prices keys as §6 of the paper does. It has no values, no header and no overflow. */
import type { Guides, Tree } from '../planner/model.js';
import { paperModels } from '../planner/paper-model.js';
import { countPages, interiorPages } from '../planner/problem.js';
import type { Loaded } from '../input/collector.js';
import type { Settings } from './options.js';
import type { Pricing } from './pricing.js';

/** The paper's words are distinct, and a search stops at a guide word. */
function countPaperReads(words: number, guides: Guides, tree: Tree, cachedLevels: number): number[] {
  const counts = new Array<number>(tree.length + 1).fill(0);
  // `above` is the number of words higher up than the level.
  for (let level = 0, left = words; level < tree.length; level++) {
    const above = guides === 'word' ? tree[level].length - 2 : 0;
    counts[Math.max(0, tree.length - level - cachedLevels)] += left - above;
    left = above;
  }
  return counts;
}

export function paperPricing({ entries, neighbours }: Loaded, settings: Settings): Pricing {
  const { count, keyLengths, keyType } = entries;
  const tag = keyType === 'tagged' ? 1 : 0;
  const words = {
    count,
    wordLength: (word: number): number => keyLengths[word] - tag,
    prefixLength: (word: number): number => neighbours.prefixLength(word) - tag,
    common: (word: number): number => Math.max(0, neighbours.common[word] - tag),
  };
  const models: Partial<Record<Guides, ReturnType<typeof paperModels>>> = {};
  const { leafCapacity, nodeCapacity, pointerSize } = settings;
  return {
    leastPageSize: 1,
    longestKey: Math.max(0, neighbours.longestKey - tag),
    tableBytes: 0,
    model: (guides, pageSize) =>
      (models[guides] ??= paperModels(words, guides, pointerSize))({
        leafCapacity: leafCapacity ?? pageSize,
        nodeCapacity: nodeCapacity ?? pageSize,
      }),
    size: (_, pageSize, tree) => {
      const interiorBytes = interiorPages(tree) * (nodeCapacity ?? pageSize);
      const leafBytes = (tree[0].length - 1) * (leafCapacity ?? pageSize);
      return { pages: countPages(tree), bytes: leafBytes + interiorBytes, interiorBytes };
    },
    overflowPages: () => 0,
    reads: (guides, _, tree, cachedLevels = 0) => countPaperReads(count, guides, tree, cachedLevels),
  };
}
