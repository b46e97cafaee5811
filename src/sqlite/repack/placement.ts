/**
 * The order of a new file's pages.
 *
 *   roots | statistics | schema | other interior pages | each other tree's leaves, then its overflow
 *
 * All but the last part is the front: what SQLite reads on opening the file, and on the way to any leaf.
 * The schema is read in sequence, which makes clients read ahead; where it lies, that seldom passes the front's end.
 */
import type { PlannedTree } from './file-plan.js';

/** The query planner's statistics, which SQLite loads with the schema. */
const STATISTICS = 'sqlite_stat1';

/** Where a tree's pages go, as indexes for `PageMap.numberAt`. */
export interface Placement {
  /** The first page of each level, leaves first. */
  levels: number[];
  overflow: number;
}

export interface FilePlacement {
  placements: Placement[];
  /** The pages in use, without pointer maps and the lock page. */
  pages: number;
  /** How many of those come up to the last one that is interior or the schema's. */
  frontPages: number;
}

/** The first tree is the schema. */
export function place(trees: PlannedTree[]): FilePlacement {
  let next = trees.length;
  const take = (pages: number): number => (next += pages) - pages;
  const placements = trees.map(({ tree }, root) => ({ levels: tree.map(() => root), overflow: 0 }));
  const placeLeaves = (i: number): void => {
    const { tree, overflowPages } = trees[i];
    if (tree.length > 1) placements[i].levels[0] = take(tree[0].length - 1);
    placements[i].overflow = take(overflowPages);
  };

  // Where the schema fits in its root, so do the statistics.
  const early =
    trees[0].report.after.pages > 1 ? trees.findIndex(({ report }) => report.name === STATISTICS) : -1;
  if (early > 0) placeLeaves(early);
  placeLeaves(0);
  trees.forEach(({ tree }, i) => {
    for (let level = tree.length - 2; level > 0; level--)
      placements[i].levels[level] = take(tree[level].length - 1);
  });
  const lastInteriorRoot = trees.findLastIndex(({ tree }) => tree.length > 1);
  const frontPages = next > trees.length ? next : Math.max(0, lastInteriorRoot) + 1;
  for (let i = 1; i < trees.length; i++) if (i !== early) placeLeaves(i);
  return { placements, pages: next, frontPages };
}
