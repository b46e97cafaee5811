/** What a report is about, and the facts that are drawn from it. */
import type { Header } from '../format/header.js';
import type { SizedModel } from '../planner/fill.js';
import type { Tree } from '../planner/model.js';
import type { Costs } from '../writer/costs.js';
import type { GuideList, KeyRules } from './drawing.js';

export interface CurvePoint {
  pageSize: number;
  fewestLevels: number;
  greedyLevels: number;
}

export type TreeId = 'greedy' | 'lowest';

/** A tree, with the figures of the image that has it. */
export interface MeasuredTree {
  tree: Tree;
  pages: number;
  reads: { mean: number; worst: number };
}

export interface Subject {
  /** The layout's name in its database, or the image's file name. */
  name: string;
  /** A dictionary's own title. */
  title: string | undefined;
  header: Header;
  dense: boolean;
  overflowPages: number;
  /** The pages of the lists of completions, which `leastPages` leaves out. */
  listPages: number;
  costs: Costs;
  model: SizedModel;
  lowest: MeasuredTree;
  greedy: MeasuredTree;
  /** Whether planning the image again repeats what its writer found. If not, only its own figures are exact. */
  exact: boolean;
  /** What the database recorded of greedy's tree. */
  recorded: { levels: number; pages: number } | undefined;
  fewestLevels: number;
  leastPages: number;
  curve: CurvePoint[];
}

/** The most that one tree's guides may add to the file. */
const GUIDE_LIST_BYTES = 2_000_000;
const JSON_BYTES_A_GUIDE = 14;

function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('base64');
}

export function keyRules({ header, costs }: Subject): KeyRules {
  const { keyType, collation, affinity, version } = header;
  const { parts, foldTable } = costs.contents.order;
  const guides = header.guides === 'word' ? 'word' : version === 1 ? 'key-prefix' : 'form-prefix';
  return { keyType, collation, affinity, parts, foldTable: base64(foldTable), guides };
}

/** The bytes of the guides between the pages of a level. */
export function guideLengths({ costs, header }: Subject, tree: Tree, level: number = 0): Uint32Array {
  const { entries, neighbours } = costs.contents;
  const { keyLengths } = entries;
  return Uint32Array.from(tree[level].subarray(1, -1), (position) =>
    header.guides === 'word' ? keyLengths[position - 1] : neighbours.prefixLength(position),
  );
}

export function guideList(subject: Subject, tree: Tree): GuideList {
  const lowestLevel = tree.findIndex(
    (_, level) =>
      guideLengths(subject, tree, level).reduce(
        (sum, length) => sum + (4 / 3) * length + JSON_BYTES_A_GUIDE,
        0,
      ) <= GUIDE_LIST_BYTES,
  );
  const holder = new Map<number, number>();
  for (let level = lowestLevel; level < tree.length; level++) {
    for (const position of tree[level].subarray(1, -1)) holder.set(position, level + 1);
  }
  const guides = Array.from(holder, ([position, level]): GuideList['guides'][number] => {
    const { bytes, repeated } = subject.costs.guide(subject.header.guides, position);
    return [base64(bytes), level, repeated];
  });
  return { levels: tree.length, lowestLevel, guides };
}
