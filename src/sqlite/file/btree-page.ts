/** One b-tree page and its cells. Nothing in a page is trusted. */
import { corruptPage } from '../../errors.js';
import { dataView } from '../../format/bytes.js';
import type { SqliteFile } from './file.js';
import {
  CELL_POINTER_SIZE,
  FILE_HEADER_SIZE,
  type Geometry,
  INDEX_KIND,
  INTERIOR_HEADER_SIZE,
  LEAF_FLAG,
  LEAF_HEADER_SIZE,
  MAX_PAYLOAD,
  MIN_CELL_SIZE,
  PAGE,
  PAGE_NUMBER_SIZE,
  TABLE_KIND,
} from './geometry.js';
import { be16, be32, beVarint, beVarintEnd } from './integers.js';

/** Where one record lies. An instance is reused from cell to cell. */
export class BtreeCell {
  bytes: Uint8Array = new Uint8Array(0);
  /** The same bytes. */
  view: DataView = dataView(this.bytes);
  pageNumber: number = 0;
  /** The record's first `local` bytes of `size` are in `bytes` from `start`. */
  start: number = 0;
  local: number = 0;
  size: number = 0;
  /** In a table, the rowid's varint lies from here up to `start`. In an index this equals `start`. */
  rowidAt: number = 0;
}

/**
 * Cells `first` to `first + count - 1` of a leaf, all *simple*: each has its whole record and no padding, so its bytes
 * are the same in any leaf. Taking them together makes `repack` about twice as fast as taking each as a `BtreeCell`.
 */
export class CellRun {
  first: number = 0;
  count: number = 0;
  /** By cell: where it begins and ends in `bytes`, and the size of its rowid. */
  readonly begins: Int32Array;
  readonly ends: Int32Array;
  readonly rowidSizes: Uint8Array;

  constructor(
    readonly bytes: Uint8Array,
    readonly view: DataView,
  ) {
    const most = Math.floor(bytes.length / CELL_POINTER_SIZE);
    [this.begins, this.ends, this.rowidSizes] = [
      new Int32Array(most),
      new Int32Array(most),
      new Uint8Array(most),
    ];
  }

  /** How many of the `most` cells from `cell` lie each just before the last, as SQLite lays out those that it appends. */
  adjacent(cell: number, most: number): number {
    const { begins, ends } = this;
    let count = 1;
    while (count < most && ends[cell + count] === begins[cell + count - 1]) count++;
    return count;
  }
}

export class BtreePage {
  readonly bytes: Uint8Array;
  number: number = 0;
  isLeaf: boolean = false;
  isIndex: boolean = false;
  cellCount: number = 0;
  private readonly view: DataView;
  private readonly geometry: Geometry;
  /** A bit for each byte of the cells read so far. */
  private readonly occupied: Int32Array;
  private run: CellRun | undefined;
  /** Whether the cells are all simple and do not overlap; undefined until that is asked. */
  private isSimple: boolean | undefined;
  private headerAt: number = 0;
  private pointersAt: number = 0;
  private pointersEnd: number = 0;

  constructor(private readonly file: SqliteFile) {
    this.geometry = file.geometry;
    this.bytes = new Uint8Array(file.geometry.pageSize);
    this.view = dataView(this.bytes);
    this.occupied = new Int32Array(this.bytes.length >> 5);
  }

  load(number: number, from: number): this {
    const { bytes } = this;
    this.file.read(number, from, bytes);
    this.occupied.fill(0);
    this.isSimple = undefined;
    this.number = number;
    this.headerAt = number === 1 ? FILE_HEADER_SIZE : 0;
    const kind = bytes[this.headerAt] & ~LEAF_FLAG;
    if (kind !== INDEX_KIND && kind !== TABLE_KIND) throw corruptPage(number, 'it is not a b-tree page');
    this.isIndex = kind === INDEX_KIND;
    this.isLeaf = (bytes[this.headerAt] & LEAF_FLAG) !== 0;
    this.cellCount = be16(bytes, this.headerAt + PAGE.cellCount);
    this.pointersAt = this.headerAt + (this.isLeaf ? LEAF_HEADER_SIZE : INTERIOR_HEADER_SIZE);
    this.pointersEnd = this.pointersAt + CELL_POINTER_SIZE * this.cellCount;
    if (this.pointersEnd > this.geometry.usable)
      throw corruptPage(number, 'it counts more cells than it can hold');
    return this;
  }

  /** The page to the left of a cell or, one past the last cell, to the right of all. */
  child(index: number): number {
    return be32(this.bytes, index < this.cellCount ? this.cellAt(index) : this.headerAt + PAGE.rightChild);
  }

  /** Reads a cell, at most once a load. Not for the interior pages of tables, whose cells have no record. */
  readCell(index: number, cell: BtreeCell): void {
    const { bytes, isIndex } = this;
    const begin = this.cellAt(index);
    const sizeAt = this.isLeaf ? begin : begin + PAGE_NUMBER_SIZE;
    const rowidAt = beVarintEnd(bytes, sizeAt);
    const size = beVarint(bytes, sizeAt, rowidAt);
    const start = isIndex ? rowidAt : beVarintEnd(bytes, rowidAt);
    const local = this.geometry.localSize(size, isIndex);
    const end = start + local + (local < size ? PAGE_NUMBER_SIZE : 0);
    if (!(size <= MAX_PAYLOAD && end <= this.geometry.usable))
      throw corruptPage(this.number, `cell ${index} runs off the page`);
    if (!this.isSimple) this.occupy(begin, end);
    if (cell.bytes !== bytes) {
      cell.bytes = bytes;
      cell.view = this.view;
    }
    cell.pageNumber = this.number;
    cell.rowidAt = rowidAt;
    cell.start = start;
    cell.local = local;
    cell.size = size;
  }

  /** A leaf's cells from `first` on, if all of its are simple, with records of at most `mostLocal` bytes. */
  runFrom(first: number, mostLocal: number): CellRun | undefined {
    const run = (this.run ??= new CellRun(this.bytes, this.view));
    if (!(this.isSimple ??= this.measure(run, Math.min(mostLocal, this.geometry.mostLocal(this.isIndex)))))
      return undefined;
    run.first = first;
    run.count = this.cellCount - first;
    return run;
  }

  /** False at a cell that is not simple. If it is malformed, `readCell` will say how. */
  private measure({ begins, ends, rowidSizes }: CellRun, mostLocal: number): boolean {
    const { bytes, view, cellCount, pointersAt, pointersEnd, isIndex } = this;
    const { usable } = this.geometry;
    // Imported constants would be loaded again for each cell.
    const pointerSize = CELL_POINTER_SIZE | 0;
    const leastSize = MIN_CELL_SIZE | 0;
    let descends = true;
    for (let i = 0, lowest = usable; i < cellCount; i++) {
      const begin = view.getUint16(pointersAt + pointerSize * i);
      if (begin < pointersEnd || begin > usable - leastSize) return false;
      let size = bytes[begin];
      let at = begin + 1;
      if (size >= 0x80) {
        if (size === 0x80 || bytes[at] >= 0x80) return false;
        size = ((size & 0x7f) << 7) | bytes[at++];
      }
      if (!isIndex) {
        // The first of four bytes whose top bit is clear ends the varint.
        const lastBytes = at + 4 <= usable ? ~view.getInt32(at) & 0x80808080 : 0;
        const rowidSize = lastBytes === 0 ? beVarintEnd(bytes, at) - at : (Math.clz32(lastBytes) >> 3) + 1;
        rowidSizes[i] = rowidSize;
        at += rowidSize;
      }
      const end = at + size;
      if (size > mostLocal || end > usable || end - begin < leastSize) return false;
      if (end > lowest) descends = false;
      begins[i] = lowest = begin;
      ends[i] = end;
    }
    if (descends) return true;
    this.occupied.fill(0);
    for (let i = 0; i < cellCount; i++) this.occupy(begins[i], ends[i]);
    return true;
  }

  private occupy(begin: number, end: number): void {
    const { occupied } = this;
    for (let at = begin >> 5, last = (end - 1) >> 5, bits = -1 << begin; at <= last; at++, bits = -1) {
      if (at === last) bits &= -1 >>> -end;
      if (occupied[at] & bits) throw corruptPage(this.number, 'its cells overlap');
      occupied[at] |= bits;
    }
  }

  private cellAt(index: number): number {
    const at = be16(this.bytes, this.pointersAt + CELL_POINTER_SIZE * index);
    if (at < this.pointersEnd || at > this.geometry.usable - PAGE_NUMBER_SIZE) {
      throw corruptPage(this.number, `cell ${index} lies outside the cell area`);
    }
    return at;
  }
}
