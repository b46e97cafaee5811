/** Lower bounds on the reads that keys take beyond one a level, whatever the tree: for overflow, and for equal keys. */
import { CHECKSUM_SIZE } from '../../format/spec.js';
import type { SizedModel } from '../../planner/fill.js';
import type { Guides, Tree } from '../../planner/model.js';
import { leafSize, toProblem } from '../../planner/problem.js';
import type { Contents, Costs } from '../../writer/costs.js';

/** `unique[n]` and `repeated[n]` count the keys, with one entry and with several, that take at least n more reads. */
export interface Extras {
  unique: number[];
  repeated: number[];
  /** The first entries of the keys with several that take any more. */
  slowKeys: Set<number>;
}

/** By key, in order: the leaves beyond the first that its entries need. Only for keys that need any. */
export type WideKeys = Map<number, number>;

/** Of the equal keys from `first` up to `end`. Where keys fold, those spelled as the first is are read before the others. */
function lastRead({ order, entries: { keys } }: Contents, first: number, end: number): number {
  const firstKey = order.folds && keys.get(first).slice();
  for (let entry = end - 1; firstKey && entry > first; entry--)
    if (Buffer.compare(keys.get(entry), firstKey) !== 0) return entry;
  return end - 1;
}

export class ExtraReads {
  readonly keys: number;
  /** Pairs: the first entry of a key that has several, and the end of them. */
  private readonly runs: number[] = [];
  /** For each entry, the first that has its key. Only if some key is repeated. */
  private readonly firsts: Uint32Array | undefined;
  /** 1 for each entry after which a lookup reads another, and so comes back from overflow to the tree. */
  private readonly returns: Uint8Array = new Uint8Array(0);

  /** The paper's model has no `costs`: its words count as distinct, and have no values. */
  constructor(
    entries: number,
    private readonly costs: Costs | undefined,
  ) {
    const repeats = costs?.contents.neighbours.repeats;
    this.keys = entries;
    if (!repeats?.includes(1)) return;
    this.firsts = new Uint32Array(entries);
    this.returns = new Uint8Array(entries);
    for (let first = 0, end = 0; first < entries; first = end) {
      do this.firsts[end++] = first;
      while (repeats[end]);
      if (end - first === 1) continue;
      this.runs.push(first, end);
      this.returns.fill(1, first, end)[lastRead(costs!.contents, first, end)] = 0;
      this.keys -= end - first - 1;
    }
  }

  get hasRepeats(): boolean {
    return this.runs.length > 0;
  }

  /** The keys that no leaf of `model` can hold whole, each by its first entry. */
  wideKeys(model: SizedModel): WideKeys {
    const { runs } = this;
    const { reach } = toProblem(model);
    const wide: WideKeys = new Map();
    for (let run = 0; run < runs.length; run += 2) {
      if (leafSize(model.leaves, runs[run], runs[run + 1]) <= model.leaves.budget) continue;
      // Under guide words, a key's first and last entries may be guides themselves.
      let [more, position] = [0, runs[run] + (model.guides === 'word' ? 1 : 0)];
      for (let next = reach(position); next < runs[run + 1] && next > position; next = reach(position))
        [more, position] = [more + 1, next];
      if (more > 0) wide.set(runs[run], more);
    }
    return wide;
  }

  /** The other keys than `slowKeys` that have a guide of `tree` among their entries. Each takes a read more. */
  splitKeys(guides: Guides, [leaves]: Tree, { slowKeys }: Extras): number {
    const { firsts } = this;
    const repeats = this.costs?.contents.neighbours.repeats;
    let [count, latest] = [0, -1];
    for (let i = 1; firsts && i < leaves.length - 1; i++) {
      const entry = guides === 'word' ? leaves[i] - 1 : leaves[i];
      if (!repeats![entry] && !repeats![leaves[i]]) continue;
      if (firsts[entry] !== latest && !slowKeys.has((latest = firsts[entry]))) count++;
    }
    return count;
  }

  /** Holds at this page size only. */
  at(pageSize: number, wide: WideKeys): Extras {
    const spans = this.costs?.overflowSpans(pageSize);
    return this.count(spans?.entries ?? [], (i) => spans!.lastPages[i] - spans!.firstPages[i] + 1, wide);
  }

  /** Holds at every size up to this one: a smaller page has these values in the overflow too, and cuts them no less. */
  upTo(pageSize: number, wide: WideKeys): Extras {
    const entries = this.costs?.overflowSpans(pageSize).entries ?? [];
    return this.count(
      entries,
      (i) => Math.ceil(this.costs!.overflowBytes(entries[i]) / (pageSize - CHECKSUM_SIZE)),
      wide,
    );
  }

  private count(inOverflow: ArrayLike<number>, pagesOf: (span: number) => number, wide: WideKeys): Extras {
    const { firsts } = this;
    const repeats = this.costs?.contents.neighbours.repeats;
    const extras = {
      unique: [this.keys - this.runs.length / 2],
      repeated: [this.runs.length / 2],
      slowKeys: new Set(wide.keys()),
    };
    const move = (counts: number[], from: number, to: number): void => {
      while (counts.length <= to) counts.push(0);
      counts[from]--;
      counts[to]++;
    };
    for (const leaves of wide.values()) move(extras.repeated, 0, leaves);
    for (let span = 0; span < inOverflow.length;) {
      const first = firsts ? firsts[inOverflow[span]] : inOverflow[span];
      if (!repeats![first + 1]) {
        move(extras.unique, 0, pagesOf(span++));
        continue;
      }
      const leaves = wide.get(first) ?? 0;
      extras.slowKeys.add(first);
      let [pages, returns] = [0, 0];
      for (; span < inOverflow.length && firsts![inOverflow[span]] === first; span++) {
        pages += pagesOf(span);
        returns += this.returns[inOverflow[span]];
      }
      // The way back may lead to the next leaf, so only the greater of the two counts is certain.
      move(extras.repeated, leaves, Math.max(leaves, returns) + pages);
    }
    return extras;
  }
}
