/**
 * The costs of storing entries, as the planner and the encoder need them. Plain and dense layouts both build on this.
 */
import { type Lengths, newLengths } from '../arrays.js';
import { type Entries, keyOf, keyTooLong } from '../entries/entries.js';
import type { Neighbours } from '../entries/neighbours.js';
import { varintSize } from '../format/bytes.js';
import { cellSize } from '../format/cells.js';
import { encodeTables, type Tables } from '../format/front.js';
import { frontSize } from '../format/header.js';
import type { KeyOrder } from '../format/key-order.js';
import { NO_LISTS } from '../format/ranking.js';
import {
  type Affinity,
  INTERIOR_OVERHEAD,
  MAX_PAGE_SIZE,
  MAX_VARINT_SIZE,
  MIN_PAGE_SIZE,
  SLOT_SIZE,
} from '../format/spec.js';
import type { SizedModel } from '../planner/fill.js';
import type { CostModel, Guides, Totals, Tree } from '../planner/model.js';

/** Everything that goes into an image, but for the values' bytes. */
export interface Contents {
  version: number;
  entries: Entries;
  neighbours: Neighbours;
  order: KeyOrder;
  affinity: Affinity;
  valueParts: number;
  /** Already encoded; empty in version 1. */
  metadata: Uint8Array;
}

/** The entries whose values are in the overflow, in key order, with each value's pages counted from the first there. */
export interface OverflowSpans {
  entries: Uint32Array;
  firstPages: Uint32Array;
  lastPages: Uint32Array;
}

/** The most that a cell needs besides its key and value. */
export const CELL_OVERHEAD = SLOT_SIZE + 1 + MAX_VARINT_SIZE;

/** An entry whose key and value are longer than this would take over half a page, so its value goes to the overflow. */
export function inlineLimit(pageSize: number): number {
  return ((pageSize - INTERIOR_OVERHEAD) >> 1) - CELL_OVERHEAD;
}

/** The bytes of a whole guide with no value, and of its slot. */
export function guideSize(length: number): number {
  return SLOT_SIZE + varintSize(2 * length) + length;
}

/** What entries cost under one inline limit, which says whose values are in the overflow. */
interface EntryCosts {
  limit: number;
  inOverflow: number;
  /** Running sums of the entries' sizes, each as it follows the one before. */
  totals: Totals;
  wordWeights?: Uint16Array;
}

type GuideCosts = Pick<CostModel, 'weights' | 'delta' | 'prefersLightGuides'>;

/** The costs of one set of entries, to the bit, at any page size and for each design of guide. */
export abstract class Costs {
  /** The least page size in which every entry fits, as a guide too. */
  leastPageSize: number = MIN_PAGE_SIZE;
  /** By length: the bytes of a guide with no value. A table spares the loops a branch. */
  protected readonly guideSizes: Uint32Array;
  protected readonly overflowCounts: OverflowCounts = new OverflowCounts();
  private widestEntry: number = 0;
  private knownTableBytes: number | undefined;
  private knownPrefixWeights: Lengths | undefined;
  private knownDeltaGuides: GuideCosts | undefined;
  /** Page sizes that have the same values in the overflow share their costs. */
  private latest: EntryCosts | undefined;
  private latestOverflow: Uint32Array = new Uint32Array(0);
  private latestOverflowCount: number = 0;

  constructor(readonly contents: Contents) {
    const { longestKey, longestGuide, prefixLength } = contents.neighbours;
    this.guideSizes = Uint32Array.from({ length: Math.max(longestKey, longestGuide) + 1 }, (_, length) =>
      guideSize(length),
    );
    if (longestGuide > longestKey)
      this.mustFit(
        contents.entries.keyLengths.findIndex((_, entry) => prefixLength(entry) === longestGuide),
        this.guideSizes[longestGuide] + INTERIOR_OVERHEAD,
      );
  }

  abstract tables(pageSize: number): Tables;
  abstract overflowPages(pageSize: number): number;
  abstract overflowSpans(pageSize: number): OverflowSpans;
  /** The bytes that an entry's value takes in the overflow, if it is there. */
  abstract overflowBytes(entry: number): number;
  /** The bits in the unit of the sizes below. With scores, the planner gets them all in bits. */
  protected abstract readonly unitBits: number;
  protected abstract leafBudget(pageSize: number): number;
  protected abstract isInOverflow(entry: number, limit: number): boolean;
  protected abstract sumSizes(limit: number): Totals;
  /** `openingSize` is an entry's size as the first of a leaf. `followerValueSize` is its value's share of `totals`. */
  protected abstract openingSize(entry: number, limit: number): number;
  protected abstract followerValueSize(entry: number, limit: number): number;
  /** The bytes that an entry's value adds to its guide word. */
  protected abstract guideValueBytes(entry: number, limit: number): number;

  /** `pricedAt` is the page size that decides which values go to the overflow. No cost falls as it grows. */
  model(guides: Guides, pageSize: number, pricedAt: number = pageSize): SizedModel {
    this.requireFit(Math.min(pageSize, pricedAt));
    const limit = inlineLimit(pricedAt);
    const inOverflow = this.overflowCounts.under(limit);
    if (this.latest?.inOverflow !== inOverflow)
      this.latest = { limit, inOverflow, totals: this.totalsUnder(limit) };
    const { totals } = this.latest;
    const { scores } = this.contents.entries;
    const { scale } = this;
    const openingSize = (entry: number): number =>
      scale * this.openingSize(entry, limit) + (scores ? scores.bits(entry) : 0);
    let guideCosts: GuideCosts;
    if (guides === 'delta') guideCosts = this.knownDeltaGuides ??= this.deltaGuides();
    else if (guides === 'word')
      guideCosts = { weights: (this.latest.wordWeights ??= this.wordWeights(limit)) };
    else guideCosts = { weights: (this.knownPrefixWeights ??= this.prefixWeights()) };
    return {
      guides,
      entries: this.contents.entries.count,
      ...guideCosts,
      repeats: this.contents.neighbours.repeats,
      nodeBudget: pageSize - INTERIOR_OVERHEAD,
      leaves: { budget: scale * this.leafBudget(pageSize), totals, openingSize },
    };
  }

  /** The same at every page size. */
  get tableBytes(): number {
    const { version, entries } = this.contents;
    const ranking = entries.scores && { ...entries.scores.coding, ...NO_LISTS };
    return (this.knownTableBytes ??= encodeTables(version, {
      ...this.tables(MIN_PAGE_SIZE),
      ranking,
    }).length);
  }

  /** The pages before the root. */
  frontPages(pageSize: number): number {
    const { tableBytes, contents } = this;
    return Math.ceil(frontSize({ tableBytes, metadataBytes: contents.metadata.length }) / pageSize);
  }

  /** The pages of the image's front, tree and overflow: all but the lists of completions. */
  imagePages(pageSize: number, tree: Tree): number {
    const others = this.frontPages(pageSize) + this.overflowPages(pageSize);
    return tree.reduce((sum, cuts) => sum + cuts.length - 1, others);
  }

  /** The bytes of the guide at a position, and whether it is marked as repeated. */
  guide(guides: Guides, position: number): { bytes: Uint8Array; repeated: number } {
    const { version, order, entries, neighbours } = this.contents;
    const { repeats, prefixLength } = neighbours;
    const entry = guides === 'word' ? position - 1 : position;
    const key = entries.keys.get(entry);
    if (guides === 'word') return { bytes: key, repeated: repeats[entry] | repeats[position] };
    const whole = version === 1 || order.bytewise ? key : order.sortForm(key);
    return { bytes: whole.subarray(0, prefixLength(entry)), repeated: repeats[entry] };
  }

  /**
   * The entries whose values are in the overflow. If the limit has risen since the last call, only the entries that it
   * returned need to be tested.
   */
  protected overflowEntries(limit: number): Uint32Array {
    const [count, earlier] = [this.overflowCounts.under(limit), this.latestOverflow];
    if (count === this.latestOverflowCount) return earlier;
    const isSubset = count < this.latestOverflowCount;
    const found = new Uint32Array(isSubset ? earlier.length : this.contents.entries.count);
    let length = 0;
    for (let i = 0; i < found.length; i++) {
      const entry = isSubset ? earlier[i] : i;
      if (this.isInOverflow(entry, limit)) found[length++] = entry;
    }
    this.latestOverflowCount = count;
    return (this.latestOverflow = found.slice(0, length));
  }

  /**
   * Adjusts the latest totals instead of summing them again, which is a tenth of the work. `tune` goes up through
   * thousands of page sizes, and from one to the next only a few values leave the overflow.
   */
  private totalsUnder(limit: number): Totals {
    const { latest } = this;
    if (!latest || limit < latest.limit || latest.inOverflow > latest.totals.length / 8)
      return this.withScores(this.sumSizes(limit));
    const totals = latest.totals.slice();
    let [growth, done] = [0, 0];
    const growUpTo = (end: number): void => {
      if (growth !== 0) for (let i = done; i < end; i++) totals[i] += growth;
      done = end;
    };
    for (const entry of this.overflowEntries(latest.limit)) {
      if (this.isInOverflow(entry, limit)) continue;
      growUpTo(entry + 1);
      growth +=
        this.scale * (this.followerValueSize(entry, limit) - this.followerValueSize(entry, latest.limit));
    }
    growUpTo(totals.length);
    return totals;
  }

  private get scale(): number {
    return this.contents.entries.scores ? this.unitBits : 1;
  }

  /** A score takes the same bits wherever its entry is in a leaf, so a leaf's reach stays monotone. */
  private withScores(sizes: Totals): Totals {
    const { count, scores } = this.contents.entries;
    if (!scores) return sizes;
    const { scale } = this;
    // `totalsUnder` may later move any value into its cell, which then takes up to the largest inline limit.
    const most =
      scale * (sizes[count] + this.overflowCounts.under(0) * MAX_PAGE_SIZE) + count * scores.mostBits;
    const totals = most < 2 ** 32 || sizes instanceof Float64Array ? sizes : new Float64Array(count + 1);
    for (let entry = 0, bits = 0; entry < count; entry++)
      totals[entry + 1] = scale * sizes[entry + 1] + (bits += scores.bits(entry));
    return totals;
  }

  /** The whole bytes that an entry's score may add to a page. */
  protected scoreBytes(entry: number): number {
    const { scores } = this.contents.entries;
    return scores ? Math.ceil(scores.bits(entry) / 8) : 0;
  }

  /** An array for `sumSizes`, whose sums are at most `most`. It starts with 0, and the rest must be overwritten. */
  protected newTotals(most: number): Totals {
    const { count, keys } = this.contents.entries;
    if (most >= 2 ** 32) return new Float64Array(count + 1);
    return keys.takeSpare?.() ?? new Uint32Array(count + 1);
  }

  protected mustFit(entry: number, pageSize: number): void {
    if (pageSize > this.leastPageSize) [this.leastPageSize, this.widestEntry] = [pageSize, entry];
  }

  private requireFit(pageSize: number): void {
    if (pageSize >= this.leastPageSize) return;
    const { widestEntry } = this;
    const { entries } = this.contents;
    const length = entries.keyLengths[widestEntry];
    throw keyTooLong(keyOf(entries, widestEntry), length, this.leastPageSize, pageSize);
  }

  private wordWeights(limit: number): Uint16Array {
    const { count, keyLengths } = this.contents.entries;
    const weights = new Uint16Array(count + 2);
    for (let entry = 0; entry < count; entry++)
      weights[entry + 1] =
        this.guideSizes[keyLengths[entry]] + this.guideValueBytes(entry, limit) + this.scoreBytes(entry);
    return weights;
  }

  private prefixWeights(): Lengths {
    const { guideSizes } = this;
    const { prefixLength } = this.contents.neighbours;
    const { count } = this.contents.entries;
    const weights = newLengths(count + 1, guideSizes.at(-1)!);
    for (let entry = 0; entry < count; entry++) weights[entry] = guideSizes[prefixLength(entry)];
    return weights;
  }

  /** None is larger than the guide prefix with its slot, so each fits in `leastPageSize`. */
  private deltaGuides(): GuideCosts {
    const { common } = this.contents.neighbours;
    // A guide has one byte more than its keys share. For a repeated guide, that is its mark.
    const wholeSizes = Uint16Array.from(this.guideSizes, (_, length) => cellSize(0, length + 1));
    const weights = newLengths(common.length + 1, cellSize(0, wholeSizes.length));
    for (let entry = 0; entry < common.length; entry++) weights[entry] = wholeSizes[common[entry]];
    return { weights, delta: { common, weight: cellSize }, prefersLightGuides: true };
  }
}

/** The number of values in the overflow, by inline limit. */
class OverflowCounts {
  private readonly above: Uint32Array = new Uint32Array(inlineLimit(MAX_PAGE_SIZE) + 1);
  private summed: boolean = false;

  /** Counts a value that is in the overflow under every limit below `need`. */
  add(need: number): void {
    this.above[Math.min(need, this.above.length) - 1]++;
  }

  under(limit: number): number {
    const { above } = this;
    for (let i = above.length - 2; i >= 0 && !this.summed; i--) above[i] += above[i + 1];
    this.summed = true;
    return above[limit];
  }
}
