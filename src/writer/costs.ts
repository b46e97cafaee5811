/** What the planner and the encoder need of a way to store entries, and what the plain and the dense way share. */
import { type Entries, keyOf, keyTooLong } from '../entries/entries.js';
import type { Neighbours } from '../entries/neighbours.js';
import { varintSize } from '../format/bytes.js';
import { encodeTables, type Tables } from '../format/front.js';
import { frontSize } from '../format/header.js';
import type { KeyOrder } from '../format/key-order.js';
import {
  type Affinity,
  INTERIOR_OVERHEAD,
  MAX_VARINT_SIZE,
  MIN_PAGE_SIZE,
  SLOT_SIZE,
} from '../format/spec.js';
import type { SizedModel } from '../planner/fill.js';
import type { Guides, Tree } from '../planner/model.js';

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
export interface Spills {
  entries: Uint32Array;
  firstPages: Uint32Array;
  lastPages: Uint32Array;
}

/** The most that a cell needs besides its key and value. */
export const CELL_OVERHEAD = SLOT_SIZE + 1 + MAX_VARINT_SIZE;

/** An entry whose key and value are longer than this would take over half a page, so its value spills. */
export function inlineLimit(pageSize: number): number {
  return ((pageSize - INTERIOR_OVERHEAD) >> 1) - CELL_OVERHEAD;
}

/** The costs of one set of entries, to the bit, at any page size and for either design of guide. */
export abstract class Costs {
  /** The least page size in which every entry fits, as a guide too. */
  leastPageSize: number = MIN_PAGE_SIZE;
  /** By length: the bytes of a guide with no value. A table spares the loops a branch. */
  protected readonly guideSizes: Uint32Array;
  private widestEntry: number = 0;
  private knownTableBytes: number | undefined;

  constructor(readonly contents: Contents) {
    const { longestKey, longestGuide, prefixLengths } = contents.neighbours;
    this.guideSizes = Uint32Array.from(
      { length: Math.max(longestKey, longestGuide) + 1 },
      (_, length) => SLOT_SIZE + varintSize(2 * length) + length,
    );
    if (longestGuide > longestKey)
      this.mustFit(prefixLengths.indexOf(longestGuide), this.guideSizes[longestGuide] + INTERIOR_OVERHEAD);
  }

  /** `pricedAt` is the page size that decides which values spill. No cost falls as it grows. */
  abstract model(guides: Guides, pageSize: number, pricedAt?: number): SizedModel;
  abstract tables(pageSize: number): Tables;
  abstract overflowPages(pageSize: number): number;
  abstract spills(pageSize: number): Spills;

  /** The same at every page size. */
  get tableBytes(): number {
    return (this.knownTableBytes ??= encodeTables(this.contents.version, this.tables(MIN_PAGE_SIZE)).length);
  }

  /** The pages before the root. */
  frontPages(pageSize: number): number {
    const { tableBytes, contents } = this;
    return Math.ceil(frontSize({ tableBytes, metadataBytes: contents.metadata.length }) / pageSize);
  }

  /** All the pages of the image: its front, the tree and the overflow. */
  imagePages(pageSize: number, tree: Tree): number {
    const others = this.frontPages(pageSize) + this.overflowPages(pageSize);
    return tree.reduce((sum, cuts) => sum + cuts.length - 1, others);
  }

  /** The bytes of the guide at a position, and whether it is marked as repeated. */
  guide(guides: Guides, position: number): { bytes: Uint8Array; repeated: number } {
    const { version, order, entries, neighbours } = this.contents;
    const { repeats, prefixLengths } = neighbours;
    const entry = guides === 'word' ? position - 1 : position;
    const key = entries.keys.subarray(entries.keyOffsets[entry], entries.keyOffsets[entry + 1]);
    if (guides === 'word') return { bytes: key, repeated: repeats[entry] | repeats[position] };
    const whole = version === 1 || order.bytewise ? key : order.sortForm(key);
    return { bytes: whole.subarray(0, prefixLengths[entry]), repeated: repeats[entry] };
  }

  protected mustFit(entry: number, pageSize: number): void {
    if (pageSize > this.leastPageSize) [this.leastPageSize, this.widestEntry] = [pageSize, entry];
  }

  protected requireFit(pageSize: number): void {
    if (pageSize >= this.leastPageSize) return;
    const { widestEntry } = this;
    const { entries } = this.contents;
    const length = entries.keyOffsets[widestEntry + 1] - entries.keyOffsets[widestEntry];
    throw keyTooLong(keyOf(entries, widestEntry), length, this.leastPageSize, pageSize);
  }

  /** The weights of guide prefixes, which no value enters. */
  protected prefixWeights(): Uint16Array {
    const { guideSizes } = this;
    const { prefixLengths } = this.contents.neighbours;
    const weights = new Uint16Array(prefixLengths.length + 1);
    for (let entry = 0; entry < prefixLengths.length; entry++)
      weights[entry] = guideSizes[prefixLengths[entry]];
    return weights;
  }
}

/** Tells which page sizes spill the same values, and so share their prices. */
export class SpillCounts {
  private readonly above: Uint32Array;
  private summed: boolean = false;

  constructor(mostLimit: number) {
    this.above = new Uint32Array(mostLimit + 1);
  }

  /** Counts a value that spills under every limit below `need`. */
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
