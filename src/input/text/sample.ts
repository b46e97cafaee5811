/** The first rows of a file, parsed in each way that it might be meant. */
import { isBlankText } from './characters.js';
import { MAX_FIELDS, RecordScanner, UNFINISHED } from './delimited/records.js';
import { fieldTexts } from './sink.js';
import type { TextWindow } from './window.js';

const SAMPLE_BYTES = 1 << 16;
/** Where lines are long, a sample grows to this for the sake of a few whole ones. */
const MOST_SAMPLE_BYTES = 1 << 20;
const LEAST_LINES = 3;
const SAMPLE_ROWS = 200;

export interface Sample {
  /** Without their ends. The last line of the sample is left out if it may be cut short. */
  lines: string[];
  /** The number of the first, from 1. */
  firstLine: number;
}

export interface Row {
  fields: string[];
  /** The lines on which it starts and ends. */
  line: number;
  lastLine: number;
}

export function delimiterName(delimiter: string): string {
  return delimiter === '\t' ? 'tab' : `"${delimiter}"`;
}

/** The same however the bytes arrive. A line that starts with one of the `comments` is made empty. */
export async function takeSample(window: TextWindow, comments: string[] = []): Promise<Sample> {
  for (let length = SAMPLE_BYTES; ; length *= 4) {
    await window.fill(length + 1);
    const lines = window.rest.toString('utf8', 0, length).split(/\r\n|\n|\r/);
    const whole = window.rest.length <= length;
    const isComment = (line: string): boolean => comments.some((mark) => line.startsWith(mark));
    const others = lines.filter((line) => !isComment(line) && (line !== '' || comments.length === 0));
    if (!whole && others.length <= LEAST_LINES && length < MOST_SAMPLE_BYTES) continue;
    if (!whole && lines.length > 1) lines.pop();
    return { lines: lines.map((line) => (isComment(line) ? '' : line)), firstLine: window.line };
  }
}

export function afterLines({ lines, firstLine }: Sample, count: number): Sample {
  return { lines: lines.slice(count), firstLine: firstLine + count };
}

/** The rows that are not blank. A line that cannot be parsed is split as if it had no quotes. */
export function sampleRows({ lines, firstLine }: Sample, delimiter: string, quote: string | false): Row[] {
  const bytes = Buffer.from(lines.join('\n'));
  const scanner = new RecordScanner(delimiter, quote);
  const spans = new Uint32Array(2 * MAX_FIELDS);
  const rows: Row[] = [];
  for (let at = 0, line = firstLine; at < bytes.length && rows.length < SAMPLE_ROWS; line++) {
    const next = scanner.scan(bytes, at, true, spans, 0);
    const row = { fields: [] as string[], line, lastLine: line };
    if (next <= UNFINISHED) {
      row.fields = lines[line - firstLine].split(delimiter);
      at += Buffer.byteLength(lines[line - firstLine]) + 1;
    } else {
      row.fields = fieldTexts(bytes, spans, 0, scanner.fields);
      row.lastLine = line += scanner.breaks;
      at = next;
    }
    if (filledWidth(row) > 0) rows.push(row);
  }
  return rows;
}

/** The number of fields, without the blank ones at the right. */
export function filledWidth({ fields }: Row): number {
  return fields.findLastIndex((field) => !isBlankText(field)) + 1;
}

/** The commonest number of fields, the larger on a tie, and the share of rows that have it. */
export function usualWidth(rows: Row[]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { fields } of rows) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [1, 0];
  return { width, share: count / rows.length || 0 };
}
