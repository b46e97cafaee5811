/** Goes through a leaf's cells in order, rebuilding each key. */
import { copy, u16 } from '../format/bytes.js';
import { Cell, slot, slotCount } from '../format/cells.js';
import type { Header } from '../format/header.js';
import type { KeyOrder } from '../format/key-order.js';
import { CELLS_END_AT, LEAF_CELLS_AT } from '../format/spec.js';

/** In place of a slot's index: the leaf's first cell, which has no slot. */
export const FIRST_CELL = -1;

export interface LeafCursor {
  /** The current key is the first `length` of these. */
  readonly key: Uint8Array;
  readonly length: number;
  /** Where the current value starts in the page: a byte, or in a dense image a bit. */
  readonly valueAt: number;
  /** Goes to just before the cell of a slot. */
  seek(page: Uint8Array, pageNumber: number, slotIndex: number): void;
  next(): boolean;
}

/** For a page that is known to be well formed. */
export class PlainCursor implements LeafCursor {
  readonly key: Uint8Array;
  length: number = 0;
  valueAt: number = 0;
  private readonly cell: Cell = new Cell();
  private readonly hasValues: boolean;
  private page: Uint8Array;
  private at: number = 0;
  private end: number = 0;

  constructor({ longestKey, hasValues }: Header) {
    this.page = this.key = new Uint8Array(longestKey);
    this.hasValues = hasValues;
  }

  seek(page: Uint8Array, _: number, slotIndex: number): void {
    this.page = page;
    this.at = slotIndex === FIRST_CELL ? LEAF_CELLS_AT : slot(page, slotIndex);
    this.end = u16(page, CELLS_END_AT);
  }

  next(): boolean {
    const { cell, page } = this;
    if (this.at >= this.end) return false;
    cell.readLeaf(page, this.at);
    this.length = copy(page, cell.keyStart, cell.keyEnd, this.key, cell.shared);
    this.valueAt = cell.keyEnd;
    this.at = cell.end(page, this.hasValues);
    return true;
  }
}

/** The number of a leaf's slots whose keys are below a sort form. A search starts at the last of them. */
export function slotsBefore(
  cursor: LeafCursor,
  page: Uint8Array,
  pageNumber: number,
  order: KeyOrder,
  form: Uint8Array,
  length: number,
): number {
  let low = 0;
  for (let high = slotCount(page); low < high;) {
    const middle = (low + high) >> 1;
    cursor.seek(page, pageNumber, middle);
    cursor.next();
    if (order.compareWithForm(cursor.key, 0, cursor.length, form, length) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
