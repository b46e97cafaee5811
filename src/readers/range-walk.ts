/** An in-order walk over a range. It asks for pages by yielding, so that either kind of reader can drive it. */
import { corruptPage } from '../errors.js';
import { u32, dataView } from '../format/bytes.js';
import { Cell, slot } from '../format/cells.js';
import { FIRST_CHILD_AT, LEVEL_AT } from '../format/spec.js';
import { Batch, type KeyTest } from './batch.js';
import { firstOfEach } from './distinct.js';
import type { Image } from './image.js';
import { FIRST_CELL, type LeafCursor, slotsBefore } from './leaf-cursor.js';
import type { Range } from './range.js';

/** The walk needs `page` now, and may go on to need the pages from there to `until`. */
export interface PageRequest {
  page: number;
  level: number;
  until: number;
}

/** Yields requests, to be answered through `next(page)`, and entries. The one batch is filled anew each time. */
export type Walk = Generator<PageRequest | Batch, void, Uint8Array>;

class RangeWalker {
  private readonly cell: Cell = new Cell();
  private readonly cursor: LeafCursor;
  private readonly keyView: DataView;
  private readonly batch: Batch;
  private readonly step: number;
  private readonly isFirst: KeyTest | undefined;
  /** The page last visited on each level. */
  private readonly visited: number[] = [];

  constructor(
    private readonly image: Image,
    private readonly range: Range,
  ) {
    this.cursor = image.newCursor();
    this.keyView = dataView(this.cursor.key);
    this.batch = new Batch(image, Boolean(range.reverse));
    this.step = range.reverse ? -1 : 1;
    this.isFirst = range.distinct && firstOfEach(image.order, range.distinct);
  }

  /** A bound is passed on only to the subtree in which it falls. `isLast` says that the walk ends within this one. */
  *subtree({ page: number, level, until }: PageRequest, { from, to }: Range, isLast: boolean): Walk {
    const { image, step } = this;
    // The pages of a level are consecutive. Insisting on it keeps a damaged tree from repeating any.
    if (level in this.visited && number !== this.visited[level] + step)
      throw corruptPage(number, 'it is out of sequence');
    this.visited[level] = number;
    const page = yield { page: number, level, until };
    if (page[LEVEL_AT] !== level) throw corruptPage(number, 'it is on the wrong level');
    if (level === 0) return void (yield this.leafEntries(page, number, from, to));

    const hasGuideWords = image.header.guides === 'word';
    const low = from ? image.guidesBefore(page, from, from.length, !hasGuideWords) : 0;
    const high = to ? image.guidesBefore(page, to, to.length, false) : image.guideCount(page);
    const [first, last] = step > 0 ? [low, high] : [high, low];
    const firstChild = u32(page, FIRST_CHILD_AT);
    const { rootPage, firstLeaf, firstOverflow } = image.header;
    const [regionStart, regionEnd] = level > 1 ? [rootPage, firstLeaf] : [firstLeaf, firstOverflow];
    const childrenUntil = isLast ? firstChild + last : step > 0 ? regionEnd - 1 : regionStart;
    for (let child = first; child >= low && child <= high; child += step) {
      const bounds = { from: child === low ? from : undefined, to: child === high ? to : undefined };
      const request = { page: firstChild + child, level: level - 1, until: childrenUntil };
      yield* this.subtree(request, bounds, isLast && child === last);
      if (hasGuideWords && child !== last) yield this.guideEntry(page, number, step > 0 ? child : child - 1);
    }
  }

  private guideEntry(page: Uint8Array, number: number, index: number): Batch {
    const { cell, batch, cursor } = this;
    cell.readGuide(page, slot(page, index));
    cursor.key.set(page.subarray(cell.keyStart, cell.keyEnd));
    const length = cell.keyEnd - cell.keyStart;
    batch.begin(page, number, index);
    if (this.range.accepts?.(cursor.key, length) ?? true)
      batch.add(this.keyView, length, this.image.guideValueAt(cell));
    if (this.isFirst) batch.keepOnly(this.isFirst);
    return batch;
  }

  private leafEntries(page: Uint8Array, number: number, from?: Uint8Array, to?: Uint8Array): Batch {
    const { cursor, batch, keyView } = this;
    const { key } = cursor;
    const { order } = this.image;
    const { accepts } = this.range;
    batch.begin(page, number);
    if (this.range.wholeLeaves) from = undefined;
    cursor.seek(
      page,
      number,
      from ? slotsBefore(cursor, page, number, order, from, from.length) - 1 : FIRST_CELL,
    );
    while (cursor.next()) {
      const { length } = cursor;
      if (from && order.compareWithForm(key, 0, length, from, from.length) < 0) continue;
      from = undefined;
      if (to && order.compareWithForm(key, 0, length, to, to.length) >= 0) break;
      if (!accepts || accepts(key, length)) batch.add(keyView, length, cursor.valueAt);
    }
    if (this.isFirst) batch.keepOnly(this.isFirst);
    return batch;
  }
}

export function* walkRange(image: Image, first: Range): Walk {
  const { rootPage, levels } = image.header;
  const root = { page: rootPage, level: levels - 1, until: rootPage };
  for (let range: Range | undefined = first; range; range = range.next)
    yield* new RangeWalker(image, range).subtree(root, range, true);
}
