/**
 * Reads a statement's EXPLAIN, to find whether it calls the SQL functions, and whether its plan would lose rows.
 * Two things in better-sqlite3's virtual tables can lose them, and a function cannot notice either as it runs:
 * rowids start again at 1 with each set of arguments, and the column of an argument that was not passed is NULL.
 */
import { invalid } from '../../errors.js';

export interface Instruction {
  addr: number;
  opcode: string;
  p1: number;
  p2: number;
  p3: number;
  p4: string | null;
}

export interface SqlFunction {
  name: string;
  /** Its first columns, which are hidden. */
  parameters: string[];
}

const REMEDY = 'give each argument once, with = or IN, and join alternatives with UNION ALL';
/** Arguments that do not name a key, so that two different ones would still have rows in common. */
const BOUNDS = ['prefix', 'from_key', 'to_key'];

function requireAllRows({ name, parameters }: SqlFunction, cursor: number, program: Instruction[]): void {
  const onCursor = (opcode: string): Instruction[] =>
    program.filter((step) => step.opcode === opcode && step.p1 === cursor);
  const next = ({ addr }: Instruction, wanted: (step: Instruction) => boolean): Instruction | undefined =>
    program.slice(addr + 1, addr + 3).find(wanted);
  // The register before a filter's arguments has a bit for each parameter that is passed.
  const filters = onCursor('VFilter');
  const passed = filters.map(
    ({ addr, p3 }) =>
      program.slice(0, addr).findLast(({ opcode, p2 }) => opcode === 'Integer' && p2 === p3)!.p1,
  );
  const isResult = (register: number): boolean =>
    program.some(({ opcode, p1, p2 }) => opcode === 'ResultRow' && register >= p1 && register < p1 + p2);
  const argumentReads = onCursor('VColumn').filter(({ p2, p3 }) => p2 < parameters.length && !isResult(p3));

  // OR drops a rowid that it has seen. RIGHT JOIN filters again for the rowids that it has not.
  const rowids = onCursor('Rowid');
  const argumentsVary = new Set(passed).size > 1 || argumentReads.length > 0;
  if (
    rowids.some((read) => next(read, ({ opcode }) => opcode === 'RowSetTest')) ||
    (rowids.length > 0 && filters.length > 1 && argumentsVary)
  )
    throw invalid(`${name} cannot take its arguments from an OR or a RIGHT JOIN; ${REMEDY}`);

  for (const read of argumentReads) {
    const parameter = parameters[read.p2];
    if (!passed.every((bits) => bits & (1 << read.p2)))
      throw invalid(`SQLite does not pass "${parameter}" to ${name} as this statement uses it; ${REMEDY}`);
    // A second `=` is tested against the first. So is each value of an IN, which is in the filter's own registers.
    const test = next(read, ({ opcode, p3 }) => opcode === 'Ne' && p3 === read.p3);
    if (!test || !BOUNDS.includes(parameter) || program[test.p2].opcode !== 'VNext') continue;
    const isOwn = filters.some(({ p3 }) => test.p1 > p3 && test.p1 <= p3 + 1 + argumentCount(passed[0]));
    if (!isOwn && !onCursor('VColumn').some(({ p3 }) => p3 === test.p1))
      throw invalid(`"${parameter}" is given to ${name} twice; ${REMEDY}`);
  }
}

function argumentCount(bits: number): number {
  return (bits >>> 0).toString(2).replaceAll('0', '').length;
}

/** `functions` are by the address that EXPLAIN shows for their tables. Throws if the plan would lose rows. */
export function callsFunctions(listing: Instruction[], functions: Map<string | null, SqlFunction>): boolean {
  // Each trigger is a program of its own, whose addresses start again.
  const starts = listing.flatMap(({ addr }, i) => (addr === 0 ? [i] : []));
  let calls = false;
  for (const program of starts.map((start, i) => listing.slice(start, starts[i + 1]))) {
    for (const { opcode, p1, p4 } of program) {
      if (opcode !== 'VOpen' || !functions.has(p4)) continue;
      requireAllRows(functions.get(p4)!, p1, program);
      calls = true;
    }
  }
  return calls;
}

export function writesMain(listing: Instruction[]): boolean {
  return listing.some(({ opcode, p1, p2 }) => opcode === 'Transaction' && p1 === 0 && p2 !== 0);
}
