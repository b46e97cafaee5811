/**
 * Makes a list of the best keys for each group of prefixes that spans more than two leaves. A group's best keys are
 * among those of its inner groups' lists and its other entries, so each entry is looked at once.
 */
import { grown } from '../arrays.js';
import type { Scores } from '../entries/scores.js';
import { copy, putVarint, varintSize } from '../format/bytes.js';
import { cellSize, putLengths } from '../format/cells.js';
import { LIST_LENGTH, MOST_UNLISTED_LEAVES, SKIPPED } from '../format/ranking.js';
import { BLOB_KIND, type Guides, LEAF_OVERHEAD, MAX_PAGE_SIZE, MAX_VARINT_SIZE } from '../format/spec.js';
import { inlineCode } from '../format/value-code.js';
import type { Contents } from './costs.js';
import { type Group, PrefixGroups, sortFormOf } from './prefix-groups.js';

/** The leaf cells of the tree of lists. A list that is too long for a page takes several. */
export interface ListCells {
  bytes: Uint8Array;
  /** In key order: where each cell is in `bytes`, and 1 if its list began in the cell before. */
  starts: number[];
  sizes: number[];
  repeats: Uint8Array;
  /** The most leaves that a prefix reads without looking for a list, and after looking in vain. */
  mostUnlisted: number;
  mostMissed: number;
}

interface List {
  first: number;
  end: number;
  /** The best entries, the very best first. */
  best: number[];
  /** The numbers of its cells. It has none if its key is too long, alone or with one of its entries. */
  firstCell: number;
  endCell: number;
}

/** The entries that are in either. For so few, inserting them is several times as quick as a sort. */
function inKeyOrder(best: number[], equal: number[]): number[] {
  const entries = best.slice();
  for (const entry of equal) if (!best.includes(entry)) entries.push(entry);
  for (let i = 1; i < entries.length; i++) {
    const entry = entries[i];
    let place = i;
    for (; place > 0 && entries[place - 1] > entry; place--) entries[place] = entries[place - 1];
    entries[place] = entry;
  }
  return entries;
}

/** A list does not depend on the tree, so the trees of one page size share those that are made. */
export class ListMaker {
  private readonly scores: Scores;
  private readonly room: number;
  /** By a number for the group, which rises with its key. */
  private readonly made: Map<number, List> = new Map();
  private bytes: Uint8Array;
  /** Where each cell starts, and the last one ends. */
  private readonly bounds: number[] = [0];
  /** For the list at hand: its key, the last key in its blob, and that blob. */
  private readonly key: Uint8Array;
  private readonly previous: Uint8Array;
  private readonly body: Uint8Array;

  constructor(
    private readonly contents: Contents,
    pageSize: number,
  ) {
    this.scores = contents.entries.scores!;
    this.room = pageSize - LEAF_OVERHEAD;
    [this.bytes, this.key, this.previous, this.body] = [0, 0, 0, 0].map(() => new Uint8Array(pageSize));
  }

  /** `cuts` are the positions at which the leaves begin and end. */
  cellsFor(guides: Guides, cuts: Int32Array): ListCells {
    const { made, bounds } = this;
    const groups = new PrefixGroups(this.contents, guides, cuts);
    const numbers: number[] = [];
    const outermost: List[] = [];
    // A guide word may be the only key with its prefix, and so be in no group.
    let [mostUnlisted, mostMissed] = [guides === 'word' && cuts.length > 2 ? 2 : 1, 0];
    groups.forEach((group) => {
      const leaves = group.lastLeaf - group.firstLeaf + 1;
      const isListed = leaves > MOST_UNLISTED_LEAVES;
      mostUnlisted = Math.max(mostUnlisted, isListed ? groups.leavesWithoutList(group) : leaves);
      if (!isListed) return;
      let kept = outermost.length;
      while (kept > 0 && outermost[kept - 1].first >= group.first) kept--;
      const inner = outermost.splice(kept);
      const number = group.first * MAX_PAGE_SIZE + group.longest;
      const list = made.get(number) ?? this.make(group, inner);
      made.set(number, list);
      numbers.push(number);
      outermost.push(list);
      if (list.firstCell === list.endCell) mostMissed = Math.max(mostMissed, leaves);
    });

    const [starts, sizes, repeats]: number[][] = [[], [], []];
    for (const number of Float64Array.from(numbers).sort()) {
      const { firstCell, endCell } = made.get(number)!;
      for (let cell = firstCell; cell < endCell; cell++) {
        starts.push(bounds[cell]);
        sizes.push(bounds[cell + 1] - bounds[cell]);
        repeats.push(cell > firstCell ? 1 : 0);
      }
    }
    return {
      bytes: this.bytes,
      starts,
      sizes,
      repeats: Uint8Array.from(repeats.concat(0)),
      mostUnlisted,
      mostMissed,
    };
  }

  private make(group: Group, inner: List[]): List {
    const { bounds, contents } = this;
    const { first, end, longest } = group;
    const best: number[] = [];
    let done = first;
    for (const list of inner) {
      this.offerAll(best, done, list.first);
      for (const entry of list.best) this.offer(best, entry);
      done = list.end;
    }
    this.offerAll(best, done, end);

    const form = sortFormOf(contents, first);
    const equal: number[] = [];
    if (form.length === longest)
      this.offerAll(equal, first, contents.neighbours.repeats.indexOf(0, first + 1));
    const entries = inKeyOrder(best, equal);
    const firstCell = bounds.length - 1;
    const fits = longest <= contents.neighbours.longestKey;
    if (fits) copy(form, 0, longest, this.key, 0);
    if (fits && !this.putList(group, entries)) bounds.length = firstCell + 1;
    return { first, end, best, firstCell, endCell: bounds.length - 1 };
  }

  /** Keeps `best` in falling order of score. Of equals, the earlier entry must be offered first. */
  private offer(best: number[], entry: number): void {
    let place = best.length;
    for (; place > 0 && this.scores.exceeds(entry, best[place - 1]); place--)
      if (place < LIST_LENGTH) best[place] = best[place - 1];
    if (place < LIST_LENGTH) best[place] = entry;
  }

  private offerAll(best: number[], first: number, end: number): void {
    const { codes } = this.scores;
    for (let entry = first, least = SKIPPED + 1; entry < end; entry++) {
      if (codes[entry] < least) continue;
      this.offer(best, entry);
      if (best.length === LIST_LENGTH) least = codes[best[LIST_LENGTH - 1]];
    }
  }

  /** Returns false if one of the entries does not fit in a page with the list's key. */
  private putList(group: Group, entries: number[]): boolean {
    const { body, previous, scores } = this;
    const { keys, keyLengths } = this.contents.entries;
    const { shortest, longest } = group;
    const room = this.room - cellSize(0, longest) - MAX_VARINT_SIZE - varintSize(2 * shortest);
    for (let i = 0; ;) {
      let size = 0;
      for (let known = copy(this.key, 0, longest, previous, 0); i < entries.length; i++) {
        const start = keys.seek(entries[i]);
        const length = keyLengths[entries[i]];
        let shared = 0;
        while (shared < known && shared < length && previous[shared] === keys.bytes[start + shared]) shared++;
        const end = size + cellSize(shared, length - shared) + Math.ceil(scores.bits(entries[i]) / 8);
        if (end > room) break;
        known = copy(keys.bytes, start + shared, start + length, previous, shared);
        const scoreAt = copy(previous, shared, length, body, putLengths(body, size, shared, length - shared));
        scores.write(entries[i], entries[i] + 1, body, 8 * scoreAt);
        size = end;
      }
      if (size === 0) return false;
      this.putCell(group, size, i < entries.length);
      if (i === entries.length) return true;
    }
  }

  /** Takes the blob's `size` bytes, and leaves zeros. */
  private putCell({ shortest, longest }: Group, size: number, goesOn: boolean): void {
    const { bounds, body, key } = this;
    const start = bounds[bounds.length - 1];
    if (start + this.room > this.bytes.length) this.bytes = grown(this.bytes);
    const { bytes } = this;
    const head = 2 * shortest + Number(goesOn);
    const valueAt = copy(key, 0, longest, bytes, putLengths(bytes, start, 0, longest));
    const blobAt = putVarint(bytes, valueAt, inlineCode(BLOB_KIND, varintSize(head) + size));
    bounds.push(copy(body, 0, size, bytes, putVarint(bytes, blobAt, head)));
    body.fill(0, 0, size);
  }
}
