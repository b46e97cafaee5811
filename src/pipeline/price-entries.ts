/** Codes loaded entries as the settings ask, and prices them. */
import { closing } from '../control-flow.js';
import type { Spool } from '../entries/spool.js';
import { neighboursOf } from '../entries/neighbours.js';
import { withSmallFoldTable } from '../entries/fold-table.js';
import { replayValues } from '../entries/values.js';
import { type FileSpool, valueSpool } from '../io/spool.js';
import { encodeMetadata } from '../format/front.js';
import { DEFAULT_TABLE_BYTES } from '../format/spec.js';
import { formatVersionOf } from '../format/version.js';
import { option } from '../messages.js';
import type { Loaded } from '../input/collector.js';
import { loadTable } from '../input/tables/load.js';
import type { Database } from '../sqlite/connection/database.js';
import { compressValues } from '../writer/compress.js';
import type { Contents } from '../writer/costs.js';
import { DenseCells } from '../writer/dense-cells.js';
import { codeDensely, type DenseCoding } from '../writer/dense-coding.js';
import { DenseCosts } from '../writer/dense-costs.js';
import { PlainCells } from '../writer/plain-cells.js';
import { PlainCosts } from '../writer/plain-costs.js';
import type { Settings } from './options.js';
import { paperPricing } from './paper-pricing.js';
import { pagePricing, type Priced, type Pricing } from './pricing.js';
import { SecondThread } from './second-thread.js';

type Encoding = NonNullable<Pricing['encoding']>;

/** `loadedAs` is the format for which the entries were loaded. */
function contentsOf(loaded: Loaded, loadedAs: number, version: number): Contents {
  const { entries, order, affinity, valueParts } = loaded;
  const neighbours =
    loadedAs === 1 && version > 1
      ? neighboursOf(entries, order, version, loaded.neighbours)
      : loaded.neighbours;
  const metadata = encodeMetadata(version > 1 ? loaded.metadata : {});
  return { version, entries, neighbours, order, affinity, valueParts, metadata };
}

/** Prices one load under several settings, and codes its values once for all that can share that work. */
class Pricer {
  private readonly spools: FileSpool[] = [];
  private readonly denseCodings: Map<number, DenseCoding> = new Map();
  private latest: { name: string; pricings: Pricing[] } | undefined;
  private compressed: { values: ReturnType<typeof compressValues>; payloads: FileSpool } | undefined;

  constructor(
    private readonly loaded: Loaded,
    private readonly loadedAs: number,
    private readonly keepValues: boolean,
  ) {}

  price(settings: Settings): Pricing[] {
    const name = `${formatVersionOf(settings)} ${settings.tableBytes}`;
    if (this.latest?.name !== name) this.latest = { name, pricings: this.priceAnew(settings) };
    return this.latest.pricings;
  }

  close(): void {
    for (const spool of this.spools) spool.close();
  }

  private priceAnew(settings: Settings): Pricing[] {
    settings.onProgress?.({ stage: 'Pricing entries' });
    if (settings.model === 'paper') return [paperPricing(this.loaded, settings)];
    const contents = contentsOf(this.loaded, this.loadedAs, formatVersionOf(settings));
    const encodings = settings.dense ? [this.dense(contents, settings)] : this.plain(contents, settings);
    return encodings.map((encoding, i) => ({ ...pagePricing(encoding.costs), compressed: i > 0, encoding }));
  }

  private dense(contents: Contents, settings: Settings): Encoding {
    const { distinct, payloads } = this.loaded;
    const { tableBytes = DEFAULT_TABLE_BYTES } = settings;
    const train = (): DenseCoding => {
      const values = distinct && { distinct, payloads, coded: this.newSpool(settings) };
      return closing(new SecondThread(), ({ run }) =>
        codeDensely(contents, values, this.newSpool(settings), tableBytes, settings, run),
      );
    };
    const coding = this.denseCodings.get(tableBytes) ?? train();
    this.denseCodings.set(tableBytes, coding);
    const costs = new DenseCosts(contents, coding.sizes);
    return { costs, cells: (overflow) => new DenseCells(costs, coding, overflow) };
  }

  /** As they are, and then with compressed values if that is asked for and shortens any. */
  private plain(contents: Contents, settings: Settings): Encoding[] {
    const { entries, payloads } = this.loaded;
    const encoding = (costs: PlainCosts, from: Spool): Encoding => ({
      costs,
      cells: (overflow) => new PlainCells(costs, replayValues(costs.contents.entries, from), overflow),
    });
    const encodings = [encoding(new PlainCosts(contents), payloads)];
    if (settings.compress && !this.compressed) {
      const coded = this.newSpool(settings);
      this.compressed = { values: compressValues(entries, payloads, coded, settings), payloads: coded };
    }
    const { values, payloads: coded } = this.compressed ?? {};
    if (values)
      encodings.push(
        encoding(new PlainCosts({ ...contents, entries: values.entries }, values.symbols), coded!),
      );
    return encodings;
  }

  private newSpool({ memory }: Settings): FileSpool {
    const spool = valueSpool(memory, !this.keepValues);
    this.spools.push(spool);
    return spool;
  }
}

/** Prices loaded entries, passes the result to `work`, and closes them. Only with `keepValues` can pages be written. */
export function withPricedEntries<T>(
  loaded: Loaded,
  settings: Settings,
  keepValues: boolean,
  work: (priced: Priced) => T,
): T {
  if (settings.device) loaded = { ...loaded, order: withSmallFoldTable(loaded.order) };
  const pricer = new Pricer(loaded, formatVersionOf(settings), keepValues);
  try {
    if (loaded.entries.count === 0) {
      const cause =
        settings.where === undefined
          ? 'there is no row with a key'
          : `${option('where')} leaves no row with a key`;
      settings.onNotice?.(`${cause}, so the layout is empty`);
    }
    return work({
      ...loaded,
      price: (other) => pricer.price(other),
      get pricings() {
        return pricer.price(settings);
      },
    });
  } finally {
    loaded.close();
    pricer.close();
  }
}

/** Reads and prices a table, and passes the result to `work`. */
export function withPricedTable<T>(
  db: Database,
  table: string,
  settings: Settings,
  keepValues: boolean,
  work: (priced: Priced) => T,
): T {
  const loaded = loadTable(db, table, settings, keepValues || Boolean(settings.compress), settings);
  return withPricedEntries(loaded, settings, keepValues, work);
}
