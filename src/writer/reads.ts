/**
 * The pages that a lookup of each present key reads, as the C reader's callback counts them: it has one page buffer,
 * which is empty at first, and it reads every value under the key to its end. A key is spelled as its first entry is.
 */
import type { Guides, Tree } from '../planner/model.js';
import type { Costs } from './costs.js';
import { ReadsWalk } from './reads-walk.js';

export interface ReadsSubject {
  costs: Costs;
  guides: Guides;
  pageSize: number;
  tree: Tree;
}

/** Counting stops, with too low counts, once more than `mostMisses` keys have taken more than `reads`. */
export interface ReadsLimit {
  reads: number;
  mostMisses: number;
}

/** By `repeats`. Tuning counts the reads of many layouts of the same entries. */
const repeatCounts = new WeakMap<Uint8Array, number>();

function countRepeats(repeats: Uint8Array): number {
  let count = repeatCounts.get(repeats);
  if (count === undefined) {
    count = 0;
    for (let entry = repeats.indexOf(1); entry > 0 && entry < repeats.length; entry++)
      count += repeats[entry];
    repeatCounts.set(repeats, count);
  }
  return count;
}

/**
 * `counts[n]` is the number of distinct keys whose lookup takes n reads, with the top `cachedLevels` levels in RAM.
 * A key within one leaf, with no value in overflow, takes a read a level. Only the others are visited, so the time
 * goes with the leaves and the values in overflow.
 */
export function countReads(
  { costs, guides, pageSize, tree }: ReadsSubject,
  cachedLevels: number = 0,
  limit?: ReadsLimit,
): number[] {
  const { entries, neighbours } = costs.contents;
  const { repeats } = neighbours;
  const spans = costs.overflowSpans(pageSize);
  const walk = new ReadsWalk(costs.contents, guides, tree, spans, cachedLevels);
  const [cuts] = tree;
  const counts: number[] = [];
  const add = (reads: number, keys: number): void => {
    while (counts.length <= reads) counts.push(0);
    counts[reads] += keys;
  };

  let ordinary = entries.count - countRepeats(repeats);
  for (let done = 0, span = 0, leaf = 0, misses = 0; ; ordinary--) {
    // The next entry that is in overflow, or is a guide word, or has an equal key in the next leaf.
    while (span < spans.entries.length && spans.entries[span] < done) span++;
    const inOverflow = span < spans.entries.length ? spans.entries[span] : entries.count;
    while (
      leaf + 2 < cuts.length &&
      cuts[leaf + 1] <= inOverflow &&
      (cuts[leaf + 1] <= done || (guides !== 'word' && !repeats[cuts[leaf + 1]]))
    )
      leaf++;
    let first = leaf + 2 < cuts.length ? Math.min(inOverflow, cuts[leaf + 1] - 1) : inOverflow;
    if (first === entries.count) break;
    for (done = first + 1; repeats[done];) done++;
    while (repeats[first]) first--;
    const reads = walk.lookUp(first, done, leaf, span);
    add(reads, 1);
    if (limit && reads > limit.reads && ++misses > limit.mostMisses) return counts;
  }
  if (ordinary > 0) add(walk.uncachedLevels, ordinary);
  return counts;
}
