import type { CheckResult } from '../../index.js';
import { command, type JsonFlag, nameFlag } from '../flags.js';
import { run } from '../run.js';
import { EXIT, print } from '../terminal.js';
import { counted } from '../../messages.js';

const SOURCE_LINES: Record<CheckResult['source'], string[]> = {
  unchanged: ['The layout is up to date with its source table.'],
  changed: ['The source table has changed since the layout was built.', '"lowtree rebuild" renews it.'],
  missing: [
    'The source table has changed since the layout was built:',
    'it, or one of its columns, is missing.',
  ],
  unknown: [],
};

function describe({ violations, layout, source }: CheckResult): string[] {
  return [
    ...violations.map(({ page, message }) => `page ${page}: ${message}`),
    violations.length === 0 && layout
      ? `OK: ${counted(layout.entries, 'entry', 'entries')}, ${counted(layout.levels, 'level')}, ${counted(layout.pages, 'page')}.`
      : `Corrupt: ${counted(violations.length, 'violation')}.`,
    ...SOURCE_LINES[source],
  ];
}

export const checkCommand = command(
  'check <source>',
  'Verify every page of a layout or image, and compare it with its source table.',
  'check words.db',
)
  .addOption(nameFlag())
  .option('--fresh', 'fail also unless the source table is unchanged')
  .action(async (source: string, flags: { name?: string; fresh?: boolean } & JsonFlag) => {
    const result = await run('check', [source, flags]);
    if (!result.ok) process.exitCode = EXIT.no;
    await print(result, flags, describe);
  });
