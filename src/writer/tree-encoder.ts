/**
 * Writes a planned tree as pages, in one pass over the entries.
 *
 *   interior  level | slot count | cells' end | first child | guides → ← a slot a guide | checksum
 *   guide     2 × length + repeated | key | value (guide words only)
 *   delta     mark, if repeated | shared and suffix nibbles | longer lengths | suffix; it has no slot
 *
 * The scores of a page's entries follow its cells.
 */
import { copy, putU16, putU32, putVarint, sharedLength } from '../format/bytes.js';
import { putLengths } from '../format/cells.js';
import {
  CELLS_END_AT,
  FIRST_CHILD_AT,
  INTERIOR_CELLS_AT,
  LEVEL_AT,
  REPEATED_MARK,
  SLOT_COUNT_AT,
} from '../format/spec.js';
import { OpenPage, type TreeContents } from './open-page.js';

/** A page of a tree. Its subtree holds the entries from `firstEntry` up to `endEntry`. */
export interface TreeNode {
  level: number;
  firstEntry: number;
  endEntry: number;
  firstChild: number;
  children: number;
}

export class TreeEncoder {
  private readonly open: OpenPage[] = [];
  /** By level, under delta guides. */
  private readonly lastGuides: Uint8Array[] = [];
  /** 1 where a guide's entry leaves the leaves. */
  private readonly guideEntries: number;

  /** The interior pages follow each other from `root`, level by level. `send` gets each page, and empties it. */
  constructor(
    private readonly contents: TreeContents,
    pageSize: number,
    root: number,
    firstLeaf: number,
    private readonly send: (page: OpenPage, node: TreeNode) => void,
  ) {
    const { tree, guides } = contents;
    for (let level = tree.length - 1, number = root; level >= 0; number += tree[level--].length - 1)
      this.open[level] = new OpenPage(pageSize, level > 0 ? number : firstLeaf);
    this.guideEntries = guides === 'word' ? 1 : 0;
  }

  encode(): void {
    const { contents, open } = this;
    const { tree, scores } = contents;
    tree.forEach((_, level) => this.begin(level));
    for (let leaf = 1; leaf < tree[0].length; leaf++) {
      const [first, cut] = [tree[0][leaf - 1], tree[0][leaf]];
      const end = cut - this.guideEntries;
      const cellsEnd = contents.putLeaf(open[0], first, end);
      if (scores) open[0].at = Math.ceil(scores.write(first, end, open[0].bytes, cellsEnd) / 8);
      // Finish the pages that end here. The guide goes to the lowest one that goes on.
      let level = 0;
      while (level < tree.length && tree[level][open[level].index + 1] === cut) this.finish(level++);
      if (level < tree.length) this.putGuide(level, cut);
    }
  }

  private putGuide(level: number, position: number): void {
    const { contents } = this;
    const { guides } = contents;
    const { bytes, repeated } = contents.guide(position);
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
    if (guides !== 'word') return;
    contents.putValue?.(page, position - 1);
    page.words.push(position - 1);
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
    bytes[LEVEL_AT] = level;
    putU16(bytes, SLOT_COUNT_AT, page.slots);
    if (level > 0) {
      putU16(bytes, CELLS_END_AT, page.at);
      putU32(bytes, FIRST_CHILD_AT, firstChild);
      const { scores } = this.contents;
      if (scores)
        page.at = Math.ceil(
          page.words.reduce((bit, word) => scores.write(word, word + 1, bytes, bit), 8 * page.at) / 8,
        );
    }
    if (page.at > page.slotsAt) throw new Error('a page holds more than its cost model allowed');
    const cuts = this.contents.tree[level];
    const [firstEntry, endEntry] = [cuts[index], cuts[index + 1] - this.guideEntries];
    const below = this.open[level - 1];
    const children = below ? below.firstNumber + below.index - firstChild : 0;
    this.send(page, { level, firstEntry, endEntry, firstChild, children });
    this.begin(level);
  }
}
