import type { Command } from 'commander';
import { command, withKeyFlags } from '../flags.js';
import { lookUp } from '../lookup.js';

export function addGet(program: Command): void {
  withKeyFlags(
    command(
      program,
      'get <source> <key>',
      "Print each value under a key or, for a set, the key. The source is a database, an image or an image's URL.",
      'get words.db aardvark',
      'get https://example.com/words.lt aardvark --stats',
    ),
  ).action(lookUp);
}
