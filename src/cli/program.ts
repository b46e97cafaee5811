/** Every command. Each loads what it needs only when it runs, so that a lookup starts fast. */
import { Command, CommanderError, Help, type Option } from 'commander';
import { readFileSync } from 'node:fs';
import { analyzeCommand } from './commands/analyze.js';
import { buildCommand } from './commands/build.js';
import { checkCommand } from './commands/check.js';
import { completeCommand } from './commands/complete.js';
import { dropCommand } from './commands/drop.js';
import { exportCommand } from './commands/export.js';
import { getCommand } from './commands/get.js';
import { importCommand } from './commands/import.js';
import { infoCommand } from './commands/info.js';
import { listCommand } from './commands/list.js';
import { packCommand } from './commands/pack.js';
import { planCommand } from './commands/plan.js';
import { rebuildCommand } from './commands/rebuild.js';
import { repackCommand } from './commands/repack.js';
import { reportCommand } from './commands/report.js';
import { scanCommand } from './commands/scan.js';
import { solveCommand } from './commands/solve.js';
import { tuneCommand } from './commands/tune.js';
import { EXIT, stderrLine } from './terminal.js';

const GROUPS = {
  'Make a layout or an image:': [
    packCommand,
    importCommand,
    buildCommand,
    rebuildCommand,
    exportCommand,
    dropCommand,
  ],
  'Read one:': [getCommand, scanCommand, completeCommand, listCommand, infoCommand, checkCommand],
  'Choose its pages:': [planCommand, tuneCommand, reportCommand, solveCommand],
  "Improve SQLite's own b-trees:": [analyzeCommand, repackCommand],
};

/** Commander's errors, started as ours are. */
function errorText(text: string): string {
  return text
    .replace(/^error: /, 'lowtree: ')
    .split('\n')
    .map(stderrLine)
    .join('\n');
}

function optionDescription(this: Help, option: Option): string {
  const description = Help.prototype.optionDescription.call(this, option);
  return option.mandatory && !description.includes('required') ? `${description} (required)` : description;
}

function firstSentence(command: Command): string {
  return command.description().replace(/\. .*/s, '.');
}

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
    version: string;
  };
  const program = new Command('lowtree')
    .description('Lays out read-mostly B-trees with the provably fewest levels.')
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(errorText(text)) })
    .configureHelp({
      optionDescription,
      subcommandTerm: (command) => command.name(),
      subcommandDescription: firstSentence,
    })
    .addHelpText(
      'after',
      '\nSizes may have a unit: 4k is 4096 bytes, and 1M is 1024k.\nExit status: 0 for success, 1 for "no", 2 for an error.\n\nExample:\n  lowtree pack words.txt -o words.lt\n  lowtree get words.lt aardvark',
    );
  for (const [heading, commands] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const command of commands) program.addCommand(command.copyInheritedSettings(program));
  }
  program.commandsGroup('Help:').helpCommand(true);
  return program;
}

export async function runProgram(args: string[]): Promise<void> {
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    // Commander has already printed its help or its error.
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) process.exitCode = EXIT.error;
  }
}
