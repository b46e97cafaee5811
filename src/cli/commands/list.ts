import type { LayoutInfo } from '../../index.js';
import { formatBytes, formatCount } from '../../messages.js';
import { command, type JsonFlag } from '../flags.js';
import { print } from '../terminal.js';
import { table } from '../formatting.js';

function describe(layouts: LayoutInfo[]): string[] {
  if (layouts.length === 0) return ['No layouts.'];
  const rows = layouts.map((layout) => [
    layout.name,
    `${layout.table}(${layout.key}${layout.value === null ? '' : `, ${layout.value}`})`,
    layout.guides,
    ...[layout.pageSize, layout.entries, layout.levels, layout.greedy.levels].map(formatCount),
    formatBytes(layout.bytes),
  ]);
  return table(
    [['name', 'source', 'guides', 'page size', 'entries', 'levels', 'greedy', 'size'], ...rows],
    3,
  );
}

export const listCommand = command('list <db>', 'List the stored layouts.', 'list words.db').action(
  async (db: string, flags: JsonFlag) => {
    const { list } = await import('../../api/layouts.js');
    await print(list(db), flags, describe);
  },
);
