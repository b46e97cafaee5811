/**
 * Refuses a plan that could lose rows. better-sqlite3's virtual tables lose them in two ways, and a function cannot
 * notice either as it runs: rowids start again at 1 with each search, and the column of an omitted argument is NULL.
 * So this follows the program from top to bottom, with the values of its parameters.
 */
import { invalid } from '../../errors.js';
import { dropsRow, endOfBranch, type Instruction, isInternal, type Program, targetsOf } from './bytecode.js';
import {
  type Argument,
  type Environment,
  jumps,
  type Knowledge,
  mayBeNull,
  merge,
  NOTHING_KNOWN,
  operandsOf,
  type Registers,
  rejectsNull,
  slotOf,
  valueIfOmitted,
  writesOf,
} from './registers.js';

/** A stretch of the program that is reached because an argument was omitted. */
interface Detour {
  argument: Argument;
  /** Whether the branch compared the argument with a value, rather than asked whether it has one. */
  compares: boolean;
  /** It ends at `end`, or sooner where it joins the path that was not taken. */
  end: number;
  joins: number;
}

interface Path {
  registers: Registers;
  detours: Detour[];
}

export const REMEDY = 'give each argument once, with = or IN, and join alternatives with UNION ALL';

function join(a: Path | undefined, b: Path): Path {
  if (!a) return b;
  const detours = [...new Set([...a.detours, ...b.detours])];
  const slots = [...new Set([...a.registers.keys(), ...b.registers.keys()])];
  return {
    registers: new Map(slots.map((i) => [i, merge(a.registers.get(i), b.registers.get(i))])),
    detours,
  };
}

/** The last value that a detour writes has been chosen by its argument, as in a CASE or a coalesce(). */
function chosenBy(detour: Detour | undefined, known: Knowledge): Knowledge {
  const chosen = detour && !known.omitted && (detour.compares || known.constant !== undefined);
  return chosen ? { ...known, omitted: { ...detour.argument, value: known.constant } } : known;
}

/** Whether two different values of an argument would have entries in common. */
function overlap({ parameter, value }: Argument, other: unknown): boolean {
  if (parameter !== 'prefix') return parameter === 'from_key' || parameter === 'to_key';
  const [a, b] = [value, other].map((prefix) => String(prefix).toLowerCase());
  return a.startsWith(b) || b.startsWith(a);
}

/** Whether the program reads an argument's column or a rowid. If not, it cannot lose rows. */
export function needsCheck({ steps, calls }: Program): boolean {
  return steps.some(
    ({ opcode, p1, p2 }) =>
      calls.has(p1) &&
      (opcode === 'Rowid' || (opcode === 'VColumn' && p2 < calls.get(p1)!.parameters.length)),
  );
}

export class PlanCheck {
  /** The registers that more than one instruction writes. A loop or a subroutine may change them. */
  private readonly rewritten: Set<number> = new Set();
  /** The addresses that are also reached from further down. */
  private readonly reentries: Set<number> = new Set();
  private readonly forwardTargets: Set<number> = new Set();

  constructor(private readonly program: Program) {
    const written = new Set<number>();
    for (const step of program.steps) {
      for (const [register] of writesOf(step, program, new Map(), NOTHING_KNOWN))
        if (register > 0) (written.has(register) ? this.rewritten : written).add(register);
      for (const target of targetsOf(step))
        (target > step.addr ? this.forwardTargets : this.reentries).add(target);
      if (step.opcode === 'Gosub' || step.opcode === 'Yield') this.reentries.add(step.addr + 1);
    }
  }

  requireAllRows(environment: Environment): void {
    const { steps, calls } = this.program;
    const arriving = new Map<number, Path>();
    const searches = new Map<Instruction, Argument['value'][]>();
    // A program starts with its last instructions, which load its constants.
    const order = [...steps.slice(steps[0].p2), ...steps.slice(1, steps[0].p2)];
    arriving.set(order[0].addr, { registers: new Map(), detours: [] });
    order.forEach((step, i) => {
      const path = arriving.get(step.addr);
      if (!path) return;
      const registers = new Map(path.registers);
      if (this.reentries.has(step.addr))
        for (const one of this.rewritten) registers.set(one, merge(registers.get(one)));
      const ending = path.detours.find(
        ({ end }) => end === step.addr + 1 || steps[step.addr + 1].opcode === 'Goto',
      );
      for (const [register, known] of writesOf(step, this.program, registers, environment))
        registers.set(register, chosenBy(ending, known));
      if (step.opcode === 'VFilter' && calls.has(step.p1)) {
        const { columns } = registers.get(slotOf(this.program, step.p1))!;
        // A value that is not known is unlike any other.
        searches.set(
          step,
          columns!.map(({ passed }) =>
            !passed ? undefined : passed.value === undefined ? NaN : passed.value,
          ),
        );
      }
      for (const [to, { registers: known, detours }] of this.exits(
        step,
        { ...path, registers },
        environment,
      )) {
        const detour = detours.find(({ end }) => to > end);
        if (detour && dropsRow(steps, step.addr, to)) {
          const { parameter, function: name } = detour.argument;
          throw invalid(
            `SQLite does not pass "${parameter}" to ${name} as this statement uses it; ${REMEDY}`,
          );
        }
        const goingOn = detours.filter(({ end, joins }) => to < end && to !== joins);
        const address = to === step.addr + 1 ? order[i + 1]?.addr : to;
        arriving.set(address, join(arriving.get(address), { registers: known, detours: goingOn }));
      }
    });
    for (const cursor of calls.keys()) this.requireStableRowids(cursor, searches);
  }

  /** The addresses that may come after an instruction, each with what is known there. */
  private exits(step: Instruction, path: Path, environment: Environment): [number, Path][] {
    const { addr, opcode, p1, p2 } = step;
    const targets = targetsOf(step).filter((target) => target > addr);
    if (opcode === 'Goto' && targets.length > 0 && this.forwardTargets.has(addr + 1)) return [[p2, path]];
    if (targets.length !== 1) return [addr + 1, ...targets].map((to) => [to, path]);

    const operands = operandsOf(step).map((register) => path.registers.get(register) ?? {});
    const outcome = (values: Argument['value'][]): boolean | undefined => jumps(step, values, environment);
    const tested = this.omittedIn(step, operands, path.registers);
    const asksIfNull = opcode === 'IsNull' || opcode === 'NotNull';
    // A part's column looks as if it showed the key's part, so that a test for NULL misleads either way.
    const misleads = asksIfNull && !!tested?.parameter.startsWith('part');
    // SQLite compares two constants that one column must equal before its loop. `requireOneValue` judges those.
    const isEarly = opcode === 'Ne' && this.program.steps[addr - 1].opcode === 'Affinity' && !tested;
    const always = misleads || isEarly ? undefined : outcome(operands.map(({ constant }) => constant));
    const ifOmitted = misleads ? undefined : outcome(operands.map(valueIfOmitted));
    const matters = tested && (ifOmitted !== undefined || (tested.value ?? null) === null);
    if (opcode === 'Ne') this.requireOneValue(step, operands, environment);

    return (always === undefined ? [true, false] : [always]).map((jumped) => {
      const [to, joins] = jumped ? [p2, addr + 1] : [addr + 1, p2];
      let { registers, detours } = path;
      if (matters && (ifOmitted ?? jumped) === jumped) {
        const end = endOfBranch(this.program.steps, step);
        const compares = operands.length === 2 && mayBeNull({ omitted: tested });
        detours = [...detours, { argument: tested, compares, end, joins }];
      }
      if (asksIfNull && tested?.value === null && jumped === (opcode === 'NotNull'))
        registers = new Map(registers).set(p1, {});
      return [to, { registers, detours }];
    });
  }

  /** The omitted argument that a branch depends on. */
  private omittedIn(step: Instruction, operands: Knowledge[], registers: Registers): Argument | undefined {
    if (isInternal(this.program.steps, step)) return undefined;
    if (step.opcode === 'SeekRowid') return registers.get(step.p3)?.omitted;
    if (step.opcode === 'SeekGE' || step.opcode === 'NotFound') {
      const key = registers.get(slotOf(this.program, step.p1))?.columns?.slice(0, Number(step.p4));
      return key?.find(mayBeNull)?.omitted;
    }
    // `= NULL` would hold for no value of the argument either.
    if (rejectsNull(step) && operands.some(({ constant, omitted }) => constant === null && !omitted)) return;
    return (operands.find(mayBeNull) ?? operands.find(({ omitted }) => omitted))?.omitted;
  }

  /**
   * SQLite passes one of an argument's values, and tests the other against it. If they differ, the search gives
   * nothing. That is as meant where it chooses among several calls, as in a view with UNION ALL.
   */
  private requireOneValue(step: Instruction, operands: Knowledge[], environment: Environment): void {
    const { steps, calls } = this.program;
    if (calls.size > 1 || steps[step.p2].opcode !== 'VNext') return;
    operands.forEach(({ passed }, i) => {
      const other = operands[1 - i].constant ?? null;
      if (
        passed &&
        other !== null &&
        jumps(step, [passed.value, other], environment) &&
        overlap(passed, other)
      )
        throw invalid(
          `"${passed.parameter}" is given to ${passed.function} twice, with two values; ${REMEDY}`,
        );
    });
  }

  /** OR drops a rowid that it has seen, and RIGHT JOIN searches again for the rowids that it has not. */
  private requireStableRowids(cursor: number, all: Map<Instruction, Argument['value'][]>): void {
    const { steps, calls } = this.program;
    const rowids = steps.filter(({ opcode, p1 }) => opcode === 'Rowid' && p1 === cursor);
    const searches = [...all].filter(([{ p1 }]) => p1 === cursor);
    if (rowids.length === 0 || searches.length < 2) return;
    const differ = (lists: unknown[][]): boolean =>
      lists.slice(1).some((list) => list.some((value, i) => value !== lists[0][i]));
    const isOr = rowids.some(({ addr }) =>
      steps.slice(addr + 1, addr + 3).some((next) => next.opcode === 'RowSetTest'),
    );
    // Each value of an IN is a search. SQLite loads it again after the filter, to test it.
    const hasIn = ([{ addr, p3 }, values]: (typeof searches)[0]): boolean => {
      const count = values.filter((value) => value !== undefined).length;
      const { opcode, p3: target } = steps[addr + 1];
      return opcode === 'Column' && target > p3 + 1 && target <= p3 + 1 + count;
    };
    // A search with a NULL finds nothing.
    const varies = isOr
      ? differ(searches.map(([, values]) => values).filter((values) => !values.includes(null)))
      : differ(searches.map(([, values]) => values.map((value) => value === undefined))) ||
        searches.some(hasIn);
    if (varies)
      throw invalid(
        `${calls.get(cursor)!.name} cannot take its arguments from an OR or a RIGHT JOIN; ${REMEDY}`,
      );
  }
}
