/**
 * The fewest levels by trying every tree, with no use of monotonicity. Infinity if there is no tree.
 * `leafFits(first, end)` is about entries; `weight(entry)` is that of the entry's guide.
 */
export function exhaustiveLevels({ entries, guides, leafFits, weight, nodeBudget }) {
  const words = guides === 'word' ? 1 : 0;
  const end = entries + words;
  if (entries === 0) return 1;
  const table = (cell) =>
    Array.from({ length: end + 1 }, (_, i) => Array.from({ length: end + 1 }, (_, j) => j > i && cell(i, j)));
  let possible = table((i, j) => j - words === i || leafFits(i, j - words));
  for (let levels = 1; levels <= entries + 2; levels++) {
    if (possible[0][end]) return levels;
    const child = possible;
    const cheapest = child.map((_, i) => {
      const cost = [];
      for (let j = i + 1; j <= end; j++) {
        cost[j] = child[i][j] ? 0 : Infinity;
        for (let k = i + 1; k < j; k++)
          if (child[k][j]) cost[j] = Math.min(cost[j], cost[k] + weight(k - words));
      }
      return cost;
    });
    possible = table((i, j) => cheapest[i][j] <= nodeBudget);
  }
  return Infinity;
}

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** The fewest pages of any tree of any height, by trying every one. The model is as for `exhaustiveLevels`. */
export function exhaustivePages({ entries, guides, leafFits, weight, nodeBudget }, mostLevels = entries + 2) {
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
      // For each end, the fewest pages of a row of children, by the weight of the guides between them.
      const rows = [];
      return positions.map((j) => {
        const row = (rows[j] = new Map(child[i][j] < Infinity ? [[0, child[i][j]]] : []));
        for (let k = i + 1; k < j; k++) {
          if (child[k][j] === Infinity) continue;
          for (const [before, count] of rows[k]) {
            const spent = before + weight(k - words);
            if (spent <= nodeBudget)
              row.set(spent, Math.min(row.get(spent) ?? Infinity, count + child[k][j]));
          }
        }
        return 1 + Math.min(...row.values());
      });
    });
    fewest = Math.min(fewest, pages[0][end]);
  }
  return fewest;
}

/** A property's number of runs: all of them under the slow tests, and a fifth otherwise. */
export const runs = (count) => (globalThis.thorough ? count : Math.ceil(count / 5));
