/** The report's text and figures. None of them is the user's text. */
import { boundText, counted, formatCount, GUIDE_NAMES } from '../messages.js';
import { type ComparedRow, comparisonTable } from './html.js';
import type { MeasuredTree, Subject } from './subject.js';

export function isTie({ lowest, greedy }: Subject): boolean {
  return lowest.tree.length === greedy.tree.length;
}

export function isMinimum({ exact, lowest, fewestLevels }: Subject): boolean {
  return exact && lowest.tree.length === fewestLevels;
}

export function verdict(subject: Subject): string {
  const { lowest, greedy, exact } = subject;
  const levels = counted(lowest.tree.length, 'level');
  const comparison = isTie(subject) ? ': a tie with greedy' : `, where greedy needs ${greedy.tree.length}`;
  const proof = isMinimum(subject) ? ' No tree has fewer under the format’s rules and the same options.' : '';
  return `${levels}${comparison}${exact ? '' : ', by an estimate'}.${proof}`;
}

export function facts({ header, dense, costs }: Subject): string {
  const { keyType, collation, guides, version } = header;
  return [
    counted(header.entries, 'entry', 'entries'),
    `${formatCount(header.pageSize)}-byte pages`,
    GUIDE_NAMES[guides],
    ...(keyType === 'composite' ? [`keys of ${counted(costs.contents.order.parts.length, 'part')}`] : []),
    ...(collation === 'binary' ? [] : [`${collation.toUpperCase()} collation`]),
    ...(costs.contents.entries.scores ? ['with scores'] : []),
    ...(dense ? ['dense'] : []),
    `format ${version}`,
  ].join(', ');
}

export function figuresTable(subject: Subject): string {
  const { header, greedy, lowest, exact } = subject;
  const row = (label: string, cell: (measured: MeasuredTree) => string): ComparedRow => [
    label,
    `${exact ? '' : 'about '}${cell(greedy)}`,
    cell(lowest),
  ];
  return comparisonTable('this layout', [
    row('Levels', ({ tree }) => formatCount(tree.length)),
    row('Mean reads', ({ reads }) => reads.mean.toFixed(2)),
    row('Worst reads', ({ reads }) => formatCount(reads.worst)),
    row('Pages', ({ pages }) => formatCount(pages)),
    row('Overflow pages', () => formatCount(subject.overflowPages)),
    row('Bytes', ({ pages }) => formatCount(pages * header.pageSize)),
  ]);
}

function boundNote({ lowest, leastPages, listPages }: Subject): string {
  const bound = boundText(leastPages, lowest.pages - listPages, listPages > 0);
  return `No layout of these entries in this coding has ${bound}`;
}

function estimateNote({ recorded }: Subject): string {
  const known = recorded
    ? ` When the layout was built, greedy had ${counted(recorded.levels, 'level')} and ${counted(recorded.pages, 'page')}.`
    : '';
  return `Greedy’s tree is an estimate, because this lowtree prices the entries differently from the program that wrote them.${known}`;
}

export function notes(subject: Subject): string {
  const { pageSize, longestKey, tableBytes } = subject.header;
  const tables =
    tableBytes > 0
      ? ` The coding tables take ${counted(tableBytes, 'byte')} more, unless they stay in flash.`
      : '';
  return `<p id="bound">${subject.exact ? boundNote(subject) : estimateNote(subject)}</p>
<p id="buffers">A device needs buffers of ${formatCount(pageSize)} bytes for a page and ${formatCount(longestKey)} for a key.${tables}</p>`;
}

export function terms({ header }: Subject): string {
  const guide =
    header.guides === 'word'
      ? 'Here each is a whole entry, a guide word, so a lookup can end above the leaves.'
      : 'Here each is a guide prefix: just enough of a key to tell two neighbours apart.';
  const delta =
    header.guides === 'delta' ? ' A page stores only what a guide adds to the one before it.' : '';
  return `<p>The entries lie in key order in the bottom pages, the <dfn>leaves</dfn>. The pages above hold <dfn>guides</dfn>:
keys that tell a lookup which page to read next. ${guide}${delta}</p>
<p><dfn>Greedy</dfn> is the usual way to load a B-tree: fill each page, from left to right, and take whatever guide falls
at its end. lowtree may end a page early to get a shorter guide, so that more guides fit in the page above.</p>
<p>A <dfn>read</dfn> is one page fetched. The figures count a lookup of every key, with one page buffer and no cache.
They include the <dfn>overflow</dfn> pages, which hold long or shared values.</p>`;
}
