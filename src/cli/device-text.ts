/** A layout that was fitted to a device, for the person who writes its firmware. */
import type { DeviceFit, DeviceOptions, Plan } from '../index.js';
import { counted, formatCount } from '../messages.js';
import { table } from './formatting.js';

export type DeviceFlags = Pick<DeviceOptions, 'ram' | 'tablesInFlash'>;

function budgetLines(
  { tableBytes }: Plan,
  { budget, cachedLevels, ramBytes }: DeviceFit,
  flags: DeviceFlags,
): string[] {
  const rows: [string, number][] = [
    ['page buffer', budget.pageBuffer],
    ['key buffer', budget.keyBuffer],
    [
      flags.tablesInFlash ? `coding tables (${formatCount(tableBytes)} in flash)` : 'coding tables',
      budget.tables,
    ],
    [`${counted(cachedLevels, 'level')} kept`, budget.cachedPages],
    ["reader's state and stack, on a Cortex-M0", budget.reader],
    [`total, of ${formatCount(flags.ram!)}`, ramBytes],
  ];
  return table([['RAM', 'bytes'], ...rows.map(([name, bytes]) => [name, formatCount(bytes)])]);
}

function cLines({ tableBytes }: Plan, { budget }: DeviceFit): string[] {
  const { pageBuffer: page, keyBuffer: key, tables, cachedPages: kept } = budget;
  const buffers = Object.entries({ page, key, tables, kept }).filter(([, bytes]) => bytes > 0);
  const isInFlash = tables === 0 && tableBytes > 0;
  return [
    'static lowtree tree;',
    `static uint8_t ${buffers.map(([name, bytes]) => `${name}[${bytes}]`).join(', ')};`,
    ...(isInFlash ? ['extern const unsigned char lowtree_tables[]; /* from lowtree export --tables */'] : []),
    '',
    'static lowtree_result open_tree(lowtree_read_fn read, void *context) {',
    '  lowtree_result result =',
    '      lowtree_open(&tree, read, context, page, sizeof page, key, sizeof key);',
    ...[
      tables > 0 && 'lowtree_load_symbols(&tree, tables, sizeof tables)',
      isInFlash && 'lowtree_use_symbols(&tree, lowtree_tables)',
      kept > 0 && 'lowtree_keep_pages(&tree, kept, sizeof kept)',
    ].flatMap((call) => (call ? [`  if (!result) result = ${call};`] : [])),
    '  return result;',
    '}',
  ];
}

function completionLines(
  { completions, interiorBytes }: Plan,
  { budget, completionReads }: DeviceFit,
): string[] {
  if (!completions || completionReads !== undefined) return [];
  const more = counted(interiorBytes - budget.cachedPages, 'more byte');
  return [
    `Completions take more reads than that bound here: keeping all interior pages needs ${more} of RAM.`,
  ];
}

export function describeDevice(plan: Plan, device: DeviceFit, flags: DeviceFlags): string[] {
  const { reads, ms, switches } = device;
  return [
    '',
    ...budgetLines(plan, device, flags),
    '',
    `A lookup then takes ${reads.mean.toFixed(2)} reads on average and ${reads.worst} at worst, in about ${ms.toFixed(ms < 1 ? 2 : 1)} ms.`,
    ...completionLines(plan, device),
    'Compile lowtree.c, and each file that includes lowtree.h, with',
    ['-DLOWTREE_MINIMAL', ...switches.map((name) => `-D${name}`)].join(' '),
    '',
    ...cLines(plan, device),
    '',
  ];
}
