/**
 * Keeps the sort forms of the restart keys of dense leaves, so that a lookup need not decode one at each step of its
 * bisection. Each leaf's are laid out as the guides of an interior page, for `ByteSearch` to bisect.
 */
import { putVarint, dataView } from '../format/bytes.js';
import { slotCount } from '../format/cells.js';
import type { KeyOrder } from '../format/key-order.js';
import { CHECKSUM_SIZE, MAX_PAGE_SIZE, SLOT_COUNT_AT, SLOT_SIZE } from '../format/spec.js';
import type { ByteSearch } from './byte-search.js';
import { type LeafCursor, slotsBefore } from './leaf-cursor.js';

/** Enough for about 15 million words. */
export const MOST_RESTART_BYTES = 8 << 20;
/** Where the page's length is, in place of the end of its cells, and where its cells start. */
const [LENGTH_AT, CELLS_AT] = [3, 5];
/** What a leaf's item in the map is taken to cost. */
const MAP_ITEM_BYTES = 48;
const MOST_VARINT_BYTES = 3;
const NOT_KEPT = -1;

export class RestartCache {
  /** By page number, the offset of the leaf's keys. Leaves are kept until the room is used, and never dropped. */
  private readonly offsets: Map<number, number> = new Map();
  private bytes: Uint8Array = new Uint8Array(0);
  private view: DataView = dataView(this.bytes);
  private used: number = 0;
  private isFull: boolean = false;

  constructor(
    private readonly cursor: LeafCursor,
    private readonly order: KeyOrder,
    private readonly mostBytes: number,
  ) {}

  /** The number of a leaf's slots whose keys are below the one in `search`. */
  slotsBefore(page: Uint8Array, number: number, search: ByteSearch): number {
    const start = this.offsets.get(number) ?? this.keep(page, number);
    if (start === NOT_KEPT)
      return slotsBefore(this.cursor, page, number, this.order, search.bytes, search.length);
    return search.bisect(
      this.view,
      start,
      start + this.view.getUint16(start + LENGTH_AT, true),
      false,
      false,
    );
  }

  private keep(page: Uint8Array, number: number): number {
    const { cursor, order, used: start } = this;
    if (!this.reserve(CELLS_AT + CHECKSUM_SIZE)) return NOT_KEPT;
    const slots = slotCount(page);
    const tail = SLOT_SIZE * slots + CHECKSUM_SIZE;
    const cells: number[] = [];
    let at = start + CELLS_AT;
    for (let index = 0; index < slots; index++) {
      cursor.seek(page, number, index);
      cursor.next();
      const form = order.sortForm(cursor.key, 0, cursor.length);
      const most = at - start + MOST_VARINT_BYTES + form.length + tail;
      if (most >= MAX_PAGE_SIZE || !this.reserve(most)) {
        this.offsets.set(number, NOT_KEPT);
        return NOT_KEPT;
      }
      cells.push(at - start);
      this.bytes.set(form, (at = putVarint(this.bytes, at, 2 * form.length)));
      at += form.length;
    }
    const { view } = this;
    this.used = at + tail;
    cells.forEach((cell, index) => view.setUint16(at + SLOT_SIZE * (slots - 1 - index), cell, true));
    view.setUint16(start + SLOT_COUNT_AT, slots, true);
    view.setUint16(start + LENGTH_AT, this.used - start, true);
    this.offsets.set(number, start);
    return start;
  }

  /** Whether there is room for one more leaf, of this many bytes. */
  private reserve(length: number): boolean {
    const needed = this.used + length;
    const room = this.mostBytes - MAP_ITEM_BYTES * (this.offsets.size + 1);
    this.isFull ||= Math.max(needed, this.bytes.length) > room;
    if (this.isFull) return false;
    if (needed > this.bytes.length) {
      // The last step leaves room for the map to grow too.
      const larger = new Uint8Array(needed + Math.min(needed, Math.floor((room - needed) / 2)));
      larger.set(this.bytes);
      [this.bytes, this.view] = [larger, dataView(larger)];
    }
    return true;
  }
}
