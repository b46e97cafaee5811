/** Page sizes and designs of guide side by side. Each layout is planned once, however often it is asked for. */
import type { Guides } from '../../format/spec.js';
import type { Settings } from '../options.js';
import type { Priced, Pricing } from '../pricing.js';
import { layOutAt, pageSizesWith, requireSomeSize, rowOf, type TuneRow } from './rows.js';
import { levelSearch, smallestSize } from './smallest.js';

export class Comparison {
  private readonly planned: Map<string, TuneRow | undefined> = new Map();

  constructor(
    private readonly priced: Priced,
    private readonly settings: Settings,
  ) {}

  get entries(): number {
    return this.priced.entries.count;
  }

  /** Undefined where the page is too small for the keys. */
  rowAt(guides: Guides, pageSize: number): TuneRow | undefined {
    const name = `${guides} ${pageSize}`;
    if (!this.planned.has(name)) {
      const layout = layOutAt(this.pricings(guides), guides, pageSize, this.settings);
      this.planned.set(name, layout && rowOf(layout, guides, pageSize));
    }
    return this.planned.get(name);
  }

  /** A row for each power of two, and for the page size of the settings. */
  rows(guides: Guides): TuneRow[] {
    requireSomeSize(this.pricings(guides), guides);
    return pageSizesWith(this.settings.pageSize).flatMap((size) => this.rowAt(guides, size) ?? []);
  }

  /** For each number of levels from `fewest` to `most` that a row reaches, the layout at the smallest page that does. */
  smallest(guides: Guides, fewest: number, most: number): TuneRow[] {
    const [rows, pricings] = [this.rows(guides), this.pricings(guides)];
    const found = new Set<TuneRow>();
    for (let levels = fewest; levels <= most; levels++) {
      const known = rows.find((row) => row.levels <= levels);
      if (!known) continue;
      const searches = pricings.map((pricing) => levelSearch(pricing, levels, { ...this.settings, guides }));
      found.add(this.rowAt(guides, smallestSize(pricings, guides, searches, 'lowest', known.pageSize)!)!);
    }
    return [...found];
  }

  private pricings(guides: Guides): Pricing[] {
    return this.priced.price({ ...this.settings, guides });
  }
}
