import type { Command } from 'commander';
import type { PlanOptions, SmallestPage, Tuning } from '../../index.js';
import { command, type JsonFlag, wholeNumber, withModelFlags } from '../flags.js';
import { guideWords } from '../plan-text.js';
import { run } from '../run.js';
import { EXIT, print } from '../terminal.js';
import { count, counted, size, table } from '../text.js';

function describeTuning({ entries, rows }: Tuning): string[] {
  const cells = rows.map(({ guides, pageSize, levels, pages, bytes, greedy }) => [
    guides,
    count(pageSize),
    `${greedy.levels} → ${levels}`,
    `${count(greedy.pages)} → ${count(pages)}`,
    `${size(greedy.bytes)} → ${size(bytes)}`,
    levels < greedy.levels ? `${counted(greedy.levels - levels, 'level')} saved` : '',
  ]);
  return [
    `${counted(entries, 'entry', 'entries')}. Each pair is greedy → minimum levels.`,
    '',
    ...table([['guides', 'page size', 'levels', 'pages', 'size', ''], ...cells]),
  ];
}

function describeSmallest({ levels, guides, pageSize, greedy }: SmallestPage): string[] {
  const goal = `${counted(levels, 'level')} with ${guideWords(guides)}`;
  if (pageSize === null) return [`No page size up to 65536 bytes reaches ${goal}.`];
  const saving = greedy.pageSize === null ? 0 : 100 * (1 - pageSize / greedy.pageSize);
  return [
    `The smallest page that reaches ${goal} is ${pageSize} bytes.`,
    greedy.pageSize === null
      ? 'Greedy reaches it with no page size up to 65536 bytes.'
      : `Greedy needs ${greedy.pageSize} bytes${saving > 0 ? `, so the page buffer is ${saving.toFixed(1)}% smaller` : ' too'}.`,
  ];
}

export function addTune(program: Command): void {
  withModelFlags(
    command(
      program,
      'tune <db> <table>',
      'Show levels, pages and size against page size, or find the smallest page for a number of levels.',
      'tune words.db entries --key word',
      'tune words.db entries --key word --levels 3',
    ),
  )
    .option(
      '--levels <count>',
      'find the smallest page size that gives at most this many levels',
      wholeNumber,
    )
    .action(async (db: string, source: string, flags: PlanOptions & JsonFlag & { levels?: number }) => {
      const { levels } = flags;
      if (levels === undefined) return print(await run('tune', [db, source, flags]), flags, describeTuning);
      const smallest = await run('smallestPageSize', [db, source, { ...flags, levels }]);
      if (smallest.pageSize === null) process.exitCode = EXIT.no;
      return print(smallest, flags, describeSmallest);
    });
}
