/** Planning under a cost model of the user's own. */
import { type OptionKinds, vetOptions, WATCHER_KINDS, wrongType } from '../arguments.js';
import { LowtreeError, requireChoice, requireInteger } from '../errors.js';
import { shown } from './traveler/instance.js';
import { ALGORITHMS } from './traveler/names.js';
import type { CostModel, Guides, SizedLeaves, Tree } from './model.js';
import { Planner, type PlannerOptions } from './planner.js';
import { countPages } from './problem.js';

/** Entries are numbered from 0 in key order. Whole-number weights keep the arithmetic exact. */
export interface CustomModel {
  entries: number;
  /** `prefix`: a guide lies before its entry, which stays in a leaf. `word`: the entry itself moves up. */
  guides: Guides;
  /** What the guide for `entry` costs an interior page, pointer included. */
  guideWeight: (entry: number) => number;
  /** What the guides of one interior page may weigh together. */
  nodeBudget: number;
  leaves:
    | { budget: number; entryWeight: (entry: number) => number }
    /** The end (exclusive) of the longest leaf that starts with `first`. It must never fall as `first` rises. */
    | { end: (first: number) => number };
}

export interface ModelLayout {
  levels: number;
  pages: number;
  /**
   * For each level, leaves first, the entries whose guides part its pages. A guide is stored one level above
   * the last list that has it; the root's list is empty.
   */
  boundaries: number[][];
}

export interface ModelPlan extends ModelLayout {
  /** Whether `levels` is the proven minimum. */
  proven: boolean;
  /** No tree of the model has fewer pages, whatever its height. `pages` is the minimum where it equals this. */
  leastPages: number;
  greedy: ModelLayout;
}

const MAX_ENTRIES = 2 ** 31 - 3;
const OPTION_KINDS: OptionKinds<PlannerOptions> = { ...WATCHER_KINDS, algorithm: 'string' };

function weight(name: string, value: number, entry?: number): number {
  if (Number.isFinite(value) && value >= 0) return value;
  const what = entry === undefined ? name : `${name}(${entry})`;
  if (typeof value !== 'number' && entry === undefined) throw wrongType(what, 'a number', value);
  throw new LowtreeError('impossible-model', `${what} is ${shown(value)}; it must be a number of at least 0`);
}

function requireType(name: string, value: unknown, type: 'object' | 'function' | 'number'): void {
  if (typeof value !== type || value === null)
    throw wrongType(name, `${type === 'object' ? 'an' : 'a'} ${type}`, value);
}

function leavesOf({ entries, leaves }: CustomModel): SizedLeaves | Int32Array {
  requireType('leaves', leaves, 'object');
  if ('entryWeight' in leaves) {
    requireType('leaves.entryWeight', leaves.entryWeight, 'function');
    const totals = new Float64Array(entries + 1);
    for (let i = 0; i < entries; i++)
      totals[i + 1] = totals[i] + weight('entryWeight', leaves.entryWeight(i), i);
    return { budget: weight('leaves.budget', leaves.budget), totals };
  }
  requireType('leaves.entryWeight or leaves.end', leaves.end, 'function');
  const ends = new Int32Array(entries);
  for (let first = 0; first < entries; first++) {
    const end = leaves.end(first);
    const least = Math.max(first, first > 0 ? ends[first - 1] : 0);
    if (!Number.isInteger(end) || end < least || end > entries) {
      const rule = `it must be monotone and within the entries: a whole number from ${least} to ${entries}`;
      throw new LowtreeError('impossible-model', `leaves.end(${first}) is ${shown(end)}; ${rule}`);
    }
    ends[first] = end;
  }
  return ends;
}

/**
 * The fewest levels under `model`, and page boundaries that attain them. Calls each function of the model once
 * an entry. As in the paper, a leaf between two guide words may be empty and a page may have a single child.
 */
export function planModel(model: CustomModel, options: PlannerOptions = {}): ModelPlan {
  requireType('the model', model, 'object');
  requireType('entries', model.entries, 'number');
  requireType('guideWeight', model.guideWeight, 'function');
  vetOptions(options, OPTION_KINDS);
  const entries = requireInteger('entries', model.entries, 0, MAX_ENTRIES);
  const guides = requireChoice('guides', model.guides, ['prefix', 'word']);
  requireChoice('the algorithm', options.algorithm ?? 'auto', ALGORITHMS);
  const shift = guides === 'word' ? 1 : 0;
  const weights = new Float64Array(entries + shift + 1);
  for (let entry = 1 - shift; entry < entries; entry++) {
    weights[entry + shift] = weight('guideWeight', model.guideWeight(entry), entry);
  }
  const nodeBudget = weight('nodeBudget', model.nodeBudget);
  const costs: CostModel = { guides, entries, weights, nodeBudget, leaves: leavesOf(model) };

  const planner = new Planner(costs, options);
  const describe = (tree: Tree): ModelLayout => ({
    levels: tree.length,
    pages: countPages(tree),
    boundaries: tree.map((cuts) => Array.from(cuts.subarray(1, -1), (position) => position - shift)),
  });
  const lowest = describe(planner.lowestTree());
  return {
    ...lowest,
    proven: lowest.levels === planner.fewestLevels,
    leastPages: planner.leastPages(),
    greedy: describe(planner.greedy),
  };
}
