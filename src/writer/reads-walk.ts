/** One lookup's loads, in the order in which c/lowtree.c makes them. */
import { SPELLINGS, spellingOf } from '../format/spelling.js';
import type { Guides, Tree } from '../planner/model.js';
import type { Contents, OverflowSpans } from './costs.js';

/** In place of a level. */
const OVERFLOW = -1;
const NOTHING = -2;

/** The page whose span holds a position. */
function pageAt(cuts: Int32Array, position: number): number {
  let low = 0;
  for (let high = cuts.length - 1; high - low > 1;) {
    const middle = (low + high) >> 1;
    if (cuts[middle] <= position) low = middle;
    else high = middle;
  }
  return low;
}

export class ReadsWalk {
  readonly uncachedLevels: number;
  /** 1 where each cut between leaves takes an entry out of them. */
  private readonly guideEntries: number;
  private reads: number = 0;
  /** The page in the buffer. */
  private level: number = NOTHING;
  private page: number = 0;
  /** The key's entries are from `first` up to `end`. `span` is where their search in `spans` has got to. */
  private first: number = 0;
  private firstKey: Uint8Array | undefined;
  private end: number = 0;
  private span: number = 0;
  /** The reader makes a pass for each of SPELLINGS that it has met. These are those, and the first leaf that had one. */
  private readonly skipped: Set<number> = new Set();
  private skippedLeaf: number = 0;

  constructor(
    private readonly contents: Contents,
    guides: Guides,
    private readonly tree: Tree,
    private readonly spans: OverflowSpans,
    cachedLevels: number,
  ) {
    this.uncachedLevels = Math.max(0, tree.length - cachedLevels);
    this.guideEntries = guides === 'word' ? 1 : 0;
  }

  /** The reads for the equal keys from `first` up to `end`. They start in `leaf`, or are its guide word. */
  lookUp(first: number, end: number, leaf: number, span: number): number {
    this.first = first;
    this.firstKey = undefined;
    this.end = end;
    this.span = span;
    const isConfined = end <= this.leafEnd(leaf);
    if (end === first + 1) {
      const level = isConfined ? 0 : this.levelOfGuide(leaf);
      this.reads = Math.max(0, this.uncachedLevels - level);
      this.level = NOTHING;
      this.readValue(first);
      return this.reads;
    }

    this.reads = this.uncachedLevels;
    this.level = 0;
    this.page = leaf;
    this.skipped.clear();
    this.walk(leaf, isConfined, SPELLINGS.exact);
    for (const pass of [SPELLINGS.otherCase, SPELLINGS.other]) {
      if (!this.skipped.has(pass)) continue;
      this.span = span;
      if (isConfined || !this.guideEntries) leaf = this.skippedLeaf;
      else for (let level = this.tree.length - 1; level > 0; level--) this.loadAbove(leaf, level);
      this.walk(leaf, isConfined, pass);
    }
    return this.reads;
  }

  /** Unless the key is known to lie in one leaf, the reader goes on until it meets a greater one. */
  private walk(leaf: number, isConfined: boolean, pass: number): void {
    const [cuts] = this.tree;
    for (; ; leaf++) {
      const leafEnd = this.leafEnd(leaf);
      this.load(0, leaf);
      for (let entry = Math.max(this.first, cuts[leaf]); entry < Math.min(this.end, leafEnd); entry++) {
        if (!this.wants(entry, leaf, pass)) continue;
        // The reader has looked ahead, so it comes back from overflow only for an entry that it wants.
        this.load(0, leaf);
        this.readValue(entry);
      }
      if (isConfined || this.end < leafEnd || leaf + 2 === cuts.length) return;
      if (!this.guideEntries) continue;
      for (let level = 1, top = this.levelOfGuide(leaf); level <= top; level++) this.loadAbove(leaf, level);
      if (this.end === leafEnd) return;
      if (this.wants(leafEnd, leaf, pass)) this.readValue(leafEnd);
    }
  }

  private leafEnd(leaf: number): number {
    return this.tree[0][leaf + 1] - this.guideEntries;
  }

  /** The level of the guide after a leaf that is not the last. */
  private levelOfGuide(leaf: number): number {
    const { tree } = this;
    const cut = tree[0][leaf + 1];
    let level = 1;
    while (tree[level][pageAt(tree[level], cut)] === cut) level++;
    return level;
  }

  private wants(entry: number, leaf: number, pass: number): boolean {
    if (!this.contents.order.folds) return true;
    const { keys } = this.contents.entries;
    this.firstKey ??= keys.get(this.first).slice();
    const spelling = spellingOf(keys.get(entry), this.firstKey);
    if (spelling === pass) return true;
    if (this.skipped.size === 0) this.skippedLeaf = leaf;
    this.skipped.add(spelling);
    return false;
  }

  private readValue(entry: number): void {
    const { entries, firstPages, lastPages } = this.spans;
    while (this.span < entries.length && entries[this.span] < entry) this.span++;
    if (this.span === entries.length || entries[this.span] !== entry) return;
    this.load(OVERFLOW, firstPages[this.span]);
    this.reads += lastPages[this.span] - this.page;
    this.page = lastPages[this.span];
  }

  private loadAbove(leaf: number, level: number): void {
    this.load(level, pageAt(this.tree[level], this.tree[0][leaf]));
  }

  /** A page that is kept in RAM leaves the buffer as it is. */
  private load(level: number, page: number): void {
    if (level >= this.uncachedLevels || (level === this.level && page === this.page)) return;
    this.reads++;
    this.level = level;
    this.page = page;
  }
}
