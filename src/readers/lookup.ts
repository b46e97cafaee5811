/** An exact lookup, one page at a time, so that synchronous and asynchronous readers share it. */
import { corruptPage } from '../errors.js';
import { ByteSearch } from './byte-search.js';
import { copy, u16, wordView } from '../format/bytes.js';
import type { Key } from '../format/datum.js';
import type { Found, Image } from './image.js';
import { putKey, roomForKey, typeMismatch, withAffinity } from '../format/keys.js';
import { Cell, guidesBefore, restartBefore, slot, slotCount } from '../format/cells.js';
import { CELLS_END_AT, FIRST_CHILD_AT, LEVEL_AT } from '../format/spec.js';

/** In place of a page number: `found` is the whole answer. */
export const ANSWERED = -1;
/** In place of a page number: the key repeats across pages, and a range walk must collect it. */
export const SPANS_PAGES = -2;

const cell = new Cell();

export class Lookup {
  found: Found[] = [];
  private level: number = 0;
  private readonly search: ByteSearch = new ByteSearch();
  private readonly matches: number[] = [];
  /** The key asked for, where any match is sure to be spelled the same. */
  private spelling: string | undefined;
  private current: Uint8Array | undefined;

  constructor(private readonly image: Image) {}

  /** Returns the first page to visit. */
  start(given: Key): number {
    const { search } = this;
    const { header, order } = this.image;
    const key = withAffinity(given, header.affinity);
    this.found = [];
    if (typeMismatch(key, header.keyType) !== 0) return ANSWERED;
    search.reserve(roomForKey(key));
    search.length = putKey(key, header.keyType, search.bytes, 0);
    this.spelling = order.bytewise && typeof key === 'string' ? key : undefined;
    this.level = header.levels - 1;
    return header.rootPage;
  }

  /** Returns the next page to visit. */
  visit(page: Uint8Array, number: number): number {
    return this.visitWithin(page, wordView(page), 0, number);
  }

  /** The same, for a page that begins at `start` of a larger buffer, of which `words` is a view. */
  visitWithin(bytes: Uint8Array, words: DataView, start: number, number: number): number {
    const { search, matches } = this;
    const { header, order } = this.image;
    const end = start + header.pageSize;
    if (bytes[start + LEVEL_AT] !== this.level) throw corruptPage(number, 'it is on the wrong level');

    if (this.level-- === 0) {
      if (!order.bytewise) return this.matchCollated(bytes.subarray(start, end), number);
      const count = search.match(words, start, end, header.hasValues, matches);
      for (let i = 0; i < count; i++) this.add(search.bytes, 0, search.length, bytes, number, matches[i]);
      return ANSWERED;
    }

    const passesTies = header.guides === 'prefix';
    const child = order.bytewise
      ? search.bisect(words, start, end, false, passesTies)
      : this.bisectCollated(bytes.subarray(start, end), start, passesTies);
    if (search.tie === 0) return words.getUint32(start + FIRST_CHILD_AT, true) + child;
    cell.readGuide(bytes, search.tie);
    if (cell.repeated) return SPANS_PAGES;
    this.add(bytes, cell.keyStart, cell.keyEnd, bytes, number, cell.keyEnd);
    return ANSWERED;
  }

  /** As `ByteSearch.bisect` on an interior page, and it leaves `tie` likewise. */
  private bisectCollated(page: Uint8Array, start: number, passesTies: boolean): number {
    const { search } = this;
    const { order } = this.image;
    const child = guidesBefore(page, order, search.bytes, search.length, passesTies ? 'unrepeated' : 'none');
    search.tie = 0;
    if (child === slotCount(page)) return child;
    cell.readGuide(page, slot(page, child));
    if (order.compare(page, cell.keyStart, cell.keyEnd, search.bytes, 0, search.length) === 0)
      search.tie = start + slot(page, child);
    return child;
  }

  private matchCollated(page: Uint8Array, number: number): number {
    const { header, order } = this.image;
    const { bytes, length } = this.search;
    const current = (this.current ??= new Uint8Array(header.longestKey));
    const end = u16(page, CELLS_END_AT);
    for (
      let at = restartBefore(page, order, bytes, length);
      at < end;
      at = cell.end(page, header.hasValues)
    ) {
      cell.readLeaf(page, at);
      const currentLength = copy(page, cell.keyStart, cell.keyEnd, current, cell.shared);
      const comparison = order.compare(current, 0, currentLength, bytes, 0, length);
      if (comparison > 0) break;
      if (comparison === 0) this.add(current, 0, currentLength, page, number, cell.keyEnd);
    }
    return ANSWERED;
  }

  private add(
    keyBytes: Uint8Array,
    start: number,
    end: number,
    page: Uint8Array,
    pageNumber: number,
    valueAt: number,
  ): void {
    const found = {
      key: this.spelling ?? this.image.key(keyBytes, start, end, pageNumber),
      page,
      pageNumber,
      valueAt,
    };
    // A first push would reserve room for many.
    if (this.found.length === 0) this.found = [found];
    else this.found.push(found);
  }
}
