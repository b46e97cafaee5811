/** Tables for people. */
import { counted, formatBytes } from '../messages.js';
import { escapeText, WIDTH } from './terminal.js';

const GAP = '   ';
const NARROWEST_TEXT = 8;

/** Aligns the first `textColumns` columns left and the rest right. Text is cut short where the table would not fit. */
export function table(rows: string[][], textColumns: number = 1): string[] {
  const cells = rows.map((row) => row.map(escapeText));
  const widths = cells[0].map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  const excess = (gap: string): number =>
    widths.reduce((sum, width) => sum + width + gap.length, -gap.length) - WIDTH;
  const gap = excess(GAP) > 0 ? GAP.slice(1) : GAP;
  while (excess(gap) > 0) {
    const widest = Math.max(...widths.slice(0, textColumns));
    if (widest <= NARROWEST_TEXT) break;
    widths[widths.indexOf(widest)]--;
  }
  const fitted = (cell: string, width: number): string =>
    cell.length > width ? `${cell.slice(0, width - 1).replace(/[\ud800-\udbff]$/, '')}…` : cell;
  return cells.map((row) =>
    row
      .map((cell, column) =>
        column < textColumns
          ? fitted(cell, widths[column]).padEnd(widths[column])
          : cell.padStart(widths[column]),
      )
      .join(gap)
      .trimEnd(),
  );
}

export function describeWritten({
  output,
  bytes,
  files,
}: {
  output: string;
  bytes: number;
  files?: number;
}): string[] {
  return [`Wrote ${output} (${formatBytes(bytes)}${files ? ` in ${counted(files, 'file')}` : ''}).`];
}
