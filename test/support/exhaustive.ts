import { expect } from 'vitest';

/**
 * The fewest levels by trying every tree, with no use of monotonicity. Infinity if there is no tree.
 * `leafFits(first, end)` is about entries; `weight(entry, before)` is that of the entry's guide, where `before` is
 * the entry of the guide before it in its page, if there is one.
 */
export function exhaustiveLevels({ entries, guides, leafFits, weight, nodeBudget, maxChildren }) {
  const words = guides === 'word' ? 1 : 0;
  const end = entries + words;
  if (entries === 0) return 1;
  const table = (cell) =>
    Array.from({ length: end + 1 }, (_, i) => Array.from({ length: end + 1 }, (_, j) => j > i && cell(i, j)));
  let possible = table((i, j) => j - words === i || leafFits(i, j - words));
  for (let levels = 1; levels <= entries + 2; levels++) {
    if (possible[0][end]) return levels;
    const child = possible;
    // For each start and each last guide, the least weight by the number of guides, where that is limited.
    possible = child.map((row, i) => {
      const cheapest = [];
      const fits = [...row];
      for (let k = i + 1; k < end; k++) {
        const costs = (cheapest[k] = row[k] ? [weight(k - words)] : []);
        for (let before = i + 1; before < k; before++) {
          if (!child[before][k]) continue;
          const own = weight(k - words, before - words);
          cheapest[before].forEach((cost, earlier) => {
            const count = maxChildren ? earlier + 1 : 0;
            costs[count] = Math.min(costs[count] ?? Infinity, cost + own);
          });
        }
        if (costs.some((cost, earlier) => cost <= nodeBudget && earlier + 2 <= (maxChildren ?? 2)))
          child[k].forEach((isChild, j) => (fits[j] ||= isChild));
      }
      return fits;
    });
  }
  return Infinity;
}

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** The fewest pages of any tree of any height, by trying every one. The model is as for `exhaustiveLevels`. */
export function exhaustivePages(
  { entries, guides, leafFits, weight, nodeBudget, maxChildren },
  mostLevels = entries + 2,
) {
  const words = guides === 'word' ? 1 : 0;
  const end = entries + words;
  if (entries === 0) return 1;
  const positions = Array.from({ length: end + 1 }, (_, i) => i);
  let pages = positions.map((i) =>
    positions.map((j) => (j > i && (j - words === i || leafFits(i, j - words)) ? 1 : Infinity)),
  );
  let fewest = pages[0][end];
  // A tree has at least as many pages as levels.
  for (let levels = 2; levels <= Math.min(mostLevels, fewest); levels++) {
    const child = pages;
    pages = positions.map((i) => {
      // For each last guide, the rows of children before it: one for each weight and number of guides.
      const rows = [];
      const fewestTo = [...child[i]];
      for (let k = i + 1; k < end; k++) {
        const row = (rows[k] = new Map());
        const add = (spent, held, count) => {
          const key = maxChildren ? `${spent} ${held}` : spent;
          if (
            spent <= nodeBudget &&
            held < (maxChildren ?? Infinity) &&
            count < (row.get(key)?.count ?? Infinity)
          )
            row.set(key, { spent, held, count });
        };
        add(weight(k - words), 1, child[i][k]);
        for (let before = i + 1; before < k; before++)
          for (const { spent, held, count } of child[before][k] < Infinity ? rows[before].values() : [])
            add(spent + weight(k - words, before - words), held + 1, count + child[before][k]);
        const least = Math.min(...[...row.values()].map(({ count }) => count));
        child[k].forEach((count, j) => (fewestTo[j] = Math.min(fewestTo[j], least + count)));
      }
      return fewestTo.map((count) => count + 1);
    });
    fewest = Math.min(fewest, pages[0][end]);
  }
  return fewest;
}

/** Whether `planModel`'s boundaries are a tree of the model, which is as for `exhaustiveLevels`. */
export function expectLegal(
  { entries, guides, leafFits, weight, nodeBudget, maxChildren = Infinity },
  boundaries,
) {
  const [leaves] = boundaries;
  [...leaves, entries].forEach((end, i) => {
    const first = i === 0 ? 0 : leaves[i - 1] + (guides === 'word' ? 1 : 0);
    expect(first <= end && leafFits(first, end)).toBe(true);
  });
  expect(boundaries.at(-1)).toEqual([]);
  boundaries.slice(1).forEach((cuts, below) => {
    expect(boundaries[below]).toEqual(expect.arrayContaining(cuts));
    [...cuts, Infinity].forEach((end, i) => {
      const held = boundaries[below].filter((entry) => entry > (cuts[i - 1] ?? -1) && entry < end);
      expect(sum(held.map((entry, k) => weight(entry, held[k - 1])))).toBeLessThanOrEqual(nodeBudget);
      expect(held.length).toBeLessThan(maxChildren);
    });
  });
}

/** A property's number of runs: all of them under the slow tests, and a fifth otherwise. */
export const runs = (count) => (globalThis.thorough ? count : Math.ceil(count / 5));
