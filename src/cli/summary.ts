/** The summary of a command whose output may itself be stdout. */
import { linesText, print, toJson } from './terminal.js';

/** Prints as `print` does, but on stderr if `output` has taken stdout. */
export async function printBeside<T>(
  output: string | undefined,
  result: T,
  flags: { json?: boolean },
  describe: (result: T) => string[],
): Promise<void> {
  const { isStdout } = await import('../io/streams.js');
  if (output === undefined || !isStdout(output)) return print(result, flags, describe);
  process.stderr.write(`${flags.json ? toJson(result) : linesText(describe(result))}\n`);
}
