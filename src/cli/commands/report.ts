import type { ReportOptions } from '../../index.js';
import { command, type JsonFlag, nameFlag } from '../flags.js';
import { run } from '../run.js';
import { print } from '../terminal.js';
import { describeWritten } from '../formatting.js';

export const reportCommand = command(
  'report <source>',
  'Draw a layout or image beside the greedy tree, as one HTML file.',
  'report words.db -o words.html',
)
  .requiredOption('-o, --output <file>', 'the file to write, or - for stdout')
  .addOption(nameFlag())
  .option('--force', 'replace the file even if it is a database')
  .action(async (source: string, flags: ReportOptions & JsonFlag & { output: string }) => {
    await print(await run('report', [source, flags.output, flags], flags.output), flags, describeWritten);
  });
