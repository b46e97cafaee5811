/** A plan, for people. */
import type { Plan } from '../index.js';
import { count, counted, size, table } from './text.js';

export function guideWords(guides: Plan['guides']): string {
  return guides === 'word' ? 'guide words' : 'guide prefixes';
}

function levelCell({ byLevel }: Plan['greedy'], level: number): string {
  const row = byLevel.find((candidate) => candidate.level === level);
  return row ? `${counted(row.pages, 'page')}, ${String(Math.round(100 * row.fill)).padStart(3)}% full` : '-';
}

export function describePlan(plan: Plan, compressAsked: boolean | undefined): string[] {
  const { greedy, levels, nullKeys } = plan;
  const both = (label: string, cell: (shape: Plan['greedy']) => string): string[] => [
    label,
    cell(greedy),
    cell(plan),
  ];
  const facts = [
    counted(plan.entries, 'entry', 'entries'),
    `${count(plan.pageSize)}-byte pages`,
    guideWords(plan.guides),
  ];
  if (plan.collation !== 'binary') facts.push(plan.collation.toUpperCase());
  if (compressAsked)
    facts.push(plan.compressed ? 'values compressed' : 'not compressed, since that would save nothing');
  const saved = greedy.levels - levels;
  const growth = 100 * (plan.bytes / greedy.bytes - 1);
  return [
    facts.join(', '),
    ...(nullKeys > 0 ? [`${counted(nullKeys, 'row')} with a NULL key left out`] : []),
    '',
    ...table([
      ['', 'greedy', 'minimum'],
      both('levels', (shape) => count(shape.levels)),
      both('pages', (shape) => count(shape.pages)),
      both('size', (shape) => size(shape.bytes)),
      ...greedy.byLevel.map(({ level }) =>
        both(level === 0 ? 'leaves' : `level ${level}`, (shape) => levelCell(shape, level)),
      ),
    ]),
    '',
    saved > 0
      ? `${counted(saved, 'page read')} fewer on every lookup, for ${growth >= 0 ? '+' : ''}${growth.toFixed(1)}% in size. No tree has fewer than ${counted(levels, 'level')}.`
      : `Greedy was already as low: no tree has fewer than ${counted(levels, 'level')}.`,
  ];
}
