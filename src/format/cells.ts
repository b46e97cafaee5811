/** The cells and slots of interior pages, and of leaves that are not dense. Apart from `isWellFormed`, these trust the page. */
import { putVarint, u16, varint, varintSize } from './bytes.js';
import type { Header } from './header.js';
import * as spec from './spec.js';
import { valueSize } from './value-code.js';

// Local constants are folded into the compiled code, which imported ones are not.
const { CHECKSUM_SIZE, NIBBLE_MAX, REPEATED_MARK, SLOT_COUNT_AT, SLOT_SIZE } = spec;

export function slotCount(page: Uint8Array): number {
  return u16(page, SLOT_COUNT_AT);
}

/** The offset of the cell that a slot points to. */
export function slot(page: Uint8Array, index: number): number {
  return u16(page, page.length - CHECKSUM_SIZE - SLOT_SIZE * (index + 1));
}

/** The bytes that a shared or suffix length takes beyond its nibble. */
export function nibbleExtension(length: number): number {
  return length < NIBBLE_MAX ? 0 : varintSize(length - NIBBLE_MAX);
}

/** The bytes of a leaf's cell or a delta guide's, without any value. */
export function cellSize(shared: number, suffix: number): number {
  return 1 + nibbleExtension(shared) + nibbleExtension(suffix) + suffix;
}

/** Writes the lengths that start a leaf's cell or a delta guide's, and returns the offset after them. */
export function putLengths(page: Uint8Array, at: number, shared: number, suffix: number): number {
  page[at++] = (Math.min(shared, NIBBLE_MAX) << 4) | Math.min(suffix, NIBBLE_MAX);
  if (shared >= NIBBLE_MAX) at = putVarint(page, at, shared - NIBBLE_MAX);
  return suffix >= NIBBLE_MAX ? putVarint(page, at, suffix - NIBBLE_MAX) : at;
}

/** One cell of a page, decoded in place. An instance is reused from cell to cell. */
export class Cell {
  /** The bytes that a leaf's key or a delta guide takes from the key before it. */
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

  /** The mark of a repeated guide counts as one byte of its suffix. */
  readDelta(page: Uint8Array, at: number): void {
    this.repeated = page[at] === REPEATED_MARK;
    const mark = this.repeated ? 1 : 0;
    this.readLeaf(page, at + mark);
    this.keyEnd -= mark;
  }

  /** The offset of the next cell. */
  end(page: Uint8Array, hasValue: boolean): number {
    return hasValue ? this.keyEnd + valueSize(varint(page, this.keyEnd)) : this.keyEnd;
  }
}

const scratchCell = new Cell();

/**
 * Whether every cell and slot lies where it should, so that a search cannot leave the page. Not for delta guides. In a dense image,
 * `afterValue` gives the offset after a guide word's value.
 */
export function isWellFormed(
  page: Uint8Array,
  { version, guides, hasValues, longestKey }: Header,
  afterValue?: (at: number) => number,
): boolean {
  const leaf = page[spec.LEVEL_AT] === 0;
  const hasValue = hasValues && (leaf || guides === 'word');
  const longest = version > 1 && !leaf && guides === 'prefix' ? page.length : longestKey;
  const slots = slotCount(page);
  const end = u16(page, spec.CELLS_END_AT);
  if (end > page.length - CHECKSUM_SIZE - SLOT_SIZE * slots) return false;

  let at = leaf ? spec.LEAF_CELLS_AT : spec.INTERIOR_CELLS_AT;
  let slotsMet = 0;
  for (let keyLength = 0; at < end;) {
    const slotted = slotsMet < slots && slot(page, slotsMet) === at;
    if (slotted) slotsMet++;
    if (leaf) scratchCell.readLeaf(page, at);
    else scratchCell.readGuide(page, at);
    if (leaf ? scratchCell.shared > (slotted ? 0 : keyLength) : !slotted) return false;
    keyLength = (leaf ? scratchCell.shared : 0) + scratchCell.keyEnd - scratchCell.keyStart;
    if (keyLength > longest) return false;
    at = scratchCell.keyEnd;
    if (!hasValue) continue;
    const code = afterValue ? 0 : varint(page, at);
    if (code > spec.REAL_CODE && code < spec.OVERFLOW_CODE) return false;
    at = afterValue ? afterValue(at) : at + valueSize(code);
  }
  return at === end && slotsMet === slots;
}
