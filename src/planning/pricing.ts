/** The ways to price one source's entries, behind one interface: lowtree's pages, compressed or not, and the paper's. */
import { Spool } from '../files/spool.js';
import { compressValues } from '../writer/compress.js';
import { PageCosts } from '../writer/costs.js';
import type { ByteLog, Entries } from '../entries/entries.js';
import { KeyOrder } from '../format/key-order.js';
import { compareNeighbours, type Neighbours } from '../entries/neighbours.js';
import type { SizedModel } from '../layout/fill.js';
import type { Guides, Tree } from '../layout/model.js';
import { paperModels } from '../layout/paper-model.js';
import { countPages } from '../layout/problem.js';
import type { Database } from '../store/database.js';
import { describeSource, type Source } from '../sources/describe.js';
import { type Loaded, loadEntries } from '../sources/load.js';
import type { Settings } from './options.js';

export interface Pricing {
  leastPageSize: number;
  /** `pricedAt` is the page size that decides which values spill. */
  model: (guides: Guides, pageSize: number, pricedAt?: number) => SizedModel;
  size: (guides: Guides, pageSize: number, tree: Tree) => { pages: number; bytes: number };
  /** What the encoder needs. The paper's model has no bytes to write. */
  real?: { costs: PageCosts; payloads: ByteLog };
}

export interface Priced extends Loaded {
  source: Source;
  /** The plain pricing, and then the compressed one if there is one. */
  pricings: Pricing[];
}

export function pagePricing(costs: PageCosts): Pricing {
  return {
    leastPageSize: costs.leastPageSize,
    model: (guides, pageSize, pricedAt) => costs.model(guides, pageSize, pricedAt),
    size: (guides, pageSize, tree) => {
      const pages = costs.imagePages(guides, pageSize, tree);
      return { pages, bytes: pages * pageSize };
    },
  };
}

function paperPricing(
  { count, keyOffsets, keyType }: Entries,
  neighbours: Neighbours,
  settings: Settings,
): Pricing {
  const tag = keyType === 'tagged' ? 1 : 0;
  const words = {
    count,
    wordLength: (word: number): number => keyOffsets[word + 1] - keyOffsets[word] - tag,
    prefixLength: (word: number): number => neighbours.prefixLengths[word] - tag,
  };
  const models: Partial<Record<Guides, ReturnType<typeof paperModels>>> = {};
  const { leafCapacity, nodeCapacity, pointerSize } = settings;
  return {
    leastPageSize: 1,
    model: (guides, pageSize) =>
      (models[guides] ??= paperModels(words, guides, pointerSize))({
        leafCapacity: leafCapacity ?? pageSize,
        nodeCapacity: nodeCapacity ?? pageSize,
      }),
    size: (_, pageSize, tree) => {
      const [pages, leaves] = [countPages(tree), tree[0].length - 1];
      return {
        pages,
        bytes: leaves * (leafCapacity ?? pageSize) + (pages - leaves) * (nodeCapacity ?? pageSize),
      };
    },
  };
}

/** Reads and prices a table, and lends the result to `work`. */
export function withPrices<T>(
  db: Database,
  table: string,
  settings: Settings,
  keepValues: boolean,
  work: (priced: Priced) => T,
): T {
  const source = describeSource(db, table, settings);
  const loaded = loadEntries(db, source, keepValues || settings.compress === true, settings);
  const { entries, payloads } = loaded;
  const coded = settings.compress ? new Spool({ discard: !keepValues }) : undefined;
  try {
    settings.onProgress?.({ stage: 'Pricing entries' });
    const neighbours = compareNeighbours(entries, new KeyOrder(entries.keyType, source.collation));
    if (settings.model === 'paper')
      return work({ ...loaded, source, pricings: [paperPricing(entries, neighbours, settings)] });

    const versions = [{ costs: new PageCosts(entries, neighbours), payloads }];
    const compressed = coded && compressValues(entries, payloads, coded, settings);
    if (compressed)
      versions.push({
        costs: new PageCosts(compressed.entries, neighbours, compressed.symbols),
        payloads: coded,
      });
    return work({
      ...loaded,
      source,
      pricings: versions.map((real) => ({ ...pagePricing(real.costs), real })),
    });
  } finally {
    payloads.close();
    coded?.close();
  }
}
