/** The page that `tune` writes when it is given an output. */
import type { OptionKinds } from '../arguments.js';
import type { Guides } from '../format/spec.js';
import type { Settings } from '../pipeline/options.js';
import type { Comparison } from '../pipeline/tune/comparison.js';
import { allDesigns, type TuneRow } from '../pipeline/tune/rows.js';
import { commandLine } from '../report/tuning/command-line.js';
import { type Design, renderTuning } from '../report/tuning/page.js';

export interface TunePageOptions {
  /** Also draw the comparison, and any answer, as one HTML file here. `-` is stdout. */
  output?: string;
  /** Replace the output even if it is a database. Any other file is replaced without it. */
  force?: boolean;
}

export const TUNE_PAGE_KINDS: OptionKinds<TunePageOptions> = { output: 'string', force: 'any' };

/** A source's name, and the command that builds a layout of it. */
export interface TunedSource {
  name: string;
  command: 'pack' | 'build';
  operands: string[];
  options: Record<string, unknown>;
}

export interface Answer {
  sentences: string[];
  choice: { guides: Guides; pageSize: number } | null;
}

/** The options that the caller gave, of those that `kinds` names. */
export function optionsAmong(options: object, kinds: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(options).filter(([name]) => Object.hasOwn(kinds, name)));
}

export function tuningPage(
  { name, command, operands, options }: TunedSource,
  comparison: Comparison,
  settings: Settings,
  answer: Answer | undefined,
): string {
  let answerRow: TuneRow | undefined;
  const designs = allDesigns(settings).map((guides): Design => {
    const usual = comparison.rows(guides);
    const smallest = comparison.smallest(guides, 1, Math.max(...usual.map(({ levels }) => levels)));
    const rows = new Set([...usual, ...smallest]);
    if (answer?.choice?.guides === guides)
      rows.add((answerRow = comparison.rowAt(guides, answer.choice.pageSize)!));
    return { guides, rows: [...rows].sort((a, b) => a.pageSize - b.pageSize), smallest };
  });
  const commandOf = ({ pageSize, guides }: TuneRow): string =>
    commandLine(command, operands, { ...options, pageSize, guides });
  return renderTuning({
    name,
    entries: comparison.entries,
    designs,
    answer: answer && { text: answer.sentences.join(' '), row: answerRow },
    initial: comparison.rowAt(settings.guides, settings.pageSize),
    commandOf: settings.model === 'paper' ? undefined : commandOf,
  });
}
