/** A statement's EXPLAIN: its programs, their jumps, and where they call the SQL functions. */

export interface Instruction {
  addr: number;
  opcode: string;
  p1: number;
  p2: number;
  p3: number;
  p4: string | null;
  p5: number;
}

export interface SqlFunction {
  name: string;
  /** Its first columns, which are hidden. */
  parameters: string[];
}

export interface Program {
  steps: Instruction[];
  /** The functions that it calls, by cursor. */
  calls: Map<number, SqlFunction>;
  /** By cursor, the instructions that open one on another's rows, or on a record in a register. */
  aliases: Map<number, Instruction>;
}

export const opcodes = (names: string): ReadonlySet<string> => new Set(names.split(/\s+/));

const JUMPS = opcodes(`VFilter Goto Gosub Yield MustBeInt If IfNot IsType IfNullRow SeekLT SeekLE
  SeekGE SeekGT IfNotOpen IfNoHope NoConflict NotFound Found SeekRowid NotExists Last IfSizeBetween SorterSort Sort
  Rewind IfEmpty SorterNext Prev Next IdxLE IdxGT IdxLT IdxGE RowSetRead RowSetTest Program IsNull NotNull Ne Eq Gt
  Le Lt Ge ElseEq FkIfZero IfPos IfNotZero DecrJumpZero VNext Filter SorterCompare SequenceTest`);
/** What a program does with a row that has passed its conditions. */
const ROW_USES = opcodes(`ResultRow Yield Gosub Insert IdxInsert SorterInsert Delete RowSetAdd AggStep
  DecrJumpZero Program VUpdate`);

/** Where an instruction may jump. `Once` and `InitCoroutine` count as none, since what they skip runs as well. */
export function targetsOf({ opcode, p1, p2, p3 }: Instruction): number[] {
  if (opcode === 'Jump') return [p1, p2, p3];
  return JUMPS.has(opcode) && p2 > 0 ? [p2] : [];
}

/** Whether a jump leaves a row out. One over a subquery, or over the handling of a conflict, does not. */
export function dropsRow(steps: Instruction[], from: number, to: number): boolean {
  const opened = new Set<number>();
  for (let at = from + 1; at < to; at++) {
    const { opcode, p1, p2 } = steps[at];
    if (opcode === 'OpenEphemeral') opened.add(p1);
    const isSubquery =
      opcode === 'Gosub' ? steps[p2 - 1].opcode === 'BeginSubrtn' : opcode === 'IdxInsert' && opened.has(p1);
    if (ROW_USES.has(opcode) && !isSubquery) return true;
    if (opcode === 'NoConflict') at = Math.max(at, p2 - 1);
    if (opcode === 'BeginSubrtn')
      at = steps.find((step) => step.addr > at && step.opcode === 'Return' && step.p1 === p2)?.addr ?? at;
  }
  return false;
}

/** Whether SQLite has added a branch of its own: for a window's min() or max(), or a DISTINCT of sorted rows. */
export function isInternal(steps: Instruction[], { addr }: Instruction): boolean {
  const [first, second, third] = steps.slice(addr, addr + 3).map(({ opcode }) => opcode);
  if (first === 'SeekGE') return second === 'Delete';
  if (first === 'IsNull') return ['AddImm SCopy', 'SeekGE Delete'].includes(`${second} ${third}`);
  const { p1, p3 } = steps[addr];
  let next = steps[addr];
  while (next.opcode === 'Ne' || next.opcode === 'Eq') next = steps[next.addr + 1];
  return next.addr > addr && next.opcode === 'Copy' && next.p2 - next.p1 === p3 - p1;
}

/** Where the two paths from a branch meet again, unless they drop the row. */
export function endOfBranch(steps: Instruction[], { addr, p2 }: Instruction): number {
  let end = addr + 1;
  for (let at = addr; at < end && p2 > addr; at++)
    for (const target of targetsOf(steps[at])) if (target > end && !dropsRow(steps, at, target)) end = target;
  return end;
}

/** HAVING drops a row by jumping back to a Return. This aims it at the next one instead, as for any other condition. */
function withForwardJump(step: Instruction, at: number, steps: Instruction[]): Instruction {
  const target = steps[step.p2];
  if (!JUMPS.has(step.opcode) || step.p2 > at || target?.opcode !== 'Return') return step;
  const next = steps.find(({ addr, opcode, p1 }) => addr > at && opcode === 'Return' && p1 === target.p1);
  return next ? { ...step, p2: next.addr } : step;
}

/** The programs that call `functions`, which are given by the address that EXPLAIN shows for their tables. */
export function programsOf(listing: Instruction[], functions: Map<string | null, SqlFunction>): Program[] {
  // Each trigger is a program of its own, whose addresses start again.
  const starts = listing.flatMap(({ addr }, i) => (addr === 0 ? [i] : []));
  return starts.flatMap((start, i) => {
    const steps = listing.slice(start, starts[i + 1]).map(withForwardJump);
    const opens = steps.filter(({ opcode, p4 }) => opcode === 'VOpen' && functions.has(p4));
    const calls = new Map(opens.map(({ p1, p4 }) => [p1, functions.get(p4)!]));
    const aliases = new Map(
      steps.filter(({ opcode }) => /^Open(Dup|Pseudo)$/.test(opcode)).map((step) => [step.p1, step]),
    );
    return calls.size > 0 ? [{ steps, calls, aliases }] : [];
  });
}

export function writesMain(listing: Instruction[]): boolean {
  return listing.some(({ opcode, p1, p2 }) => opcode === 'Transaction' && p1 === 0 && p2 !== 0);
}
