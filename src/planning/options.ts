/** The options of `plan`, `build` and `tune`, and their checks. */
import { LowtreeError, requireChoice, requireInteger } from '../errors.js';
import {
  type Collation,
  COLLATIONS,
  DEFAULT_PAGE_SIZE,
  GUIDES,
  MAX_PAGE_SIZE,
  MIN_PAGE_SIZE,
} from '../format/spec.js';
import type { Guides } from '../layout/model.js';
import { type Algorithm, ALGORITHMS } from '../traveler/names.js';
import type { Watcher } from '../watcher.js';

export interface LayoutOptions extends Watcher {
  /** The column of keys. */
  key: string;
  /** The column of values, or `rowid`. Without one the layout is a set. */
  value?: string;
  /** From 128 to 65536 bytes; 4096 by default. */
  pageSize?: number;
  /** `prefix` by default. */
  guides?: Guides;
  /** The key column's own by default. */
  collate?: Collation;
  /** Compress the values, if that makes the layout smaller. */
  compress?: boolean;
  /** All give the same layout. `auto`, the default, is by far the fastest. */
  algorithm?: Algorithm;
}

export interface PlanOptions extends LayoutOptions {
  /** `paper` prices keys as §6 of the paper does, instead of as lowtree's pages. */
  model?: 'lowtree' | 'paper';
  /** For the paper's model; the page size by default. */
  leafCapacity?: number;
  nodeCapacity?: number;
  /** For the paper's model; 4 by default. */
  pointerSize?: number;
}

export type Settings<T extends PlanOptions = PlanOptions> = T &
  Required<Pick<PlanOptions, 'pageSize' | 'guides' | 'pointerSize'>>;

const DEFAULT_POINTER_SIZE = 4;

function invalid(message: string): LowtreeError {
  return new LowtreeError('invalid-argument', message);
}

export function settle<T extends PlanOptions>(options: T): Settings<T> {
  if (typeof options?.key !== 'string') throw invalid('name the column of keys with the key option');
  const { pageSize = DEFAULT_PAGE_SIZE, guides = 'prefix', pointerSize = DEFAULT_POINTER_SIZE } = options;
  const paper = requireChoice('the model', options.model ?? 'lowtree', ['lowtree', 'paper']) === 'paper';
  requireInteger('the page size', pageSize, paper ? 1 : MIN_PAGE_SIZE, MAX_PAGE_SIZE);
  requireChoice('guides', guides, GUIDES);
  requireChoice('the collation', options.collate ?? 'binary', COLLATIONS);
  requireChoice('the algorithm', options.algorithm ?? 'auto', ALGORITHMS);
  requireInteger('the leaf capacity', options.leafCapacity ?? pageSize, 1);
  requireInteger('the node capacity', options.nodeCapacity ?? pageSize, 1);
  requireInteger('the pointer size', pointerSize, 0);
  if (!paper && (options.leafCapacity ?? options.nodeCapacity ?? options.pointerSize) !== undefined) {
    throw invalid('--leaf-capacity, --node-capacity and --pointer-size need --model paper');
  }
  if (paper && (options.value !== undefined || options.compress))
    options.onNotice?.("the paper's model prices keys alone, so values are left out");
  return { ...options, pageSize, guides, pointerSize, ...(paper && { value: undefined, compress: false }) };
}
