/** Walks a b-tree's records in order. Unlike a TreeCursor, it leaves alone the overflow that nobody reads, and can skip along a leaf. */
import { corruptPage } from '../../errors.js';
import { BtreePage, Cell } from '../../sqlite/file/btree-page.js';
import { Claims, type SqliteFile } from '../../sqlite/file/file.js';
import {
  CELL_POINTER_SIZE,
  LEAF_HEADER_SIZE,
  MAX_LEVELS,
  PAGE_NUMBER_SIZE,
} from '../../sqlite/file/geometry.js';
import { be32, varintEnd } from '../../sqlite/file/integers.js';
import { BLOB_TYPE } from '../../sqlite/file/record.js';
import { SHORT_SIZES } from './record-fields.js';

const ONE_BYTE_VARINT = 0x7f;

export class RowCursor {
  readonly cell: Cell = new Cell();
  private readonly claims: Claims;
  private readonly path: BtreePage[] = [];
  /** For each interior page of the path, the child being visited. */
  private readonly children: number[] = [];
  private leaf: BtreePage;
  private leafDepth: number = -1;
  private index: number = 0;
  /** The bytes of the leaf's cells so far, which in a sound page cannot exceed its size. */
  private spent: number = 0;
  /** The depth of the interior page whose cell is the current record, or −1. */
  private guideDepth: number = -1;

  constructor(
    private readonly file: SqliteFile,
    root: number,
    private readonly isIndex: boolean,
  ) {
    this.claims = new Claims(file);
    this.leaf = this.descend(0, root, 1);
  }

  next(): boolean {
    if (this.index === this.leaf.cellCount) return this.leaveLeaf();
    this.spent += this.leaf.readCell(this.index++, this.cell);
    return true;
  }

  /**
   * Passes over the leaf's next cells for as long as they are short and have text as their field `position`. Notes
   * where each text starts and ends in the page of `cell`, and returns how many cells that was.
   */
  skipShortTexts(position: number, spans: Uint32Array): number {
    const { bytes, cellCount } = this.leaf;
    const { isIndex } = this;
    const { usable, mostIndexLocal } = this.file.geometry;
    const longest = isIndex ? Math.min(ONE_BYTE_VARINT, mostIndexLocal) : ONE_BYTE_VARINT;
    const pointersEnd = LEAF_HEADER_SIZE + CELL_POINTER_SIZE * cellCount;
    let found = 0;
    let pointer = LEAF_HEADER_SIZE + CELL_POINTER_SIZE * this.index;
    for (; pointer < pointersEnd; pointer += CELL_POINTER_SIZE) {
      let at = (bytes[pointer] << 8) | bytes[pointer + 1];
      if (at < pointersEnd || at > usable - 4) break;
      const size = bytes[at++];
      if (!isIndex) at = varintEnd(bytes, at);
      const headerSize = bytes[at];
      if (!(size <= longest && at + size <= usable && headerSize > position + 1 && headerSize <= size)) break;
      let start = at + headerSize;
      let type = bytes[at + 1];
      for (let i = 0; i < position && type <= ONE_BYTE_VARINT; type = bytes[at + 1 + ++i])
        start += SHORT_SIZES[type];
      const end = start + ((type - BLOB_TYPE) >> 1);
      if (type < BLOB_TYPE || type > ONE_BYTE_VARINT || (type & 1) === 0 || end > at + size) break;
      spans[found++] = start;
      spans[found++] = end;
    }
    this.index += found >> 1;
    return found >> 1;
  }

  /** Checks that no other record has a page of the current one's overflow chain, and that it has none twice. */
  claimOverflow(): void {
    const { cell, file } = this;
    const link = new Uint8Array(PAGE_NUMBER_SIZE);
    let from = cell.pageNumber;
    let next = be32(cell.bytes, cell.start + cell.local);
    for (let left = file.geometry.overflowPages(cell.size, this.isIndex); left > 0; left--) {
      file.read(next, from, link, link.length);
      this.claims.claim(next, from);
      [from, next] = [next, be32(link, 0)];
    }
  }

  private leaveLeaf(): boolean {
    const { path, children } = this;
    if (this.spent > this.file.geometry.usable) throw corruptPage(this.leaf.number, 'its cells overlap');
    let depth = this.guideDepth;
    if (depth < 0) {
      depth = this.leafDepth - 1;
      while (depth >= 0 && children[depth] === path[depth].cellCount) depth--;
      if (depth < 0) return false;
      if (this.isIndex) {
        path[depth].readCell(children[depth], this.cell);
        this.guideDepth = depth;
        return true;
      }
    }
    this.guideDepth = -1;
    this.leaf = this.descend(depth + 1, path[depth].child(++children[depth]), path[depth].number);
    return this.next();
  }

  /** Goes down to the first leaf under page `number`. */
  private descend(depth: number, number: number, from: number): BtreePage {
    for (; depth < MAX_LEVELS; depth++) {
      const page = (this.path[depth] ??= new BtreePage(this.file)).load(number, from);
      this.claims.claim(number, from);
      if (page.isIndex !== this.isIndex)
        throw corruptPage(number, `it is not a page of ${this.isIndex ? 'an index' : 'a table'}`);
      if (page.cellCount === 0 && (depth > 0 || !page.isLeaf)) throw corruptPage(number, 'it has no cells');
      if (page.isLeaf) {
        if (this.leafDepth >= 0 && depth !== this.leafDepth)
          throw corruptPage(number, 'the leaves of its tree differ in depth');
        this.leafDepth = depth;
        this.index = this.spent = 0;
        return page;
      }
      this.children[depth] = 0;
      from = number;
      number = page.child(0);
    }
    throw corruptPage(from, 'its tree is too deep');
  }
}
