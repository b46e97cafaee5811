import { print } from './terminal.js';

export const printBeside = <T>(
  output: string,
  result: T,
  flags: { json?: boolean },
  describe: (result: T) => string[],
): Promise<void> => print(result, { ...flags, output }, describe);
