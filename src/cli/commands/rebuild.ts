import type { RebuildOptions, Rebuilt } from '../../index.js';
import { counted, formatBytes } from '../../messages.js';
import { command, type JsonFlag } from '../flags.js';
import { run } from '../run.js';
import { print } from '../terminal.js';

function describe({ rebuilt, unchanged, missing }: Rebuilt): string[] {
  const lines = [
    ...rebuilt.map(
      ({ name, entries, levels, bytes }) =>
        `Rebuilt "${name}": ${counted(entries, 'entry', 'entries')}, ${counted(levels, 'level')}, ${formatBytes(bytes)}.`,
    ),
    ...unchanged.map((name) => `"${name}" is up to date.`),
    ...missing.map((name) => `"${name}" is left as it was, since its source is missing.`),
  ];
  return lines.length > 0 ? lines : ['No layouts.'];
}

export const rebuildCommand = command(
  'rebuild <db>',
  'Build again the layouts whose source has changed. Each keeps its own options, and all change in one transaction.',
  'rebuild words.db',
)
  .option('--name <name>', 'only this layout')
  .action(async (db: string, flags: RebuildOptions & JsonFlag) => {
    await print(await run('rebuild', [db, flags]), flags, describe);
  });
