/** The numbers of SQLite's file format, and what follows from a page size. */

export const FILE_HEADER_SIZE = 100;
/** Offsets in the file header. */
export const HEADER = {
  pageSize: 16,
  readVersion: 19,
  reservedBytes: 20,
  changeCounter: 24,
  pageCount: 28,
  freelist: 32,
  freePages: 36,
  schemaCookie: 40,
  largestRoot: 52,
  textEncoding: 56,
  validFor: 92,
} as const;

export const MIN_PAGE_SIZE = 512;
export const MAX_PAGE_SIZE = 65536;
export const MIN_USABLE_SIZE = 480;
export const MAX_PAGE_COUNT = 0xfffffffe;
export const MAX_LEVELS = 20;
export const MAX_PAYLOAD = 2 ** 31 - 1;
/** The page that holds this offset is set aside for locks. On Windows, reading its locked bytes fails. */
export const LOCK_OFFSET = 2 ** 30;

// A b-tree page's first byte is its kind, plus LEAF_FLAG for a leaf.
export const INDEX_KIND = 2;
export const TABLE_KIND = 5;
export const LEAF_FLAG = 8;
/** Offsets in a b-tree page's header. */
export const PAGE = { cellCount: 3, contentStart: 5, rightChild: 8 } as const;
export const LEAF_HEADER_SIZE = 8;
export const INTERIOR_HEADER_SIZE = 12;
export const CELL_POINTER_SIZE = 2;
export const PAGE_NUMBER_SIZE = 4;
/** A freed cell must be able to hold a free block's header. */
export const MIN_CELL_SIZE = 4;

export function isPageSize(size: number): boolean {
  return size >= MIN_PAGE_SIZE && size <= MAX_PAGE_SIZE && Number.isInteger(Math.log2(size));
}

export class Geometry {
  readonly lockPage: number;
  /** The payload bytes of one overflow page. */
  readonly overflowRoom: number;
  private readonly leastLocal: number;
  private readonly mostIndexLocal: number;

  constructor(
    readonly pageSize: number,
    readonly usable: number = pageSize,
  ) {
    this.lockPage = LOCK_OFFSET / pageSize + 1;
    this.overflowRoom = usable - PAGE_NUMBER_SIZE;
    this.leastLocal = Math.floor(((usable - 12) * 32) / 255) - 23;
    this.mostIndexLocal = Math.floor(((usable - 12) * 64) / 255) - 23;
  }

  /** The largest payload that stays whole in its cell. */
  mostLocal(isIndex: boolean): number {
    return isIndex ? this.mostIndexLocal : this.usable - 35;
  }

  /** The bytes of a payload that stay in its cell. */
  localSize(payload: number, isIndex: boolean): number {
    const most = this.mostLocal(isIndex);
    if (payload <= most) return payload;
    const fillingPages = this.leastLocal + ((payload - this.leastLocal) % this.overflowRoom);
    return fillingPages <= most ? fillingPages : this.leastLocal;
  }

  overflowPages(payload: number, isIndex: boolean): number {
    const local = this.localSize(payload, isIndex);
    return local === payload ? 0 : Math.ceil((payload - local) / this.overflowRoom);
  }
}
