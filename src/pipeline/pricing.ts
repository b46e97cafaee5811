/** The ways to price one source's entries, behind one interface: lowtree's pages in each coding, and the paper's. */
import { replayValues } from '../entries/values.js';
import { Spool } from '../io/spool.js';
import { encodeMetadata } from '../format/front.js';
import { DEFAULT_TABLE_BYTES } from '../format/spec.js';
import { option } from '../messages.js';
import type { SizedModel } from '../planner/fill.js';
import type { Guides, Tree } from '../planner/model.js';
import { type Loaded, loadTable } from '../input/tables/load.js';
import { formatVersionOf } from '../input/selection.js';
import type { Database } from '../sqlite/connection/database.js';
import { compressValues } from '../writer/compress.js';
import type { Contents, Costs } from '../writer/costs.js';
import { DenseCells } from '../writer/dense-cells.js';
import { codeDensely } from '../writer/dense-coding.js';
import { DenseCosts } from '../writer/dense-costs.js';
import type { Blueprint } from '../writer/encoder.js';
import { PlainCells } from '../writer/plain-cells.js';
import { PlainCosts } from '../writer/plain-costs.js';
import { countReads } from '../writer/reads.js';
import type { Settings } from './options.js';
import { paperPricing } from './paper-pricing.js';

export interface Pricing {
  leastPageSize: number;
  /** The buffers that a device needs besides a page: for a key, and for the tables unless it uses them in place. */
  longestKey: number;
  tableBytes: number;
  /** `pricedAt` is the page size that decides which values spill. */
  model: (guides: Guides, pageSize: number, pricedAt?: number) => SizedModel;
  size: (guides: Guides, pageSize: number, tree: Tree) => { pages: number; bytes: number };
  overflowPages: (pageSize: number) => number;
  /** `counts[n]` is the number of distinct keys whose lookup takes n reads, with the top `cachedLevels` levels in RAM. */
  reads: (guides: Guides, pageSize: number, tree: Tree, cachedLevels?: number) => number[];
  /** What the encoder needs. The paper's model has no bytes to write. */
  real?: Pick<Blueprint, 'costs' | 'cells'>;
}

export interface Priced extends Loaded {
  /** One pricing, and then the compressed one if there is one. */
  pricings: Pricing[];
}

export function pagePricing(costs: Costs): Pricing {
  return {
    leastPageSize: costs.leastPageSize,
    longestKey: costs.contents.neighbours.longestKey,
    tableBytes: costs.tableBytes,
    model: (guides, pageSize, pricedAt) => costs.model(guides, pageSize, pricedAt),
    size: (_, pageSize, tree) => {
      const pages = costs.imagePages(pageSize, tree);
      return { pages, bytes: pages * pageSize };
    },
    overflowPages: (pageSize) => costs.overflowPages(pageSize),
    reads: (guides, pageSize, tree, cachedLevels) =>
      countReads({ costs, guides, pageSize, tree }, cachedLevels),
  };
}

function contentsOf(
  { entries, neighbours, order, affinity, valueParts, metadata }: Loaded,
  settings: Settings,
): Contents {
  const version = formatVersionOf(settings);
  if (version === 1 && Object.keys(metadata).length > 0) {
    const carriers = `${option('dense', true)} or ${option('collate', 'unicode')}`;
    settings.onNotice?.(
      `format 1 has no place for the dictionary's title, author and licence; ${carriers} carries them`,
    );
  }
  return {
    version,
    entries,
    neighbours,
    order,
    affinity,
    valueParts,
    metadata: encodeMetadata(version > 1 ? metadata : {}),
  };
}

/** `coded` takes the values once they are coded or compressed. */
function realPricings(loaded: Loaded, settings: Settings, coded: Spool): NonNullable<Pricing['real']>[] {
  const { entries, payloads, distinct } = loaded;
  const contents = contentsOf(loaded, settings);
  if (settings.dense) {
    const values = distinct && { distinct, payloads, coded };
    const coding = codeDensely(contents, values, settings.tableBytes ?? DEFAULT_TABLE_BYTES, settings);
    const costs = new DenseCosts(contents, coding.sizes);
    return [{ costs, cells: (overflow) => new DenseCells(costs, coding, overflow) }];
  }
  const versions = [{ costs: new PlainCosts(contents), payloads }];
  const compressed = settings.compress && compressValues(entries, payloads, coded, settings);
  if (compressed)
    versions.push({
      costs: new PlainCosts({ ...contents, entries: compressed.entries }, compressed.symbols),
      payloads: coded,
    });
  return versions.map(({ costs, payloads: from }) => ({
    costs,
    cells: (overflow) => new PlainCells(costs, replayValues(costs.contents.entries, from), overflow),
  }));
}

/** Prices loaded entries, lends the result to `work`, and closes them. Only with `keepValues` can pages be written. */
export function withPricesOf<T>(
  loaded: Loaded,
  settings: Settings,
  keepValues: boolean,
  work: (priced: Priced) => T,
): T {
  const coded = new Spool({ discard: !keepValues });
  try {
    settings.onProgress?.({ stage: 'Pricing entries' });
    const pricings =
      settings.model === 'paper'
        ? [paperPricing(loaded, settings)]
        : realPricings(loaded, settings, coded).map((real) => ({ ...pagePricing(real.costs), real }));
    return work({ ...loaded, pricings });
  } finally {
    loaded.close();
    coded.close();
  }
}

/** Reads and prices a table, and lends the result to `work`. */
export function withPrices<T>(
  db: Database,
  table: string,
  settings: Settings,
  keepValues: boolean,
  work: (priced: Priced) => T,
): T {
  const loaded = loadTable(db, table, settings, keepValues || Boolean(settings.compress), settings);
  return withPricesOf(loaded, settings, keepValues, work);
}
