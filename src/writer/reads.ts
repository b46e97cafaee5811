/** The pages that a lookup of each present key reads, as a reader with one page buffer counts them. */
import type { Guides, Tree } from '../layout/model.js';
import type { Costs } from './costs.js';

export interface ReadsSubject {
  costs: Costs;
  guides: Guides;
  pageSize: number;
  tree: Tree;
}

/** `counts[n]` is the number of distinct keys whose lookup takes n reads, with the top `cachedLevels` levels in RAM. */
export function countReads({ costs, pageSize, tree }: ReadsSubject, cachedLevels: number = 0): number[] {
  const { repeats } = costs.contents.neighbours;
  const { entries, firstPages, lastPages } = costs.spills(pageSize);
  const counts: number[] = [];
  for (let entry = 0, spill = 0; entry < costs.contents.entries.count;) {
    let reads = Math.max(0, tree.length - cachedLevels);
    do {
      if (entries[spill] === entry) reads += lastPages[spill] - firstPages[spill++] + 1;
    } while (repeats[++entry]);
    while (counts.length <= reads) counts.push(0);
    counts[reads]++;
  }
  return counts;
}
