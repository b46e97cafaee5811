import { command, type JsonFlag } from '../flags.js';
import { print } from '../terminal.js';

export const dropCommand = command(
  'drop <db> <name>',
  'Remove a stored layout.',
  'drop words.db entries',
).action(async (db: string, name: string, flags: JsonFlag) => {
  const { drop } = await import('../../api/layouts.js');
  await print(drop(db, name), flags, (layout) => [`Dropped the layout "${layout.name}".`]);
});
