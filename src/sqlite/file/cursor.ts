/** Walks one b-tree's records in order, with one page in memory a level. */
import { corruptPage } from '../../errors.js';
import { BtreePage, BtreeCell, type CellRun } from './btree-page.js';
import { type SqliteFile, VisitedPages } from './file.js';
import { type Geometry, MAX_LEVELS, PAGE_NUMBER_SIZE } from './geometry.js';
import { be32 } from './integers.js';

/** Records in order. `cell` describes the current one until `next` is called again. */
export interface Records {
  readonly isIndex: boolean;
  readonly cell: BtreeCell;
  next(): boolean;
  /** The records that follow in the current leaf, if they are simple cells in pages of `geometry` too. */
  run?(geometry: Geometry): CellRun | undefined;
  /** Passes over the first records of that run. */
  skip?(count: number): void;
}

export class TreeCursor implements Records {
  readonly isIndex: boolean;
  readonly cell: BtreeCell = new BtreeCell();
  readonly levels: number;
  /** The pages met so far, with those of the overflow chains that were followed. */
  pages: number = 0;
  private readonly path: BtreePage[] = [];
  /** For each page of the path, the child being visited. */
  private readonly child: number[] = [];
  private readonly leaf: BtreePage;
  private leafCell: number = 0;
  /** The depth of the interior page whose cell is the current record, or −1. */
  private guideDepth: number = -1;
  private readonly link: Uint8Array = new Uint8Array(PAGE_NUMBER_SIZE);

  /** Without `followsOverflow`, only the chains for which `followOverflow` is called are read and checked. */
  constructor(
    private readonly file: SqliteFile,
    root: number,
    private readonly visited: VisitedPages = new VisitedPages(file),
    private readonly followsOverflow: boolean = true,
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
    const { cell, leaf } = this;
    if (this.leafCell < leaf.cellCount) leaf.readCell(this.leafCell++, cell);
    else if (!this.leaveLeaf()) return false;
    if (cell.local < cell.size && this.followsOverflow) this.followOverflow();
    return true;
  }

  run(geometry: Geometry): CellRun | undefined {
    const { leaf, leafCell } = this;
    return leafCell < leaf.cellCount ? leaf.runFrom(leafCell, geometry.mostLocal(this.isIndex)) : undefined;
  }

  skip(count: number): void {
    this.leafCell += count;
  }

  /** Checks that the current record's overflow chain is whole, and shares no page with itself or another. */
  followOverflow(): void {
    const { cell, file, link } = this;
    let from = cell.pageNumber;
    let next = be32(cell.bytes, cell.start + cell.local);
    for (let left = file.geometry.overflowPages(cell.size, this.isIndex); left > 0; left--, this.pages++) {
      file.read(next, from, link, link.length);
      this.visited.add(next, from);
      [from, next] = [next, be32(link, 0)];
    }
  }

  /** Reads the record after a leaf's last: in an index a guide, and then the next leaf's first. */
  private leaveLeaf(): boolean {
    let depth = this.guideDepth;
    if (depth < 0) {
      depth = this.levels - 2;
      while (depth >= 0 && this.child[depth] === this.path[depth].cellCount) depth--;
      if (depth < 0) return false;
      if (this.isIndex) {
        this.path[depth].readCell(this.child[depth], this.cell);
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
    this.leaf.readCell(0, this.cell);
    this.leafCell = 1;
    return true;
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
    this.visited.add(number, from);
    // Page 1 just points to the schema's root where that does not fit beside the file header.
    if (page.cellCount === 0 && !page.isLeaf && number !== 1) throw corruptPage(number, 'it has no cells');
    this.child[depth] = 0;
    this.pages++;
    return page;
  }
}
