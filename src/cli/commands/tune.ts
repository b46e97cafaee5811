import { type Command, Option } from 'commander';
import type { Medium } from '../../api/tune.js';
import { invalid, reasonOf } from '../../errors.js';
import type { PlanOptions, TunePageOptions } from '../../index.js';
import {
  byteRate,
  byteSize,
  command,
  decimal,
  type JsonFlag,
  requireKeyFlag,
  whereFlag,
  wholeNumber,
  withModelFlags,
  withPageFlags,
} from '../flags.js';
import { withImportFlags } from '../import-flags.js';
import type { JobFunction } from '../jobs.js';
import { run } from '../run.js';
import { EXIT, print } from '../terminal.js';
import {
  describeQuickest,
  describeSmallest,
  describeSmallestForReads,
  describeTuning,
} from '../tune-text.js';

interface TuneFlags extends PlanOptions, TunePageOptions, JsonFlag, Partial<Medium> {
  levels?: number;
  reads?: number;
  share?: number;
}

type Search = 'tune' | 'smallestPageSize' | 'smallestPageForReads' | 'quickestLayout';
type Result<Name extends Search> = ReturnType<JobFunction<Name>>;

/** Each flag, and one that must come with it. */
const NEEDS = [
  ['share', 'reads'],
  ['latency', 'bandwidth'],
  ['bandwidth', 'latency'],
  ['ram', 'latency'],
  ['force', 'output'],
] as const;

function requireSuitableFlags(command: Command, isFile: boolean, fileFlags: Option[]): void {
  const flags = command.opts<TuneFlags>();
  for (const [flag, other] of NEEDS) {
    if (flags[flag] !== undefined && flags[other] === undefined) throw invalid(`--${flag} needs --${other}`);
  }
  if (isFile && flags.where !== undefined) throw invalid('--where needs a database and a table');
  if (isFile) return;
  requireKeyFlag(command);
  const forFile = fileFlags.find(
    (flag) => flag.long !== '--encoding' && command.getOptionValueSource(flag.attributeName()) === 'cli',
  );
  if (forFile) throw invalid(`${forFile.long} is for a file, and a table was named`);
}

/** The advice for `pack` on a database does not apply. */
function askForTable(error: Error): never {
  throw reasonOf(error) === 'database-as-text'
    ? invalid('name the table too: lowtree tune DB TABLE --key COLUMN')
    : error;
}

async function tune(source: string, table: string | undefined, flags: TuneFlags): Promise<void> {
  const ask = async <Name extends Search>(name: Name): Promise<Result<Name>> =>
    (table === undefined
      ? await run('tuneFile', [source, flags], flags.output, source === '-').catch(askForTable)
      : await run(name as 'tune', [source, table, flags], flags.output)) as Result<Name>;
  const answer = <T>(result: T, found: unknown, describe: (result: T) => string[]): Promise<void> => {
    if (found === null) process.exitCode = EXIT.no;
    const written = flags.output === undefined ? [] : [`Wrote ${flags.output}.`];
    return print(result, flags, () => [...describe(result), ...written]);
  };
  if (flags.levels !== undefined) {
    const result = await ask('smallestPageSize');
    return answer(result, result.pageSize, describeSmallest);
  }
  if (flags.reads !== undefined) {
    const result = await ask('smallestPageForReads');
    return answer(result, result.pageSize, describeSmallestForReads);
  }
  if (flags.latency !== undefined) {
    const result = await ask('quickestLayout');
    return answer(result, result.best, describeQuickest);
  }
  const result = await ask('tune');
  return answer(result, result.rows, () => describeTuning(result, flags.output !== undefined));
}

export const tuneCommand = command(
  'tune <source> [table]',
  "Compare page sizes, or find the best for a number of reads, a number of levels or a device. The source is a database and its table, or any file that pack reads, with pack's defaults.",
  'tune french.ifo -o sizes.html',
  'tune words.db entries --key word --reads 3 --share 0.99',
  'tune french.ifo --latency 1 --bandwidth 1e6 --ram 8192',
);
withPageFlags(
  tuneCommand,
  "; required for a table, and a file's first by default",
  "; a file's second by default",
);
withModelFlags(tuneCommand.addOption(whereFlag()))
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
  .option('--bandwidth <bytes>', 'with --latency: the bytes read in a second', byteRate)
  .option(
    '--ram <bytes>',
    "with --latency: the RAM for buffers, coding tables and upper levels, not the reader's state; without it, no level is kept",
    byteSize,
  )
  .option('-o, --output <file>', 'also draw the comparison as one HTML file; - is stdout')
  .option('--force', 'replace the file even if it is a database');
const others = tuneCommand.options.length;
const fileFlags = withImportFlags(tuneCommand).options.slice(others);
tuneCommand.action((source: string, table: string | undefined, flags: TuneFlags) => {
  requireSuitableFlags(tuneCommand, table === undefined, fileFlags);
  return tune(source, table, flags);
});
