/** One interface for the ways to price entries: lowtree's pages in each coding, and the paper's. */
import type { Loaded } from '../input/collector.js';
import type { SizedModel } from '../planner/fill.js';
import type { Guides, Tree } from '../planner/model.js';
import { Planner } from '../planner/planner.js';
import { interiorPages } from '../planner/problem.js';
import type { Costs } from '../writer/costs.js';
import type { ImagePlan } from '../writer/encoder.js';
import { ListTree } from '../writer/list-tree.js';
import { ListMaker } from '../writer/lists.js';
import { countReads, type ReadsLimit } from '../writer/reads.js';
import type { Settings } from './options.js';

export interface Pricing {
  leastPageSize: number;
  /** The buffers that a device needs besides a page: for a key, and for the tables unless it uses them in place. */
  longestKey: number;
  tableBytes: number;
  /** `pricedAt` is the page size that decides which values go to the overflow. */
  model: (guides: Guides, pageSize: number, pricedAt?: number) => SizedModel;
  /** Gives the lists of completions that each tree needs, if the entries have scores. */
  lists?: (guides: Guides, pageSize: number) => (tree: Tree) => ListTree;
  size: (
    guides: Guides,
    pageSize: number,
    tree: Tree,
    lists?: ListTree,
  ) => { pages: number; bytes: number; interiorBytes: number };
  overflowPages: (pageSize: number) => number;
  /** `counts[n]` is the number of distinct keys whose lookup takes n reads, with the top `cachedLevels` levels in RAM. */
  reads: (
    guides: Guides,
    pageSize: number,
    tree: Tree,
    cachedLevels?: number,
    limit?: ReadsLimit,
  ) => number[];
  compressed?: boolean;
  /** What the encoder needs. The paper's model has no bytes to write. */
  encoding?: Pick<ImagePlan, 'costs' | 'cells'>;
}

export interface Priced extends Loaded {
  /** One pricing, and then the compressed one if there is one. */
  readonly pricings: Pricing[];
  /** The same under other guides, which may need a later format, or under another bound on the coding tables. */
  price: (settings: Settings) => Pricing[];
}

export function pagePricing(costs: Costs): Pricing {
  return {
    leastPageSize: costs.leastPageSize,
    longestKey: costs.contents.neighbours.longestKey,
    tableBytes: costs.tableBytes,
    model: (guides, pageSize, pricedAt) => costs.model(guides, pageSize, pricedAt),
    lists:
      costs.contents.entries.scores &&
      ((guides, pageSize) => {
        const maker = new ListMaker(costs.contents, pageSize);
        return ([cuts]) =>
          new ListTree(maker.cellsFor(guides, cuts), pageSize, (model) => new Planner(model).lowestTree());
      }),
    size: (_, pageSize, tree, lists) => {
      const pages = costs.imagePages(pageSize, tree) + (lists?.pages ?? 0);
      return {
        pages,
        bytes: pages * pageSize,
        interiorBytes: (interiorPages(tree) + (lists?.interiorPages ?? 0)) * pageSize,
      };
    },
    overflowPages: (pageSize) => costs.overflowPages(pageSize),
    reads: (guides, pageSize, tree, cachedLevels, limit) =>
      countReads({ costs, guides, pageSize, tree }, cachedLevels, limit),
  };
}
