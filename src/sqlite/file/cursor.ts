/** Walks one b-tree's records in order, with one page in memory a level. */
import { corruptPage } from '../../errors.js';
import { BtreePage, Cell } from './btree-page.js';
import type { Claims, SqliteFile } from './file.js';
import { MAX_LEVELS, PAGE_NUMBER_SIZE } from './geometry.js';
import { be32 } from './integers.js';

/** Records in order. `cell` describes the current one until `next` is called again. */
export interface Records {
  readonly isIndex: boolean;
  readonly cell: Cell;
  next(): boolean;
}

export class TreeCursor implements Records {
  readonly isIndex: boolean;
  readonly cell: Cell = new Cell();
  readonly levels: number;
  /** The pages met so far, overflow included. */
  pages: number = 0;
  private readonly path: BtreePage[] = [];
  /** For each page of the path, the child being visited and the bytes of the cells read. */
  private readonly child: number[] = [];
  private readonly spent: number[] = [];
  private readonly leaf: BtreePage;
  private leafCell: number = 0;
  private leafSpent: number = 0;
  /** The depth of the interior page whose cell is the current record, or −1. */
  private guideDepth: number = -1;
  private readonly link: Uint8Array = new Uint8Array(PAGE_NUMBER_SIZE);

  constructor(
    private readonly file: SqliteFile,
    root: number,
    private readonly claims: Claims,
  ) {
    this.isIndex = this.load(0, root, 1).isIndex;
    let depth = 0;
    for (; !this.path[depth].isLeaf; depth++) {
      if (depth + 1 === MAX_LEVELS) throw corruptPage(this.path[depth].number, 'its tree is too deep');
      this.loadChild(depth);
    }
    this.levels = depth + 1;
    this.leaf = this.path[depth];
  }

  next(): boolean {
    if (this.leafCell === this.leaf.cellCount) return this.leaveLeaf();
    this.leafSpent += this.leaf.readCell(this.leafCell++, this.cell);
    if (this.cell.local < this.cell.size || this.leafCell === this.leaf.cellCount) this.vet(this.leafSpent);
    return true;
  }

  private leaveLeaf(): boolean {
    let depth = this.guideDepth;
    if (depth < 0) {
      depth = this.levels - 2;
      while (depth >= 0 && this.child[depth] === this.path[depth].cellCount) depth--;
      if (depth < 0) return false;
      if (this.isIndex) {
        this.vet((this.spent[depth] += this.path[depth].readCell(this.child[depth], this.cell)));
        this.guideDepth = depth;
        return true;
      }
    }
    this.guideDepth = -1;
    for (this.child[depth]++; depth < this.levels - 1; depth++) {
      const page = this.loadChild(depth);
      if (page.isLeaf !== (depth === this.levels - 2))
        throw corruptPage(page.number, 'the leaves of its tree differ in depth');
    }
    this.leafCell = this.leafSpent = 0;
    return this.next();
  }

  /** Checks that the cells read so far fit their page, and follows the current one's overflow chain. */
  private vet(spent: number): void {
    const { cell, file, link } = this;
    if (spent > file.geometry.usable) throw corruptPage(cell.pageNumber, 'its cells overlap');
    let from = cell.pageNumber;
    let next = be32(cell.bytes, cell.start + cell.local);
    for (let left = file.geometry.overflowPages(cell.size, this.isIndex); left > 0; left--, this.pages++) {
      file.read(next, from, link, link.length);
      this.claims.claim(next, from);
      [from, next] = [next, be32(link, 0)];
    }
  }

  private loadChild(depth: number): BtreePage {
    const parent = this.path[depth];
    const page = this.load(depth + 1, parent.child(this.child[depth]), parent.number);
    if (page.isIndex !== parent.isIndex)
      throw corruptPage(page.number, `it is not of the kind of its parent, page ${parent.number}`);
    if (page.cellCount === 0 && parent.cellCount > 0) throw corruptPage(page.number, 'it has no cells');
    return page;
  }

  private load(depth: number, number: number, from: number): BtreePage {
    const page = (this.path[depth] ??= new BtreePage(this.file)).load(number, from);
    this.claims.claim(number, from);
    if (page.cellCount === 0 && !page.isLeaf && number !== 1) throw corruptPage(number, 'it has no cells');
    this.child[depth] = this.spent[depth] = 0;
    this.pages++;
    return page;
  }
}
