/**
 * The tree that VACUUM gives an index. A repacked tree must take no more reads.
 *
 * VACUUM appends cells one by one. When a level's last page overflows, or a change leaves it under a third full,
 * that page and the one before are packed again from the left, and an empty last page gets one cell.
 */
import type { SizedModel } from '../../planner/fill.js';
import type { Tree } from '../../planner/model.js';
import { toProblem } from '../../planner/problem.js';
import { INTERIOR_HEADER_SIZE } from '../file/geometry.js';

export function vacuumTree(model: SizedModel): Tree {
  const { entries, weights, nodeBudget } = model;
  const { reach } = toProblem(model);
  // A level's cells are numbered from 0, those that moved up included. The leaves' cells are the entries so far.
  let appended = 0;
  /** For each level, the numbers of the cells that moved up to separate its pages. */
  const splits: number[][] = [[]];
  /** For each level, the weight of the first n of those, for every n. */
  const movedWeights: number[][] = [];
  const cellCount = (level: number): number => (level === 0 ? appended : splits[level - 1].length);
  const positionOf = (level: number, cell: number): number =>
    level === 0 ? cell + 1 : positionOf(level - 1, splits[level - 1][cell]);
  const sizeOf = (level: number, first: number, end: number): number =>
    movedWeights[level - 1][end] - movedWeights[level - 1][first];
  const lastPageStart = (level: number): number => (splits[level].at(-1) ?? -1) + 1;

  const leafEnd = (first: number): number => reach(first) - 1;
  /** The first cell that does not fit a page that starts at `first`, or one past those that there are. */
  const pageEnd = (level: number, first: number): number => {
    if (level === 0) return leafEnd(first);
    let cell = first;
    while (cell < cellCount(level) && sizeOf(level, first, cell + 1) <= nodeBudget) cell++;
    return cell;
  };

  const rebalance = (level: number): void => {
    splits[level].pop();
    const end = cellCount(level);
    const moved = (movedWeights[level] ??= [0]);
    for (let cell = pageEnd(level, lastPageStart(level)); cell < end; cell = pageEnd(level, cell + 1)) {
      const split = cell === end - 1 ? cell - 1 : cell;
      const count = splits[level].push(split);
      moved[count] = moved[count - 1] + weights[positionOf(level, split)];
    }
    if (splits[level].length === 0) return void splits.splice(level + 1);

    const parent = level + 1;
    splits[parent] ??= [];
    const free = nodeBudget - sizeOf(parent, lastPageStart(parent), cellCount(parent));
    const sparse = 3 * free > 2 * (nodeBudget + INTERIOR_HEADER_SIZE);
    if (free < 0 || (sparse && splits[parent].length > 0)) rebalance(parent);
  };

  // Only a cell that overflows the last leaf changes anything.
  while ((appended = Math.max(appended, leafEnd(lastPageStart(0))) + 1) <= entries) rebalance(0);
  return splits.map((cells, level) =>
    Int32Array.from([0, ...cells.map((cell) => positionOf(level, cell)), entries + 1]),
  );
}
