import { type Command, Option } from 'commander';
import type { ImportOptions } from '../../index.js';
import { command, type JsonFlag, wholeNumber } from '../flags.js';
import { print } from '../terminal.js';
import { counted } from '../text.js';

const FORMAT_FLAGS = {
  lines: 'read a word list: each line is one key',
  csv: 'read CSV',
  tsv: 'read TSV',
  nl: 'read JSON Lines',
} as const;

interface Flags extends ImportOptions, JsonFlag, Partial<Record<keyof typeof FORMAT_FLAGS, boolean>> {
  quotechar?: string;
  quotes: boolean;
}

export function addImport(program: Command): void {
  const target = command(
    program,
    'import <db> <table> <file>',
    'Load a word list, CSV, TSV or JSON Lines into a table. The file - is stdin.',
    'import words.db entries words.txt',
    'import words.db entries old.csv --encoding windows-1252',
  );
  for (const [flag, description] of Object.entries(FORMAT_FLAGS)) {
    target.addOption(
      new Option(`--${flag}`, description).conflicts(
        Object.keys(FORMAT_FLAGS).filter((other) => other !== flag),
      ),
    );
  }
  target
    .option('--encoding <name>', 'a legacy code page, such as windows-1252')
    .option('--delimiter <text>', 'what parts the fields; found from the first lines by default')
    .option('--quotechar <character>', 'what encloses a field; " by default')
    .option('--no-quotes', 'take quotes as plain text')
    .option('--no-headers', 'take the first row as data, in columns key, value, column3, …')
    .option('--skip-lines <count>', 'pass over this many lines at the top', wholeNumber)
    .option('--trim', 'remove the spaces around text')
    .option('--replace', 'replace the table if it exists')
    .option('--append', 'add to the table if it exists')
    .action(async (db: string, table: string, file: string, flags: Flags) => {
      const [{ importFile }, { watching }, { folderOf }] = await Promise.all([
        import('../../api/import.js'),
        import('../watch.js'),
        import('../../files/output.js'),
      ]);
      const options: ImportOptions = {
        ...flags,
        format: flags.nl ? 'jsonl' : (['lines', 'csv', 'tsv'] as const).find((format) => flags[format]),
        delimiter: flags.delimiter?.replace(/^(\\t|tab)$/, '\t'),
        quote: flags.quotes && flags.quotechar,
      };
      const input = file === '-' ? process.stdin : file;
      const imported = await watching(folderOf(db), (watcher) =>
        importFile(db, table, input, { ...options, ...watcher }),
      ).finally(() => file === '-' && process.stdin.destroy());
      await print(imported, flags, ({ rows, columns }) => [
        `Imported ${counted(rows, 'row')} into "${table}" (${columns.join(', ')}).`,
      ]);
    });
}
