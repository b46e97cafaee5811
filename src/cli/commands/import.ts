import type { Command } from 'commander';
import { counted } from '../../messages.js';
import { command, type JsonFlag } from '../flags.js';
import { type ImportFlags, parseOptionsOf, withImportFlags } from '../import-flags.js';
import { print } from '../terminal.js';

interface Flags extends ImportFlags, JsonFlag {
  replace?: boolean;
  append?: boolean;
}

export function addImport(program: Command): void {
  withImportFlags(
    command(
      program,
      'import <db> <table> <file>',
      'Load a word list, CSV, TSV, JSON or a dictionary into a table. The file - is stdin.',
      'import words.db entries words.txt',
      'import words.db entries old.csv --encoding windows-1252',
      'import shop.db items items.csv.gz --type id=integer',
    ),
  )
    .option('--replace', 'replace the table if it exists')
    .option('--append', 'add to the table if it exists')
    .action(async (db: string, table: string, file: string, flags: Flags) => {
      const [{ importFile }, { watching }] = await Promise.all([
        import('../../api/import.js'),
        import('../watch.js'),
      ]);
      const options = { ...parseOptionsOf(flags), replace: flags.replace, append: flags.append };
      const input = file === '-' ? process.stdin : file;
      const imported = await watching(db, (watcher) =>
        importFile(db, table, input, { ...options, ...watcher }),
      ).finally(() => file === '-' && process.stdin.destroy());
      await print(imported, flags, ({ rows, columns }) => [
        `Imported ${counted(rows, 'row')} into "${table}" (${columns.join(', ')}).`,
      ]);
    });
}
