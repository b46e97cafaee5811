import type { RepackOptions } from '../../index.js';
import { describeAnalysis } from '../analysis-text.js';
import { byteSize, command, type JsonFlag } from '../flags.js';
import { run } from '../run.js';
import { print } from '../terminal.js';

export const repackCommand = command(
  'repack <db>',
  'Copy a database, with its b-trees in the fewest levels.',
  'repack app.db -o low.db --verify',
)
  .requiredOption('-o, --output <file>', 'the database to write; - for stdout')
  .option('--page-size <bytes>', "a power of two from 512 to 65536; the source's by default", byteSize)
  .option('--verify', "also run SQLite's integrity_check on the copy")
  .option('--force', 'replace the file if it exists')
  .action(async (db: string, flags: RepackOptions & JsonFlag & { output: string }) => {
    const analysis = await run('repack', [db, flags.output, flags], flags.output);
    await print(analysis, flags, () => [
      ...describeAnalysis(analysis),
      `Wrote ${flags.output === '-' ? 'to stdout' : flags.output}.`,
    ]);
  });
