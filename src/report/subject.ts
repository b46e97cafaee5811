/** What a report is about, and the facts that are drawn from it. */
import type { Costs } from '../writer/costs.js';
import type { Header } from '../format/header.js';
import type { SizedModel } from '../layout/fill.js';
import type { Tree } from '../layout/model.js';
import type { GuideList } from './drawing.js';

export interface CurvePoint {
  pageSize: number;
  fewestLevels: number;
  greedyLevels: number;
}

export interface Subject {
  title: string;
  header: Header;
  costs: Costs;
  model: SizedModel;
  tree: Tree;
  greedy: Tree;
  curve: CurvePoint[];
}

/** The most that one tree's guides may add to the file. */
const GUIDE_LIST_BYTES = 2_000_000;
const JSON_BYTES_A_GUIDE = 14;

function guideAt({ costs, header }: Subject, position: number): { key: Uint8Array; repeated: number } {
  const { keys, keyOffsets } = costs.contents.entries;
  const { repeats, prefixLengths } = costs.contents.neighbours;
  if (header.guides === 'word') {
    return {
      key: keys.subarray(keyOffsets[position - 1], keyOffsets[position]),
      repeated: repeats[position - 1] | repeats[position],
    };
  }
  return {
    key: keys.subarray(keyOffsets[position], keyOffsets[position] + prefixLengths[position]),
    repeated: repeats[position],
  };
}

export function guideLengths(subject: Subject, tree: Tree, level: number = 0): number[] {
  const tag = subject.header.keyType === 'tagged' ? 1 : 0;
  return Array.from(tree[level].subarray(1, -1), (position) => guideAt(subject, position).key.length - tag);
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
    const { key, repeated } = guideAt(subject, position);
    return [Buffer.from(key).toString('base64'), level, repeated];
  });
  return { levels: tree.length, lowestLevel, guides };
}
