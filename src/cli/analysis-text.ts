/** SQLite's own b-trees before and after, for people. */
import type { Analysis } from '../index.js';
import { count, counted, size, table } from './text.js';

export function describeAnalysis({ trees, bytes }: Analysis): string[] {
  const rows = trees.map(({ name, kind, entries, before, after, proven }) => [
    name,
    kind,
    count(entries),
    `${before.levels} → ${after.levels}${proven ? '' : '*'}`,
    `${count(before.pages)} → ${count(after.pages)}`,
  ]);
  const lowered = trees.filter(({ before, after }) => after.levels < before.levels).length;
  return [
    ...table([['b-tree', 'kind', 'entries', 'levels', 'pages'], ...rows], 2),
    '',
    ...(trees.some(({ proven }) => !proven) ? ['* Not proven to be the minimum.'] : []),
    `Fewer levels for ${count(lowered)} of ${counted(trees.length, 'b-tree')}. File size: ${size(bytes.before)} → ${size(bytes.after)}.`,
  ];
}
