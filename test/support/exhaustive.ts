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
