/**
 * The page of `tune`. It has no script: each choice is a radio button whose label lies over the plots, and the style
 * shows the figures of the one that is pointed at or chosen.
 */
import type { Guides } from '../../format/spec.js';
import { counted, formatCount, GUIDE_NAMES } from '../../messages.js';
import type { TuneRow } from '../../pipeline/tune/rows.js';
import { type ComparedRow, comparisonTable, escapeHtml, htmlPage, titleHtml } from '../html.js';
import { FIGURES, Plots } from './plots.js';
import { TUNING_STYLE } from './style.js';

export interface Design {
  guides: Guides;
  /** In rising size. They include the smallest pages and the answer. */
  rows: TuneRow[];
  /** The smallest page for each number of levels, the fewest levels first. */
  smallest: TuneRow[];
}

export interface TuningSubject {
  /** The file's name, or the table's. */
  name: string;
  entries: number;
  designs: Design[];
  /** What a goal's search found, in a sentence, and its row if it found one. */
  answer?: { text: string; row: TuneRow | undefined };
  /** The row that is shown first where there is no answer. */
  initial: TuneRow | undefined;
  /** Undefined under the paper's model, which has no pages to write. */
  commandOf?: (row: TuneRow) => string;
}

const DESIGN_NOTES: Record<Guides, string> = {
  prefix: 'Just enough of each key. The default.',
  word: 'Whole entries, as SQLite has them.',
  delta: 'Prefixes as differences. Needs format 3.',
};

function choiceName({ pageSize, guides }: TuneRow): string {
  return `${formatCount(pageSize)}-byte pages, ${GUIDE_NAMES[guides]}`;
}

function details(row: TuneRow, { smallest }: Design, { answer, commandOf }: TuningSubject): string {
  const figures = FIGURES.map(({ name, of, text }): ComparedRow => [
    name,
    text(of(row.greedy)),
    text(of(row)),
  ]);
  figures.splice(2, 0, ['Worst reads', formatCount(row.greedy.reads.worst), formatCount(row.reads.worst)]);
  const remarks = [
    row === answer?.row && 'This is the answer.',
    smallest.includes(row) && `No smaller page has as few as ${counted(row.levels, 'level')}.`,
    row.overflowPages > 0 && `Values take ${counted(row.overflowPages, 'overflow page')}.`,
  ];
  const command = commandOf ? `<code>${escapeHtml(commandOf(row))}</code>` : '';
  return `<div><h3>${choiceName(row)}</h3><p>${remarks.filter(Boolean).join(' ')}</p>${command}</div>
${comparisonTable('lowtree', figures)}`;
}

function designSection(design: Design, subject: TuningSubject, plots: Plots): string {
  const { guides, rows, smallest } = design;
  const places = rows.map(({ pageSize }) => plots.percentAt(pageSize));
  const choices = rows.map((row, i) => {
    const id = `${guides}-${row.pageSize}`;
    // A label reaches halfway to each neighbour.
    const left = i === 0 ? 0 : (places[i - 1] + places[i]) / 2;
    const right = i === rows.length - 1 ? 100 : (places[i] + places[i + 1]) / 2;
    const style = `left:${left.toFixed(2)}%;width:${(right - left).toFixed(2)}%;--at:${((100 * (places[i] - left)) / (right - left || 1)).toFixed(1)}%`;
    const isAnswer = row === subject.answer?.row;
    // Shifted so that it stays within the plots at either end.
    const mark = `<span style="translate:-${Math.round(places[i])}%">answer</span>`;
    const checked = row === (subject.answer?.row ?? subject.initial) ? ' checked' : '';
    return `<input type="radio" name="choice" id="${id}" aria-label="${choiceName(row)}" aria-describedby="${id}-details"${checked}>
<label for="${id}" style="${style}"${isAnswer ? ' class="answer"' : ''}>${isAnswer ? mark : ''}</label>
<div class="details" id="${id}-details">${details(row, design, subject)}</div>`;
  });
  const name = GUIDE_NAMES[guides];
  return `<section>
<h2>${name}</h2>
<p>${DESIGN_NOTES[guides]}</p>
<div class="plots">${plots.draw(`Levels, reads and bytes against page size, with ${name}`, rows, smallest)}
${choices.join('\n')}
</div>
</section>`;
}

export function renderTuning(subject: TuningSubject): string {
  const { name, entries, designs, answer } = subject;
  const plots = new Plots(designs.flatMap(({ rows }) => rows));
  const body = `${answer ? `<p id="verdict">${answer.text}</p>` : ''}
<p>${counted(entries, 'entry', 'entries')}, laid out by <b class="lowest">lowtree</b> and by <b class="greedy">greedy</b>, which fills
each page from left to right. Each plot is against the page size in bytes, and each dot is a layout that was planned.
<b class="lowest">◆</b> marks the smallest page for a number of levels. Point at a size to see its figures and its command. Click it, or use Tab and the arrow keys, to keep them.</p>
<div class="designs" role="radiogroup" aria-label="Page size and guides">
${designs.map((design) => designSection(design, subject, plots)).join('\n')}
</div>`;
  return htmlPage('Page sizes for', titleHtml(name), body, TUNING_STYLE);
}
