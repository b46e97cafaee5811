/** An in-order walk over a range. It asks for pages by yielding, so that either kind of reader can drive it. */
import { corruptPage } from '../errors.js';
import { copy, u16, u32 } from '../format/bytes.js';
import type { Found, Image } from './image.js';
import { Cell, guidesBefore, restartBefore, slot, slotCount } from '../format/cells.js';
import type { Range } from './range.js';
import { CELLS_END_AT, FIRST_CHILD_AT, LEAF_CELLS_AT, LEVEL_AT } from '../format/spec.js';

/** The walk needs `page` now, and may go on to need the pages from there to `until`. */
export interface PageRequest {
  page: number;
  level: number;
  until: number;
}

/** Yields requests, to be answered through `next(page)`, and batches of entries. */
export type Walk = Generator<PageRequest | Found[], void, Uint8Array>;

class RangeWalker {
  private readonly cell: Cell = new Cell();
  private readonly key: Uint8Array;
  private readonly step: number;
  /** The page last visited on each level. */
  private readonly visited: number[] = [];

  constructor(
    private readonly image: Image,
    private readonly range: Range,
  ) {
    this.key = new Uint8Array(image.header.longestKey);
    this.step = range.reverse ? -1 : 1;
  }

  /** `isLast` says that the range ends within this subtree. */
  *subtree(number: number, level: number, until: number, isLast: boolean): Walk {
    const { image, step } = this;
    const { from, to, includesTo } = this.range;
    // The pages of a level are consecutive. Insisting on it keeps a damaged tree from repeating any.
    if (level in this.visited && number !== this.visited[level] + step)
      throw corruptPage(number, 'it is out of sequence');
    this.visited[level] = number;
    const page = yield { page: number, level, until };
    if (page[LEVEL_AT] !== level) throw corruptPage(number, 'it is on the wrong level');
    if (level === 0) return void (yield this.leafEntries(page, number));

    const words = image.header.guides === 'word';
    const low = from ? guidesBefore(page, image.order, from, from.length, words ? 'none' : 'unrepeated') : 0;
    const high = to
      ? guidesBefore(page, image.order, to, to.length, includesTo ? 'all' : 'none')
      : slotCount(page);
    const [first, last] = step > 0 ? [low, high] : [high, low];
    const firstChild = u32(page, FIRST_CHILD_AT);
    const { rootPage, firstLeaf, firstOverflow } = image.header;
    const [regionStart, regionEnd] = level > 1 ? [rootPage, firstLeaf] : [firstLeaf, firstOverflow];
    const childrenUntil = isLast ? firstChild + last : step > 0 ? regionEnd - 1 : regionStart;
    for (let child = first; child >= low && child <= high; child += step) {
      yield* this.subtree(firstChild + child, level - 1, childrenUntil, isLast && child === last);
      if (words && child !== last) yield this.guideEntry(page, number, step > 0 ? child : child - 1);
    }
  }

  private guideEntry(page: Uint8Array, number: number, index: number): Found[] {
    const { cell } = this;
    const found: Found[] = [];
    cell.readGuide(page, slot(page, index));
    this.collect(found, page, number, copy(page, cell.keyStart, cell.keyEnd, this.key, 0));
    return found;
  }

  private leafEntries(page: Uint8Array, number: number): Found[] {
    const { cell, key } = this;
    const { order, header } = this.image;
    const { from, to, includesTo, reverse } = this.range;
    const found: Found[] = [];
    const end = u16(page, CELLS_END_AT);
    let at = from ? restartBefore(page, order, from, from.length) : LEAF_CELLS_AT;
    for (; at < end; at = cell.end(page, header.hasValues)) {
      cell.readLeaf(page, at);
      const length = copy(page, cell.keyStart, cell.keyEnd, key, cell.shared);
      if (from && order.compare(key, 0, length, from, 0, from.length) < 0) continue;
      if (to && order.compare(key, 0, length, to, 0, to.length) >= (includesTo ? 1 : 0)) break;
      this.collect(found, page, number, length);
    }
    return reverse ? found.reverse() : found;
  }

  private collect(found: Found[], page: Uint8Array, pageNumber: number, length: number): void {
    if (this.range.accepts && !this.range.accepts(this.key, length)) return;
    found.push({
      key: this.image.key(this.key, 0, length, pageNumber),
      page,
      pageNumber,
      valueAt: this.cell.keyEnd,
    });
  }
}

export function walkRange(image: Image, range: Range): Walk {
  const { rootPage, levels } = image.header;
  return new RangeWalker(image, range).subtree(rootPage, levels - 1, rootPage, true);
}
