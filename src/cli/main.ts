#!/usr/bin/env node
import { LowtreeError } from '../errors.js';
import { speakFlags } from '../voice.js';
import { EXIT, warn } from './terminal.js';

speakFlags();
// Lets a WAL database in a read-only folder be read in place. All our names are absolute, so none looks like a URI.
process.env.SQLITE_USE_URI = '1';
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as head, is no error.
  if (error.code === 'EPIPE') process.exit();
  warn(`cannot write the output: ${error.message}`);
  process.exit(EXIT.error);
});
process.stderr.on('error', () => undefined);

async function main(args: string[]): Promise<void> {
  // Parsing flags takes longer than a lookup, and scripts run many lookups with none.
  if (args.length >= 3 && args[0] === 'get' && !args.some((word) => word.startsWith('-'))) {
    return (await import('./lookup.js')).lookUp(args[1], args.slice(2), {});
  }
  return (await import('./program.js')).runProgram(args);
}

main(process.argv.slice(2)).catch((error: unknown) => {
  process.exitCode = EXIT.error;
  if (error instanceof LowtreeError) warn(error.message);
  else if (process.env.LOWTREE_DEBUG) console.error(error);
  else warn(`unexpected ${String(error)}; set LOWTREE_DEBUG=1 for details`);
});
