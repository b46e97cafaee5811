/** A tree as rows of pages, each shaded up to its fill. */
import { sum } from '../arrays.js';
import { counted } from '../messages.js';
import { budgetOf, type SizedModel, usedBytes } from '../planner/fill.js';
import type { Tree } from '../planner/model.js';
import { BOX_HEIGHT, LABEL_HEIGHT, levelName, pageBox, ROW_HEIGHT, TREE_WIDTH } from './drawing.js';

/** A level with more pages is drawn as this many bands, each with the mean fill of its pages. */
const MOST_BOXES = 130;

function mean(values: Float64Array): number {
  return sum(values) / values.length;
}

function row(model: SizedModel, tree: Tree, level: number, top: number): string {
  const fills = usedBytes(model, tree, level).map((bytes) => bytes / budgetOf(model, level));
  const boxes = Math.min(fills.length, MOST_BOXES);
  const gap = boxes === fills.length ? 1 : 0;
  const shapes = Array.from({ length: boxes }, (_, box) => {
    const { x, width } = pageBox(box, boxes);
    const [from, to] = [box, box + 1].map((edge) => Math.floor((edge * fills.length) / boxes));
    const height = BOX_HEIGHT * mean(fills.subarray(from, to));
    const across = `x="${x.toFixed(1)}" width="${(width - gap).toFixed(1)}"`;
    const bottom = top + LABEL_HEIGHT + BOX_HEIGHT;
    return (
      `<rect class="room" ${across} y="${bottom - BOX_HEIGHT}" height="${BOX_HEIGHT}"/>` +
      `<rect class="used" ${across} y="${(bottom - height).toFixed(1)}" height="${height.toFixed(1)}"/>`
    );
  });
  const label = `${levelName(level, tree.length)}: ${counted(fills.length, 'page')}, ${Math.round(100 * mean(fills))}% full`;
  return `<g data-level="${level}" data-top="${top}" data-pages="${fills.length}">${shapes.join('')}<text y="${top + 15}">${label}</text></g>`;
}

/** Leaves are on the last of `rows` rows, so that a lower tree leaves a gap above its root. */
export function treePicture(model: SizedModel, tree: Tree, rows: number): string {
  const levels = tree.map((_, level) => row(model, tree, level, (rows - 1 - level) * ROW_HEIGHT));
  const saved = rows - tree.length;
  const gap =
    saved > 0
      ? `<rect class="saved" x="1" y="4" width="${TREE_WIDTH - 2}" height="${saved * ROW_HEIGHT - 16}" rx="6"/>` +
        `<text class="saving" x="${TREE_WIDTH / 2}" y="${(saved * ROW_HEIGHT) / 2}">${counted(saved, 'level')} fewer</text>`
      : '';
  const description = `A tree of ${counted(tree.length, 'level')}`;
  return `<svg viewBox="0 0 ${TREE_WIDTH} ${rows * ROW_HEIGHT}" role="img" aria-label="${description}">${gap}${levels.join('')}<g class="path"></g></svg>`;
}
