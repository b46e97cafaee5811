/** Flags that several commands share. */
import { Command, InvalidArgumentError, Option } from 'commander';
import { COLLATIONS, DEFAULT_PAGE_SIZE, DEFAULT_TABLE_BYTES, GUIDES } from '../format/spec.js';
import { ALGORITHMS } from '../planner/traveler/names.js';
import { warn } from './terminal.js';

export interface JsonFlag {
  json?: boolean;
}

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

/** A number of bytes, perhaps with a unit: 4096, 4k, 4KiB and 4kB are all the same, and so are 1.5M and 1536k. */
export function byteSize(text: string): number {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?(?:e\d+)?) ?(?:([kmgt])(?:i?b)?|b)?$/i.exec(text) ?? [];
  const bytes = Number(number) * 1024 ** ('kmgt'.indexOf(unit.toLowerCase() || '-') + 1);
  if (Number.isSafeInteger(bytes) || (unit && bytes < 2 ** 53)) return Math.floor(bytes);
  throw new InvalidArgumentError('It must be a whole number of bytes, such as 4096, 4k or 16M.');
}

export function decimal(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text))
    throw new InvalidArgumentError('It must be a number with no unit, such as 0.5 or 2e6.');
  return Number(text);
}

export function byteRate(text: string): number {
  return /[a-z]$/i.test(text) ? byteSize(text) : decimal(text);
}

/** Starts a command, with --json and an example. */
export function command(usage: string, description: string, ...examples: string[]): Command {
  const [name, ...parameters] = usage.split(' ');
  return new Command(name)
    .arguments(parameters.join(' '))
    .description(description)
    .option('--json', 'print JSON')
    .addHelpText('after', `\nExample:\n${examples.map((example) => `  lowtree ${example}`).join('\n')}`);
}

export function nameFlag(): Option {
  return new Option('--name <name>', 'which layout, where the database has several');
}

export function algorithmFlag(): Option {
  return new Option('--algorithm <name>', "the Traveler's algorithm; auto by default").choices(ALGORITHMS);
}

/** Of a flag given twice the last counts, which is seldom what was meant. */
function oneColumn(flag: string): (name: string, earlier: string | undefined) => string {
  return (name, earlier) => {
    if (earlier !== undefined && earlier !== name)
      warn(
        `--${flag} is given twice, and only "${name}" counts; for several columns use --${flag}s ${earlier},${name}`,
      );
    return name;
  };
}

/** Names separated by commas. One that has a comma, or spaces at its ends, is written in double quotes. */
function columnList(text: string, earlier: string[] = []): string[] {
  const items = [...`${text},`.matchAll(/\s*(?:"((?:[^"]|"")*)"\s*|([^,]*)),/g)];
  const names = items.map(([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare.trim());
  if (names.includes('')) throw new InvalidArgumentError('It must be names of columns, separated by commas.');
  return [...earlier, ...names];
}

/** What `pack` shares with the commands that read a table. `keyHelp` and `valueHelp` say what holds without the flags. */
export function withPageFlags(target: Command, keyHelp: string, valueHelp: string): Command {
  return target
    .option('--key <column>', `the column of keys${keyHelp}`, oneColumn('key'))
    .option('--keys <a,b>', 'the columns of a composite key, in order', columnList)
    .option('--value <column>', `the column of values, or rowid${valueHelp}`, oneColumn('value'))
    .option('--values <a,b>', 'several columns of values', columnList)
    .option(
      '--forms <file>',
      'more keys: each line has a form and its headword; - is stdin. Repeatable, and implies --dense',
      repeatable,
    )
    .addOption(
      new Option(
        '--forms-order <order>',
        'which column is the form; judged from each file by default',
      ).choices(['form-first', 'headword-first']),
    )
    .option('--headwords', 'start each value with one more part, its headword')
    .option('--score <column>', 'a column of numbers that ranks the keys for complete, the greatest first')
    .option('--page-size <bytes>', `from 128 to 65536; ${DEFAULT_PAGE_SIZE} by default`, byteSize)
    .addOption(
      new Option(
        '--guides <design>',
        'what interior pages hold; prefix by default. delta is the smallest, and needs a reader of format 3',
      ).choices(GUIDES),
    )
    .option(
      '--collate <name>',
      "binary, nocase, rtrim, or unicode, which ignores case, accents and normal form; each column's own by default",
      collation,
    )
    .option('--compress', 'compress the values lightly, if that saves pages')
    .option('--dense', 'code keys and values, and store equal values once')
    .option('--no-dense', 'do not, even for a dictionary or with --forms')
    .option(
      '--table-bytes <bytes>',
      `the bound on --dense's coding tables; ${DEFAULT_TABLE_BYTES} by default`,
      byteSize,
    )
    .option(
      '--memory <bytes>',
      'the most that the keys and their sort may hold; the rest wait in the temporary folder. A third of what is free by default',
      byteSize,
    )
    .addOption(algorithmFlag());
}

export function requireKeyFlag(action: Command): void {
  const { key, keys } = action.opts();
  if (key === undefined && keys === undefined)
    action.error("error: required option '--key <column>' not specified; for a composite key, give --keys");
}

export function whereFlag(): Option {
  return new Option('--where <sql>', 'only the rows of a table for which this expression is true');
}

export function withLayoutFlags(target: Command): Command {
  return withPageFlags(target, ' (required, or --keys)', '; without it, a set')
    .addOption(whereFlag())
    .option('--encoding <name>', 'the code page of the --forms files that are not Unicode')
    .hook('preAction', requireKeyFlag);
}

export function withDeviceFlags(target: Command): Command {
  return target
    .option(
      '--ram <bytes>',
      'choose the page size, guides, coding tables and levels to keep for the quickest lookup by the C reader in this RAM; usually writes format 3',
      byteSize,
    )
    .option('--sector <bytes>', 'with --ram: the storage is read in sectors of this size', byteSize)
    .option('--tables-in-flash', 'with --ram: the coding tables are in the program, and take no RAM')
    .option('--mapped', 'with --ram: the whole image lies in mapped flash or in RAM, and is used in place')
    .option(
      '--features <a,b>',
      'with --ram: count the buffers, and print the switches, of any of suggest, browse, metadata and complete',
      (text, earlier: string[] = []) => [...earlier, ...text.split(',').map((name) => name.trim())],
    )
    .option(
      '--latency <ms>',
      "with --ram: the time until a read's first byte; 1 by default, as for an SD card",
      decimal,
    )
    .option('--bandwidth <bytes>', 'with --ram: the bytes read in a second; 1e6 by default', byteRate);
}

/** For a command that may write an image. */
export function withImageFlags(target: Command): Command {
  return target
    .addOption(new Option('--format <format>', 'what to write; image by default').choices(['image', 'c']))
    .option('--symbol <name>', "the C array's name; lowtree_NAME_image by default")
    .option('--force', 'replace the file even if it is a database');
}

export function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function collation(name: string): string {
  if (COLLATIONS.some((known) => known === name.toLowerCase())) return name.toLowerCase();
  throw new InvalidArgumentError(`The known collations are ${COLLATIONS.join(', ')}.`);
}

export function withModelFlags(target: Command): Command {
  return target
    .addOption(
      new Option('--model <name>', "the cost model; lowtree's pages by default").choices([
        'lowtree',
        'paper',
      ]),
    )
    .option('--leaf-capacity <bytes>', "for the paper's model; the page size by default", byteSize)
    .option('--node-capacity <bytes>', "for the paper's model; the page size by default", byteSize)
    .option('--pointer-size <bytes>', "for the paper's model; 4 by default", byteSize);
}

export function withKeyFlags(target: Command): Command {
  return target
    .addOption(nameFlag())
    .option('--hex', 'read keys as hexadecimal bytes')
    .addOption(new Option('--number', 'read keys as numbers, for a column with no type').conflicts('hex'))
    .addOption(new Option('--raw', 'print text and blobs as their bytes, with no escapes').conflicts('json'))
    .option('--stats', 'show the pages read, on stderr');
}
