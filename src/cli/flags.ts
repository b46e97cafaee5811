/** Flags that several commands share. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import { COLLATIONS, DEFAULT_PAGE_SIZE, GUIDES } from '../format/spec.js';
import { ALGORITHMS } from '../traveler/names.js';

export interface JsonFlag {
  json?: boolean;
}

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

/** Starts a command, with --json and an example. */
export function command(
  program: Command,
  usage: string,
  description: string,
  ...examples: string[]
): Command {
  return program
    .command(usage)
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

export function withLayoutFlags(target: Command): Command {
  return target
    .requiredOption('--key <column>', 'the column of keys')
    .option('--value <column>', 'the column of values, or rowid for an index; without it, a set')
    .option('--page-size <bytes>', `from 128 to 65536; ${DEFAULT_PAGE_SIZE} by default`, wholeNumber)
    .addOption(new Option('--guides <design>', 'what interior pages hold; prefix by default').choices(GUIDES))
    .addOption(
      new Option('--collate <name>', "binary, nocase or rtrim; the column's by default").argParser(collation),
    )
    .option('--compress', 'compress the values, if that makes the layout smaller')
    .addOption(algorithmFlag());
}

function collation(name: string): string {
  if (COLLATIONS.some((known) => known === name.toLowerCase())) return name.toLowerCase();
  throw new InvalidArgumentError(`The known collations are ${COLLATIONS.join(', ')}.`);
}

export function withModelFlags(target: Command): Command {
  return withLayoutFlags(target)
    .addOption(
      new Option('--model <name>', "the cost model; lowtree's pages by default").choices([
        'lowtree',
        'paper',
      ]),
    )
    .option('--leaf-capacity <bytes>', "for the paper's model; the page size by default", wholeNumber)
    .option('--node-capacity <bytes>', "for the paper's model; the page size by default", wholeNumber)
    .option('--pointer-size <bytes>', "for the paper's model; 4 by default", wholeNumber);
}

export function withKeyFlags(target: Command): Command {
  return target
    .addOption(nameFlag())
    .option('--hex', 'read keys as hexadecimal bytes')
    .addOption(new Option('--number', 'read keys as numbers, for a column with no type').conflicts('hex'))
    .addOption(new Option('--raw', 'print text and blobs as their bytes, with no escapes').conflicts('json'))
    .option('--stats', 'show the pages read, on stderr');
}
