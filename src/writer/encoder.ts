/**
 * Writes a planned tree as pages, in one pass over the entries.
 *
 *   image     front | root | other interior pages, level by level | leaves | overflow
 *   leaf      0 | slot count | cells' end | cells → ← slots of the restarts | checksum
 *   interior  level | slot count | cells' end | first child | guides → ← a slot a guide | checksum
 *   cell      shared and suffix nibbles | longer lengths | suffix | value
 *   guide     2 × length + repeated | key | value (guide words only)
 */
import { LowtreeError } from '../errors.js';
import type { Guides, Tree } from '../layout/model.js';
import { copy, putU16, putU32, putVarint } from '../format/bytes.js';
import { crc32, seal } from '../format/checksum.js';
import { inlineLimit, type PageCosts, spills } from './costs.js';
import type { ByteLog } from '../entries/entries.js';
import { encodeFront, frontPages, frontSize, type Header } from '../format/header.js';
import {
  type Affinity,
  CELLS_END_AT,
  CHECKSUM_SIZE,
  type Collation,
  FIRST_CHILD_AT,
  INTERIOR_CELLS_AT,
  LEAF_CELLS_AT,
  LEVEL_AT,
  MAX_PAGES,
  NIBBLE_MAX,
  SLOT_COUNT_AT,
  SLOT_SIZE,
  SPILLED_CODE,
  SPILLED_SIZE,
  SYMBOL_SIZE,
} from '../format/spec.js';
import { kindOf, payloadSize } from '../format/value-code.js';

export interface Blueprint {
  costs: PageCosts;
  payloads: ByteLog;
  tree: Tree;
  guides: Guides;
  pageSize: number;
  collation: Collation;
  affinity: Affinity;
  /** Tells this image's pages from another's. */
  id: number;
}

export interface EncodedPage {
  number: number;
  kind: 'header' | 'interior' | 'leaf' | 'overflow';
  /** Valid only during the call. */
  bytes: Uint8Array;
  /** Everything but padding. */
  usedBytes: number;
  /** For a page of the tree. Its subtree holds the entries from `firstEntry` up to `endEntry`. */
  node?: { level: number; firstEntry: number; endEntry: number; firstChild: number; children: number };
}

/** The page that is being filled on one level. */
class OpenPage {
  readonly bytes: Uint8Array;
  at: number = 0;
  slots: number = 0;
  /** Its place within its level. */
  index: number = 0;
  firstChild: number = 0;

  constructor(
    pageSize: number,
    readonly firstNumber: number,
  ) {
    this.bytes = new Uint8Array(pageSize);
  }

  get slotsAt(): number {
    return this.bytes.length - CHECKSUM_SIZE - SLOT_SIZE * this.slots;
  }

  addSlot(): void {
    this.slots++;
    putU16(this.bytes, this.slotsAt, this.at);
  }
}

export class ImageEncoder {
  readonly header: Header;
  private readonly open: OpenPage[] = [];
  private readonly overflow: OpenPage;
  private readonly inlineLimit: number;
  private readonly readPayload: ReturnType<ByteLog['replay']>;

  constructor(
    private readonly blueprint: Blueprint,
    /** Gets every page once, though not in the order of their numbers. */
    private readonly emit: (page: EncodedPage) => void,
  ) {
    const { costs, tree, guides, pageSize, collation, affinity, id } = blueprint;
    const { entries, symbols } = costs;
    const symbolCount = symbols.length / SYMBOL_SIZE;
    const pages = costs.imagePages(guides, pageSize, tree);
    if (pages > MAX_PAGES)
      throw new LowtreeError('limit', `a layout has at most ${MAX_PAGES} pages; use larger ones`);

    let number = frontPages(symbolCount, pageSize);
    for (let level = tree.length - 1; level >= 0; level--) {
      this.open[level] = new OpenPage(pageSize, number);
      number += tree[level].length - 1;
    }
    this.overflow = new OpenPage(pageSize, number);
    this.inlineLimit = inlineLimit(pageSize);
    this.readPayload = blueprint.payloads.replay();
    this.header = {
      ...{ guides, collation, affinity, pageSize, id, pages, symbolCount },
      keyType: entries.keyType,
      hasValues: entries.valueCodes !== undefined,
      levels: tree.length,
      rootPage: this.open[tree.length - 1].firstNumber,
      firstLeaf: this.open[0].firstNumber,
      firstOverflow: number,
      entries: entries.count,
      longestKey: costs.neighbours.longestKey,
      symbolsChecksum: crc32(symbols, symbols.length),
    };
  }

  encode(): void {
    const { tree, guides } = this.blueprint;
    const guideEntries = guides === 'word' ? 1 : 0;
    this.emitFront();
    tree.forEach((_, level) => this.begin(level));
    for (let leaf = 1; leaf < tree[0].length; leaf++) {
      const cut = tree[0][leaf];
      this.putCells(tree[0][leaf - 1], cut - guideEntries);
      // Finish the pages that end here. The guide goes to the lowest one that goes on.
      let level = 0;
      while (level < tree.length && tree[level][this.open[level].index + 1] === cut) this.finish(level++);
      if (level < tree.length) this.putGuide(this.open[level], cut - guideEntries);
    }
    if (this.overflow.at > 0) this.finishOverflow();
  }

  private emitFront(): void {
    const { pageSize, costs } = this.blueprint;
    const front = encodeFront(this.header, costs.symbols);
    for (let number = 0; number < this.header.rootPage; number++) {
      const bytes = front.subarray(number * pageSize, (number + 1) * pageSize);
      const usedBytes = Math.min(pageSize, frontSize(this.header.symbolCount) - number * pageSize);
      this.emit({ number, kind: 'header', bytes, usedBytes });
    }
  }

  private putCells(first: number, end: number): void {
    const { keys, keyOffsets, valueCodes } = this.blueprint.costs.entries;
    const { restartInterval, neighbours } = this.blueprint.costs;
    const sharedBytes = neighbours.shared;
    const leaf = this.open[0];
    const { bytes } = leaf;
    for (let entry = first; entry < end; entry++) {
      const restarts = entry % restartInterval === 0;
      if (restarts && entry > first) leaf.addSlot();
      const shared = restarts || entry === first ? 0 : sharedBytes[entry];
      const suffixStart = keyOffsets[entry] + shared;
      const suffix = keyOffsets[entry + 1] - suffixStart;
      let at = leaf.at;
      bytes[at++] = (Math.min(shared, NIBBLE_MAX) << 4) | Math.min(suffix, NIBBLE_MAX);
      if (shared >= NIBBLE_MAX) at = putVarint(bytes, at, shared - NIBBLE_MAX);
      if (suffix >= NIBBLE_MAX) at = putVarint(bytes, at, suffix - NIBBLE_MAX);
      leaf.at = copy(keys, suffixStart, suffixStart + suffix, bytes, at);
      if (valueCodes) this.putValue(leaf, shared + suffix, valueCodes[entry]);
    }
  }

  private putGuide(page: OpenPage, entry: number): void {
    const { keys, keyOffsets, valueCodes } = this.blueprint.costs.entries;
    const { repeats, prefixLengths } = this.blueprint.costs.neighbours;
    const word = this.blueprint.guides === 'word';
    const start = keyOffsets[entry];
    const length = word ? keyOffsets[entry + 1] - start : prefixLengths[entry];
    const repeated = word ? repeats[entry] | repeats[entry + 1] : repeats[entry];
    page.addSlot();
    page.at = copy(
      keys,
      start,
      start + length,
      page.bytes,
      putVarint(page.bytes, page.at, 2 * length + repeated),
    );
    if (word && valueCodes) this.putValue(page, length, valueCodes[entry]);
  }

  private putValue(page: OpenPage, keyLength: number, code: number): void {
    const { bytes } = page;
    let length = payloadSize(code);
    if (!spills(keyLength, code, this.inlineLimit)) {
      page.at = putVarint(bytes, page.at, code);
      if (length > 0) this.readPayload(bytes, page.at, length);
      page.at += length;
      return;
    }
    const { overflow } = this;
    bytes[page.at] = SPILLED_CODE + kindOf(code);
    putU32(bytes, page.at + 1, length);
    putU32(bytes, page.at + 5, overflow.firstNumber + overflow.index);
    putU16(bytes, page.at + 9, overflow.at);
    page.at += SPILLED_SIZE;
    while (length > 0) {
      const piece = Math.min(length, overflow.slotsAt - overflow.at);
      this.readPayload(overflow.bytes, overflow.at, piece);
      overflow.at += piece;
      length -= piece;
      if (overflow.at === overflow.slotsAt) this.finishOverflow();
    }
  }

  private begin(level: number): void {
    const page = this.open[level];
    page.at = level === 0 ? LEAF_CELLS_AT : INTERIOR_CELLS_AT;
    if (level > 0) page.firstChild = this.open[level - 1].firstNumber + this.open[level - 1].index;
  }

  private finish(level: number): void {
    const page = this.open[level];
    const { bytes, firstChild, index } = page;
    if (page.at > page.slotsAt) throw new Error('a page holds more than its cost model allowed');
    bytes[LEVEL_AT] = level;
    putU16(bytes, SLOT_COUNT_AT, page.slots);
    putU16(bytes, CELLS_END_AT, page.at);
    if (level > 0) putU32(bytes, FIRST_CHILD_AT, firstChild);
    const cuts = this.blueprint.tree[level];
    const endEntry = cuts[index + 1] - (this.blueprint.guides === 'word' ? 1 : 0);
    const node = {
      level,
      firstEntry: cuts[index],
      endEntry,
      firstChild,
      children: level > 0 ? page.slots + 1 : 0,
    };
    this.send(page, level > 0 ? 'interior' : 'leaf', node);
    this.begin(level);
  }

  private finishOverflow(): void {
    this.send(this.overflow, 'overflow');
    this.overflow.at = 0;
  }

  private send(page: OpenPage, kind: EncodedPage['kind'], node?: EncodedPage['node']): void {
    const { bytes } = page;
    const number = page.firstNumber + page.index++;
    seal(bytes, number, this.header.id);
    this.emit({ number, kind, bytes, usedBytes: page.at + bytes.length - page.slotsAt, node });
    bytes.fill(0);
    page.slots = 0;
  }
}
