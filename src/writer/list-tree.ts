/** The tree of lists: what its pages cost, and how they are written. */
import { copy, putU16, sharedLength } from '../format/bytes.js';
import { Cell } from '../format/cells.js';
import { CELLS_END_AT, INTERIOR_OVERHEAD, LEAF_CELLS_AT, LEAF_OVERHEAD } from '../format/spec.js';
import type { CostModel, Tree } from '../planner/model.js';
import { guideSize } from './costs.js';
import type { ListCells } from './lists.js';
import type { OpenPage, TreeContents } from './open-page.js';

export class ListTree implements TreeContents {
  readonly guides = 'prefix';
  /** It has no levels if there are no lists. */
  readonly tree: Tree;

  constructor(
    private readonly cells: ListCells,
    pageSize: number,
    plan: (model: CostModel) => Tree,
  ) {
    const { sizes, repeats } = cells;
    const totals = new Float64Array(sizes.length + 1);
    const weights = new Uint16Array(sizes.length + 1);
    for (let cell = 0; cell < sizes.length; cell++) {
      totals[cell + 1] = totals[cell] + sizes[cell];
      if (cell > 0) weights[cell] = guideSize(this.guide(cell).bytes.length);
    }
    const leaves = { budget: pageSize - LEAF_OVERHEAD, totals };
    const model = {
      entries: sizes.length,
      weights,
      repeats,
      nodeBudget: pageSize - INTERIOR_OVERHEAD,
      leaves,
    };
    this.tree = sizes.length > 0 ? plan({ guides: this.guides, ...model }) : [];
  }

  get leaves(): number {
    return this.tree.length > 0 ? this.tree[0].length - 1 : 0;
  }

  get pages(): number {
    return this.tree.reduce((sum, cuts) => sum + cuts.length - 1, 0);
  }

  get interiorPages(): number {
    return this.pages - this.leaves;
  }

  /** The most pages that the ten best keys for any prefix take, with the interior pages of both trees in RAM. */
  get worstReads(): number {
    const { repeats, mostUnlisted, mostMissed } = this.cells;
    let worst = Math.max(mostUnlisted, mostMissed + Math.min(1, this.leaves));
    for (let leaf = 1, reads = 1; leaf < this.leaves; leaf++) {
      const [start, cut] = this.tree[0].subarray(leaf - 1);
      const fillsLast = repeats.subarray(start, cut).every(Boolean);
      reads = repeats[cut] ? (fillsLast ? reads : 1) + 1 : 1;
      worst = Math.max(worst, reads);
    }
    return worst;
  }

  guide(position: number): { bytes: Uint8Array; repeated: number } {
    const key = this.keyOf(position);
    return {
      bytes: key.subarray(0, sharedLength(this.keyOf(position - 1), key) + 1),
      repeated: this.cells.repeats[position],
    };
  }

  putLeaf(leaf: OpenPage, first: number, end: number): number {
    const { bytes, starts, sizes } = this.cells;
    leaf.at = LEAF_CELLS_AT;
    for (let cell = first; cell < end; cell++)
      leaf.at = copy(bytes, starts[cell], starts[cell] + sizes[cell], leaf.bytes, leaf.at);
    putU16(leaf.bytes, CELLS_END_AT, leaf.at);
    return 8 * leaf.at;
  }

  private keyOf(index: number): Uint8Array {
    const { bytes, starts } = this.cells;
    const cell = new Cell();
    cell.readLeaf(bytes, starts[index]);
    return bytes.subarray(cell.keyStart, cell.keyEnd);
  }
}
