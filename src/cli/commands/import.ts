import type { ImportOptions } from '../../index.js';
import { counted } from '../../messages.js';
import { command, type JsonFlag } from '../flags.js';
import { withImportFlags } from '../import-flags.js';
import { print } from '../terminal.js';

export const importCommand = withImportFlags(
  command(
    'import <db> <table> <file>',
    'Load a word list, CSV, TSV, JSON or a dictionary into a table. The file - is stdin.',
    'import words.db entries words.txt',
    'import words.db entries old.csv --encoding windows-1252',
    'import shop.db items items.csv.gz --type id=integer',
  ),
)
  .option('--replace', 'replace the table if it exists')
  .option('--append', 'add to the table if it exists')
  .action(async (db: string, table: string, file: string, flags: ImportOptions & JsonFlag) => {
    const [{ importFile }, { watching }] = await Promise.all([
      import('../../api/import.js'),
      import('../watch.js'),
    ]);
    const input = file === '-' ? process.stdin : file;
    const imported = await watching(db, (watcher) =>
      importFile(db, table, input, { ...flags, ...watcher }),
    ).finally(() => file === '-' && process.stdin.destroy());
    await print(imported, flags, ({ rows, columns }) => [
      `Imported ${counted(rows, 'row')} into "${table}" (${columns.join(', ')}).`,
    ]);
  });
