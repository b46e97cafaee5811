/** The parts of a tree page. Apart from `isWellFormed`, these trust the page. */
import { u16, varint, varintSize } from './bytes.js';
import type { Header } from './header.js';
import type { KeyOrder } from './key-order.js';
import {
  CELLS_END_AT,
  CHECKSUM_SIZE,
  INTERIOR_CELLS_AT,
  LEAF_CELLS_AT,
  LEVEL_AT,
  NIBBLE_MAX,
  REAL_CODE,
  SLOT_COUNT_AT,
  SLOT_SIZE,
  SPILLED_CODE,
} from './spec.js';
import { valueSize } from './value-code.js';

export function slotCount(page: Uint8Array): number {
  return u16(page, SLOT_COUNT_AT);
}

/** The offset of the cell that a slot points to. */
export function slot(page: Uint8Array, index: number): number {
  return u16(page, page.length - CHECKSUM_SIZE - SLOT_SIZE * (index + 1));
}

/** One cell of a page, decoded in place. An instance is reused from cell to cell. */
export class Cell {
  /** The bytes that a leaf's key takes from the key before it. */
  shared: number = 0;
  /** The key's own bytes lie from `keyStart` up to `keyEnd`, where the value begins. */
  keyStart: number = 0;
  keyEnd: number = 0;
  /** Whether a guide's key is also that of an entry next to it. */
  repeated: boolean = false;

  readLeaf(page: Uint8Array, at: number): void {
    let shared = page[at] >> 4;
    let suffix = page[at++] & NIBBLE_MAX;
    if (shared === NIBBLE_MAX) {
      shared += varint(page, at);
      at += varintSize(shared - NIBBLE_MAX);
    }
    if (suffix === NIBBLE_MAX) {
      suffix += varint(page, at);
      at += varintSize(suffix - NIBBLE_MAX);
    }
    this.shared = shared;
    this.keyStart = at;
    this.keyEnd = at + suffix;
  }

  readGuide(page: Uint8Array, at: number): void {
    const head = varint(page, at);
    this.repeated = (head & 1) === 1;
    this.keyStart = at + varintSize(head);
    this.keyEnd = this.keyStart + (head >> 1);
  }

  /** The offset of the next cell. */
  end(page: Uint8Array, hasValue: boolean): number {
    return hasValue ? this.keyEnd + valueSize(varint(page, this.keyEnd)) : this.keyEnd;
  }
}

/** Which guides equal to a key count as lying before it. */
export type Ties = 'none' | 'unrepeated' | 'all';

const probe = new Cell();

/** The number of guides before a key, which is the index of the child to follow. */
export function guidesBefore(
  page: Uint8Array,
  order: KeyOrder,
  key: Uint8Array,
  length: number,
  ties: Ties,
): number {
  let low = 0;
  for (let high = slotCount(page); low < high;) {
    const middle = (low + high) >> 1;
    probe.readGuide(page, slot(page, middle));
    const comparison = order.compare(page, probe.keyStart, probe.keyEnd, key, 0, length);
    const tied = comparison === 0 && (ties === 'all' || (ties === 'unrepeated' && !probe.repeated));
    if (comparison < 0 || tied) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The offset of the last whole key in a leaf that is below `key`, or else of the leaf's first cell. */
export function restartBefore(page: Uint8Array, order: KeyOrder, key: Uint8Array, length: number): number {
  let low = 0;
  for (let high = slotCount(page); low < high;) {
    const middle = (low + high) >> 1;
    probe.readLeaf(page, slot(page, middle));
    if (order.compare(page, probe.keyStart, probe.keyEnd, key, 0, length) < 0) low = middle + 1;
    else high = middle;
  }
  return low === 0 ? LEAF_CELLS_AT : slot(page, low - 1);
}

/** Whether every cell and slot lies where it should, so that a search cannot stray. */
export function isWellFormed(page: Uint8Array, { guides, hasValues, longestKey }: Header): boolean {
  const leaf = page[LEVEL_AT] === 0;
  const hasValue = hasValues && (leaf || guides === 'word');
  const slots = slotCount(page);
  const end = u16(page, CELLS_END_AT);
  if (end > page.length - CHECKSUM_SIZE - SLOT_SIZE * slots) return false;

  let at = leaf ? LEAF_CELLS_AT : INTERIOR_CELLS_AT;
  let slotsMet = 0;
  for (let keyLength = 0; at < end; at = probe.end(page, hasValue)) {
    const slotted = slotsMet < slots && slot(page, slotsMet) === at;
    if (slotted) slotsMet++;
    if (leaf) probe.readLeaf(page, at);
    else probe.readGuide(page, at);
    if (leaf ? probe.shared > (slotted ? 0 : keyLength) : !slotted) return false;
    keyLength = (leaf ? probe.shared : 0) + probe.keyEnd - probe.keyStart;
    if (keyLength > longestKey || probe.keyEnd + Number(hasValue) > end) return false;
    const code = hasValue ? varint(page, probe.keyEnd) : 0;
    if (code > REAL_CODE && code < SPILLED_CODE) return false;
  }
  return at === end && slotsMet === slots;
}
