/**
 * Refuses a plan that matches the rowids of different searches, since better-sqlite3 starts them again at 1 with each.
 * OR drops a rowid that it has seen, and RIGHT JOIN searches again for the rowids that it has not.
 */
import { invalid } from '../../errors.js';
import type { Program } from './bytecode.js';
import type { Knowledge } from './registers.js';

export const REMEDY = 'give each argument once, with = or IN, and join alternatives with UNION ALL';

/** A search that a plan may start, with what is known of its arguments. */
export interface Search {
  cursor: number;
  columns: Knowledge[];
}

const mayFindRows = ({ columns }: Search): boolean => columns.every(({ passed }) => passed?.value !== null);

export function requireStableRowids({ steps, calls }: Program, all: Search[]): void {
  for (const [cursor, { name }] of calls) {
    const rowids = steps.filter(({ opcode, p1 }) => opcode === 'Rowid' && p1 === cursor);
    const isOr = rowids.some(({ addr }) =>
      steps.slice(addr + 1, addr + 3).some(({ opcode }) => opcode === 'RowSetTest'),
    );
    const [first, ...others] = all.filter((search) => search.cursor === cursor && mayFindRows(search));
    // The two searches of a RIGHT JOIN compute the arguments that both have in the same way.
    const differs = ({ passed }: Knowledge, i: number): boolean => {
      const earlier = first.columns[i].passed;
      if (!passed || !earlier) return passed !== earlier;
      return isOr && (passed.value === undefined || passed.value !== earlier.value);
    };
    if (rowids.length > 0 && others.some(({ columns }) => columns.some(differs)))
      throw invalid(`${name} cannot take its arguments from an OR or a RIGHT JOIN; ${REMEDY}`);
  }
}
