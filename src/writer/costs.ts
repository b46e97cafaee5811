/** What the encoder's pages cost, to the byte. */
import type { SizedModel } from '../layout/fill.js';
import type { Guides, Totals, Tree } from '../layout/model.js';
import { varintSize } from '../format/bytes.js';
import { type Entries, keyOf, keyTooLong } from '../entries/entries.js';
import { frontPages } from '../format/header.js';
import type { Neighbours } from '../entries/neighbours.js';
import {
  CHECKSUM_SIZE,
  INTERIOR_OVERHEAD,
  LEAF_OVERHEAD,
  MAX_PAGE_SIZE,
  MAX_VARINT_SIZE,
  MIN_PAGE_SIZE,
  NIBBLE_MAX,
  SLOT_SIZE,
  SPILLED_SIZE,
  SYMBOL_SIZE,
} from '../format/spec.js';
import { payloadSize, valueSize } from '../format/value-code.js';

const RESTART_INTERVAL = 16;
/** Where values have this mean size, restarts come twice as often: they cost little, and searches skip less. */
const LONG_VALUE = 32;
/** The most that a cell needs besides its key and value. */
const CELL_OVERHEAD = SLOT_SIZE + 1 + MAX_VARINT_SIZE;

/** An entry whose key and value are longer than this would take over half a page, so its value spills. */
export function inlineLimit(pageSize: number): number {
  return ((pageSize - INTERIOR_OVERHEAD) >> 1) - CELL_OVERHEAD;
}

export function spills(keyLength: number, code: number, limit: number): boolean {
  const size = valueSize(code);
  return size > SPILLED_SIZE && keyLength + size > limit;
}

interface Prices {
  guides: Guides;
  spilledEntries: number;
  spilledBytes: number;
  weights: Uint16Array;
  totals: Totals;
  limit: number;
}

/** The cost models of one set of entries, at any page size and for either design of guide. */
export class PageCosts {
  /** The least page size in which every entry fits, as a guide too. */
  readonly leastPageSize: number;
  /** An entry whose number in the whole set is a multiple of this is stored whole, and has a slot. */
  readonly restartInterval: number;
  private readonly widestEntry: number = 0;
  /** A bound on the leaves' bytes, at any page size. */
  private readonly mostLeafBytes: number;
  /** `spilledAbove[limit]` counts the values that spill under that inline limit. */
  private readonly spilledAbove: Uint32Array = new Uint32Array(inlineLimit(MAX_PAGE_SIZE) + 1);
  /** By length: the bytes that continue a nibble, and those of a guide with no value. Tables spare the loops a branch. */
  private readonly nibbleSizes: Uint8Array;
  private readonly guideSizes: Uint32Array;
  private latest: Prices | undefined;

  constructor(
    readonly entries: Entries,
    readonly neighbours: Neighbours,
    /** The table that coded values refer to; empty if there are none. */
    readonly symbols: Uint8Array = new Uint8Array(0),
  ) {
    const { count, keyOffsets, valueCodes } = entries;
    const { spilledAbove } = this;
    const lengths = { length: neighbours.longestKey + 1 };
    this.nibbleSizes = Uint8Array.from(lengths, (_, length) =>
      length < NIBBLE_MAX ? 0 : varintSize(length - NIBBLE_MAX),
    );
    const guideSizes = (this.guideSizes = Uint32Array.from(
      lengths,
      (_, length) => SLOT_SIZE + varintSize(2 * length) + length,
    ));
    let widest = 0;
    let valueBytes = 0;
    for (let entry = 0; entry < count; entry++) {
      const length = keyOffsets[entry + 1] - keyOffsets[entry];
      const size = valueCodes ? valueSize(valueCodes[entry]) : 0;
      valueBytes += size;
      if (size > SPILLED_SIZE) spilledAbove[Math.min(length + size, spilledAbove.length) - 1]++;
      const width = guideSizes[length] + Math.min(size, SPILLED_SIZE);
      if (width > widest) [widest, this.widestEntry] = [width, entry];
    }
    for (let limit = spilledAbove.length - 2; limit >= 0; limit--)
      spilledAbove[limit] += spilledAbove[limit + 1];
    this.restartInterval = valueBytes >= LONG_VALUE * count ? RESTART_INTERVAL / 2 : RESTART_INTERVAL;
    this.mostLeafBytes = entries.keys.length + valueBytes + CELL_OVERHEAD * count;
    this.leastPageSize = Math.max(MIN_PAGE_SIZE, widest + INTERIOR_OVERHEAD);
  }

  requireFit(pageSize: number): void {
    if (pageSize >= this.leastPageSize) return;
    const { entries, widestEntry } = this;
    const length = entries.keyOffsets[widestEntry + 1] - entries.keyOffsets[widestEntry];
    throw keyTooLong(keyOf(entries, widestEntry), length, this.leastPageSize, pageSize);
  }

  /** `pricedAt` is the page size that decides which values spill. */
  model(guides: Guides, pageSize: number, pricedAt: number = pageSize): SizedModel {
    this.requireFit(Math.min(pageSize, pricedAt));
    const { weights, totals, limit } = this.prices(guides, pricedAt);
    const openingSize = (entry: number): number => this.openingSize(entry, limit);
    return {
      guides,
      entries: this.entries.count,
      weights,
      nodeBudget: pageSize - INTERIOR_OVERHEAD,
      leaves: { budget: pageSize - LEAF_OVERHEAD, totals, openingSize },
    };
  }

  overflowPages(guides: Guides, pageSize: number): number {
    return Math.ceil(this.prices(guides, pageSize).spilledBytes / (pageSize - CHECKSUM_SIZE));
  }

  /** All the pages of the image: its front, the tree and the overflow. */
  imagePages(guides: Guides, pageSize: number, tree: Tree): number {
    const others =
      frontPages(this.symbols.length / SYMBOL_SIZE, pageSize) + this.overflowPages(guides, pageSize);
    return tree.reduce((sum, cuts) => sum + cuts.length - 1, others);
  }

  /** Sizes under which the same values spill share their prices. */
  private prices(guides: Guides, pageSize: number): Prices {
    const limit = inlineLimit(pageSize);
    if (this.latest?.guides !== guides || this.latest.spilledEntries !== this.spilledAbove[limit]) {
      this.latest = this.price(guides, limit);
    }
    return this.latest;
  }

  private price(guides: Guides, limit: number): Prices {
    const { count, keyOffsets, valueCodes } = this.entries;
    const { shared, prefixLengths } = this.neighbours;
    const words = guides === 'word';
    const weights = new Uint16Array(count + (words ? 2 : 1));
    const totals = new (this.mostLeafBytes < 2 ** 32 ? Uint32Array : Float64Array)(count + 1);
    const { nibbleSizes, guideSizes } = this;
    let spilledBytes = 0;

    for (let entry = 0, total = 0, untilRestart = 0; entry < count; entry++) {
      const length = keyOffsets[entry + 1] - keyOffsets[entry];
      let value = 0;
      if (valueCodes) {
        const spilled = spills(length, valueCodes[entry], limit);
        if (spilled) spilledBytes += payloadSize(valueCodes[entry]);
        value = spilled ? SPILLED_SIZE : valueSize(valueCodes[entry]);
      }
      let common = shared[entry];
      if (untilRestart-- === 0) {
        untilRestart = this.restartInterval - 1;
        common = 0;
        total += SLOT_SIZE;
      }
      total += 1 + nibbleSizes[common] + nibbleSizes[length - common] + length - common + value;
      totals[entry + 1] = total;
      if (words) weights[entry + 1] = guideSizes[length] + value;
      else weights[entry] = guideSizes[prefixLengths[entry]];
    }
    return { guides, spilledEntries: this.spilledAbove[limit], spilledBytes, weights, totals, limit };
  }

  /** A leaf's first key is whole and needs no slot. */
  private openingSize(entry: number, limit: number): number {
    const { keyOffsets, valueCodes } = this.entries;
    const length = keyOffsets[entry + 1] - keyOffsets[entry];
    const key = 1 + this.nibbleSizes[length] + length;
    if (!valueCodes) return key;
    return key + (spills(length, valueCodes[entry], limit) ? SPILLED_SIZE : valueSize(valueCodes[entry]));
  }
}
