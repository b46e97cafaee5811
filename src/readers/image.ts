/** What every reader knows of an open image, and how it turns pages into entries. It does no I/O. */
import { corruptPage } from '../errors.js';
import { BitReader } from '../format/bits.js';
import { compareBytes, u16, u24, u32 } from '../format/bytes.js';
import { Cell, isWellFormed, slot, slotCount } from '../format/cells.js';
import { isSealed } from '../format/checksum.js';
import type { AnyEntry, Value } from '../format/datum.js';
import { decodeMetadata, decodeTables, type Metadata, type Tables } from '../format/front.js';
import type { Header } from '../format/header.js';
import { KeyOrder } from '../format/key-order.js';
import { interiorEnd, listHeader, type Rank, readRank } from '../format/ranking.js';
import {
  CELLS_END_AT,
  type Collation,
  FIRST_CHILD_AT,
  type Guides,
  type KeyType,
  LEVEL_AT,
} from '../format/spec.js';
import { Tokens } from '../format/tokens.js';
import { decodeValueParts } from '../format/value-parts.js';
import { DeltaPage } from './delta-page.js';
import { DenseCursor, hasValidSlots } from './dense-cursor.js';
import { DenseSearch } from './dense-search.js';
import { DenseValues } from './dense-values.js';
import { type LeafCursor, PlainCursor } from './leaf-cursor.js';
import { MOST_RESTART_BYTES, RestartCache } from './restart-cache.js';
import { type Found, PlainValues, type ValueReader } from './values.js';

export interface ImageInfo {
  entries: number;
  levels: number;
  pages: number;
  bytes: number;
  /** The size of all interior pages: the RAM or prefetch that leaves one read a lookup. */
  interiorBytes: number;
  pageSize: number;
  guides: Guides;
  /** For a composite key, that of its first part. */
  collation: Collation;
  /** `tagged` where the keys are numbers, or of several types. */
  keyType: KeyType;
  /** False for a set. */
  hasValues: boolean;
  /** Whether `complete` ranks the keys. */
  hasScores: boolean;
  compressed: boolean;
  dense: boolean;
  formatVersion: number;
  /** The length of each key's array, and of each value's; 0 where it is not an array. */
  keyParts: number;
  valueParts: number;
  /** In bytes as stored: a device's key buffer. */
  longestKey: number;
  /** What a device keeps in RAM, unless it uses the tables in place. */
  tableBytes: number;
  metadata: Metadata;
}

const scratchCell = new Cell();

export class Image {
  readonly info: ImageInfo;
  readonly tables: Tables;
  readonly order: KeyOrder;
  readonly values: ValueReader;
  /** Whether guides compare with a sort form as they are. */
  readonly bytewiseGuides: boolean;
  /** In a dense image; `denseSearch` only where keys compare byte by byte. */
  readonly restarts: RestartCache | undefined;
  readonly denseSearch: DenseSearch | undefined;
  /** The tree of lists of completions, if there is one. */
  readonly lists: Image | undefined;
  /** The page after this tree's interior pages. */
  private interiorEnd: number;
  private readonly keyTokens: Tokens | undefined;
  private readonly keepsKeys: boolean;
  /** Each lasts as long as its page is cached. */
  private readonly deltaPages: WeakMap<Uint8Array, DeltaPage> = new WeakMap();

  /** `front` is the start of the image, up to the root. */
  constructor(
    readonly header: Header,
    front: Uint8Array,
    cacheBytes: number = 0,
  ) {
    const { entries, levels, pages, pageSize, guides, collation, keyType, hasValues, version } = header;
    const { parts, valueParts, symbols, foldTable, dense, ranking } = (this.tables = decodeTables(
      header,
      front,
    ));
    this.interiorEnd = interiorEnd(header, ranking);
    if (ranking && ranking.listLevels > 0) {
      this.lists = new Image(listHeader(header, ranking), front);
      this.lists.interiorEnd = header.firstLeaf;
    }
    this.order = new KeyOrder(keyType, collation, parts, foldTable);
    this.values = dense ? new DenseValues(header, dense) : new PlainValues(header, symbols);
    this.keyTokens = dense && new Tokens(dense.keyTokens, 'keys');
    this.restarts =
      dense && new RestartCache(this.newCursor(), this.order, Math.min(cacheBytes, MOST_RESTART_BYTES));
    if (dense && this.order.bytewise) this.denseSearch = new DenseSearch(header, dense, this.keyTokens!);
    this.bytewiseGuides = this.order.bytewise || (version > 1 && guides !== 'word');
    this.keepsKeys = this.order.folds || (dense !== undefined && hasValues);
    this.info = {
      ...{ entries, levels, pages, bytes: pages * pageSize, pageSize, guides, collation, keyType, hasValues },
      interiorBytes: (header.firstLeaf - header.rootPage) * pageSize,
      hasScores: ranking !== undefined,
      compressed: symbols.length > 0,
      dense: dense !== undefined,
      formatVersion: version,
      keyParts: parts.length,
      valueParts,
      longestKey: header.longestKey,
      tableBytes: header.tableBytes,
      metadata: decodeMetadata(header, front),
    };
  }

  /** Returns a page that has just been read, unless it is damaged. Its level is checked by the search, which knows it. */
  verified(page: Uint8Array, number: number): Uint8Array {
    const { header, lists, interiorEnd } = this;
    if (lists && (number >= lists.header.firstLeaf || (number >= interiorEnd && number < header.firstLeaf)))
      return lists.verified(page, number);
    if (page.length !== header.pageSize) throw corruptPage(number, 'it is missing or cut short');
    if (!isSealed(page, number, header.id))
      throw corruptPage(number, 'its checksum is wrong; the image is damaged, or changed while it was open');
    if (number >= header.firstOverflow) return page;
    const level = page[LEVEL_AT];
    if (!this.hasValidCells(page)) throw corruptPage(number, 'its cells are malformed');
    if (level > 0) {
      const first = u32(page, FIRST_CHILD_AT);
      const [least, end] = level > 1 ? [number + 1, interiorEnd] : [header.firstLeaf, header.firstOverflow];
      if (first < least || first + this.guideCount(page) >= end)
        throw corruptPage(number, 'its children are out of range');
    }
    return page;
  }

  newCursor(): LeafCursor {
    const { header, tables, keyTokens } = this;
    return keyTokens ? new DenseCursor(header, tables.dense!, keyTokens) : new PlainCursor(header);
  }

  /** For a verified interior page under delta guides. */
  deltaPage(page: Uint8Array): DeltaPage {
    return this.deltaPages.get(page)!;
  }

  guideCount(page: Uint8Array): number {
    return this.header.guides === 'delta' ? this.deltaPage(page).guides : slotCount(page);
  }

  /** Compares one of a page's whole guides with the first `length` bytes of a sort form. It leaves the guide in `cell`. */
  compareGuide(page: Uint8Array, index: number, cell: Cell, form: Uint8Array, length: number): number {
    cell.readGuide(page, slot(page, index));
    return this.bytewiseGuides
      ? compareBytes(page, cell.keyStart, cell.keyEnd, form, 0, length)
      : this.order.compareWithForm(page, cell.keyStart, cell.keyEnd, form, length);
  }

  /** The number of guides before a sort form: the child to follow. `countsEqual` is as in `ByteSearch.bisect`. */
  guidesBefore(page: Uint8Array, form: Uint8Array, length: number, countsEqual: boolean): number {
    if (this.header.guides === 'delta') return this.deltaPage(page).guidesBefore(form, length, countsEqual);
    let low = 0;
    for (let high = slotCount(page); low < high;) {
      const middle = (low + high) >> 1;
      const comparison = this.compareGuide(page, middle, scratchCell, form, length);
      if (comparison < 0 || (comparison === 0 && countsEqual && !scratchCell.repeated)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The `valueAt` of a guide word. */
  guideValueAt(cell: Cell): number {
    return this.keyTokens ? 8 * cell.keyEnd : cell.keyEnd;
  }

  /** The scores of a page's first `count` entries. */
  ranks(page: Uint8Array, number: number, count: number): Rank[] {
    const isDenseLeaf = this.info.dense && page[LEVEL_AT] === 0;
    const bits = new BitReader().open(
      page,
      isDenseLeaf ? u24(page, CELLS_END_AT) : 8 * u16(page, CELLS_END_AT),
    );
    const ranks: Rank[] = [];
    while (ranks.length < count) ranks.push(readRank(bits, this.tables.ranking!));
    if (bits.at > 8 * page.length || ranks.includes(Infinity))
      throw corruptPage(number, 'its scores are malformed');
    return ranks;
  }

  /** The entry whose stored key is in `keys`. */
  found(
    keys: Uint8Array,
    start: number,
    end: number,
    page: Uint8Array,
    pageNumber: number,
    valueAt: number,
  ): Found {
    const key = this.order.decode(keys, start, end);
    if (key === undefined) throw corruptPage(pageNumber, 'a key is malformed');
    return { key, stored: this.keepsKeys ? keys.slice(start, end) : undefined, page, pageNumber, valueAt };
  }

  /** Takes a value apart, if it has parts. */
  entry({ key, pageNumber }: Found, value: Value): AnyEntry {
    const { valueParts } = this.info;
    if (valueParts === 0) return { key, value };
    const parts = value instanceof Uint8Array ? decodeValueParts(valueParts, value) : undefined;
    if (!parts) throw corruptPage(pageNumber, "a value's parts are malformed");
    return { key, value: parts };
  }

  private hasValidCells(page: Uint8Array): boolean {
    const { values, header } = this;
    if (header.guides === 'delta' && page[LEVEL_AT] > 0) {
      const decoded = DeltaPage.decode(page);
      if (decoded) this.deltaPages.set(page, decoded);
      return decoded !== undefined;
    }
    if (!(values instanceof DenseValues)) return isWellFormed(page, header);
    return page[LEVEL_AT] === 0
      ? hasValidSlots(page)
      : isWellFormed(page, header, (at) => values.afterValue(page, at));
  }
}
