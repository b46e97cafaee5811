import type { BuildOptions } from '../../index.js';
import { command, type JsonFlag, withDeviceFlags, withImageFlags, withLayoutFlags } from '../flags.js';
import { describePlan } from '../plan-text.js';
import { run } from '../run.js';
import { print } from '../terminal.js';

export const buildCommand = withImageFlags(
  withDeviceFlags(
    withLayoutFlags(
      command(
        'build <db> <table>',
        'Lay a table or view out, in its database or as an image.',
        'build words.db entries --key word --value meaning --dense',
        'build map.db tiles --keys z,x,y --value data -o tiles.lt',
      ),
    ),
  )
    .option('--name <name>', "the layout's name; the table's by default")
    .option('--replace', 'replace a layout of that name')
    .option('-o, --output <file>', 'write an image, and only read the database; - is stdout'),
).action(async (db: string, table: string, flags: BuildOptions & JsonFlag) => {
  const { output } = flags;
  await print(await run('build', [db, table, flags], output), flags, (built) => [
    ...describePlan(built, flags),
    output === undefined ? `Stored as "${built.name}".` : `Wrote ${output}.`,
  ]);
});
