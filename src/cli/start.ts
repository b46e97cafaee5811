/** What every run of the command begins and ends with. */
import { setCallerToCommand } from '../caller.js';
import { LowtreeError } from '../errors.js';
import { limitFault } from '../io/failures.js';
import { EXIT, warn } from './terminal.js';

export function start(work: () => Promise<void>): void {
  setCallerToCommand();
  // Lets a WAL database in a read-only folder be read in place. All our names are absolute, so none looks like a URI.
  process.env.SQLITE_USE_URI = '1';
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has seen enough, such as head, is no error.
    if (error.code === 'EPIPE') process.exit();
    warn(`cannot write the output: ${error.message}`);
    process.exit(EXIT.error);
  });
  process.stderr.on('error', () => undefined);

  work().catch((thrown: unknown) => {
    const error = limitFault(thrown) ?? thrown;
    process.exitCode = EXIT.error;
    if (error instanceof LowtreeError) warn(error.message);
    else if (process.env.LOWTREE_DEBUG) console.error(error);
    else warn(`unexpected ${String(error)}; set LOWTREE_DEBUG=1 for details`);
  });
}
