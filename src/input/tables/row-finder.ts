/** Finds the rows of a table by rowid. It is fastest when rowids come nearly in order. */
import { BtreePage, Cell } from '../../sqlite/file/btree-page.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import { MAX_LEVELS } from '../../sqlite/file/geometry.js';
import { varint, varintEnd } from '../../sqlite/file/integers.js';

const CACHE_BYTES = 32 << 20;

function rowidOf(page: BtreePage, index: number): number {
  const at = page.rowidAt(index);
  const end = varintEnd(page.bytes, at);
  // A negative rowid only has to sort before those that can be asked for.
  return end - at === 9 && page.bytes[at] & 0x40 ? -1 : varint(page.bytes, at, end);
}

/** The first cell whose rowid is at least `rowid`. */
function lowerBound(page: BtreePage, rowid: number): number {
  let low = 0;
  for (let high = page.cellCount; low < high;) {
    const middle = (low + high) >> 1;
    if (rowidOf(page, middle) < rowid) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class RowFinder {
  readonly cell: Cell = new Cell();
  /** Each page has one place here, by its number. */
  private readonly cache: (BtreePage | undefined)[];
  private leaf: BtreePage | undefined;
  private firstRowid: number = 0;

  constructor(
    private readonly file: SqliteFile,
    private readonly root: number,
  ) {
    this.cache = new Array<BtreePage | undefined>(CACHE_BYTES / file.geometry.pageSize).fill(undefined);
  }

  /** Whether the row was found, in which case `cell` describes it. Only rowids from 0 to 2^53 are sought. */
  seek(rowid: number): boolean {
    if (!(rowid >= 0 && rowid <= Number.MAX_SAFE_INTEGER)) return false;
    // Rowids are usually consecutive, which tells where in the last leaf to look.
    if (this.leaf && this.take(this.leaf, rowid - this.firstRowid, rowid)) return true;

    this.leaf = undefined;
    let page = this.page(this.root, 1);
    for (let depth = 1; !page.isLeaf && depth < MAX_LEVELS; depth++) {
      page = this.page(page.child(lowerBound(page, rowid)), page.number);
    }
    if (!page.isLeaf || page.isIndex || page.cellCount === 0) return false;
    this.leaf = page;
    this.firstRowid = rowidOf(page, 0);
    return this.take(page, rowid - this.firstRowid, rowid) || this.take(page, lowerBound(page, rowid), rowid);
  }

  private take(leaf: BtreePage, index: number, rowid: number): boolean {
    if (index < 0 || index >= leaf.cellCount || rowidOf(leaf, index) !== rowid) return false;
    leaf.readCell(index, this.cell);
    return true;
  }

  private page(number: number, from: number): BtreePage {
    const page = (this.cache[number % this.cache.length] ??= new BtreePage(this.file));
    return page.number === number && number > 0 ? page : page.load(number, from);
  }
}
