/** Goes through a dense leaf. Decoding a whole one costs too much to do in advance, so each cell is checked as it is met. */
import { corruptPage } from '../errors.js';
import { BitReader } from '../format/bits.js';
import { u24 } from '../format/bytes.js';
import { slotCount } from '../format/cells.js';
import { denseSlot, DenseValue } from '../format/dense-cells.js';
import type { DenseTables } from '../format/front.js';
import type { Header } from '../format/header.js';
import * as spec from '../format/spec.js';
import type { Tokens } from '../format/tokens.js';
import { FIRST_CELL, type LeafCursor } from './leaf-cursor.js';

// Local constants are folded into the compiled code, which imported ones are not.
const { CELLS_END_AT, CHECKSUM_SIZE, DENSE_SLOT_SIZE, DROP_SYMBOL, END_SAME_SYMBOL, LITERAL_SYMBOL } = spec;
const FIRST_BIT = 8 * spec.DENSE_CELLS_AT;

/** Whether a dense leaf's slots rise, and lie within its cells. */
export function hasValidSlots(page: Uint8Array): boolean {
  const slots = slotCount(page);
  const end = u24(page, CELLS_END_AT);
  if (end > 8 * (page.length - CHECKSUM_SIZE - DENSE_SLOT_SIZE * slots)) return false;
  for (let i = 0, before = FIRST_BIT; i < slots; before = denseSlot(page, i++)) {
    if (denseSlot(page, i) <= before || denseSlot(page, i) >= end) return false;
  }
  return true;
}

export class DenseCursor implements LeafCursor {
  readonly key: Uint8Array;
  length: number = 0;
  valueAt: number = 0;
  private readonly bits: BitReader = new BitReader();
  private readonly value: DenseValue | undefined;
  private readonly longestKey: number;
  private pageNumber: number = 0;
  private end: number = 0;
  /** The next slot, and the bit of its cell; after the last, the end of the cells. */
  private slotIndex: number = 0;
  private slotAt: number = 0;

  constructor(
    { longestKey, hasValues, pageSize }: Header,
    tables: DenseTables,
    private readonly tokens: Tokens,
  ) {
    this.longestKey = longestKey;
    this.key = new Uint8Array(longestKey);
    if (hasValues) this.value = new DenseValue(tables, pageSize);
  }

  /** The bit at which the next cell starts. */
  get at(): number {
    return this.bits.at;
  }

  seek(page: Uint8Array, pageNumber: number, slotIndex: number): void {
    this.bits.open(page, slotIndex === FIRST_CELL ? FIRST_BIT : denseSlot(page, slotIndex));
    this.pageNumber = pageNumber;
    this.end = u24(page, CELLS_END_AT);
    this.expectSlot(Math.max(0, slotIndex));
  }

  next(): boolean {
    const { bits } = this;
    if (bits.at === this.end) return false;
    const restarts = bits.at === this.slotAt;
    if (restarts) {
      this.length = 0;
      this.expectSlot(this.slotIndex + 1);
    }
    if (bits.at === FIRST_BIT ? this.readPlainKey() : this.readKey()) {
      this.valueAt = bits.at;
      this.value?.read(bits);
    } else if (restarts || !this.value) {
      throw this.malformed();
    }
    if (bits.at > this.slotAt) throw this.malformed();
    return true;
  }

  private expectSlot(slotIndex: number): void {
    const page = this.bits.bytes;
    this.slotIndex = slotIndex;
    this.slotAt = slotIndex < slotCount(page) ? denseSlot(page, slotIndex) : this.end;
  }

  private readPlainKey(): true {
    const length = this.bits.golomb(spec.KEY_LENGTH_ORDER);
    if (length > this.longestKey) throw this.malformed();
    this.bits.readBytes(this.key, (this.length = length));
    return true;
  }

  /** False if the entry has the value of the one before it. */
  private readKey(): boolean {
    const { bits, key, tokens, longestKey, slotAt } = this;
    const { symbols, starts } = tokens;
    for (let { length } = this; bits.at < slotAt;) {
      const token = tokens.read(bits);
      if (token < 0) break;
      for (let at = starts[token], end = starts[token + 1]; at < end; at++) {
        const symbol = symbols[at];
        if (symbol <= LITERAL_SYMBOL) {
          if (length === longestKey) throw this.malformed();
          key[length++] = symbol === LITERAL_SYMBOL ? bits.read(8) : symbol;
        } else if (symbol > DROP_SYMBOL) {
          if ((length -= symbol - DROP_SYMBOL) < 0) throw this.malformed();
        } else {
          this.length = length;
          return symbol !== END_SAME_SYMBOL;
        }
      }
    }
    throw this.malformed();
  }

  private malformed(): Error {
    return corruptPage(this.pageNumber, 'its cells are malformed');
  }
}
