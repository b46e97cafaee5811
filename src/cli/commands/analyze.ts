import { join } from 'node:path';
import type { AnalyzeOptions } from '../../index.js';
import { temporaryFolder } from '../../io/temporary-folder.js';
import { describeAnalysis } from '../analysis-text.js';
import { byteSize, command, type JsonFlag } from '../flags.js';
import { run } from '../run.js';
import { print } from '../terminal.js';

export const analyzeCommand = command(
  'analyze <db>',
  "Show SQLite's own b-trees: now, after VACUUM and after repack.",
  'analyze app.db',
)
  .option('--page-size <bytes>', "plan for another page size; the database's by default", byteSize)
  .action(async (db: string, flags: AnalyzeOptions & JsonFlag) => {
    await print(
      await run('analyze', [db, flags], join(temporaryFolder(), 'snapshot')),
      flags,
      describeAnalysis,
    );
  });
