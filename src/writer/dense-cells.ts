/**
 * Writes dense cells, and afterwards the records that they refer to.
 *
 *   leaf     0 | slot count | cells' end in bits | cells → ← slots of the restarts, in bits | checksum
 *   cell     the key: plain if it is the first, else tokens | the value, unless it is that of the cell before
 *   record   varint of length and form | bytes
 */
import { BitWriter } from '../format/bits.js';
import { copy, putU24, putVarint } from '../format/bytes.js';
import { offsetBits } from '../format/dense-cells.js';
import type { DenseTables } from '../format/front.js';
import * as spec from '../format/spec.js';
import { bodySize, type DenseCoding, typeOfCode } from './dense-coding.js';
import type { DenseCosts } from './dense-costs.js';
import type { CellWriter, ByteSupplier, OpenPage, OverflowWriter } from './open-page.js';

const FORMS = { reference: 0b10, plain: 0b11 };

export class DenseCells implements CellWriter {
  private readonly pageSize: number;
  private readonly tables: DenseTables;
  private readonly scratch: Uint8Array;
  private readonly keyBytes: Uint8Array;

  constructor(
    private readonly costs: DenseCosts,
    private readonly coding: DenseCoding,
    private readonly overflow: OverflowWriter,
  ) {
    this.pageSize = overflow.page.bytes.length;
    this.tables = costs.tables(this.pageSize).dense;
    this.scratch = new Uint8Array(this.pageSize);
    this.keyBytes = new Uint8Array(this.pageSize);
  }

  putLeaf(leaf: OpenPage, first: number, end: number): number {
    const { keys, keyLengths } = this.costs.contents.entries;
    const { keyStarts, restartInterval, values } = this.coding.sizes;
    const bits = new BitWriter(leaf.bytes, 8 * spec.DENSE_CELLS_AT);
    // The coded keys of all entries but the first fit in the leaf, and so in `keyBytes`.
    const base = Math.floor(keyStarts[Math.min(first + 1, end)] / 8);
    this.coding.keyBits.read(base, this.keyBytes, 0, Math.ceil(keyStarts[end] / 8) - base);
    for (let entry = first; entry < end; entry++) {
      if (entry === first) {
        const length = keyLengths[entry];
        bits.golomb(length, spec.KEY_LENGTH_ORDER);
        bits.copy(keys.bytes, 8 * keys.seek(entry), 8 * length);
      } else {
        if (entry % restartInterval === 0) {
          leaf.slots++;
          putU24(leaf.bytes, (leaf.slotsAt -= spec.DENSE_SLOT_SIZE), bits.at);
        }
        bits.copy(this.keyBytes, keyStarts[entry] - 8 * base, keyStarts[entry + 1] - keyStarts[entry]);
      }
      if (values && (entry === first || !values.same[entry])) this.writeValue(bits, values.ids[entry]);
    }
    putU24(leaf.bytes, spec.CELLS_END_AT, bits.at);
    leaf.at = Math.ceil(bits.at / 8);
    return bits.at;
  }

  putValue(page: OpenPage, entry: number): void {
    const bits = new BitWriter(page.bytes, 8 * page.at);
    this.writeValue(bits, this.coding.sizes.values!.ids[entry]);
    page.at = Math.ceil(bits.at / 8);
  }

  finish(): void {
    const { overflow, scratch } = this;
    const { order, starts } = this.costs.placement(this.pageSize);
    for (const id of order) {
      const head = this.coding.values!.heads[id];
      overflow.skipTo(starts[id]);
      overflow.write(putVarint(scratch, 0, head), (target, at, length) =>
        copy(scratch, 0, length, target, at),
      );
      overflow.write(bodySize(head), this.bodyOf(id));
    }
  }

  private bodyOf(id: number): ByteSupplier {
    const { heads, starts, coded, payloads } = this.coding.values!;
    const store = heads[id] & 1 ? coded : payloads;
    let from = starts[id];
    return (target, at, length) => store.read((from += length) - length, target, at, length);
  }

  private writeValue(bits: BitWriter, id: number): void {
    const { tables, pageSize, scratch } = this;
    const { heads, distinct } = this.coding.values!;
    const type = typeOfCode(distinct.codes[id]);
    if (tables.valueType === 'mixed') bits.write(spec.VALUE_TYPES.indexOf(type), spec.TYPE_BITS);
    if (type === 'null') return;

    if (this.costs.isRecord(id, pageSize)) {
      const start = this.costs.placement(pageSize).starts[id];
      const room = pageSize - spec.CHECKSUM_SIZE;
      bits.write(FORMS.reference, 2);
      bits.write(Math.floor(start / room), tables.pageBits);
      bits.write(start % room, offsetBits(pageSize));
      bits.golomb(
        Math.floor(this.coding.sizes.values!.recordBytes[id] / spec.RECORD_SIZE_UNIT),
        spec.RECORD_SIZE_ORDER,
      );
      return;
    }
    const [isCoded, length] = [heads[id] & 1, heads[id] >>> 1];
    if (isCoded) bits.write(0, 1);
    else bits.write(FORMS.plain, 2);
    bits.golomb(length, isCoded ? tables.lengthOrder : spec.PLAIN_LENGTH_ORDER);
    this.bodyOf(id)(scratch, 0, bodySize(heads[id]));
    bits.copy(scratch, 0, isCoded ? length : 8 * length);
  }
}
