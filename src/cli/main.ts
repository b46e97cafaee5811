#!/usr/bin/env node
import { CommanderError } from 'commander';
import { LowtreeError } from '../errors.js';
import { createProgram } from './program.js';
import { EXIT, warn } from './terminal.js';

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as head, is no error.
  if (error.code === 'EPIPE') process.exit();
  warn(`cannot write the output: ${error.message}`);
  process.exit(EXIT.error);
});
process.stderr.on('error', () => undefined);

function fail(error: unknown): void {
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : EXIT.error;
  if (error instanceof CommanderError) return;
  if (error instanceof LowtreeError) warn(error.message);
  else if (process.env.LOWTREE_DEBUG) console.error(error);
  else warn(`unexpected ${String(error)}; set LOWTREE_DEBUG=1 for details`);
}

createProgram().parseAsync().catch(fail);
