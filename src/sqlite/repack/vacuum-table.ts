/**
 * The shape that VACUUM INTO gives a table with rowids, and the schema.
 *
 * A row that overflows the last leaf starts a new one. Any other page that overflows, or that a change leaves
 * under a third full, shares its cells with two neighbours: they are packed from the left, then evened out.
 */
import { sum } from '../../arrays.js';
import type { SizedModel } from '../../planner/fill.js';
import { leafCellCost, type TreeShape } from './costs.js';
import {
  CELL_POINTER_SIZE,
  FILE_HEADER_SIZE,
  type Geometry,
  INTERIOR_HEADER_SIZE,
  LEAF_HEADER_SIZE,
  PAGE_NUMBER_SIZE,
} from '../file/geometry.js';
import { beVarintSize } from '../file/integers.js';
import type { PageMap } from './page-map.js';
import { type SchemaRow, withRoot } from '../file/schema.js';

const SIBLINGS = 3;
/** CREATE TABLE first stores a record of five NULLs, and fills it in after the rows of the automatic indexes. */
const PLACEHOLDER_SIZE = 6;

/** How many of the sorted positions are at most `position`. Changes are near the end, so it looks from there. */
function countUpTo(positions: number[], position: number): number {
  let count = positions.length;
  while (count > 0 && positions[count - 1] > position) count--;
  return count;
}

/**
 * Shares cells of these sizes among pages, and returns where each page but the last ends.
 * Between two interior pages one cell moves up, so `gap` is 1 for them and 0 for leaves.
 */
function share(sizes: number[], room: number, gap: number): number[] {
  const ends: number[] = [];
  const used = [0];
  sizes.forEach((size, cell) => {
    if (used[ends.length] + size <= room) used[ends.length] += size;
    else used[ends.push(cell)] = gap ? 0 : size;
  });
  for (let right = ends.length; right > 0; right--) {
    const left = right - 1;
    const slack = right === ends.length ? CELL_POINTER_SIZE : 0;
    for (; ends[left] > 0; ends[left]--) {
      const [leaving, arriving] = [sizes[ends[left] - 1], sizes[ends[left] - 1 + gap]];
      if (used[right] > 0 && used[right] + arriving > used[left] - leaving + slack) break;
      used[left] -= leaving;
      used[right] += arriving;
    }
  }
  return ends;
}

/** Position p lies just before row p, from 0. */
class GrowingTable {
  /** For each level, leaves first, the positions that part its pages. */
  private readonly splits: number[][] = [[]];
  private rows: number = 0;
  /** The free bytes of the last leaf's parent, if the last change only added that leaf. */
  private lastFree: number | undefined;

  constructor(
    private readonly usable: number,
    private readonly rowBytes: (first: number, end: number) => number,
    private readonly guideBytes: (position: number) => number,
    /** What the root's page holds besides the root. */
    private readonly rootOffset: number,
  ) {}

  get shape(): TreeShape {
    const pages = this.splits.reduce((sum, positions) => sum + positions.length + 1, 0);
    return { levels: this.splits.length, pages };
  }

  /** Appends rows up to `count`. Only one that overflows the last leaf changes the shape, so those are searched for. */
  appendUpTo(count: number): void {
    while (this.rows < count) {
      const first = this.splits[0].at(-1) ?? 0;
      let step = 1;
      const fits = (): boolean =>
        this.rows + step < count && this.rowBytes(first, this.rows + step) <= this.room(0);
      for (; fits(); step *= 2) this.rows += step;
      while ((step >>= 1) > 0) if (fits()) this.rows += step;
      this.stored(this.rows);
    }
  }

  /** To be called once a row has been appended, or has grown. */
  stored(row: number): void {
    if (row === this.rows) this.rows++;
    const leaves = this.splits[0];
    const leaf = countUpTo(leaves, row);
    const bytes = this.rowBytes(
      leaf > 0 ? leaves[leaf - 1] : 0,
      leaf < leaves.length ? leaves[leaf] : this.rows,
    );
    if (bytes > this.room(0) - (this.splits.length === 1 ? this.rootOffset : 0)) this.balance(0, row);
  }

  private room(level: number): number {
    return this.usable - (level === 0 ? LEAF_HEADER_SIZE : INTERIOR_HEADER_SIZE);
  }

  /** Where the page that leads to a row begins and ends. */
  private span(level: number, row: number): [number, number] {
    const page = countUpTo(this.splits[level], row);
    return [this.splits[level][page - 1] ?? 0, this.splits[level][page] ?? this.rows];
  }

  /** The cells of a level between two positions: rows, or the positions of guides. */
  private cells(level: number, start: number, end: number): number[] {
    if (level === 0) return Array.from({ length: end - start }, (_, i) => start + i);
    const below = this.splits[level - 1];
    return below.slice(countUpTo(below, start), countUpTo(below, end - 1));
  }

  private sizes(level: number, cells: number[]): number[] {
    return cells.map((cell) => (level === 0 ? this.rowBytes(cell, cell + 1) : this.guideBytes(cell)));
  }

  private free(level: number, row: number): number {
    const [start, end] = this.span(level, row);
    if (level === 0) return this.room(0) - this.rowBytes(start, end);
    const below = this.splits[level - 1];
    let free = this.room(level);
    for (let i = countUpTo(below, end - 1) - 1; i >= 0 && below[i] > start; i--)
      free -= this.guideBytes(below[i]);
    return free;
  }

  private balance(level: number, row: number): void {
    const { splits, rootOffset } = this;
    if (level === splits.length - 1) splits.push([]);
    const positions = splits[level];
    const parent = level + 1;
    const parentIsRoot = parent === splits.length - 1;
    const [start, end] = this.span(parent, row);

    const addsLeaf = level === 0 && row === end - 1 && !(parentIsRoot && rootOffset > 0);
    const addsLastLeaf = addsLeaf && end === this.rows;
    const freeBefore = addsLastLeaf ? this.lastFree : undefined;
    this.lastFree = undefined;
    if (addsLeaf) {
      positions.splice(countUpTo(positions, row), 0, row);
    } else {
      const [firstChild, lastChild] = [countUpTo(positions, start), countUpTo(positions, end - 1)];
      const first = Math.max(firstChild, Math.min(countUpTo(positions, row) - 1, lastChild - SIBLINGS + 1));
      const last = Math.min(lastChild, first + SIBLINGS - 1);
      const cells = this.cells(level, positions[first - 1] ?? 0, positions[last] ?? this.rows);
      const ends = share(this.sizes(level, cells), this.room(level), level === 0 ? 0 : 1);
      positions.splice(first, last - first, ...ends.map((cell) => cells[cell]));
      // A root with one child takes that child's cells, if they fit.
      if (positions.length === 0 && this.free(level, row) >= rootOffset) return void splits.pop();
    }

    const free = freeBefore === undefined ? this.free(parent, row) : freeBefore - this.guideBytes(row);
    if (addsLastLeaf) this.lastFree = free;
    if (parentIsRoot ? free < rootOffset : free < 0 || 3 * free > 2 * this.usable) this.balance(parent, row);
  }
}

/** Overflow pages are not counted. */
export function vacuumTable({ entries, weights, nodeBudget, leaves: { totals } }: SizedModel): TreeShape {
  const table = new GrowingTable(
    nodeBudget + INTERIOR_HEADER_SIZE,
    (first, end) => totals[end] - totals[first],
    (position) => weights[position],
    0,
  );
  table.appendUpTo(entries);
  return table.shape;
}

/** VACUUM creates the tables anew, then the indexes, and then copies the rows that have no b-tree. */
export function vacuumSchema(rows: SchemaRow[], geometry: Geometry, map: PageMap): TreeShape {
  const costs: number[] = [];
  const table = new GrowingTable(
    geometry.usable,
    (first, end) => sum(costs.slice(first, end)),
    (position) => CELL_POINTER_SIZE + PAGE_NUMBER_SIZE + beVarintSize(position),
    FILE_HEADER_SIZE,
  );
  let roots = 0;
  let overflowPages = 0;
  const store = (size: number, row: number = costs.length): number => {
    costs[row] = leafCellCost(size, geometry.localSize(size, false), beVarintSize(row + 1));
    overflowPages += geometry.overflowPages(size, false);
    table.stored(row);
    return row;
  };
  const sizeWithNextRoot = (row: SchemaRow): number =>
    withRoot(row, map.numberAt(++roots + (map.autoVacuum ? 0 : table.shape.pages + overflowPages - 1)))
      .length;

  const isAutomatic = (row: SchemaRow | undefined): boolean => !!row?.name.startsWith('sqlite_autoindex_');
  rows.forEach((row, i) => {
    if (row.type !== 'table' || row.root === 0) return;
    const size = sizeWithNextRoot(row);
    const placeholder = store(PLACEHOLDER_SIZE);
    while (isAutomatic(rows[++i])) store(sizeWithNextRoot(rows[i]));
    store(size, placeholder);
  });
  for (const row of rows) if (row.type === 'index' && !isAutomatic(row)) store(sizeWithNextRoot(row));
  // Until a table is created, the new file has the oldest schema format, in which a root of 0 takes a byte.
  for (const row of rows) if (row.root === 0) store((roots === 0 ? withRoot(row, 0) : row.record).length);
  return { levels: table.shape.levels, pages: table.shape.pages + overflowPages };
}
