/**
 * The smallest page at which a share of the lookups take at most so many reads. Reads rise and fall with the page
 * size, so each size is either ruled out by a lower bound, mostly with a whole range, or is planned and counted.
 */
import { sum } from '../../arrays.js';
import { MAX_PAGE_SIZE } from '../../format/spec.js';
import { fewestUnsplitLeaves, greedySplits } from '../../planner/equal-keys.js';
import { possibleTree } from '../../planner/greedy.js';
import { PageBound } from '../../planner/least-pages.js';
import type { CostModel, Guides, Tree } from '../../planner/model.js';
import { mostPagesAbove, Planner } from '../../planner/planner.js';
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
/** A goal that allows this many levels is taken to allow any. */
const MOST_LEVELS = 64;
/** Keeps 0.07 of 100 keys from being 8. */
const MARGIN = 1 - 1e-12;

function within(counts: number[], most: number): number {
  return sum(counts.slice(0, Math.max(0, most + 1)));
}

function pageBoundOf(model: CostModel): PageBound | undefined {
  const greedy = possibleTree(model);
  return greedy && new PageBound(toProblem(model), greedy[0]);
}

/** What holds for all the sizes of a range. */
interface Range {
  low: number;
  high: number;
  wide: WideKeys;
  extras: Extras;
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
  private unsplit: { low: number; high: number; leaves: number } = { low: 0, high: 0, leaves: 0 };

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
    const wide = this.extras.wideKeys(this.test.bestCase(low, high));
    const range = { low, high, mostGuides, wide, extras: this.extras.upTo(high, wide) };
    const levels = this.mostLevels(range.extras, range);
    if (!this.test.mayReach(low, high, levels)) return undefined;
    if (high - low <= NARROW * low) return this.firstInNarrow(range, levels, tree);
    const middle = middleOf(low, high);
    return this.first(low, middle, tree) ?? this.first(middle + 1, high, tree);
  }

  private firstInNarrow(range: Range, levels: number, tree: 'lowest' | 'greedy'): number | undefined {
    const { pricing, guides, extras } = this;
    const { low, high } = range;
    const known = new Map([[levels, true]]);
    const mayReach = (most: number): boolean =>
      known.get(most) ?? known.set(most, this.test.mayReach(low, high, most)).get(most)!;
    // Greedy's tree costs less to make than to rule out.
    const from = tree === 'greedy' ? low : (this.test.smallest(low, high, levels) ?? Infinity);
    // Where no tree has a level to spare, one guide among equal keys makes their lookup miss the goal.
    const maySplit = this.needed < extras.keys || !extras.hasRepeats;
    const noSplit = !maySplit && !mayReach(this.reads - 1);

    const limit = { reads: this.reads, mostMisses: extras.keys - this.needed };
    let bound: PageBound | undefined;
    // Greedy's tree has three levels once its guides overfill a root. They seldom do if the last size's did not.
    let hadTwoLevels = false;
    const greedyAt = (model: CostModel): Tree | undefined => {
      const looksForSplit = noSplit || (!maySplit && this.reads === 3 && !hadTwoLevels);
      if (looksForSplit && greedySplits(model, !noSplit)) return undefined;
      const greedy = possibleTree(model);
      hadTwoLevels = greedy?.length === 2;
      return greedy;
    };
    const lowestAt = (model: CostModel, size: number): Tree | undefined => {
      const greedy = possibleTree(model);
      if (!greedy) return undefined;
      let unsplitLeaves = 0;
      if (noSplit) {
        const bestCase = (bound ??= pageBoundOf(this.test.bestCase(low, high))!);
        const mostPages = mostPagesAbove(countPages(greedy));
        const pagesWith = (leaves: number): number => bestCase.pages(1, leaves);
        const fewest = greedy[0].length - 1;
        unsplitLeaves = this.unsplitLeaves(size, mostPages - (pagesWith(fewest) - fewest));
        if (unsplitLeaves === Infinity) return undefined;
        if (pagesWith(unsplitLeaves) > mostPages && !mayReach(greedy.length - 1)) return undefined;
      }
      const planner = new Planner(model);
      return noSplit && planner.mustSplit(unsplitLeaves) ? undefined : planner.lowestTree();
    };
    for (let size = from; size <= high; size++) {
      const stage = tree === 'greedy' ? 'Trying page sizes for greedy' : 'Trying page sizes';
      this.settings.onProgress?.({ stage, done: size });
      if (!mayReach(this.mostLevels(extras.at(size, range.wide), range))) continue;
      const planned = (tree === 'greedy' ? greedyAt : lowestAt)(pricing.model(guides, size), size);
      if (!planned || !this.mayMeet(planned, range)) continue;
      if (within(pricing.reads(guides, size, planned, 0, limit), this.reads) >= this.needed) return size;
    }
    return undefined;
  }

  /** A lower bound on the leaves of a tree that keeps equal keys together. Unless it is above `enough`, it is exact. */
  private unsplitLeaves(size: number, enough: number): number {
    const { low, high, leaves: known } = this.unsplit;
    if (size >= low && size <= high && known > enough) return known;
    const leaves = fewestUnsplitLeaves(this.pricing.model(this.guides, size));
    // What is to spare will do for some larger sizes too.
    const last = Math.min(MAX_PAGE_SIZE, Math.floor(size * Math.sqrt(Math.min(leaves / enough, 1 + NARROW))));
    if (last > size + 2)
      this.unsplit = { low: size, high: last, leaves: fewestUnsplitLeaves(this.test.bestCase(size, last)) };
    return leaves;
  }

  /** A test that takes only a look at each leaf. */
  private mayMeet(tree: Tree, range: Range): boolean {
    const split = tree.length === this.reads ? this.extras.splitKeys(this.guides, tree, range.extras) : 0;
    return this.mostPassing(tree.length, range.extras, range) - split >= this.needed;
  }

  /** No tree of this many levels has more keys within the goal's reads. */
  private mostPassing(levels: number, { unique, repeated }: Extras, { mostGuides }: Range): number {
    const { reads } = this;
    // Only a key that is a guide word, and has no other entry, can be found above the leaves.
    return (
      within(repeated, reads - levels) +
      Math.min(within(unique, reads - 1), within(unique, reads - levels) + mostGuides)
    );
  }

  /** A tree with more levels than this misses the goal. */
  private mostLevels(extras: Extras, range: Range): number {
    const allows = (levels: number): boolean => this.mostPassing(levels, extras, range) >= this.needed;
    if (allows(this.reads + 1)) return Infinity;
    let levels = 0;
    while (levels < Math.min(this.reads, MOST_LEVELS) && allows(levels + 1)) levels++;
    return levels === MOST_LEVELS ? Infinity : levels;
  }

  /**
   * Cheapest paths and journeys make no needless cut, and refilling adds no leaf. So each two siblings in a row span
   * more than a page can, and the leaves are at most twice the pages of greedy's tree in the range's worst case.
   */
  private mostGuides(low: number, high: number): number {
    const worst = possibleTree(this.pricing.model(this.guides, low, high));
    const children = pageBoundOf(this.test.bestCase(low, high))?.mostChildren ?? 1;
    return Math.min(worst ? 2 * countPages(worst) : Infinity, children ** this.reads - 1);
  }
}
