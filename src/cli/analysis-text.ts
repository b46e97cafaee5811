/** SQLite's own b-trees as they are, after VACUUM and after repack, for people. */
import type { Analysis } from '../index.js';
import { counted, formatBytes, formatCount } from '../messages.js';
import { escapeText, WIDTH } from './terminal.js';

const GAP = '  ';
const STATES = ['before', 'vacuum', 'after'] as const;
const STATE_HEADINGS = ['now', 'VACUUM', 'repack'];
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\uff60\u{1f300}-\u{3ffff}]/u;

function displayWidth(text: string): number {
  return [...text].reduce((sum, character) => sum + (WIDE.test(character) ? 2 : 1), 0);
}

function wrapped(text: string): string[] {
  const lines = [''];
  for (const character of text) {
    if (displayWidth(lines.at(-1) + character) > WIDTH) lines.push('');
    lines[lines.length - 1] += character;
  }
  return lines;
}

/** A name that is too long for its column stands above its figures. */
function treeTable({ trees }: Analysis): string[] {
  const names = ['b-tree', ...trees.map(({ name }) => escapeText(name))];
  const rows = [
    ['entries', ...STATE_HEADINGS, ...STATE_HEADINGS],
    ...trees.map((tree) => [
      formatCount(tree.entries),
      ...STATES.map((state) => `${state === 'after' && !tree.proven ? '*' : ''}${tree[state].levels}`),
      ...STATES.map((state) => formatCount(tree[state].pages)),
    ]),
  ];
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const joined = (row: string[]): string => row.map((cell, i) => GAP + cell.padStart(widths[i])).join('');
  const room = WIDTH - joined(rows[0]).length;
  const nameWidth = names
    .map(displayWidth)
    .reduce((most, width) => (width > room ? most : Math.max(most, width)), 0);
  const rule = (title: string, first: number): string => {
    const width = widths[first] + widths[first + 1] + widths[first + 2] + 2 * GAP.length;
    return GAP + ` ${title} `.padStart((width + title.length + 2) >> 1, '-').padEnd(width, '-');
  };
  return [
    ' '.repeat(nameWidth + GAP.length + widths[0]) + rule('levels', 1) + rule('pages', 4),
    ...names.flatMap((name, i) =>
      displayWidth(name) > nameWidth
        ? [...wrapped(name), ' '.repeat(nameWidth) + joined(rows[i])]
        : [name + ' '.repeat(nameWidth - displayWidth(name)) + joined(rows[i])],
    ),
  ];
}

export function describeAnalysis(analysis: Analysis): string[] {
  const { trees, bytes, pageSize, prefixBytes } = analysis;
  if (trees.length === 0) return ['The database is empty.'];
  const lowered = trees.filter(({ vacuum, after }) => after.levels < vacuum.levels).length;
  const resized = `Pages are ${formatCount(pageSize.before)} bytes now, and ${formatCount(pageSize.after)} for both VACUUM and repack.`;
  return [
    ...treeTable(analysis),
    '',
    ...(trees.some(({ proven }) => !proven) ? ['* Not proven to be the minimum.'] : []),
    ...(pageSize.before === pageSize.after ? [] : [resized]),
    `Fewer levels than VACUUM for ${formatCount(lowered)} of ${counted(trees.length, 'b-tree')}.`,
    `File size: ${formatBytes(bytes.before)} → ${formatBytes(bytes.after)}.`,
    `Repacked, the first ${formatCount(prefixBytes)} bytes hold the schema and all interior pages.`,
  ];
}
