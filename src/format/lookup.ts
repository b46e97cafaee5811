/** An exact lookup, one page at a time, so that synchronous and asynchronous readers share it. */
import { copy, u16, u32 } from './bytes.js';
import type { Key } from './datum.js';
import type { Found, Image } from './image.js';
import { putKey, roomForKey, typeMismatch, withAffinity } from './keys.js';
import { Cell, guidesBefore, restartBefore, slot, slotCount } from './page.js';
import { CELLS_END_AT, FIRST_CHILD_AT } from './spec.js';

/** In place of a page number: `found` is the whole answer. */
export const ANSWERED = -1;
/** In place of a page number: the key repeats across pages, and a range walk must collect it. */
export const SPANS_PAGES = -2;

const cell = new Cell();

export class Lookup {
  found: Found[] = [];
  private level: number = 0;
  private bytes: Uint8Array = new Uint8Array(64);
  private length: number = 0;
  /** The key asked for, where any match is sure to be spelled the same. */
  private spelling: string | undefined;
  private current: Uint8Array | undefined;

  constructor(private readonly image: Image) {}

  /** Returns the first page to visit. */
  start(given: Key): number {
    const { header, order } = this.image;
    const key = withAffinity(given, header.affinity);
    this.found = [];
    if (typeMismatch(key, header.keyType) !== 0) return ANSWERED;
    if (roomForKey(key) > this.bytes.length) this.bytes = new Uint8Array(roomForKey(key));
    this.length = putKey(key, header.keyType, this.bytes, 0);
    this.spelling = order.bytewise && typeof key === 'string' ? key : undefined;
    this.level = header.levels - 1;
    return header.rootPage;
  }

  /** Returns the next page to visit. */
  visit(page: Uint8Array, number: number): number {
    const { image, bytes, length } = this;
    image.requireLevel(page, number, this.level);
    if (this.level-- === 0) {
      const restart = restartBefore(page, image.order, bytes, length);
      if (image.order.bytewise) this.matchBytes(page, number, restart);
      else this.matchCollated(page, number, restart);
      return ANSWERED;
    }

    const words = image.header.guides === 'word';
    const child = guidesBefore(page, image.order, bytes, length, words ? 'none' : 'unrepeated');
    if (child < slotCount(page)) {
      cell.readGuide(page, slot(page, child));
      if (image.order.compare(page, cell.keyStart, cell.keyEnd, bytes, 0, length) === 0) {
        if (cell.repeated) return SPANS_PAGES;
        this.add(page, number, page, cell.keyStart, cell.keyEnd);
        return ANSWERED;
      }
    }
    return u32(page, FIRST_CHILD_AT) + child;
  }

  /** Rebuilds no key: it follows how many bytes of the wanted key the current one matches. */
  private matchBytes(page: Uint8Array, number: number, at: number): void {
    const { bytes, length } = this;
    const { hasValues } = this.image.header;
    for (let matched = 0, end = u16(page, CELLS_END_AT); at < end; at = cell.end(page, hasValues)) {
      cell.readLeaf(page, at);
      // This key keeps the byte at which the one before fell short of the wanted key.
      if (cell.shared > matched) continue;
      matched = cell.shared;
      let next = cell.keyStart;
      while (next < cell.keyEnd && matched < length && page[next] === bytes[matched]) {
        next++;
        matched++;
      }
      if (next < cell.keyEnd) {
        if (matched === length || page[next] > bytes[matched]) return;
      } else if (matched === length) {
        this.add(page, number, bytes, 0, length);
      }
    }
  }

  private matchCollated(page: Uint8Array, number: number, at: number): void {
    const { header, order } = this.image;
    const current = (this.current ??= new Uint8Array(header.longestKey));
    for (const end = u16(page, CELLS_END_AT); at < end; at = cell.end(page, header.hasValues)) {
      cell.readLeaf(page, at);
      const length = copy(page, cell.keyStart, cell.keyEnd, current, cell.shared);
      const comparison = order.compare(current, 0, length, this.bytes, 0, this.length);
      if (comparison > 0) return;
      if (comparison === 0) this.add(page, number, current, 0, length);
    }
  }

  private add(page: Uint8Array, pageNumber: number, keyBytes: Uint8Array, start: number, end: number): void {
    const key = this.spelling ?? this.image.key(keyBytes, start, end, pageNumber);
    this.found.push({ key, page, pageNumber, valueAt: cell.keyEnd });
  }
}
