/** Numbers and tables for people. */
import { escapeText } from './terminal.js';

export function count(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(value: number, one: string, many: string = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

export function size(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(2)} ${' kMGT'[power]}B`;
}

/** Aligns the first `textColumns` columns left, and the rest right. */
export function table(rows: string[][], textColumns: number = 1): string[] {
  const cells = rows.map((row) => row.map(escapeText));
  const widths = cells[0].map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return cells.map((row) =>
    row
      .map((cell, column) =>
        column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]),
      )
      .join('   ')
      .trimEnd(),
  );
}

export function describeWritten({ output, bytes }: { output: string; bytes: number }): string[] {
  return [`Wrote ${output} (${size(bytes)}).`];
}
