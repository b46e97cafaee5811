// Writes commands.md from the command's own help: npm run docs:commands
import { writeFileSync } from 'node:fs';
import { Help } from 'commander';
import { createProgram } from '../dist/cli/program.js';

/** For each flag with its description, the first command that has it. Later commands only name it. */
const describedUnder = new Map();

function section(command) {
  const own = [];
  const shared = new Map();
  for (const option of command.options) {
    if (option.hidden || option.long === '--json') continue;
    const text = `${option.flags} ${new Help().optionDescription(option)}`;
    const first = describedUnder.get(text);
    if (first) {
      shared.set(first, [...(shared.get(first) ?? []), `\`${option.long}\``]);
    } else {
      describedUnder.set(text, command.name());
      own.push(option);
    }
  }

  let help = '';
  command.configureHelp({ ...command.configureHelp(), visibleOptions: () => own });
  command.configureOutput({
    writeOut: (text) => (help += text),
    getOutHelpWidth: () => 100,
    getOutHasColors: () => false,
  });
  command.outputHelp();
  const references = [...shared].map(
    ([name, flags]) => `\nAs for [${name}](#${name}): ${flags.join(', ')}.\n`,
  );
  return `## ${command.name()}\n\n\`\`\`text\n${help}\`\`\`\n${references.join('')}`;
}

const page = `# Commands

Generated from \`--help\` by \`npm run docs:commands\`. Every command also takes \`--help\`, and \`--json\` to
[print JSON](usage.md#json). A flag that several share is described under the first.

${createProgram().commands.map(section).join('\n')}`;

if (process.argv.includes('--print')) process.stdout.write(page);
else writeFileSync(new URL('commands.md', import.meta.url), page);
