import type { PlanOptions } from '../../index.js';
import { command, type JsonFlag, withLayoutFlags, withModelFlags } from '../flags.js';
import { describePlan } from '../plan-text.js';
import { run } from '../run.js';
import { print } from '../terminal.js';

export const planCommand = withModelFlags(
  withLayoutFlags(
    command(
      'plan <db> <table>',
      'Compute the layout of a table or view, and write nothing.',
      'plan words.db entries --key word --page-size 512 --guides word',
    ),
  ),
).action(async (db: string, table: string, flags: PlanOptions & JsonFlag) => {
  await print(await run('plan', [db, table, flags]), flags, (plan) => describePlan(plan, flags));
});
