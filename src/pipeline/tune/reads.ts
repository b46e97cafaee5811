/**
 * The smallest page at which a share of the lookups take at most so many reads. Reads rise and fall with the page
 * size, so each size is either ruled out by a lower bound, mostly with a whole range, or is planned and counted.
 */
import { greedySplits, leastUnsplitPages, WORTH_KEEPING_TOGETHER } from '../../planner/equal-keys.js';
import { possibleTree } from '../../planner/greedy.js';
import { PageBound } from '../../planner/least-pages.js';
import type { Guides, Tree } from '../../planner/model.js';
import { Planner } from '../../planner/planner.js';
import { countPages, toProblem } from '../../planner/problem.js';
import type { Settings } from '../options.js';
import type { Pricing } from '../pricing.js';
import { ExtraReads, type Extras, type WideKeys } from './extra-reads.js';
import { LevelTest, middleOf } from './level-test.js';
import type { SizeSearch } from './smallest.js';

export interface ReadsGoal {
  reads: number;
  share: number;
}

/** A range whose sizes differ by less than this share is gone through size by size. */
const NARROW = 1 / 64;
/** Sizes that differ by less than this share have one bound on the pages that keep equal keys together. */
const VERY_NARROW = 1 / 1024;
/** A goal that allows this many levels is taken to allow any. */
const MOST_LEVELS = 64;
/** Keeps 0.07 of 100 keys from being 8. */
const MARGIN = 1 - 1e-12;

function within(counts: number[], most: number): number {
  return counts.slice(0, Math.max(0, most + 1)).reduce((sum, count) => sum + count, 0);
}

/** What holds for all the sizes of a range. */
interface Range {
  low: number;
  high: number;
  wide: WideKeys;
  /** No more entries are guide words within the goal's reads of the root. */
  mostGuides: number;
}

export class ReadsSearch implements SizeSearch {
  private readonly guides: Guides;
  private readonly test: LevelTest;
  private readonly extras: ExtraReads;
  private readonly reads: number;
  /** The number of keys that must be within `reads`. */
  private readonly needed: number;
  private unsplit: { low: number; high: number; pages: number } = { low: 0, high: 0, pages: 0 };

  constructor(
    private readonly pricing: Pricing,
    entries: number,
    { reads, share }: ReadsGoal,
    private readonly settings: Settings,
  ) {
    this.guides = settings.guides;
    this.test = new LevelTest(pricing, this.guides, settings);
    this.extras = new ExtraReads(entries, pricing.encoding?.costs);
    this.reads = reads;
    this.needed = Math.ceil(share * this.extras.keys * MARGIN);
  }

  first(low: number, high: number, tree: 'lowest' | 'greedy'): number | undefined {
    if (low > high) return undefined;
    const mostGuides = this.guides === 'word' ? this.mostGuides(low, high) : 0;
    const range = { low, high, mostGuides, wide: this.extras.wideKeys(this.test.bestCase(low, high)) };
    const levels = this.mostLevels(this.extras.upTo(high, range.wide), range);
    if (!this.test.mayReach(low, high, levels)) return undefined;
    if (high - low <= NARROW * low) return this.firstInNarrow(range, levels, tree);
    const middle = middleOf(low, high);
    return this.first(low, middle, tree) ?? this.first(middle + 1, high, tree);
  }

  private firstInNarrow(range: Range, levels: number, tree: 'lowest' | 'greedy'): number | undefined {
    const { low, high } = range;
    const known = new Map([[levels, true]]);
    const mayReach = (most: number): boolean =>
      known.get(most) ?? known.set(most, this.test.mayReach(low, high, most)).get(most)!;
    // Greedy's tree costs less to make than to rule out.
    const from = tree === 'greedy' ? low : (this.test.smallest(low, high, levels) ?? Infinity);
    // Where no tree has a level to spare, one guide among equal keys makes their lookup miss the goal.
    const noSplit = this.needed === this.extras.keys && this.extras.hasRepeats && !mayReach(this.reads - 1);
    for (let size = from; size <= high; size++) {
      const stage = tree === 'greedy' ? 'Trying page sizes for greedy' : 'Trying page sizes';
      this.settings.onProgress?.({ stage, done: size });
      const splits = noSplit && greedySplits(this.pricing.model(this.guides, size));
      if (splits && tree === 'greedy') continue;
      const most = this.mostLevels(this.extras.at(size, range.wide), range);
      const greedy = mayReach(most) && possibleTree(this.pricing.model(this.guides, size));
      if (!greedy) continue;
      if (splits && !mayReach(greedy.length - 1) && this.mustSplit(size, greedy)) continue;
      const planned =
        tree === 'greedy' ? greedy : new Planner(this.pricing.model(this.guides, size)).lowestTree();
      if (planned.length <= most && this.meets(size, planned)) return size;
    }
    return undefined;
  }

  /**
   * Whether a tree with no guide among equal keys takes more pages than the planner would
   * spend. `greedy` must have the fewest levels, since the planner's pages are then bounded by its own.
   */
  private mustSplit(size: number, greedy: Tree): boolean {
    if (size < this.unsplit.low || size > this.unsplit.high) {
      const high = Math.floor(size * (1 + VERY_NARROW));
      this.unsplit = { low: size, high, pages: leastUnsplitPages(this.test.bestCase(size, high)) };
    }
    return this.unsplit.pages * MARGIN > countPages(greedy) * (1 + WORTH_KEEPING_TOGETHER);
  }

  private meets(size: number, tree: Tree): boolean {
    const { pricing, guides, reads, extras } = this;
    if (tree.length >= reads && extras.keys - extras.splitKeys(guides, tree) < this.needed) return false;
    return within(pricing.reads(guides, size, tree), reads) >= this.needed;
  }

  /** A tree with more levels than this misses the goal. */
  private mostLevels({ unique, repeated }: Extras, { mostGuides }: Range): number {
    const { reads, needed } = this;
    // Only a key that is a guide word, and has no other entry, can be found above the leaves.
    const passing = (levels: number): number =>
      within(repeated, reads - levels) +
      Math.min(within(unique, reads - 1), within(unique, reads - levels) + mostGuides);
    if (passing(reads + 1) >= needed) return Infinity;
    let levels = 0;
    while (levels < Math.min(reads, MOST_LEVELS) && passing(levels + 1) >= needed) levels++;
    return levels === MOST_LEVELS ? Infinity : levels;
  }

  /**
   * Cheapest paths and journeys make no needless cut, and refilling adds no leaf. So each two siblings in a row span
   * more than a page can, and the leaves are at most twice the pages of greedy's tree in the range's worst case.
   */
  private mostGuides(low: number, high: number): number {
    const worst = possibleTree(this.pricing.model(this.guides, low, high));
    const best = this.test.bestCase(low, high);
    const greedy = possibleTree(best);
    const children = greedy ? new PageBound(toProblem(best), greedy[0]).mostChildren : 1;
    return Math.min(worst ? 2 * countPages(worst) : Infinity, children ** this.reads - 1);
  }
}
