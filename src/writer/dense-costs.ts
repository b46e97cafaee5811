/** What dense pages cost. Leaves are priced in bits, and interior pages in bytes. */
import { sum } from '../arrays.js';
import { bitLength, golombBits } from '../format/bits.js';
import { offsetBits } from '../format/dense-cells.js';
import type { DenseTables, Tables } from '../format/front.js';
import {
  CHECKSUM_SIZE,
  DENSE_LEAF_OVERHEAD,
  DENSE_SLOT_SIZE,
  INTERIOR_OVERHEAD,
  KEY_LENGTH_ORDER,
  MAX_PAGE_SIZE,
  RECORD_SIZE_ORDER,
  RECORD_SIZE_UNIT,
  TYPE_BITS,
} from '../format/spec.js';
import type { Totals } from '../planner/model.js';
import { type Contents, Costs, inlineLimit, type OverflowSpans } from './costs.js';
import { MOST_PADDING, type Placement, placeRecords } from './records.js';

/** The sizes of coded keys and values, which do not depend on the pages. */
export interface DenseSizes {
  tables: Omit<DenseTables, 'pageBits'>;
  restartInterval: number;
  /** As a follower, entry i's key takes the bits from `keyStarts[i]` up to `keyStarts[i + 1]`. */
  keyStarts: Float64Array;
  values?: DenseValueSizes;
}

export interface DenseValueSizes {
  /** For each entry, which of the distinct values it has, and 1 if it takes that from the entry before it. */
  ids: Uint32Array;
  same: Uint8Array;
  /** For each distinct value, its bits in a cell and its bytes as a record. */
  inlineBits: Float64Array;
  recordBytes: Uint32Array;
  /** Given only for an image that exists, whose choices these then repeat: a reference's bits, and which values are records. */
  existing?: { addressBits: number; pageSize: number; isRecord: Uint8Array };
}

const FORM_BITS = 2;
const MAX_PAGE_BITS = 32;
/**
 * An offset has a whole number of bits, so it can count more bytes than a page has room for, by up to this factor. The
 * worst case is a page of 129 bytes: it has room for 125, and its offsets can count 256.
 */
const OFFSET_SLACK = 2.05;
/** A shared value costs a read, so sharing must save this share of the copies' bits, and this many. */
const LEAST_SAVED_SHARE = 1 / 4;
const LEAST_SAVED_BITS = 128;
const [NEVER, ALWAYS] = [0, 2 ** 32 - 1];

export function restartIntervalFor(hasValues: boolean): number {
  return hasValues ? 16 : 32;
}

export class DenseCosts extends Costs {
  protected readonly unitBits: number = 1;
  /** The bits of a reference's page and offset together, which are the same at every page size. */
  private readonly addressBits: number = 0;
  /** What each key is charged as the first of a leaf. */
  private readonly openingBits: Uint32Array;
  /** For each distinct value: it is a record under every inline limit below this. */
  private readonly needs: Uint32Array;
  private latestPlacement: (Placement & { pageSize: number }) | undefined;

  constructor(
    contents: Contents,
    readonly sizes: DenseSizes,
  ) {
    super(contents);
    const { values } = sizes;
    this.openingBits = this.chargeOpenings();
    this.needs = new Uint32Array(values?.inlineBits.length ?? 0);
    if (values) {
      const most = sum(values.recordBytes) / (1 - MOST_PADDING);
      this.addressBits =
        values.existing?.addressBits ??
        Math.max(offsetBits(MAX_PAGE_SIZE), bitLength(Math.ceil(OFFSET_SLACK * most)));
      this.chooseRecords(values);
    }
    const { count, keyLengths } = contents.entries;
    for (let entry = 0; entry < count; entry++) {
      const id = values?.ids[entry] ?? 0;
      const bits = values ? Math.min(values.inlineBits[id], this.referenceBits(id)) : 0;
      const asGuide = this.guideSizes[keyLengths[entry]] + Math.ceil(bits / 8);
      const asFirst = Math.ceil((this.openingBits[entry] + bits) / 8);
      this.mustFit(
        entry,
        Math.max(asGuide + INTERIOR_OVERHEAD, asFirst + DENSE_LEAF_OVERHEAD) + this.scoreBytes(entry),
      );
    }
  }

  tables(pageSize: number): Tables & { dense: DenseTables } {
    const { order, valueParts } = this.contents;
    const pageBits = Math.max(0, Math.min(MAX_PAGE_BITS, this.addressBits - offsetBits(pageSize)));
    const dense = { ...this.sizes.tables, pageBits };
    return { parts: order.parts, valueParts, symbols: new Uint8Array(0), foldTable: order.foldTable, dense };
  }

  isRecord(id: number, pageSize: number): boolean {
    return this.needs[id] > inlineLimit(pageSize);
  }

  placement(pageSize: number): Placement {
    if (this.latestPlacement?.pageSize !== pageSize) {
      const ids = this.overflowEntries(inlineLimit(pageSize)).map((entry) => this.sizes.values!.ids[entry]);
      // Values are numbered by their first use.
      let greatest = -1;
      const records = ids.filter((id) => id > greatest && (greatest = id) === id);
      const bytes = this.sizes.values?.recordBytes ?? new Uint32Array(0);
      this.latestPlacement = { ...placeRecords(records, bytes, pageSize - CHECKSUM_SIZE), pageSize };
    }
    return this.latestPlacement;
  }

  overflowPages(pageSize: number): number {
    return Math.ceil(this.placement(pageSize).end / (pageSize - CHECKSUM_SIZE));
  }

  overflowSpans(pageSize: number): OverflowSpans {
    const { starts } = this.placement(pageSize);
    const entries = this.overflowEntries(inlineLimit(pageSize));
    const room = pageSize - CHECKSUM_SIZE;
    const [firstPages, lastPages] = [new Uint32Array(entries.length), new Uint32Array(entries.length)];
    for (let i = 0; i < entries.length; i++) {
      const start = starts[this.sizes.values!.ids[entries[i]]];
      firstPages[i] = start / room;
      lastPages[i] = (start + this.overflowBytes(entries[i]) - 1) / room;
    }
    return { entries, firstPages, lastPages };
  }

  overflowBytes(entry: number): number {
    const { ids, recordBytes } = this.sizes.values!;
    return recordBytes[ids[entry]];
  }

  private followerBits(entry: number): number {
    const { keyStarts, restartInterval } = this.sizes;
    return (
      keyStarts[entry + 1] - keyStarts[entry] + (entry % restartInterval === 0 ? 8 * DENSE_SLOT_SIZE : 0)
    );
  }

  /**
   * The proof of the fewest levels needs a leaf never to reach less far by starting later. For keys, this charge
   * makes it so. Values need none: a follower's takes its full size, or is that of the entry before.
   */
  private chargeOpenings(): Uint32Array {
    const { count, keyLengths } = this.contents.entries;
    const charges = new Uint32Array(count);
    for (let entry = count - 1, owed = 0; entry >= 0; entry--) {
      const length = keyLengths[entry];
      charges[entry] = Math.max(owed, golombBits(length, KEY_LENGTH_ORDER) + 8 * length);
      owed = charges[entry] - this.followerBits(entry);
    }
    return charges;
  }

  private referenceBits(id: number): number {
    const units = Math.floor(this.sizes.values!.recordBytes[id] / RECORD_SIZE_UNIT);
    const typeBits = this.sizes.tables.valueType === 'mixed' ? TYPE_BITS : 0;
    return typeBits + FORM_BITS + this.addressBits + golombBits(units, RECORD_SIZE_ORDER);
  }

  private chooseRecords({ ids, same, inlineBits, existing }: DenseValueSizes): void {
    const { needs, openingBits } = this;
    const copies = new Uint32Array(needs.length);
    // Until the loop below, `needs` holds the charge of each value's longest key.
    for (let entry = 0; entry < ids.length; entry++) {
      copies[ids[entry]] += 1 - same[entry];
      needs[ids[entry]] = Math.max(needs[ids[entry]], openingBits[entry]);
    }
    for (let id = 0; id < needs.length; id++) {
      const [inline, reference] = [inlineBits[id], this.referenceBits(id)];
      const saved = copies[id] * (inline - reference) - 8 * this.sizes.values!.recordBytes[id];
      const isShared =
        !existing && saved >= Math.max(LEAST_SAVED_BITS, LEAST_SAVED_SHARE * copies[id] * inline);
      needs[id] = isShared ? ALWAYS : inline <= reference ? NEVER : Math.ceil((needs[id] + inline) / 8);
      if (existing && this.isRecord(id, existing.pageSize) !== (existing.isRecord[id] === 1))
        needs[id] = existing.isRecord[id] ? ALWAYS : inlineLimit(existing.pageSize);
      if (needs[id] !== NEVER) this.overflowCounts.add(needs[id]);
    }
  }

  protected leafBudget(pageSize: number): number {
    return 8 * (pageSize - DENSE_LEAF_OVERHEAD);
  }

  protected isInOverflow(entry: number, limit: number): boolean {
    return this.needs[this.sizes.values!.ids[entry]] > limit;
  }

  protected sumSizes(limit: number): Totals {
    const { count } = this.contents.entries;
    const { keyStarts, values } = this.sizes;
    const totals = this.newTotals(values ? Infinity : keyStarts[count] + 8 * DENSE_SLOT_SIZE * count);
    for (let entry = 0; entry + 1 < totals.length; entry++)
      totals[entry + 1] = totals[entry] + this.followerBits(entry) + this.followerValueSize(entry, limit);
    return totals;
  }

  protected openingSize(entry: number, limit: number): number {
    return this.openingBits[entry] + this.valueBits(entry, limit);
  }

  protected followerValueSize(entry: number, limit: number): number {
    return this.sizes.values?.same[entry] ? 0 : this.valueBits(entry, limit);
  }

  protected guideValueBytes(entry: number, limit: number): number {
    return Math.ceil(this.valueBits(entry, limit) / 8);
  }

  private valueBits(entry: number, limit: number): number {
    const { values } = this.sizes;
    if (!values) return 0;
    const id = values.ids[entry];
    return this.needs[id] > limit ? this.referenceBits(id) : values.inlineBits[id];
  }
}
