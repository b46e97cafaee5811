import type { Packed, PackOptions } from '../../index.js';
import { command, type JsonFlag, withDeviceFlags, withImageFlags, withPageFlags } from '../flags.js';
import { withImportFlags } from '../import-flags.js';
import { describePlan } from '../plan-text.js';
import { run } from '../run.js';
import { print } from '../terminal.js';

type Flags = PackOptions & JsonFlag & { output: string };

function describeColumns({ keys, values, score, leftOut }: Packed['columns']): string {
  const list = (names: string[]): string => names.map((name) => `"${name}"`).join(', ') || 'none';
  return `Key: ${list(keys)}. Value: ${list(values)}.${score === undefined ? '' : ` Score: ${list([score])}.`}${leftOut.length > 0 ? ` Left out: ${list(leftOut)}.` : ''}`;
}

export const packCommand = command(
  'pack <file>',
  'Make an image of a word list, CSV, TSV, JSON or a dictionary. The file - is stdin. For a dictionary the default is --dense --collate unicode.',
  'pack words.txt -o words.lt',
  'pack counts.tsv --key word --score count -o words.lt',
  'pack french.ifo -o french.lt',
  'pack french.index -o french.lt --ram 4096 --sector 512',
  'pack codes.csv --key code --value name -o codes.c --format c',
).requiredOption('-o, --output <file>', 'the file to write; - is stdout');
withDeviceFlags(
  withPageFlags(withImageFlags(packCommand), '; the first by default', '; the second by default'),
);
withImportFlags(packCommand).action(async (file: string, flags: Flags) => {
  const { output } = flags;
  const packed = await run('pack', [file, output, flags], output, file === '-');
  await print(packed, flags, () => [
    ...describePlan(packed, flags),
    describeColumns(packed.columns),
    `Wrote ${output}.`,
  ]);
});
