import type { Command } from 'commander';
import type { BuildOptions } from '../../index.js';
import { command, type JsonFlag, withLayoutFlags } from '../flags.js';
import { describePlan } from '../plan-text.js';
import { run } from '../run.js';
import { print } from '../terminal.js';

export function addBuild(program: Command): void {
  withLayoutFlags(
    command(
      program,
      'build <db> <table>',
      'Lay a table or view out, and store the pages in the same database.',
      'build words.db entries --key word --value meaning --compress',
    ),
  )
    .option('--name <name>', "the layout's name; the table's by default")
    .option('--replace', 'replace a layout of that name')
    .action(async (db: string, table: string, flags: BuildOptions & JsonFlag) => {
      await print(await run('build', [db, table, flags]), flags, (built) => [
        ...describePlan(built, flags.compress),
        `Stored as "${built.name}".`,
      ]);
    });
}
