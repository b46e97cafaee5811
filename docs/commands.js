// Writes commands.md from the command's own help: npm run docs:commands
import { writeFileSync } from 'node:fs';
import { createProgram } from '../dist/cli/program.js';

const sections = createProgram().commands.map((command) => {
  let help = '';
  command.configureOutput({
    writeOut: (text) => (help += text),
    getOutHelpWidth: () => 100,
    getOutHasColors: () => false,
  });
  command.outputHelp();
  return `## ${command.name()}\n\n\`\`\`text\n${help}\`\`\`\n`;
});
const page = `# Commands

Generated from \`--help\` by \`npm run docs:commands\`. [usage.md](usage.md) has exit codes, output formats and JSON fields.

${sections.join('\n')}`;

if (process.argv.includes('--print')) process.stdout.write(page);
else writeFileSync(new URL('commands.md', import.meta.url), page);
