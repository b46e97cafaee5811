import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Medium } from '../../api/tune.js';
import { invalid } from '../../errors.js';
import type { PlanOptions } from '../../index.js';
import { byteSize, command, type JsonFlag, wholeNumber, withModelFlags } from '../flags.js';
import { run } from '../run.js';
import { EXIT, print } from '../terminal.js';
import {
  describeQuickest,
  describeSmallest,
  describeSmallestForReads,
  describeTuning,
} from '../tune-text.js';

interface TuneFlags extends PlanOptions, JsonFlag, Partial<Medium> {
  levels?: number;
  reads?: number;
  share?: number;
}

/** Each flag, and one that must come with it. */
const NEEDS = [
  ['share', 'reads'],
  ['latency', 'bandwidth'],
  ['bandwidth', 'latency'],
  ['ram', 'latency'],
] as const;

function decimal(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text))
    throw new InvalidArgumentError('It must be a number with no unit, such as 0.5 or 2e6.');
  return Number(text);
}

async function tune(db: string, table: string, flags: TuneFlags): Promise<void> {
  for (const [flag, other] of NEEDS) {
    if (flags[flag] !== undefined && flags[other] === undefined) throw invalid(`--${flag} needs --${other}`);
  }
  const { levels, reads, latency, bandwidth } = flags;
  const answer = <T>(result: T, found: unknown, describe: (result: T) => string[]): Promise<void> => {
    if (found === null) process.exitCode = EXIT.no;
    return print(result, flags, describe);
  };
  if (levels !== undefined) {
    const result = await run('smallestPageSize', [db, table, { ...flags, levels }]);
    return answer(result, result.pageSize, describeSmallest);
  }
  if (reads !== undefined) {
    const result = await run('smallestPageForReads', [db, table, { ...flags, reads }]);
    return answer(result, result.pageSize, describeSmallestForReads);
  }
  if (latency !== undefined && bandwidth !== undefined) {
    const result = await run('quickestLayout', [db, table, { ...flags, latency, bandwidth }]);
    return answer(result, result.best, describeQuickest);
  }
  return print(await run('tune', [db, table, flags]), flags, describeTuning);
}

export function addTune(program: Command): void {
  withModelFlags(
    command(
      program,
      'tune <db> <table>',
      'Compare page sizes, or find the best for a number of reads, a number of levels or a device.',
      'tune words.db entries --key word',
      'tune words.db entries --key word --reads 3 --share 0.99',
      'tune words.db t --key word --latency 1 --bandwidth 1e6 --ram 8192',
    ),
  )
    .addOption(
      new Option('--levels <count>', 'find the smallest page size that gives at most this many levels')
        .argParser(wholeNumber)
        .conflicts(['reads', 'latency']),
    )
    .addOption(
      new Option(
        '--reads <count>',
        'find the smallest page size at which a lookup takes at most this many reads',
      )
        .argParser(wholeNumber)
        .conflicts('latency'),
    )
    .option('--share <fraction>', 'with --reads: for this share of the keys; 1 by default', decimal)
    .option('--latency <ms>', 'find the quickest layout where a read takes this long to start', decimal)
    .option('--bandwidth <bytes>', 'with --latency: the bytes read in a second', (text) =>
      /[a-z]$/i.test(text) ? byteSize(text) : decimal(text),
    )
    .option(
      '--ram <bytes>',
      "with --latency: the RAM for buffers, coding tables and upper levels, not the reader's state; without it, no level is kept",
      byteSize,
    )
    .action(tune);
}
