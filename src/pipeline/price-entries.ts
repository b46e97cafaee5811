/** Codes loaded entries as the settings ask, and prices them. */
import { closing } from '../control-flow.js';
import { replayValues } from '../entries/values.js';
import { type Spool, valueLog } from '../io/spool.js';
import { encodeMetadata } from '../format/front.js';
import { DEFAULT_TABLE_BYTES } from '../format/spec.js';
import { option } from '../messages.js';
import { type Loaded, loadTable } from '../input/tables/load.js';
import { formatVersionOf } from '../input/selection.js';
import type { Database } from '../sqlite/connection/database.js';
import { compressValues } from '../writer/compress.js';
import type { Contents } from '../writer/costs.js';
import { DenseCells } from '../writer/dense-cells.js';
import { codeDensely } from '../writer/dense-coding.js';
import { DenseCosts } from '../writer/dense-costs.js';
import { PlainCells } from '../writer/plain-cells.js';
import { PlainCosts } from '../writer/plain-costs.js';
import type { Settings } from './options.js';
import { paperPricing } from './paper-pricing.js';
import { pagePricing, type Priced, type Pricing } from './pricing.js';
import { SecondThread } from './second-thread.js';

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

/** `coded` takes the values once they are coded or compressed, and `keyBits` the coded keys. */
function encodings(
  loaded: Loaded,
  settings: Settings,
  coded: Spool,
  keyBits: Spool,
): NonNullable<Pricing['encoding']>[] {
  const { entries, payloads, distinct } = loaded;
  const contents = contentsOf(loaded, settings);
  if (settings.dense) {
    const values = distinct && { distinct, payloads, coded };
    const coding = closing(new SecondThread(), ({ run }) =>
      codeDensely(contents, values, keyBits, settings.tableBytes ?? DEFAULT_TABLE_BYTES, settings, run),
    );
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
  const [coded, keyBits] = [0, 1].map(() => valueLog(settings.memory, !keepValues));
  try {
    if (loaded.entries.count === 0) {
      const cause =
        settings.where === undefined
          ? 'there is no row with a key'
          : `${option('where')} leaves no row with a key`;
      settings.onNotice?.(`${cause}, so the layout is empty`);
    }
    settings.onProgress?.({ stage: 'Pricing entries' });
    const pricings =
      settings.model === 'paper'
        ? [paperPricing(loaded, settings)]
        : encodings(loaded, settings, coded, keyBits).map((encoding) => ({
            ...pagePricing(encoding.costs),
            encoding,
          }));
    return work({ ...loaded, pricings });
  } finally {
    loaded.close();
    coded.close();
    keyBits.close();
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
