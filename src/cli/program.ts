/** Every command. Each loads what it needs only when it runs, so that a lookup starts fast. */
import { Command, CommanderError } from 'commander';
import { readFileSync } from 'node:fs';
import { addAnalyze } from './commands/analyze.js';
import { addBuild } from './commands/build.js';
import { addCheck } from './commands/check.js';
import { addDrop } from './commands/drop.js';
import { addExport } from './commands/export.js';
import { addGet } from './commands/get.js';
import { addImport } from './commands/import.js';
import { addList } from './commands/list.js';
import { addPlan } from './commands/plan.js';
import { addRepack } from './commands/repack.js';
import { addReport } from './commands/report.js';
import { addScan } from './commands/scan.js';
import { addSolve } from './commands/solve.js';
import { addTune } from './commands/tune.js';
import { escapeText, EXIT } from './terminal.js';

const COMMANDS = [
  addImport,
  addPlan,
  addBuild,
  addList,
  addDrop,
  addGet,
  addScan,
  addCheck,
  addExport,
  addTune,
  addSolve,
  addAnalyze,
  addRepack,
  addReport,
];

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
    version: string;
  };
  const program = new Command('lowtree')
    .description('Lays out read-mostly B-trees with the provably fewest levels.')
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.split('\n').map(escapeText).join('\n')) })
    .addHelpText(
      'after',
      '\nExit status: 0 for success, 1 for "no", 2 for an error.\n\nExample:\n  lowtree build words.db entries --key word',
    );
  for (const add of COMMANDS) add(program);
  return program;
}

export async function runProgram(args: string[]): Promise<void> {
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    // Commander has already printed its help or its complaint.
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) process.exitCode = EXIT.error;
  }
}
