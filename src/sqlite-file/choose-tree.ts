/** Chooses the pages of one of SQLite's b-trees: the lowest tree that is no worse to search than VACUUM's. */
import { budgetOf, usedBytes } from '../layout/fill.js';
import type { Tree } from '../layout/model.js';
import { Planner } from '../layout/planner.js';
import { countPages } from '../layout/problem.js';
import type { Watcher } from '../watcher.js';
import type { TreeCosts } from './costs.js';
import { FILE_HEADER_SIZE } from './geometry.js';
import { lookupReads } from './lookup-reads.js';
import { vacuumTree } from './vacuum.js';

export interface Choice {
  tree: Tree;
  overflowPages: number;
  /** Whether `tree` meets the lower bound. */
  proven: boolean;
}

/** How many pages it may be worth to keep one overflow page off the guides. Each gives a candidate tree. */
const AVERSIONS = [0.01, 0.3, 1, 30];
/** Fewer reads are worth this much more than VACUUM's pages, and SPARE_PAGES besides for the sake of small trees. */
const GROWTH = 1.025;
const SPARE_PAGES = 4;

/** Among trees of equal levels, the best that takes no more reads than VACUUM's. */
function best(candidates: Tree[], vacuum: Tree, { chains, overflowPages }: TreeCosts): Tree | undefined {
  const mark = lookupReads(vacuum, chains);
  const allowed = (countPages(vacuum) + overflowPages) * GROWTH + SPARE_PAGES - overflowPages;
  return candidates
    .map((tree) => ({ tree, reads: lookupReads(tree, chains), pages: countPages(tree) }))
    .filter(({ reads }) => reads <= mark)
    .sort(
      (a, b) =>
        Math.max(a.pages, allowed) - Math.max(b.pages, allowed) || a.reads - b.reads || a.pages - b.pages,
    )[0]?.tree;
}

function lowestCheapTree(planner: Planner, costs: TreeCosts): Tree {
  const { model, chains } = costs;
  if (model.guides === 'prefix') return planner.lowestTree();
  // Without overflow, reads are levels, and a tree at the bound cannot be beaten.
  const atBound = chains ? undefined : planner.treeWithin(planner.fewestLevels);
  if (atBound) return atBound;

  const vacuum = vacuumTree(model);
  for (let levels = planner.fewestLevels; ; levels++) {
    const avoiding = chains
      ? AVERSIONS.map((aversion) =>
          planner.treeAvoiding(
            chains.map((chain) => chain * aversion),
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

export function chooseTree(costs: TreeCosts, watcher: Watcher): Choice {
  const planner = new Planner(costs.model, watcher);
  const tree = lowestCheapTree(planner, costs);
  return { tree, overflowPages: costs.overflowPages, proven: tree.length === planner.fewestLevels };
}

/** The schema's root shares page 1 with the file header. If it does not fit, page 1 just points to it. */
export function chooseSchemaTree(costs: TreeCosts): Choice {
  const choice = chooseTree(costs, {});
  const { tree } = choice;
  const top = tree.length - 1;
  if (usedBytes(costs.model, tree, top)[0] <= budgetOf(costs.model, top) - FILE_HEADER_SIZE) return choice;
  return { ...choice, tree: [...tree, tree[top]], proven: top === 0 };
}
