/**
 * Writes one b-tree from its records, in one pass.
 *
 *   page   header | cell pointers → ← cells
 *   cell   left child (interior) | record size | rowid (table) | the record's local bytes | first overflow page
 *
 * A table's interior cell is only a left child and a rowid.
 */
import { LowtreeError } from '../../errors.js';
import { copy, copyView, dataView } from '../../format/bytes.js';
import type { Tree } from '../../planner/model.js';
import { payloadCellSize } from './costs.js';
import type { CellRun } from '../file/btree-page.js';
import type { Records } from '../file/cursor.js';
import {
  CELL_POINTER_SIZE,
  FILE_HEADER_SIZE,
  type Geometry,
  INDEX_KIND,
  INTERIOR_HEADER_SIZE,
  LEAF_FLAG,
  LEAF_HEADER_SIZE,
  MIN_CELL_SIZE,
  PAGE,
  PAGE_NUMBER_SIZE,
  TABLE_KIND,
} from '../file/geometry.js';
import { putBe16, putBe32, putBeVarint } from '../file/integers.js';
import { type PageMap, ROLE } from './page-map.js';
import type { PageStream } from '../../io/page-stream.js';
import type { Placement } from './placement.js';
import type { RecordReader } from '../file/record.js';

/** What all the trees of a file are written through. */
export interface Destination {
  geometry: Geometry;
  map: PageMap;
  interior: PageStream;
  leaves: PageStream;
  overflow: PageStream;
  /** Called for each page written. */
  report: () => void;
}

class PageBuilder {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** Its place within its level. */
  index: number = -1;
  number: number = 0;
  headerAt: number = 0;
  pointerAt: number = 0;
  contentAt: number = 0;
  cells: number = 0;

  constructor(pageSize: number) {
    this.bytes = new Uint8Array(pageSize);
    this.view = dataView(this.bytes);
  }

  /** Returns the offset of a new cell. */
  addCell(size: number): number {
    this.contentAt -= size;
    putBe16(this.bytes, this.pointerAt, this.contentAt);
    this.pointerAt += CELL_POINTER_SIZE;
    this.cells++;
    return this.contentAt;
  }

  /** Copies the first `count` cells of a run, those that are adjacent in one piece. */
  addRun(run: CellRun, count: number): void {
    const { begins, ends } = run;
    const { view } = this;
    for (let cell = run.first, end = cell + count; cell < end;) {
      const last = cell + run.adjacent(cell, end - cell) - 1;
      const [from, to] = [begins[last], ends[cell]];
      const at = (this.contentAt -= to - from);
      if (last === cell) copyView(run.view, from, to, view, at);
      else copy(run.bytes, from, to, this.bytes, at);
      let { pointerAt } = this;
      for (const step = CELL_POINTER_SIZE; cell <= last; cell++, pointerAt += step)
        view.setUint16(pointerAt, begins[cell] + at - from);
      this.pointerAt = pointerAt;
    }
    this.cells += count;
  }
}

export class TreeWriter {
  /** For each level, the page that is being filled. */
  private readonly open: PageBuilder[];
  private readonly overflowPage: Uint8Array;
  private nextOverflow: number;

  constructor(
    private readonly destination: Destination,
    private readonly tree: Tree,
    private readonly placement: Placement,
    private readonly records: Records,
    private readonly reader: RecordReader,
  ) {
    this.open = tree.map(() => new PageBuilder(destination.geometry.pageSize));
    this.overflowPage = new Uint8Array(destination.geometry.pageSize);
    this.nextOverflow = placement.overflow;
  }

  write(): void {
    const { tree, open, records } = this;
    tree.forEach((_, level) => this.begin(level));
    for (let leaf = 1; leaf < tree[0].length; leaf++) {
      const cut = tree[0][leaf];
      for (let left = cut - tree[0][leaf - 1] - Number(records.isIndex); left > 0; left--) {
        // The last is taken by itself, since a table's guide needs its rowid.
        const run = records.run?.(this.destination.geometry);
        if (run) {
          const count = Math.min(run.count, left - 1);
          open[0].addRun(run, count);
          records.skip!(count);
          left -= count;
        }
        this.putRecord(open[0], 0);
      }
      // Finish the pages that end here. The guide goes to the lowest one that goes on.
      let level = 0;
      let child = 0;
      while (level < tree.length && tree[level][open[level].index + 1] === cut)
        child = this.finish(level++, child);
      if (level === tree.length) break;
      if (records.isIndex) this.putRecord(open[level], child);
      else this.putRowid(open[level], child);
    }
  }

  /** Moves the next record into a page. `child` is 0 in a leaf. */
  private putRecord(page: PageBuilder, child: number): void {
    const { cell, isIndex } = this.records;
    if (!this.records.next()) throw new LowtreeError('changed', 'the source changed while it was being read');
    const { bytes } = page;
    const local = this.destination.geometry.localSize(cell.size, isIndex);
    const size = payloadCellSize(cell.size, local) + cell.start - cell.rowidAt;
    let at = page.addCell(child ? PAGE_NUMBER_SIZE + size : Math.max(MIN_CELL_SIZE, size));
    if (child) {
      putBe32(bytes, at, child);
      at += PAGE_NUMBER_SIZE;
    }
    at = putBeVarint(bytes, at, cell.size);
    if (local === cell.size && cell.local === cell.size) {
      copyView(cell.view, cell.rowidAt, cell.start + local, page.view, at);
      return;
    }
    at = copy(cell.bytes, cell.rowidAt, cell.start, bytes, at);
    this.reader.open(cell);
    this.reader.read(bytes, at, local);
    if (local < cell.size) putBe32(bytes, at + local, this.putChain(cell.size - local, page.number));
  }

  /** A table's guide is the rowid of the row just written. */
  private putRowid(page: PageBuilder, child: number): void {
    const { cell } = this.records;
    const at = page.addCell(PAGE_NUMBER_SIZE + cell.start - cell.rowidAt);
    putBe32(page.bytes, at, child);
    copy(cell.bytes, cell.rowidAt, cell.start, page.bytes, at + PAGE_NUMBER_SIZE);
  }

  /** Writes the rest of the open record to overflow pages, and returns the first. */
  private putChain(length: number, owner: number): number {
    const { geometry, map, overflow, report } = this.destination;
    const page = this.overflowPage;
    const first = map.numberAt(this.nextOverflow);
    for (let number = first, parent = owner; length > 0;) {
      const piece = Math.min(length, geometry.overflowRoom);
      const following = map.numberAt(++this.nextOverflow);
      length -= piece;
      putBe32(page, 0, length > 0 ? following : 0);
      this.reader.read(page, PAGE_NUMBER_SIZE, piece);
      overflow.write(number, page.fill(0, PAGE_NUMBER_SIZE + piece));
      map.record(number, number === first ? ROLE.firstOverflow : ROLE.laterOverflow, parent);
      [parent, number] = [number, following];
      report();
    }
    return first;
  }

  private begin(level: number): void {
    const page = this.open[level];
    page.number = this.destination.map.numberAt(this.placement.levels[level] + ++page.index);
    page.headerAt = page.number === 1 ? FILE_HEADER_SIZE : 0;
    page.pointerAt = page.headerAt + (level === 0 ? LEAF_HEADER_SIZE : INTERIOR_HEADER_SIZE);
    page.contentAt = this.destination.geometry.usable;
    page.cells = 0;
    page.bytes.fill(0);
  }

  /** Returns the number of the finished page. */
  private finish(level: number, rightChild: number): number {
    const { map, leaves, interior, report } = this.destination;
    const { bytes, number, headerAt, pointerAt, contentAt, cells } = this.open[level];
    if (pointerAt > contentAt) throw new Error('a page holds more than its cost model allowed');
    bytes[headerAt] = (this.records.isIndex ? INDEX_KIND : TABLE_KIND) | (level === 0 ? LEAF_FLAG : 0);
    putBe16(bytes, headerAt + PAGE.cellCount, cells);
    // 65536 wraps to 0, as the format asks.
    putBe16(bytes, headerAt + PAGE.contentStart, contentAt);
    if (level > 0) putBe32(bytes, headerAt + PAGE.rightChild, rightChild);
    (level === 0 ? leaves : interior).write(number, bytes);

    const parent = this.open.at(level + 1);
    map.record(number, parent ? ROLE.child : ROLE.root, parent?.number ?? 0);
    report();
    this.begin(level);
    return number;
  }
}
