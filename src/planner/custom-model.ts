/** Planning under a cost model of the user's own. */
import { type OptionKinds, validateOptions, WATCHER_KINDS, wrongType } from '../arguments.js';
import { describeValue, invalid, LowtreeError, requireChoice, requireInteger } from '../errors.js';
import { ALGORITHMS } from './traveler/names.js';
import { plainDeltaGuides } from './delta-guides.js';
import type { CostModel, Guides, SizedLeaves, Tree } from './model.js';
import { planNonMonotone } from './non-monotone.js';
import { Planner, type PlannerOptions } from './planner.js';
import { countPages } from './problem.js';

/** Entries are numbered from 0 in key order. Whole-number weights keep the arithmetic exact. */
export interface CustomModel {
  entries: number;
  /**
   * `prefix`: a guide lies before its entry, which stays in a leaf. `word`: the entry itself moves up. For `delta`,
   * see `DeltaModel`.
   */
  guides: Guides;
  /** What the guide for `entry` costs an interior page, pointer included. */
  guideWeight: (entry: number) => number;
  /** What the guides of one interior page may weigh together. */
  nodeBudget: number;
  /** The most children of an interior page: at least 2. */
  maxChildren?: number;
  leaves:
    | { budget: number; entryWeight: (entry: number) => number }
    /**
     * The end (exclusive) of the longest leaf that starts with `first`; every shorter one must fit too. If it ever
     * falls as `first` rises, the levels may not be proven.
     */
    | { end: (first: number) => number };
}

/** Guide prefixes that are stored as what they add to the guide before them in their page. */
export interface DeltaModel extends Omit<CustomModel, 'guides' | 'guideWeight' | 'maxChildren'> {
  guides: 'delta';
  /** The bytes that the key of `entry` shares with the key before it. The guide for `entry` has one byte more. */
  common: (entry: number) => number;
  /** What a guide weighs besides those of its bytes that the guide before it in its page lacks. */
  guideOverhead: number;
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
  throw new LowtreeError(
    'impossible-model',
    `${what} is ${describeValue(value)}; it must be a number of at least 0`,
  );
}

function requireType(name: string, value: unknown, type: 'object' | 'function' | 'number'): void {
  if (typeof value !== type || value === null)
    throw wrongType(name, `${type === 'object' ? 'an' : 'a'} ${type}`, value);
}

function requireWhole(name: string, entry: number, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new LowtreeError(
    'impossible-model',
    `${name}(${entry}) is ${describeValue(value)}; it must be a whole number from ${least} to ${most}`,
  );
}

function leavesOf({ entries, leaves }: CustomModel | DeltaModel): SizedLeaves | Int32Array {
  requireType('leaves', leaves, 'object');
  if ('entryWeight' in leaves) {
    requireType('leaves.entryWeight', leaves.entryWeight, 'function');
    const totals = new Float64Array(entries + 1);
    for (let i = 0; i < entries; i++)
      totals[i + 1] = totals[i] + weight('entryWeight', leaves.entryWeight(i), i);
    return { budget: weight('leaves.budget', leaves.budget), totals };
  }
  requireType('leaves.entryWeight or leaves.end', leaves.end, 'function');
  return new Int32Array(entries).map((_, first) =>
    requireWhole('leaves.end', first, leaves.end(first), first, entries),
  );
}

function wholeGuidesOf(model: CustomModel): Pick<CostModel, 'weights' | 'maxChildren'> {
  const { entries, guides, maxChildren } = model;
  requireType('guideWeight', model.guideWeight, 'function');
  const shift = guides === 'word' ? 1 : 0;
  const weights = new Float64Array(entries + shift + 1);
  for (let entry = 1 - shift; entry < entries; entry++)
    weights[entry + shift] = weight('guideWeight', model.guideWeight(entry), entry);
  return {
    weights,
    maxChildren: maxChildren === undefined ? undefined : requireInteger('maxChildren', maxChildren, 2),
  };
}

function deltaGuidesOf(model: DeltaModel): Pick<CostModel, 'weights' | 'delta'> {
  requireType('common', model.common, 'function');
  if ((model as Partial<CustomModel>).maxChildren !== undefined)
    throw invalid("maxChildren needs guides: 'prefix' or 'word'");
  const overhead = weight('guideOverhead', model.guideOverhead);
  const common = new Int32Array(model.entries);
  for (let entry = 1; entry < model.entries; entry++)
    common[entry] = requireWhole('common', entry, model.common(entry), 0, MAX_ENTRIES);
  return plainDeltaGuides(common, overhead);
}

/**
 * The fewest levels under `model`, and page boundaries that attain them. Calls each function of the model once
 * an entry. As in the paper, a leaf between two guide words may be empty and a page may have a single child.
 */
export function planModel(model: CustomModel | DeltaModel, options: PlannerOptions = {}): ModelPlan {
  requireType('the model', model, 'object');
  requireType('entries', model.entries, 'number');
  validateOptions(options, OPTION_KINDS);
  const entries = requireInteger('entries', model.entries, 0, MAX_ENTRIES);
  const guides = requireChoice('guides', model.guides, ['prefix', 'word', 'delta']);
  requireChoice('the algorithm', options.algorithm ?? 'auto', ALGORITHMS);
  const guideCosts =
    guides === 'delta' ? deltaGuidesOf(model as DeltaModel) : wholeGuidesOf(model as CustomModel);
  const nodeBudget = weight('nodeBudget', model.nodeBudget);
  const leaves = leavesOf(model);
  const costs: CostModel = { guides, entries, ...guideCosts, nodeBudget, leaves };

  const falls = leaves instanceof Int32Array && leaves.some((end, first) => end < leaves[first - 1]);
  const planner = falls ? planNonMonotone(costs, leaves, options) : new Planner(costs, options);
  const shift = guides === 'word' ? 1 : 0;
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
