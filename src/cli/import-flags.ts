/** The flags that say how a file is read, for every command that reads one. The library takes them as they are. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ParseOptions } from '../index.js';
import { repeatable, wholeNumber } from './flags.js';

const FORMAT_FLAGS = {
  lines: 'read a word list: each line is one key',
  csv: 'read CSV',
  tsv: 'read TSV',
  nl: 'read JSON Lines, or a JSON array: each value is a row',
  map: 'read one JSON object: each member is a key and its value',
  tabfile: "read PyGlossary's tab-separated format, as a dictionary",
} as const;

type Types = NonNullable<ParseOptions['type']>;

function addType(text: string, earlier: Types | undefined): Types {
  const [, column, type] = /^(.+)=(integer|real|text|hex)$/is.exec(text) ?? [];
  if (column === undefined)
    throw new InvalidArgumentError('It must be COLUMN=integer, COLUMN=real, COLUMN=text or COLUMN=hex.');
  return { ...earlier, [column]: type.toLowerCase() as Types[string] };
}

export function withImportFlags(target: Command): Command {
  for (const [flag, description] of Object.entries(FORMAT_FLAGS)) {
    const others = Object.keys(FORMAT_FLAGS).filter((other) => other !== flag);
    target.addOption(new Option(`--${flag}`, description).conflicts(others));
  }
  return target
    .option('--encoding <name>', 'a legacy code page, such as windows-1252')
    .option(
      '--delimiter <text>',
      'what separates the fields; found from the first lines by default',
      (text) => text.replace(/^(\\t|tab)$/, '\t'),
    )
    .option('--quotechar <character>', 'what encloses a field; " by default')
    .option('--no-quotes', 'take quotes as plain text')
    .option('--headers', 'confirm that the first row is the header')
    .option('--no-headers', 'take the first row as data, in columns key, value, column3, …')
    .option('--skip-lines <count>', 'pass over this many lines at the top', wholeNumber)
    .option('--comment <text>', 'leave out each line that starts with this text; repeatable', repeatable)
    .option('--trim', 'remove the spaces around text')
    .option(
      '--type <column=type>',
      'type a column as integer, real, text or hex (a blob); repeatable',
      addType,
    )
    .option('--ragged', 'let rows differ in length, and fill short ones with NULL')
    .option('--keep-line-ends', 'keep a CRLF or CR within quotes as it is');
}
