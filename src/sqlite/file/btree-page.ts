/** One b-tree page and its cells. Nothing in a page is trusted. */
import { corruptPage } from '../../errors.js';
import { wordView } from '../../format/bytes.js';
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
  PAGE,
  PAGE_NUMBER_SIZE,
  TABLE_KIND,
} from './geometry.js';
import { be16, be32, varint, varintEnd } from './integers.js';

/** Where one record lies. An instance is reused from cell to cell. */
export class Cell {
  bytes: Uint8Array = new Uint8Array(0);
  /** The same bytes. */
  words: DataView = wordView(this.bytes);
  pageNumber: number = 0;
  /** The record's first `local` bytes of `size` are in `bytes` from `start`. */
  start: number = 0;
  local: number = 0;
  size: number = 0;
  /** In a table, the rowid's varint lies from here up to `start`. In an index this equals `start`. */
  rowidAt: number = 0;
}

export class BtreePage {
  readonly bytes: Uint8Array;
  number: number = 0;
  isLeaf: boolean = false;
  isIndex: boolean = false;
  cellCount: number = 0;
  readonly words: DataView;
  private readonly geometry: Geometry;
  private headerAt: number = 0;
  private pointersAt: number = 0;
  private pointersEnd: number = 0;

  constructor(private readonly file: SqliteFile) {
    this.geometry = file.geometry;
    this.bytes = new Uint8Array(file.geometry.pageSize);
    this.words = wordView(this.bytes);
  }

  load(number: number, from: number): this {
    const { bytes } = this;
    this.file.read(number, from, bytes);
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

  /** The offset of the rowid's varint, in a cell of a table. */
  rowidAt(index: number): number {
    const at = this.cellAt(index);
    return this.isLeaf ? varintEnd(this.bytes, at) : at + PAGE_NUMBER_SIZE;
  }

  /** Not for the interior pages of tables, whose cells have no record. Returns the bytes that the cell takes. */
  readCell(index: number, cell: Cell): number {
    const { bytes, isIndex } = this;
    const begin = this.cellAt(index);
    const sizeAt = this.isLeaf ? begin : begin + PAGE_NUMBER_SIZE;
    const rowidAt = varintEnd(bytes, sizeAt);
    const size = varint(bytes, sizeAt, rowidAt);
    const start = isIndex ? rowidAt : varintEnd(bytes, rowidAt);
    const local = this.geometry.localSize(size, isIndex);
    const end = start + local + (local < size ? PAGE_NUMBER_SIZE : 0);
    if (!(size <= MAX_PAYLOAD && end <= this.geometry.usable))
      throw corruptPage(this.number, `cell ${index} runs off the page`);
    if (cell.bytes !== bytes) {
      cell.bytes = bytes;
      cell.words = this.words;
    }
    cell.pageNumber = this.number;
    cell.rowidAt = rowidAt;
    cell.start = start;
    cell.local = local;
    cell.size = size;
    return end - begin;
  }

  private cellAt(index: number): number {
    const at = be16(this.bytes, this.pointersAt + CELL_POINTER_SIZE * index);
    if (at < this.pointersEnd || at > this.geometry.usable - PAGE_NUMBER_SIZE) {
      throw corruptPage(this.number, `cell ${index} lies outside the cell area`);
    }
    return at;
  }
}
