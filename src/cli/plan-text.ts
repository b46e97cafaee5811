/** A plan, for people. */
import type { Plan, Shape } from '../index.js';
import { counted, formatCount } from '../messages.js';
import { size, table } from './text.js';

export function guideWords(guides: Plan['guides']): string {
  return guides === 'word' ? 'guide words' : 'guide prefixes';
}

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

function verdict({ greedy, levels, bytes }: Plan): string {
  const least = `tree has fewer than ${counted(levels, 'level')}.`;
  if (greedy.levels === levels) return `Greedy was already as low: no ${least}`;
  const growth = 100 * (bytes / greedy.bytes - 1);
  return `${counted(greedy.levels - levels, 'level')} saved, for ${growth >= 0 ? '+' : ''}${growth.toFixed(1)}% in size. No ${least}`;
}

export function describePlan(plan: Plan, compressAsked: boolean | undefined): string[] {
  const { greedy, nullKeys, pages, leastPages, overflowPages } = plan;
  const both = (label: string, cell: (shape: Shape) => string): string[] => [label, cell(greedy), cell(plan)];
  const facts = [
    counted(plan.entries, 'entry', 'entries'),
    `${formatCount(plan.pageSize)}-byte pages`,
    guideWords(plan.guides),
  ];
  if (plan.collation !== 'binary') facts.push(plan.collation.toUpperCase());
  if (plan.dense) facts.push('dense');
  if (plan.formatVersion > 1) facts.push(`format ${plan.formatVersion}`);
  if (plan.compressed) facts.push('values compressed');
  return [
    facts.join(', '),
    ...(compressAsked && !plan.compressed && !plan.dense
      ? ['Values are not compressed, since that would save nothing.']
      : []),
    ...(nullKeys > 0 ? [`${counted(nullKeys, 'row')} with a NULL key left out`] : []),
    '',
    ...table([
      ['', 'greedy', 'lowtree'],
      both('levels', (shape) => formatCount(shape.levels)),
      both('reads, mean', ({ reads }) => reads.mean.toFixed(2)),
      both('reads, worst', ({ reads }) => formatCount(reads.worst)),
      both('pages', (shape) => formatCount(shape.pages)),
      both('size', (shape) => size(shape.bytes)),
      ...greedy.byLevel.map(({ level }) =>
        both(level === 0 ? 'leaves' : `level ${level}`, (shape) => levelCell(shape, level)),
      ),
      both('overflow', () => counted(overflowPages, 'page')),
    ]),
    '',
    verdict(plan),
    `No layout has fewer than ${counted(leastPages, 'page')}${pages > leastPages ? `; this one has ${(100 * (pages / leastPages - 1)).toFixed(2)}% more` : ''}.`,
    buffersText(plan),
  ];
}
