import { join } from 'node:path';
import { FIRST_FILE } from '../../format/split.js';
import type { ExportOptions } from '../../index.js';
import { byteSize, command, type JsonFlag, nameFlag, withImageFlags } from '../flags.js';
import { run } from '../run.js';
import { print } from '../terminal.js';
import { describeWritten } from '../formatting.js';

export const exportCommand = withImageFlags(
  command(
    'export <db>',
    'Write a layout as a standalone image, as a C array, or as a folder for a static host.',
    'export words.db -o words.lt',
    'export words.db -o words.c --format c',
    'export words.lt -o tables.c --tables',
    'export words.lt --split 64k -o site/words',
  )
    .requiredOption('-o, --output <file>', 'the file to write, or the folder of a split image; - is stdout')
    .addOption(nameFlag())
    .option(
      '--split <bytes>',
      'write a folder of files of at most this size, for a host that does not serve ranges',
      byteSize,
    )
    .option('--tables', 'write only the coding tables, as a C array, for --tables-in-flash'),
).action(async (db: string, flags: ExportOptions & JsonFlag & { output: string }) => {
  const file = flags.split === undefined ? flags.output : join(flags.output, FIRST_FILE);
  const written = await run('exportLayout', [db, flags.output, flags], file);
  await print(written, flags, describeWritten);
});
