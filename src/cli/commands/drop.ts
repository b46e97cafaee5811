import type { Command } from 'commander';
import { command, type JsonFlag } from '../flags.js';
import { print } from '../terminal.js';

export function addDrop(program: Command): void {
  command(program, 'drop <db> <name>', 'Remove a stored layout.', 'drop words.db entries').action(
    async (db: string, name: string, flags: JsonFlag) => {
      const { drop } = await import('../../api/layouts.js');
      await print(drop(db, name), flags, (layout) => [`Dropped the layout "${layout.name}".`]);
    },
  );
}
