/** A layout that was fitted to a device, for the person who writes its firmware. */
import type { DeviceFit, DeviceOptions, Plan } from '../index.js';
import { counted, formatCount } from '../messages.js';
import { table } from './formatting.js';

export type DeviceFlags = Pick<DeviceOptions, 'ram' | 'tablesInFlash' | 'mapped'>;

function budgetLines({ tableBytes }: Plan, device: DeviceFit, flags: DeviceFlags): string[] {
  const { budget, featureBuffers, cachedLevels, ramBytes } = device;
  const tables = flags.tablesInFlash
    ? `coding tables (${formatCount(tableBytes)} in flash)`
    : 'coding tables';
  const ofPages: [string, number][] = [
    ['page buffer', budget.pageBuffer],
    [tables, budget.tables],
    [`${counted(cachedLevels, 'level')} kept`, budget.cachedPages],
  ];
  const rows: [string, number][] = [
    ...(flags.mapped ? [] : ofPages),
    ['key buffer', budget.keyBuffer],
    ...featureBuffers.map(({ feature, bytes }): [string, number] => [`buffer to ${feature}`, bytes]),
    ["reader's state and stack, on a Cortex-M0 with -Os", budget.reader],
    [`total, of ${formatCount(flags.ram!)}`, ramBytes],
  ];
  return table([['RAM', 'bytes'], ...rows.map(([name, bytes]) => [name, formatCount(bytes)])]);
}

function cLines(
  { tableBytes }: Plan,
  { budget, featureBuffers }: DeviceFit,
  { mapped }: DeviceFlags,
): string[] {
  const { pageBuffer: page, keyBuffer: key, tables, cachedPages: kept } = budget;
  const buffers = Object.entries({ page, key, tables, kept }).filter(([, bytes]) => bytes > 0);
  const isInFlash = !mapped && tables === 0 && tableBytes > 0;
  const [parameters, opening] = mapped
    ? ['const uint8_t *image, size_t size', 'lowtree_open_memory(&tree, image, size']
    : ['lowtree_read_fn read, void *context', 'lowtree_open(&tree, read, context, page, sizeof page'];
  return [
    '#include "lowtree.h"',
    '',
    'static lowtree tree;',
    `static uint8_t ${buffers.map(([name, bytes]) => `${name}[${bytes}]`).join(', ')};`,
    ...featureBuffers.map(({ declaration }) => `${declaration};`),
    ...(isInFlash ? ['extern const unsigned char lowtree_tables[]; /* from lowtree export --tables */'] : []),
    '',
    `static lowtree_result open_tree(${parameters}) {`,
    '  lowtree_result result =',
    `      ${opening}, key, sizeof key);`,
    ...[
      tables > 0 && 'lowtree_load_symbols(&tree, tables, sizeof tables)',
      isInFlash && 'lowtree_use_symbols(&tree, lowtree_tables)',
      kept > 0 && 'lowtree_keep_pages(&tree, kept, sizeof kept)',
      mapped && 'lowtree_verify(&tree)',
    ].flatMap((call) => (call ? [`  if (!result) result = ${call};`] : [])),
    '  return result;',
    '}',
  ];
}

function readsLines({ reads: { mean, worst }, ms }: DeviceFit, { mapped }: DeviceFlags): string[] {
  if (mapped)
    return [
      `A lookup then visits ${mean.toFixed(2)} pages on average and ${worst} at worst, and copies none.`,
    ];
  return [
    `A lookup then takes ${mean.toFixed(2)} reads on average and ${worst} at worst.`,
    `Reading takes about ${ms.toFixed(ms < 1 ? 2 : 1)} ms; the time to search and decode comes on top.`,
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
  return [
    '',
    ...budgetLines(plan, device, flags),
    '',
    ...readsLines(device, flags),
    ...(flags.mapped ? [] : completionLines(plan, device)),
    'Compile lowtree.c, and each file that includes lowtree.h, with -Os and',
    ['LOWTREE_MINIMAL', ...device.switches].map((name) => `-D${name}`).join(' '),
    '',
    ...cLines(plan, device, flags),
    '',
  ];
}
