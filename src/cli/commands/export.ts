import type { ExportOptions } from '../../index.js';
import { command, type JsonFlag, nameFlag, withImageFlags } from '../flags.js';
import { run } from '../run.js';
import { print } from '../terminal.js';
import { describeWritten } from '../formatting.js';

export const exportCommand = withImageFlags(
  command(
    'export <db>',
    'Write a layout as a standalone image, or as a C array.',
    'export words.db -o words.lt',
    'export words.db -o words.c --format c',
    'export words.lt -o tables.c --tables',
  )
    .requiredOption('-o, --output <file>', 'the file to write; - is stdout')
    .addOption(nameFlag())
    .option('--tables', 'write only the coding tables, as a C array, for --tables-in-flash'),
).action(async (db: string, flags: ExportOptions & JsonFlag & { output: string }) => {
  const written = await run('exportLayout', [db, flags.output, flags], flags.output);
  await print(written, flags, describeWritten);
});
