/**
 * The interface between page formats and the planner.
 *
 * Boundaries between pages are *positions*, from 0 (before the first entry) to `end` (after the last).
 * Each position in between is a candidate guide:
 *  - guide prefixes, whole or delta: position p lies just before entry p, and end = entries;
 *  - guide words: position p is entry p − 1 itself, which then leaves the leaves, and end = entries + 1.
 * Either way the leaf that starts at position p starts with entry p.
 */
import type { Guides } from '../guides.js';

export type { Guides };
export type Weights = Uint8Array | Uint16Array | Float64Array;
/** The narrow kind halves the planner's largest array, where the sums fit. */
export type Totals = Uint32Array | Float64Array;

/** Leaves that hold as many entries as their sizes allow. */
export interface SizedLeaves {
  budget: number;
  /** `totals[i]` is the summed size of the entries before entry i. */
  totals: Totals;
  /** An entry's size when it is the first of its leaf, if that differs. Must keep a leaf's reach monotone. */
  openingSize?: (entry: number) => number;
}

/** Guide prefixes that are stored as what they add to the guide before them in their page. */
export interface DeltaGuides {
  /** The bytes that the keys on either side of each position share. The guide there has one byte more. */
  common: Uint8Array | Uint16Array | Int32Array;
  /**
   * The guides' lengths. Given only above the leaves, where the positions are a selection of the guides. `common` is
   * then the bytes that each guide shares with the one before it.
   */
  lengths?: Int32Array;
  /**
   * The weight of a guide that keeps `shared` bytes of the one before and adds `suffix`, at least 1. It must rise with
   * `suffix`, not fall with `shared`, and not rise when a byte moves from `suffix` to `shared`. Leaving out a page's
   * first guide must not make the page heavier.
   */
  weight: (shared: number, suffix: number) => number;
  /** The planner's index of `common`, which every page size shares. */
  minima?: DeltaGuides['common'][];
}

export interface CostModel {
  guides: Guides;
  entries: number;
  /** What each position costs an interior page, pointer included. Its length is end + 1. */
  weights: Weights;
  /** Under delta guides. `weights` are then those of a page's first guide, which is whole. */
  delta?: DeltaGuides;
  /** What the guides of one interior page may weigh together. */
  nodeBudget: number;
  /** At least 2. Not under delta guides, nor in a strict model. */
  maxChildren?: number;
  /** Sizes, or for each entry the end (exclusive) of the longest leaf that starts with it. */
  leaves: SizedLeaves | Int32Array;
  /** Forbids empty leaves and interior pages with a single child, which the paper allows. */
  strict?: boolean;
  /** How many extra pages it is worth to avoid each position as a guide. Never affects the number of levels. */
  surcharges?: Float32Array;
  /** 1 for each entry whose key equals the one before. Those stay in one leaf, where that takes few more pages. */
  repeats?: Uint8Array;
  /** Whether a few more leaves are worth spending on fewer interior pages. */
  prefersLightGuides?: boolean;
}

/**
 * For each level, leaves first, the positions at which its pages begin and end, 0 and `end` included.
 * Each level's positions are among those of the level below, and the last level is the root's `[0, end]`.
 */
export type Tree = Int32Array[];
