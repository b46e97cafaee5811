/** An exact lookup, one page at a time, so that synchronous and asynchronous readers share it. */
import { corruptPage } from '../errors.js';
import { u32, dataView } from '../format/bytes.js';
import { Cell, slot, slotCount } from '../format/cells.js';
import type { AnyKey, Key } from '../format/datum.js';
import { putKey, roomForKey, typeMismatch, withAffinity } from '../format/keys.js';
import { FIRST_CHILD_AT, LEVEL_AT } from '../format/spec.js';
import { ByteSearch } from './byte-search.js';
import type { Image } from './image.js';
import { type LeafCursor, slotsBefore } from './leaf-cursor.js';
import { entriesUnder, bySpelling, type ReadTask } from './queries.js';
import { storedKey } from './query-key.js';
import type { Found } from './values.js';

/** In place of a page number: `found` is the whole answer. */
const ANSWERED = -1;
/** In place of a page number: the key repeats across pages, and `acrossPages` must collect it. */
export const SPANS_PAGES = -2;

const cell = new Cell();

export class Lookup {
  found: Found[] = [];
  private level: number = 0;
  /** Holds the sort form of the key. */
  private readonly search: ByteSearch = new ByteSearch();
  private readonly matches: number[] = [];
  /** Whether leaves can be searched in place. */
  private readonly isBytewise: boolean;
  /** The key as it would be stored, unless that is its sort form. */
  private stored: Uint8Array | undefined;
  /** The key asked for, where any match is sure to be spelled the same. */
  private queryText: string | undefined;
  private cursor: LeafCursor | undefined;

  constructor(private readonly image: Image) {
    this.isBytewise = image.order.bytewise;
  }

  /** Returns the first page to visit. */
  start(key: AnyKey): number {
    const { header } = this.image;
    this.found = [];
    this.level = header.levels - 1;
    const isPossible =
      this.isBytewise && !Array.isArray(key) ? this.encodeBytewise(key as Key) : this.encodeAny(key);
    return isPossible ? header.rootPage : ANSWERED;
  }

  /** Returns the next page to visit. */
  visit(page: Uint8Array, number: number): number {
    if (!this.isAtDeltaPage()) return this.visitWithin(page, dataView(page), 0, number);
    if (page[LEVEL_AT] !== this.level--) throw corruptPage(number, 'it is on the wrong level');
    const guides = this.image.deltaPage(page);
    const child = guides.guidesBefore(this.search.bytes, this.search.length, true);
    return guides.nextIsEqual ? SPANS_PAGES : u32(page, FIRST_CHILD_AT) + child;
  }

  /** Whether the next page has delta guides, which `visitWithin` cannot search. */
  isAtDeltaPage(): boolean {
    return this.level > 0 && this.image.header.guides === 'delta';
  }

  /** The same, for a page that begins at `start` of a larger buffer, which `view` also covers. */
  visitWithin(bytes: Uint8Array, view: DataView, start: number, number: number): number {
    const { search, matches, image } = this;
    const { header } = image;
    const end = start + header.pageSize;
    if (bytes[start + LEVEL_AT] !== this.level) throw corruptPage(number, 'it is on the wrong level');

    if (this.level-- === 0) {
      if (!this.isBytewise) return this.matchCells(bytes.subarray(start, end), number);
      const { denseSearch, restarts } = image;
      const page = denseSearch ? bytes.subarray(start, end) : bytes;
      const count = denseSearch
        ? denseSearch.match(
            page,
            view,
            start,
            number,
            restarts!.slotsBefore(page, number, search),
            search,
            matches,
          )
        : search.match(view, start, end, header.hasValues, matches);
      for (let i = 0; i < count; i++) this.add(search.bytes, 0, search.length, page, number, matches[i]);
      return ANSWERED;
    }

    const countsEqual = header.guides === 'prefix';
    const child = image.bytewiseGuides
      ? search.bisect(view, start, end, false, countsEqual)
      : this.bisectCollated(bytes.subarray(start, end), start, countsEqual);
    if (search.equalCell === 0) return view.getUint32(start + FIRST_CHILD_AT, true) + child;
    const page = bytes.subarray(start, end);
    cell.readGuide(page, search.equalCell - start);
    if (cell.repeated) return SPANS_PAGES;
    this.add(page, cell.keyStart, cell.keyEnd, page, number, image.guideValueAt(cell));
    return ANSWERED;
  }

  acrossPages(): ReadTask {
    return entriesUnder(this.image, this.stored ?? this.search.bytes.slice(0, this.search.length));
  }

  /** Allocates nothing: the hot path. False if no key is of this one's type. */
  private encodeBytewise(given: Key): boolean {
    const { search } = this;
    const { affinity, keyType } = this.image.header;
    const key = withAffinity(given, affinity);
    if (typeMismatch(key, keyType) !== 0) return false;
    search.reserve(roomForKey(key));
    search.length = putKey(key, keyType, search.bytes, 0);
    this.queryText = typeof key === 'string' ? key : undefined;
    this.stored = undefined;
    return true;
  }

  private encodeAny(key: AnyKey): boolean {
    const { search, image } = this;
    const stored = storedKey(image, key);
    if (typeof stored === 'number') return false;
    search.reserve(image.order.roomFor(stored.length));
    search.length = image.order.putSortForm(stored, 0, stored.length, search.bytes, 0);
    this.queryText = undefined;
    this.stored = stored;
    return true;
  }

  /** As `ByteSearch.bisect` on an interior page, and it leaves `equalCell` likewise. */
  private bisectCollated(page: Uint8Array, start: number, countsEqual: boolean): number {
    const { search, image } = this;
    const child = image.guidesBefore(page, search.bytes, search.length, countsEqual);
    const isEqual =
      child < slotCount(page) && image.compareGuide(page, child, cell, search.bytes, search.length) === 0;
    search.equalCell = isEqual ? start + slot(page, child) : 0;
    return child;
  }

  private matchCells(page: Uint8Array, number: number): number {
    const { image, stored } = this;
    const { bytes, length } = this.search;
    const cursor = (this.cursor ??= image.newCursor());
    const before =
      image.restarts?.slotsBefore(page, number, this.search) ??
      slotsBefore(cursor, page, number, image.order, bytes, length);
    for (cursor.seek(page, number, before - 1); cursor.next();) {
      const comparison = image.order.compareWithForm(cursor.key, 0, cursor.length, bytes, length);
      if (comparison > 0) break;
      if (comparison === 0) this.add(cursor.key, 0, cursor.length, page, number, cursor.valueAt);
    }
    this.found = bySpelling(image, this.found, stored!);
    return ANSWERED;
  }

  private add(
    keys: Uint8Array,
    start: number,
    end: number,
    page: Uint8Array,
    pageNumber: number,
    valueAt: number,
  ): void {
    const key = this.queryText;
    const found =
      key === undefined
        ? this.image.found(keys, start, end, page, pageNumber, valueAt)
        : { key, stored: undefined, page, pageNumber, valueAt };
    // A first push would reserve room for many.
    if (this.found.length === 0) this.found = [found];
    else this.found.push(found);
  }
}
