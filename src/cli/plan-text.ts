/** A plan, for people. */
import type { Plan, Shape } from '../index.js';
import { boundText, counted, formatBytes, formatCount, GUIDE_NAMES } from '../messages.js';
import { describeDevice, type DeviceFlags } from './device-text.js';
import { table } from './formatting.js';

export type Totals = Omit<Shape, 'byLevel'>;

function levelCell({ byLevel }: Shape, level: number): string {
  const row = byLevel.find((candidate) => candidate.level === level);
  return row ? `${counted(row.pages, 'page')}, ${String(Math.round(100 * row.fill)).padStart(3)}% full` : '-';
}

/** What a device must have in RAM. */
export function buffersText({
  pageSize,
  longestKey,
  tableBytes,
}: Pick<Plan, 'pageSize' | 'longestKey' | 'tableBytes'>): string {
  const tables = tableBytes > 0 ? `, tables ${formatCount(tableBytes)} unless in flash` : '';
  return `Device buffers in bytes: page ${formatCount(pageSize)}, key ${formatCount(longestKey)}${tables}.`;
}

/** Rows of a table: a figure's name, greedy's and lowtree's. */
export function comparison(lowest: Totals & { greedy: Totals }): string[][] {
  const both = (label: string, cell: (totals: Totals) => string): string[] => [
    label,
    cell(lowest.greedy),
    cell(lowest),
  ];
  return [
    both('levels', ({ levels }) => formatCount(levels)),
    both('reads, mean', ({ reads }) => reads.mean.toFixed(2)),
    both('reads, worst', ({ reads }) => formatCount(reads.worst)),
    both('pages', ({ pages }) => formatCount(pages)),
    both('interior size', ({ interiorBytes }) => formatBytes(interiorBytes)),
    both('size', ({ bytes }) => formatBytes(bytes)),
  ];
}

function verdict({ greedy, levels, bytes }: Plan): string {
  const least = `tree has fewer than ${counted(levels, 'level')} under the format's rules.`;
  if (greedy.levels === levels) return `Greedy was already as low: no ${least}`;
  const growth = 100 * (bytes / greedy.bytes - 1);
  return `${counted(greedy.levels - levels, 'level')} saved, for ${growth >= 0 ? '+' : ''}${growth.toFixed(1)}% in size. No ${least}`;
}

export function describePlan(plan: Plan, flags: DeviceFlags & { compress?: boolean }): string[] {
  const { greedy, nullKeys, leastPages, overflowPages, completions } = plan;
  const pages = plan.pages - (completions?.listPages ?? 0);
  const facts = [
    counted(plan.entries, 'entry', 'entries'),
    `${formatCount(plan.pageSize)}-byte pages`,
    GUIDE_NAMES[plan.guides],
  ];
  if (plan.collation !== 'binary') facts.push(plan.collation.toUpperCase());
  if (plan.completions) facts.push('with scores');
  if (plan.dense) facts.push('dense');
  if (plan.formatVersion > 1) facts.push(`format ${plan.formatVersion}`);
  if (plan.compressed) facts.push('values compressed');
  return [
    facts.join(', '),
    ...(flags.compress && !plan.compressed && !plan.dense
      ? [`Values are not compressed, since that would save nothing${plan.device ? ' in this RAM' : ''}.`]
      : []),
    ...(nullKeys > 0 ? [`${counted(nullKeys, 'row')} with a NULL key left out`] : []),
    '',
    ...table([
      ['', 'greedy', 'lowtree'],
      ...comparison(plan),
      ...greedy.byLevel.map(({ level }) => [
        level === 0 ? 'leaves' : `level ${level}`,
        ...[greedy, plan].map((shape) => levelCell(shape, level)),
      ]),
      ['overflow', ...[greedy, plan].map(() => counted(overflowPages, 'page'))],
      ...(plan.completions
        ? [['lists', ...[greedy, plan].map((shape) => counted(shape.completions!.listPages, 'page'))]]
        : []),
    ]),
    '',
    verdict(plan),
    ...(plan.deltaLevels
      ? [`With --guides delta, ${counted(plan.deltaLevels, 'level')} would do, in format 3.`]
      : []),
    `No layout has ${boundText(leastPages, pages, Boolean(completions))}`,
    ...(plan.completions
      ? [
          `With the interior pages in RAM, the ten best completions of any prefix take at most ${counted(plan.completions.worstReads, 'read')}.`,
        ]
      : []),
    ...(plan.device ? describeDevice(plan, plan.device, flags) : [buffersText(plan)]),
  ];
}
