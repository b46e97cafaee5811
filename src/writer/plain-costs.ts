/** What front-coded pages cost, to the byte: those of version 1, and of version 2 unless it is dense. */
import { nibbleExtension } from '../format/cells.js';
import type { Tables } from '../format/front.js';
import {
  CHECKSUM_SIZE,
  INTERIOR_OVERHEAD,
  LEAF_OVERHEAD,
  SLOT_SIZE,
  OVERFLOW_POINTER_SIZE,
} from '../format/spec.js';
import { payloadSize, valueSize } from '../format/value-code.js';
import type { Totals } from '../planner/model.js';
import { CELL_OVERHEAD, type Contents, Costs, inlineLimit, type OverflowSpans } from './costs.js';

const RESTART_INTERVAL = 16;
/** Where values have this mean size, restarts come twice as often: they cost little, and searches skip less. */
const LONG_VALUE = 32;

export function goesToOverflow(keyLength: number, code: number, limit: number): boolean {
  const size = valueSize(code);
  return size > OVERFLOW_POINTER_SIZE && keyLength + size > limit;
}

export class PlainCosts extends Costs {
  /** An entry whose number in the whole set is a multiple of this is stored whole, and has a slot. */
  readonly restartInterval: number;
  protected readonly unitBits: number = 8;
  /** A bound on the leaves' bytes, at any page size. */
  private readonly mostLeafBytes: number;
  /** By length: the bytes that continue a nibble. */
  private readonly nibbleSizes: Uint8Array;

  constructor(
    contents: Contents,
    /** The table that compressed values refer to; empty if there are none. */
    private readonly symbols: Uint8Array = new Uint8Array(0),
  ) {
    super(contents);
    const { count, keys, keyLengths, valueCodes, scores } = contents.entries;
    const { guideSizes, overflowCounts } = this;
    this.nibbleSizes = Uint8Array.from({ length: contents.neighbours.longestKey + 1 }, (_, length) =>
      nibbleExtension(length),
    );
    let valueBytes = 0;
    // In a set whose longest key fits the least page, no entry could change anything.
    const mayMatter =
      valueCodes || guideSizes.at(-1)! + (scores?.mostBits ?? 0) / 8 + INTERIOR_OVERHEAD > this.leastPageSize;
    for (let entry = 0, widest = 0; mayMatter && entry < count; entry++) {
      const length = keyLengths[entry];
      const size = valueCodes ? valueSize(valueCodes[entry]) : 0;
      valueBytes += size;
      if (size > OVERFLOW_POINTER_SIZE) overflowCounts.add(length + size);
      const width =
        guideSizes[length] + Math.min(size, OVERFLOW_POINTER_SIZE) + (scores ? this.scoreBytes(entry) : 0);
      if (width > widest) this.mustFit(entry, (widest = width) + INTERIOR_OVERHEAD);
    }
    this.restartInterval = valueBytes >= LONG_VALUE * count ? RESTART_INTERVAL / 2 : RESTART_INTERVAL;
    this.mostLeafBytes = keys.size + valueBytes + CELL_OVERHEAD * count;
  }

  tables(): Tables {
    const { order, valueParts } = this.contents;
    return { parts: order.parts, valueParts, symbols: this.symbols, foldTable: order.foldTable };
  }

  overflowPages(pageSize: number): number {
    const bytes = this.overflowEntries(inlineLimit(pageSize)).reduce(
      (sum, entry) => sum + this.overflowBytes(entry),
      0,
    );
    return Math.ceil(bytes / (pageSize - CHECKSUM_SIZE));
  }

  overflowSpans(pageSize: number): OverflowSpans {
    const entries = this.overflowEntries(inlineLimit(pageSize));
    const room = pageSize - CHECKSUM_SIZE;
    const [firstPages, lastPages] = [new Uint32Array(entries.length), new Uint32Array(entries.length)];
    for (let i = 0, at = 0; i < entries.length; i++) {
      firstPages[i] = at / room;
      lastPages[i] = ((at += this.overflowBytes(entries[i])) - 1) / room;
    }
    return { entries, firstPages, lastPages };
  }

  overflowBytes(entry: number): number {
    return payloadSize(this.contents.entries.valueCodes![entry]);
  }

  protected leafBudget(pageSize: number): number {
    return pageSize - LEAF_OVERHEAD;
  }

  protected sumSizes(limit: number): Totals {
    const { count, keyLengths, valueCodes } = this.contents.entries;
    const { shared } = this.contents.neighbours;
    const totals = this.newTotals(this.mostLeafBytes);
    const { nibbleSizes } = this;
    for (let entry = 0, total = 0, untilRestart = 0; entry < count; entry++) {
      const length = keyLengths[entry];
      const value = valueCodes ? storedSize(length, valueCodes[entry], limit) : 0;
      let common = shared[entry];
      if (untilRestart-- === 0) {
        untilRestart = this.restartInterval - 1;
        common = 0;
        total += SLOT_SIZE;
      }
      total += 1 + nibbleSizes[common] + nibbleSizes[length - common] + length - common + value;
      totals[entry + 1] = total;
    }
    return totals;
  }

  protected isInOverflow(entry: number, limit: number): boolean {
    const { keyLengths, valueCodes } = this.contents.entries;
    return goesToOverflow(keyLengths[entry], valueCodes![entry], limit);
  }

  /** A leaf's first key is whole and needs no slot. */
  protected openingSize(entry: number, limit: number): number {
    const length = this.contents.entries.keyLengths[entry];
    return 1 + this.nibbleSizes[length] + length + this.followerValueSize(entry, limit);
  }

  protected followerValueSize(entry: number, limit: number): number {
    const { keyLengths, valueCodes } = this.contents.entries;
    return valueCodes ? storedSize(keyLengths[entry], valueCodes[entry], limit) : 0;
  }

  protected guideValueBytes(entry: number, limit: number): number {
    return this.followerValueSize(entry, limit);
  }
}

function storedSize(keyLength: number, code: number, limit: number): number {
  return goesToOverflow(keyLength, code, limit) ? OVERFLOW_POINTER_SIZE : valueSize(code);
}
