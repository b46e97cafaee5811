/**
 * Writes a planned tree as pages, in one pass over the entries.
 *
 *   image     header, tables and metadata | root | other interior pages, level by level | leaves | overflow
 *   interior  level | slot count | cells' end | first child | guides → ← a slot a guide | checksum
 *   guide     2 × length + repeated | key | value (guide words only)
 *   delta     mark, if repeated | shared and suffix nibbles | longer lengths | suffix; it has no slot
 */
import { LowtreeError } from '../errors.js';
import { copy, joinBytes, putU16, putU32, putVarint, sharedLength } from '../format/bytes.js';
import { putLengths } from '../format/cells.js';
import { crc32, seal } from '../format/checksum.js';
import { encodeTables } from '../format/front.js';
import { encodeHeader, type Header } from '../format/header.js';
import {
  CELLS_END_AT,
  FIRST_CHILD_AT,
  INTERIOR_CELLS_AT,
  LEVEL_AT,
  MAX_PAGES,
  REPEATED_MARK,
  SLOT_COUNT_AT,
  SYMBOL_SIZE,
} from '../format/spec.js';
import type { Guides, Tree } from '../planner/model.js';
import type { Costs } from './costs.js';
import { type CellWriter, OpenPage, OverflowWriter } from './open-page.js';

export interface ImagePlan {
  costs: Costs;
  /** Writes the cells that `costs` has priced. */
  cells: (overflow: OverflowWriter) => CellWriter;
  tree: Tree;
  guides: Guides;
  pageSize: number;
  /** Tells this image's pages from another's. */
  id: number;
}

export interface EncodedPage {
  number: number;
  kind: 'header' | 'interior' | 'leaf' | 'overflow';
  /** Valid only during the call. */
  bytes: Uint8Array;
  /** Everything but the padding at its end. */
  usedBytes: number;
  /** For a page of the tree. Its subtree holds the entries from `firstEntry` up to `endEntry`. */
  node?: { level: number; firstEntry: number; endEntry: number; firstChild: number; children: number };
}

class ImageEncoder {
  private readonly open: OpenPage[] = [];
  /** By level, under delta guides. */
  private readonly lastGuides: Uint8Array[] = [];
  private readonly overflow: OpenPage;
  private readonly cells: CellWriter;
  /** 1 where a guide's entry leaves the leaves. */
  private readonly guideEntries: number;

  constructor(
    private readonly plan: ImagePlan,
    private readonly emit: (page: EncodedPage) => void,
  ) {
    const { costs, tree, pageSize } = plan;
    let number = costs.frontPages(pageSize);
    for (let level = tree.length - 1; level >= 0; level--) {
      this.open[level] = new OpenPage(pageSize, number);
      number += tree[level].length - 1;
    }
    this.overflow = new OpenPage(pageSize, number);
    this.cells = plan.cells(new OverflowWriter(this.overflow, () => this.send(this.overflow, 'overflow')));
    this.guideEntries = plan.guides === 'word' ? 1 : 0;
  }

  encode(): void {
    const { tree } = this.plan;
    this.emitFront();
    tree.forEach((_, level) => this.begin(level));
    for (let leaf = 1; leaf < tree[0].length; leaf++) {
      const cut = tree[0][leaf];
      this.cells.putLeaf(this.open[0], tree[0][leaf - 1], cut - this.guideEntries);
      // Finish the pages that end here. The guide goes to the lowest one that goes on.
      let level = 0;
      while (level < tree.length && tree[level][this.open[level].index + 1] === cut) this.finish(level++);
      if (level < tree.length) this.putGuide(level, cut);
    }
    this.cells.finish();
    if (this.overflow.at > 0) this.send(this.overflow, 'overflow');
  }

  private emitFront(): void {
    const { costs, tree, guides, pageSize, id } = this.plan;
    const { version, entries, neighbours, order, affinity, metadata } = costs.contents;
    const tables = costs.tables(pageSize);
    const tableBytes = encodeTables(version, tables);
    const header: Header = {
      ...{ version, guides, affinity, pageSize, id },
      collation: order.collation,
      keyType: entries.keyType,
      hasValues: entries.valueCodes !== undefined,
      levels: tree.length,
      rootPage: this.open[tree.length - 1].firstNumber,
      firstLeaf: this.open[0].firstNumber,
      firstOverflow: this.overflow.firstNumber,
      pages: costs.imagePages(pageSize, tree),
      entries: entries.count,
      longestKey: neighbours.longestKey,
      symbolCount: tables.symbols.length / SYMBOL_SIZE,
      tablesChecksum: crc32(tableBytes, tableBytes.length),
      tableBytes: tableBytes.length,
      metadataBytes: metadata.length,
    };
    if (header.pages > MAX_PAGES)
      throw new LowtreeError('limit', `a layout has at most ${MAX_PAGES} pages; use larger ones`);
    const front = joinBytes(encodeHeader(header), tableBytes, metadata);
    for (let number = 0; number < header.rootPage; number++) {
      const used = front.subarray(number * pageSize, (number + 1) * pageSize);
      const bytes = joinBytes(used, new Uint8Array(pageSize - used.length));
      this.emit({ number, kind: 'header', bytes, usedBytes: used.length });
    }
  }

  private putGuide(level: number, position: number): void {
    const { costs, guides } = this.plan;
    const { bytes, repeated } = costs.guide(guides, position);
    const page = this.open[level];
    let shared = 0;
    if (guides === 'delta') {
      if (page.at > INTERIOR_CELLS_AT) shared = sharedLength(this.lastGuides[level], bytes);
      this.lastGuides[level] = new Uint8Array(bytes);
      if (repeated) page.bytes[page.at++] = REPEATED_MARK;
      page.at = putLengths(page.bytes, page.at, shared, bytes.length - shared + repeated);
    } else {
      page.addSlot();
      page.at = putVarint(page.bytes, page.at, 2 * bytes.length + repeated);
    }
    page.at = copy(bytes, shared, bytes.length, page.bytes, page.at);
    if (guides === 'word' && costs.contents.entries.valueCodes) this.cells.putValue(page, position - 1);
  }

  private begin(level: number): void {
    if (level === 0) return;
    const [below, page] = this.open.slice(level - 1);
    page.at = INTERIOR_CELLS_AT;
    page.firstChild = below.firstNumber + below.index;
  }

  private finish(level: number): void {
    const page = this.open[level];
    const { bytes, firstChild, index } = page;
    if (page.at > page.slotsAt) throw new Error('a page holds more than its cost model allowed');
    bytes[LEVEL_AT] = level;
    putU16(bytes, SLOT_COUNT_AT, page.slots);
    if (level > 0) {
      putU16(bytes, CELLS_END_AT, page.at);
      putU32(bytes, FIRST_CHILD_AT, firstChild);
    }
    const cuts = this.plan.tree[level];
    const [firstEntry, endEntry] = [cuts[index], cuts[index + 1] - this.guideEntries];
    const below = this.open[level - 1];
    const children = below ? below.firstNumber + below.index - firstChild : 0;
    this.send(page, level > 0 ? 'interior' : 'leaf', { level, firstEntry, endEntry, firstChild, children });
    this.begin(level);
  }

  private send(page: OpenPage, kind: EncodedPage['kind'], node?: EncodedPage['node']): void {
    const { bytes } = page;
    const number = page.firstNumber + page.index;
    seal(bytes, number, this.plan.id);
    this.emit({ number, kind, bytes, usedBytes: page.at + bytes.length - page.slotsAt, node });
    page.advance();
  }
}

/** `emit` gets every page once, though not in the order of their numbers. */
export function encodeImage(plan: ImagePlan, emit: (page: EncodedPage) => void): void {
  new ImageEncoder(plan, emit).encode();
}
