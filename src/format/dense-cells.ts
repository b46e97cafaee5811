/**
 * The slots of a dense leaf, and the head of a dense value.
 *
 *   value   type, where they differ | 0 bits tokens, or 10 page offset size, or 11 length bytes
 */
import { bitLength, type BitReader } from './bits.js';
import { u24 } from './bytes.js';
import type { DenseTables } from './front.js';
import {
  CHECKSUM_SIZE,
  DENSE_SLOT_SIZE,
  PLAIN_LENGTH_ORDER,
  RECORD_SIZE_ORDER,
  TYPE_BITS,
  VALUE_TYPES,
  type ValueType,
} from './spec.js';

/** The bit at which a slot's cell starts. */
export function denseSlot(page: Uint8Array, index: number): number {
  return u24(page, page.length - CHECKSUM_SIZE - DENSE_SLOT_SIZE * (index + 1));
}

/** The width of a reference's offset. */
export function offsetBits(pageSize: number): number {
  return bitLength(pageSize - 1);
}

/** One value's head. An instance is reused from value to value. */
export class DenseValue {
  type: ValueType = 'null';
  form: 'coded' | 'reference' | 'plain' = 'plain';
  /** In a cell: the bit at which the tokens or bytes start, and how many bits they take. */
  start: number = 0;
  bits: number = 0;
  /** For a reference: the page within the overflow, the offset in it, and the record's length in units. */
  page: number = 0;
  offset: number = 0;
  units: number = 0;
  private readonly offsetBits: number;

  constructor(
    private readonly tables: DenseTables,
    pageSize: number,
  ) {
    this.offsetBits = offsetBits(pageSize);
  }

  /** Moves past a value. If it is malformed, `reader.at` ends beyond any page. */
  read(reader: BitReader): void {
    const { valueType, lengthOrder, pageBits } = this.tables;
    this.type = valueType === 'mixed' ? (VALUE_TYPES[reader.read(TYPE_BITS)] ?? valueType) : valueType;
    this.form = 'plain';
    this.bits = 0;
    if (this.type === 'mixed') {
      this.bits = Infinity;
    } else if (this.type === 'null') {
      return;
    } else if (reader.read(1) === 0) {
      this.form = 'coded';
      this.bits = reader.golomb(lengthOrder);
    } else if (reader.read(1) === 1) {
      this.bits = 8 * reader.golomb(PLAIN_LENGTH_ORDER);
    } else {
      this.form = 'reference';
      this.page = reader.read(pageBits);
      this.offset = reader.read(this.offsetBits);
      this.units = reader.golomb(RECORD_SIZE_ORDER);
      if (this.units === Infinity) this.bits = Infinity;
    }
    this.start = reader.at;
    reader.at += this.bits;
  }
}
