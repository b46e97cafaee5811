/**
 * Finds the prefixes whose keys a tree spreads over more than two leaves, and makes a list of the best keys for each.
 *
 * The prefixes that select the same entries form a *group*. The groups nest as a trie's nodes do, and one pass over
 * the lengths that neighbouring keys share finds them all. A group's best keys are among those of its inner groups'
 * lists and its other entries, so each entry is looked at once.
 */
import { grown } from '../arrays.js';
import type { Scores } from '../entries/scores.js';
import { BitWriter } from '../format/bits.js';
import { copy, putVarint, sharedLength, varintSize } from '../format/bytes.js';
import { nibbleExtension, putLengths } from '../format/cells.js';
import { PART_ESCAPE } from '../format/composite-key.js';
import { TEXT_TAG } from '../format/number-key.js';
import { LIST_LENGTH, MOST_UNLISTED_LEAVES, SKIPPED } from '../format/ranking.js';
import { BLOB_KIND, type Collation, type Guides, LEAF_OVERHEAD, MAX_VARINT_SIZE } from '../format/spec.js';
import { inlineCode } from '../format/value-code.js';
import type { Contents } from './costs.js';

const SPACE = 0x20;

/** The entries from `first` up to `end`, which each prefix of their sort forms from `shortest` to `longest` bytes selects. */
interface Group {
  first: number;
  end: number;
  shortest: number;
  longest: number;
  /** The leaves that a reader takes them to lie in. */
  firstLeaf: number;
  lastLeaf: number;
}

/** The leaf cells of the tree of lists. A list that is too long for a page takes several. */
export interface ListCells {
  bytes: Uint8Array;
  /** In key order: where each cell is in `bytes`, and 1 if its list began in the cell before. */
  starts: Float64Array;
  sizes: Uint16Array;
  repeats: Uint8Array;
  /** The most leaves that a prefix reads without looking for a list, and after looking in vain. */
  mostUnlisted: number;
  mostMissed: number;
}

function cellSize(shared: number, length: number): number {
  return 1 + nibbleExtension(shared) + nibbleExtension(length - shared) + length - shared;
}

class ListMaker {
  private readonly scores: Scores;
  private readonly collations: Collation[];
  private bytes: Uint8Array;
  private used: number = 0;
  /** For each cell, in the order of their making: inner groups come before outer ones. */
  private readonly starts: number[] = [];
  private readonly firsts: number[] = [];
  private readonly lengths: number[] = [];
  /** The best entries of the large groups that no outer group has taken in yet. */
  private readonly finished: { first: number; end: number; best: number[] }[] = [];
  private readonly body: Uint8Array;
  private mostUnlisted: number = 1;
  private mostMissed: number = 0;

  constructor(
    private readonly contents: Contents,
    private readonly guides: Guides,
    private readonly cuts: Int32Array,
    private readonly room: number,
  ) {
    const { entries, order } = contents;
    this.scores = entries.scores!;
    this.collations = [order, ...order.parts].map(({ collation }) => collation);
    this.bytes = new Uint8Array(2 * room);
    this.body = new Uint8Array(room);
  }

  make(): ListCells {
    this.visitGroups();
    const { starts, firsts, lengths, used, mostUnlisted, mostMissed } = this;
    const order = Uint32Array.from(starts.keys()).sort(
      (a, b) => firsts[a] - firsts[b] || lengths[a] - lengths[b] || a - b,
    );
    const isRepeat = (cell: number): boolean =>
      firsts[cell] === firsts[cell - 1] && lengths[cell] === lengths[cell - 1];
    return {
      ...{ bytes: this.bytes, mostUnlisted, mostMissed },
      starts: Float64Array.from(order, (cell) => starts[cell]),
      sizes: Uint16Array.from(order, (cell) => (starts[cell + 1] ?? used) - starts[cell]),
      repeats: Uint8Array.from([...order, -1], (cell) => Number(cell > 0 && isRepeat(cell))),
    };
  }

  private visitGroups(): void {
    const { cuts, contents } = this;
    const { common } = contents.neighbours;
    const { count } = contents.entries;
    // A guide word is the entry before its position, and a reader that wants it reads the leaves on both sides.
    const reach = this.guides === 'word' ? 1 : 0;
    if (reach && cuts.length > 2) this.mostUnlisted = 2;
    // The groups that are open, the outermost first, above one that never ends.
    const [depths, firsts] = [0, 0].map(() => new Int32Array(2 ** 16 + 2));
    depths[0] = -1;
    for (let end = 1, top = 0, lastLeaf = 0; end <= count; end++) {
      const depth = end < count ? common[end] : -1;
      let first = end - 1;
      if (cuts[lastLeaf + 1] < end + reach) lastLeaf++;
      while (depths[top] > depth) {
        first = firsts[top--];
        if (cuts[lastLeaf] <= first) continue;
        let firstLeaf = lastLeaf;
        while (cuts[firstLeaf] > first) firstLeaf--;
        const shortest = Math.max(depth, depths[top]) + 1;
        this.visit({ first, end, shortest, longest: depths[top + 1], firstLeaf, lastLeaf });
      }
      if (depths[top] < depth) {
        depths[++top] = depth;
        firsts[top] = first;
      }
    }
  }

  private visit(group: Group): void {
    const { first, shortest, longest, firstLeaf, lastLeaf } = group;
    const leaves = lastLeaf - firstLeaf + 1;
    const isTagged = this.contents.entries.keyType === 'tagged';
    // Among tagged keys, every prefix starts with the tag of text or of a blob.
    if (isTagged && (longest === 0 || this.formOf(first)[0] < TEXT_TAG)) return;
    if (leaves <= MOST_UNLISTED_LEAVES) return void (this.mostUnlisted = Math.max(this.mostUnlisted, leaves));
    const form = this.formOf(first);
    const key = form.subarray(0, longest);
    const entries = new Set([
      ...this.bestOf(group),
      ...(form.length === longest ? this.bestEqual(first) : []),
    ]);
    const start = this.used;
    if (!this.putList(group, key, Uint32Array.from(entries).sort())) {
      while (this.starts.at(-1)! >= start)
        for (const list of [this.starts, this.firsts, this.lengths]) list.pop();
      this.used = start;
      this.mostMissed = Math.max(this.mostMissed, leaves);
    }
    this.mostUnlisted = Math.max(this.mostUnlisted, this.leavesPastList(group, key.subarray(shortest)));
  }

  private formOf(entry: number): Uint8Array {
    return this.contents.order.sortForm(this.contents.entries.keys.get(entry));
  }

  /** Keeps `best` in falling order of score. Entries must be offered so that, of equals, the earlier comes first. */
  private offer(best: number[], entry: number): void {
    let place = best.length;
    while (place > 0 && this.scores.exceeds(entry, best[place - 1])) place--;
    if (place < LIST_LENGTH && best.splice(place, 0, entry) && best.length > LIST_LENGTH) best.pop();
  }

  private offerAll(best: number[], first: number, end: number): void {
    const { codes } = this.scores;
    for (let entry = first, least = SKIPPED + 1; entry < end; entry++) {
      if (codes[entry] < least) continue;
      this.offer(best, entry);
      if (best.length === LIST_LENGTH) least = codes[best[LIST_LENGTH - 1]];
    }
  }

  private bestOf({ first, end }: Group): number[] {
    const { finished } = this;
    const best: number[] = [];
    let done = first;
    for (const inner of finished.splice(finished.findLastIndex((other) => other.first < first) + 1)) {
      this.offerAll(best, done, inner.first);
      for (const entry of inner.best) this.offer(best, entry);
      done = inner.end;
    }
    this.offerAll(best, done, end);
    finished.push({ first, end, best });
    return best;
  }

  /** The best of an entry and those after it that have an equal key. */
  private bestEqual(first: number): number[] {
    const best: number[] = [];
    this.offerAll(best, first, this.contents.neighbours.repeats.indexOf(0, first + 1));
    return best;
  }

  /** Returns false if the list's key is too long, alone or with one of its entries. */
  private putList(group: Group, key: Uint8Array, entries: Uint32Array): boolean {
    const { body, scores, contents } = this;
    if (key.length > contents.neighbours.longestKey) return false;
    const room = this.room - cellSize(0, key.length) - MAX_VARINT_SIZE - varintSize(2 * group.shortest);
    let [previous, size] = [key, 0];
    for (let i = 0; i < entries.length; i++) {
      const stored = new Uint8Array(contents.entries.keys.get(entries[i]));
      const shared = sharedLength(previous, stored);
      const end = size + cellSize(shared, stored.length) + Math.ceil(scores.bits(entries[i]) / 8);
      if (end <= room) {
        const scoreAt = copy(
          stored,
          shared,
          stored.length,
          body,
          putLengths(body, size, shared, stored.length - shared),
        );
        scores.put(new BitWriter(body.fill(0, scoreAt, end), 8 * scoreAt), entries[i]);
        [previous, size] = [stored, end];
      } else {
        if (size === 0) return false;
        this.putCell(group, key, size, 1);
        [previous, size, i] = [key, 0, i - 1];
      }
    }
    this.putCell(group, key, size, 0);
    return true;
  }

  private putCell({ first, shortest }: Group, key: Uint8Array, size: number, goesOn: number): void {
    if (this.used + this.room > this.bytes.length) this.bytes = grown(this.bytes);
    const { bytes, used } = this;
    this.starts.push(used);
    this.firsts.push(first);
    this.lengths.push(key.length);
    const head = 2 * shortest + goesOn;
    const valueAt = copy(key, 0, key.length, bytes, putLengths(bytes, used, 0, key.length));
    const blobAt = putVarint(bytes, valueAt, inlineCode(BLOB_KIND, varintSize(head) + size));
    this.used = copy(this.body, 0, size, bytes, putVarint(bytes, blobAt, head));
  }

  /**
   * The most leaves for a prefix that uses no list because its sort form lacks some of it: one with a zero byte under
   * NOCASE, or with spaces at its end under RTRIM. `optional` is the part of the list's key after `shortest`.
   */
  private leavesPastList({ first, longest, firstLeaf, lastLeaf }: Group, optional: Uint8Array): number {
    const { collations, cuts, contents } = this;
    const leaves = lastLeaf - firstLeaf + 1;
    const zero = contents.entries.keyType === 'composite' ? PART_ESCAPE : 0;
    if (collations.includes('nocase') && this.formOf(first).subarray(0, longest).includes(zero))
      return leaves;
    if (!collations.includes('rtrim')) return 0;
    if (optional.some((byte) => byte <= SPACE)) return leaves;
    const shift = this.guides === 'word' ? 1 : 0;
    let leaf = firstLeaf;
    while (leaf < lastLeaf && (this.formOf(cuts[leaf + 1] - shift)[longest] ?? 0) <= SPACE) leaf++;
    return leaf - firstLeaf + 1;
  }
}

/** `cuts` are the positions at which the leaves begin and end. */
export function makeLists(contents: Contents, guides: Guides, cuts: Int32Array, pageSize: number): ListCells {
  return new ListMaker(contents, guides, cuts, pageSize - LEAF_OVERHEAD).make();
}
