/**
 * Chooses the pages of one of SQLite's b-trees: the lowest tree that is no worse to search than VACUUM's,
 * with few interior pages.
 */
import { budgetOf, usedBytes } from '../../planner/fill.js';
import { lightened, lightTrees } from '../../planner/light-guides.js';
import type { Tree } from '../../planner/model.js';
import { Planner } from '../../planner/planner.js';
import { countPages, toProblem } from '../../planner/problem.js';
import type { Watcher } from '../../watcher.js';
import type { TreeCosts, TreeShape } from './costs.js';
import { FILE_HEADER_SIZE } from '../file/geometry.js';
import { lookupReads } from './lookup-reads.js';
import { vacuumTree } from './vacuum-index.js';
import { vacuumTable } from './vacuum-table.js';

export interface Choice {
  tree: Tree;
  overflowPages: number;
  /** Whether `tree` meets the lower bound. */
  proven: boolean;
  /** What VACUUM would make of the same records. */
  vacuum: TreeShape;
}

/** How many pages it may be worth to keep one overflow page off the guides. Each gives a candidate tree. */
const OVERFLOW_GUIDE_PENALTIES = [0.01, 0.3, 1, 30];
/** Fewer reads are worth this much more than VACUUM's pages, and SPARE_PAGES besides for the sake of small trees. */
const GROWTH = 1.025;
const SPARE_PAGES = 4;
/** Fewer interior pages are worth this share more pages than the tree could do with. */
const LIGHT_SHARE = 0.01;
/** Other boundaries change by chance which overflowing cells are compared. So many more reads count as the same. */
const SAME_READS = 1.002;

/** Among trees of equal levels, the best that takes no more reads than VACUUM's. */
function best(candidates: Tree[], vacuum: Tree, { chains, overflowPages }: TreeCosts): Tree | undefined {
  const vacuumReads = lookupReads(vacuum, chains);
  const allowed = (countPages(vacuum) + overflowPages) * GROWTH + SPARE_PAGES - overflowPages;
  return candidates
    .map((tree) => ({ tree, reads: lookupReads(tree, chains), pages: countPages(tree) }))
    .filter(({ reads }) => reads <= vacuumReads)
    .sort(
      (a, b) =>
        Math.max(a.pages, allowed) - Math.max(b.pages, allowed) || a.reads - b.reads || a.pages - b.pages,
    )[0]?.tree;
}

function lowestCheapTree(planner: Planner, costs: TreeCosts, vacuum: Tree): Tree {
  const { chains } = costs;
  // Without overflow, reads are levels, and a tree at the bound cannot be beaten.
  const atBound = chains ? undefined : planner.treeWithin(planner.fewestLevels);
  if (atBound) return atBound;

  for (let levels = planner.fewestLevels; ; levels++) {
    const avoiding = chains
      ? OVERFLOW_GUIDE_PENALTIES.map((penalty) =>
          planner.treeAvoiding(
            chains.map((chain) => chain * penalty),
            levels,
          ),
        )
      : [];
    const candidates = [
      ...avoiding,
      planner.treeWithin(levels),
      vacuum.length <= levels ? vacuum : undefined,
    ];
    const tree = best(
      candidates.filter((candidate) => candidate !== undefined),
      vacuum,
      costs,
    );
    if (tree) return tree;
  }
}

/** The tree, or one of at most `levels` levels and with fewer interior pages that is as good to search. */
function lightAndCheapTree(
  tree: Tree,
  vacuum: Tree,
  { model, chains }: TreeCosts,
  levels: number = tree.length,
): Tree {
  if (levels <= 2) return tree;
  const pages = Math.min(countPages(tree), countPages(vacuum));
  const spare = Math.max(countPages(tree) - pages, LIGHT_SHARE * pages);
  const mostReads = Math.min(lookupReads(vacuum, chains), SAME_READS * lookupReads(tree, chains));
  const lightAvoiding = (penalty: number): Tree[] =>
    lightTrees(
      toProblem({ ...model, surcharges: chains?.map((chain) => chain * penalty) }),
      levels,
      pages,
      spare,
    );
  const others = (chains ? OVERFLOW_GUIDE_PENALTIES : [0]).flatMap(lightAvoiding);
  return lightened(tree, others, (other) => lookupReads(other, chains) <= mostReads);
}

export function chooseTree(costs: TreeCosts, watcher: Watcher): Choice {
  const { model, overflowPages } = costs;
  const planner = new Planner(model, watcher);
  const { quickBound } = planner;
  const choice = (tree: Tree, { levels, pages }: TreeShape): Choice => ({
    tree,
    overflowPages,
    proven: tree.length === quickBound || tree.length === planner.fewestLevels,
    vacuum: { levels, pages: pages + overflowPages },
  });
  // A table's guides are rowids, whose weights leave nothing to choose.
  if (model.guides === 'prefix') return choice(planner.lowestTree(), vacuumTable(model));
  const vacuum = vacuumTree(model);
  // Lighter guides often save the level by themselves. That spares two passes, a fifth of a repack.
  const savesLevel = !costs.chains && quickBound < Math.min(vacuum.length, planner.greedy.length);
  const light = savesLevel ? lightAndCheapTree(vacuum, vacuum, costs, quickBound) : undefined;
  const tree =
    light?.length === quickBound
      ? light
      : lightAndCheapTree(lowestCheapTree(planner, costs, vacuum), vacuum, costs);
  return choice(tree, { levels: vacuum.length, pages: countPages(vacuum) });
}

/** The schema's root shares page 1 with the file header. If it does not fit, page 1 just points to it. */
export function chooseSchemaTree(costs: TreeCosts): Choice {
  const choice = chooseTree(costs, {});
  const { tree } = choice;
  const top = tree.length - 1;
  if (usedBytes(costs.model, tree, top)[0] <= budgetOf(costs.model, top) - FILE_HEADER_SIZE) return choice;
  return { ...choice, tree: [...tree, tree[top]], proven: top === 0 };
}
