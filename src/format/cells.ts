/** The cells and slots of interior pages, and of leaves that are not dense. Apart from `isWellFormed`, these trust the page. */
import { u16, varint, varintSize } from './bytes.js';
import type { Header } from './header.js';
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

const probe = new Cell();

/**
 * Whether every cell and slot lies where it should, so that a search cannot stray. In a dense image,
 * `afterValue` gives the offset after a guide word's value.
 */
export function isWellFormed(
  page: Uint8Array,
  { version, guides, hasValues, longestKey }: Header,
  afterValue?: (at: number) => number,
): boolean {
  const leaf = page[LEVEL_AT] === 0;
  const hasValue = hasValues && (leaf || guides === 'word');
  const longest = version > 1 && !leaf && guides === 'prefix' ? page.length : longestKey;
  const slots = slotCount(page);
  const end = u16(page, CELLS_END_AT);
  if (end > page.length - CHECKSUM_SIZE - SLOT_SIZE * slots) return false;

  let at = leaf ? LEAF_CELLS_AT : INTERIOR_CELLS_AT;
  let slotsMet = 0;
  for (let keyLength = 0; at < end;) {
    const slotted = slotsMet < slots && slot(page, slotsMet) === at;
    if (slotted) slotsMet++;
    if (leaf) probe.readLeaf(page, at);
    else probe.readGuide(page, at);
    if (leaf ? probe.shared > (slotted ? 0 : keyLength) : !slotted) return false;
    keyLength = (leaf ? probe.shared : 0) + probe.keyEnd - probe.keyStart;
    if (keyLength > longest || probe.keyEnd > end) return false;
    at = probe.keyEnd;
    if (!hasValue) continue;
    const code = afterValue ? 0 : varint(page, at);
    if (code > REAL_CODE && code < SPILLED_CODE) return false;
    at = afterValue ? afterValue(at) : at + valueSize(code);
  }
  return at === end && slotsMet === slots;
}
