/**
 * Finds the prefixes whose keys a tree spreads over several leaves.
 *
 * The prefixes that select the same entries form a *group*. The groups nest as a trie's nodes do, so one pass over the
 * lengths that neighbouring keys share finds them all.
 */
import { PART_ESCAPE } from '../format/composite-key.js';
import { SPACE } from '../format/key-order.js';
import { TEXT_TAG } from '../format/number-key.js';
import { type Collation, type Guides, MAX_PAGE_SIZE } from '../format/spec.js';
import type { Contents } from './costs.js';

/** The entries from `first` up to `end`. Each start of their sort forms from `shortest` to `longest` bytes selects them. */
export interface Group {
  first: number;
  end: number;
  shortest: number;
  longest: number;
  /** The leaves that a reader takes them to lie in. */
  firstLeaf: number;
  lastLeaf: number;
}

/** Valid until the next key is sought. */
export function sortFormOf({ order, entries }: Contents, entry: number): Uint8Array {
  const key = entries.keys.get(entry);
  return order.bytewise ? key : order.sortForm(key);
}

function least(numbers: ArrayLike<number>, at: number, end: number): number {
  let found = numbers[at];
  for (; at < end; at++) if (numbers[at] < found) found = numbers[at];
  return found;
}

function firstAtMost(numbers: ArrayLike<number>, most: number, at: number, end: number): number {
  while (at < end && numbers[at] > most) at++;
  return at;
}

export class PrefixGroups {
  /** A guide word is the entry before its position, and a reader that wants it reads the leaves on both sides. */
  private readonly guideEntries: number;
  private readonly collations: Collation[];

  /** `cuts` are the positions at which the leaves begin and end. */
  constructor(
    private readonly contents: Contents,
    guides: Guides,
    private readonly cuts: Int32Array,
  ) {
    this.guideEntries = guides === 'word' ? 1 : 0;
    this.collations = [contents.order, ...contents.order.parts].map(({ collation }) => collation);
  }

  /**
   * Gives each group that spans more than two leaves, after the groups within it. At each boundary that a group of two
   * leaves crosses it gives one of those too, of which only the leaves are exact.
   */
  forEach(visit: (group: Group) => void): void {
    const { cuts, contents, guideEntries } = this;
    const { common } = contents.neighbours;
    const { count } = contents.entries;
    // What all the keys of a leaf share, with the key before them too. It is one place on, between two zeros.
    const shared = new Int32Array(cuts.length + 1);
    for (let leaf = 0; cuts[leaf] < count; leaf++)
      shared[leaf + 1] = least(common, cuts[leaf], Math.min(count, cuts[leaf + 1]));
    // The groups that are open, the outermost first, above one that never ends.
    const [depths, firsts] = [0, 0].map(() => new Int32Array(MAX_PAGE_SIZE + 2));
    depths[0] = -1;
    for (let leaf = 0, top = 0, end = 0; end < count; leaf++) {
      // A group that covers a whole leaf and touches this one has keys that share no more than this.
      const deepest = Math.max(shared[leaf], shared[leaf + 1], shared[leaf + 2]);
      for (const stop = Math.min(count, cuts[leaf + 1]); end < stop;) {
        let first = end;
        end = firstAtMost(common, deepest, end + 1, stop);
        const depth = end < count ? common[end] : -1;
        const lastLeaf = guideEntries && end === cuts[leaf + 1] ? leaf + 1 : leaf;
        while (depths[top] > depth) {
          first = firsts[top--];
          let firstLeaf = lastLeaf;
          while (cuts[firstLeaf] > first) firstLeaf--;
          if (firstLeaf === lastLeaf || !this.canBeAsked(first, depths[top + 1])) continue;
          const shortest = Math.max(depth, depths[top]) + 1;
          visit({ first, end, shortest, longest: depths[top + 1], firstLeaf, lastLeaf });
        }
        if (depths[top] < depth) {
          depths[++top] = depth;
          firsts[top] = first;
        }
      }
    }
  }

  /**
   * The most leaves for a prefix that cannot use its group's list, because its sort form lacks some of it: one with a
   * zero byte under NOCASE, or with spaces at its end under RTRIM.
   */
  leavesWithoutList({ first, shortest, longest, firstLeaf, lastLeaf }: Group): number {
    const { collations, cuts, contents, guideEntries } = this;
    const leaves = lastLeaf - firstLeaf + 1;
    const formAt = (entry: number): Uint8Array => sortFormOf(contents, entry);
    const zero = contents.entries.keyType === 'composite' ? PART_ESCAPE : 0;
    if (collations.includes('nocase') && formAt(first).subarray(0, longest).includes(zero)) return leaves;
    if (!collations.includes('rtrim')) return 0;
    if (
      formAt(first)
        .subarray(shortest, longest)
        .some((byte) => byte <= SPACE)
    )
      return leaves;
    let leaf = firstLeaf;
    while (leaf < lastLeaf && (formAt(cuts[leaf + 1] - guideEntries)[longest] ?? 0) <= SPACE) leaf++;
    return leaf - firstLeaf + 1;
  }

  /** Among tagged keys, every prefix starts with the tag of text or of a blob. */
  private canBeAsked(first: number, longest: number): boolean {
    const { contents } = this;
    return (
      contents.entries.keyType !== 'tagged' ||
      (longest > 0 && contents.entries.keys.get(first)[0] >= TEXT_TAG)
    );
  }
}
