import { Option } from 'commander';
import { command, wholeNumber, withKeyFlags } from '../flags.js';
import { lookUp } from '../lookup.js';

export const getCommand = withKeyFlags(
  command(
    'get <source> <key...>',
    "Print each value under a key or, for a set, the key. The source is a database, an image or an image's URL. A composite key takes an argument for each part, with \\N for NULL.",
    'get words.db aardvark',
    'get french.lt ecol --near 3',
    'get english.lt recieve --suggest 5',
    'get tiles.lt 14 8531 5977 --output tile.png',
    'get https://example.com/words.lt aardvark --stats',
  )
    .option(
      '--near <count>',
      'also print this many keys on either side of where the key is or would be',
      wholeNumber,
    )
    .addOption(
      new Option('--longest-prefix', 'print the longest key that the key starts with').conflicts('near'),
    )
    .addOption(
      new Option('--suggest <count>', 'print this many keys that are nearest in spelling, the best first')
        .argParser(wholeNumber)
        .conflicts(['near', 'longestPrefix', 'output']),
    )
    .option('--leaves <count>', 'the most leaves that --suggest reads (default: 16)', wholeNumber)
    .addOption(
      new Option('-o, --output <file>', "write exactly the first value's bytes; - is stdout").conflicts([
        'json',
        'near',
      ]),
    )
    .option('--force', 'replace that file even if it is a database'),
).action(lookUp);
