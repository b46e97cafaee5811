/** SQLite's exact cell costs, as a model for the planner. */
import { grown } from '../../arrays.js';
import { LowtreeError } from '../../errors.js';
import { MAX_ENTRIES } from '../../format/spec.js';
import type { SizedModel } from '../../planner/fill.js';
import type { Totals } from '../../planner/model.js';
import type { CellRun } from '../file/btree-page.js';
import type { Records } from '../file/cursor.js';
import {
  CELL_POINTER_SIZE,
  type Geometry,
  INTERIOR_HEADER_SIZE,
  LEAF_HEADER_SIZE,
  MAX_PAGE_SIZE,
  MIN_CELL_SIZE,
  PAGE_NUMBER_SIZE,
} from '../file/geometry.js';
import { beVarintSize } from '../file/integers.js';

export interface TreeShape {
  levels: number;
  /** Overflow pages included. */
  pages: number;
}

export interface TreeCosts {
  /** Indexes have guide words. A table's guides are rowids, and its rows all stay in the leaves. */
  model: SizedModel;
  overflowPages: number;
  /** For an index with overflow, the length of the chain of the cell at each position. */
  chains?: Float32Array;
}

const RECORDS_A_REPORT = 1 << 16;
const MOST_FIRST_ENTRIES = 1 << 24;

/** Room for the costs of one tree after another, since memory is slow to touch for the first time. */
export class CostArrays {
  readonly totals: Uint32Array;
  readonly weights: Uint16Array;

  constructor(fileBytes: number) {
    const length = Math.min(
      MOST_FIRST_ENTRIES,
      2 + Math.ceil(fileBytes / (CELL_POINTER_SIZE + MIN_CELL_SIZE)),
    );
    [this.totals, this.weights] = [new Uint32Array(length), new Uint16Array(length)];
  }
}

/** The bytes of a cell's size, local payload and link to its chain. */
export function payloadCellSize(size: number, local: number): number {
  return beVarintSize(size) + local + (local < size ? PAGE_NUMBER_SIZE : 0);
}

/** What a cell takes of a leaf, with its pointer. `rowid` is the bytes of a table's rowid. */
export function leafCellCost(size: number, local: number, rowid: number): number {
  return CELL_POINTER_SIZE + Math.max(MIN_CELL_SIZE, payloadCellSize(size, local) + rowid);
}

/** Prices a run as the entries after the first `entries`. */
function priceRun(
  run: CellRun,
  isIndex: boolean,
  totals: Totals,
  weights: Uint16Array,
  entries: number,
): void {
  const { begins, ends, rowidSizes } = run;
  const pointer = CELL_POINTER_SIZE | 0;
  const guide = pointer + PAGE_NUMBER_SIZE;
  for (let cell = run.first, end = cell + run.count, total = totals[entries]; cell < end; cell++) {
    const size = ends[cell] - begins[cell];
    totals[++entries] = total += pointer + size;
    weights[entries] = guide + (isIndex ? size : rowidSizes[cell]);
  }
}

/** Prices the records for pages of `geometry`, which need not be the source's. */
export function priceTree(
  records: Records,
  geometry: Geometry,
  arrays: CostArrays,
  report: (records: number) => void,
): TreeCosts {
  const { isIndex, cell } = records;
  let { totals, weights }: { totals: Totals; weights: Uint16Array } = arrays;
  let chains: Float32Array | undefined;
  let overflowPages = 0;
  let entries = 0;

  for (let reported = 0; records.next();) {
    const run = records.run?.(geometry);
    const last = ++entries + (run?.count ?? 0);
    if (last > MAX_ENTRIES)
      throw new LowtreeError('limit', `a b-tree has more than the limit of ${MAX_ENTRIES} entries`);
    if (last + 2 > totals.length) {
      // Room that is not yet written costs no memory, so large steps are cheap and save copies.
      const length = Math.min(Math.max(8 * totals.length, last + 2), MAX_ENTRIES + 2);
      [totals, weights, chains] = [
        grown(totals, length),
        grown(weights, length),
        chains && grown(chains, length),
      ];
    }
    // One round adds less than four pages' worth.
    if (totals[entries - 1] >= 2 ** 32 - 4 * MAX_PAGE_SIZE && totals instanceof Uint32Array) {
      const narrow = totals.subarray(0, entries);
      (totals = new Float64Array(totals.length)).set(narrow);
    }
    const local = geometry.localSize(cell.size, isIndex);
    const rowid = cell.start - cell.rowidAt;
    totals[entries] = totals[entries - 1] + leafCellCost(cell.size, local, rowid);
    weights[entries] =
      CELL_POINTER_SIZE + PAGE_NUMBER_SIZE + (isIndex ? payloadCellSize(cell.size, local) : rowid);
    if (local < cell.size) {
      const chain = geometry.overflowPages(cell.size, isIndex);
      overflowPages += chain;
      if (isIndex) (chains ??= new Float32Array(totals.length))[entries] = chain;
    }
    if (run) {
      priceRun(run, isIndex, totals, weights, entries);
      records.skip!(run.count);
      entries = last;
    }
    if (entries >= reported + RECORDS_A_REPORT) report((reported = entries));
  }

  const positions = entries + (isIndex ? 2 : 1);
  if (isIndex) weights[entries + 1] = 0;
  const model: SizedModel = {
    guides: isIndex ? 'word' : 'prefix',
    entries,
    weights: weights.subarray(0, positions),
    nodeBudget: geometry.usable - INTERIOR_HEADER_SIZE,
    leaves: { budget: geometry.usable - LEAF_HEADER_SIZE, totals: totals.subarray(0, entries + 1) },
    strict: true,
  };
  return { model, overflowPages, chains: chains?.subarray(0, positions) };
}
