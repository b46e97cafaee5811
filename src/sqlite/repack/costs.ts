/** SQLite's exact cell costs, as a model for the planner. */
import { grown } from '../../arrays.js';
import { LowtreeError } from '../../errors.js';
import { MAX_ENTRIES } from '../../format/spec.js';
import type { SizedModel } from '../../planner/fill.js';
import type { Totals } from '../../planner/model.js';
import type { Records } from '../file/cursor.js';
import {
  CELL_POINTER_SIZE,
  type Geometry,
  INTERIOR_HEADER_SIZE,
  LEAF_HEADER_SIZE,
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

/** The bytes of a cell's size, local payload and link to its chain. */
export function payloadCellSize(size: number, local: number): number {
  return beVarintSize(size) + local + (local < size ? PAGE_NUMBER_SIZE : 0);
}

/** What a cell takes of a leaf, with its pointer. `rowid` is the bytes of a table's rowid. */
export function leafCellCost(size: number, local: number, rowid: number): number {
  return CELL_POINTER_SIZE + Math.max(MIN_CELL_SIZE, payloadCellSize(size, local) + rowid);
}

/** Prices the records for pages of `geometry`, which need not be the source's. */
export function priceTree(
  records: Records,
  geometry: Geometry,
  report: (records: number) => void,
): TreeCosts {
  const { isIndex, cell } = records;
  let totals: Totals = new Uint32Array(64);
  let weights = new Uint16Array(totals.length);
  let chains: Float32Array | undefined;
  let overflowPages = 0;
  let entries = 0;

  for (let total = 0; records.next();) {
    if (++entries + 1 === totals.length) {
      if (entries > MAX_ENTRIES)
        throw new LowtreeError('limit', `a b-tree has more than the limit of ${MAX_ENTRIES} entries`);
      // Room that is not yet written costs no memory, so large steps are cheap and save copies.
      const length = Math.min(32 * totals.length, MAX_ENTRIES + 2);
      [totals, weights, chains] = [
        grown(totals, length),
        grown(weights, length),
        chains && grown(chains, length),
      ];
    }
    const local = geometry.localSize(cell.size, isIndex);
    const payload = payloadCellSize(cell.size, local);
    const rowid = cell.start - cell.rowidAt;
    total += leafCellCost(cell.size, local, rowid);
    if (total >= 2 ** 32 && totals instanceof Uint32Array) {
      const narrow = totals.subarray(0, entries);
      (totals = new Float64Array(totals.length)).set(narrow);
    }
    totals[entries] = total;
    weights[entries] = CELL_POINTER_SIZE + PAGE_NUMBER_SIZE + (isIndex ? payload : rowid);
    if (local < cell.size) {
      const chain = geometry.overflowPages(cell.size, isIndex);
      overflowPages += chain;
      if (isIndex) (chains ??= new Float32Array(totals.length))[entries] = chain;
    }
    if (entries % RECORDS_A_REPORT === 0) report(entries);
  }

  const positions = entries + (isIndex ? 2 : 1);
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
