/** What lookups cost in stock SQLite, which reads the whole overflow chain of each cell that it compares. */
import type { Tree } from '../../planner/model.js';

/** The pages read by one cold lookup of every entry of an index. Each search goes down to a leaf. */
export function lookupReads(tree: Tree, chains: Float32Array | undefined): number {
  const entries = tree[0][tree[0].length - 1] - 1;
  let reads = tree.length * entries;
  if (!chains) return reads;

  tree.forEach((cuts, level) => {
    const positionOf =
      level === 0 ? (cell: number): number => cell : (cell: number): number => tree[level - 1][cell];
    // SQLite's bisection of the cells `low` to `high`, which every lookup that ends among or just after them runs.
    const bisect = (low: number, high: number): void => {
      if (low > high) return;
      const middle = (low + high) >>> 1;
      reads += chains[positionOf(middle)] * (Math.min(positionOf(high + 1), entries) - positionOf(low - 1));
      bisect(low, middle - 1);
      bisect(middle + 1, high);
    };
    for (let page = 1, first = 1; page < cuts.length; page++) {
      let end = first;
      while (positionOf(end) < cuts[page]) end++;
      bisect(first, end - 1);
      first = end + 1;
    }
  });
  return reads;
}
