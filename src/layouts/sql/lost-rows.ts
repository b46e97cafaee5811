/**
 * Refuses a plan that could lose rows. better-sqlite3's virtual tables lose them in two ways, and a function cannot
 * notice either as it runs: rowids start again at 1 with each search, and the column of an omitted argument is NULL.
 * So this follows the program from top to bottom, with the values of its parameters.
 */
import { invalid, type LowtreeError } from '../../errors.js';
import { dropsRow, endOfBranch, type Instruction, isInternal, type Program, targetsOf } from './bytecode.js';
import {
  type Argument,
  type Environment,
  isListed,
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
import { REMEDY, requireStableRowids, type Search } from './rowids.js';

/** A stretch of the program that is reached because an argument was omitted. */
interface Detour {
  argument: Argument;
  /** Whether the branch compared the argument with a value, rather than asked whether it is set. */
  compares: boolean;
  /** It ends at `end`, or sooner where it joins the path that was not taken. */
  end: number;
  joins: number;
}

interface Path {
  registers: Registers;
  detours: Detour[];
}

function notPassed({ parameter, function: name }: Argument): LowtreeError {
  return invalid(`SQLite does not pass "${parameter}" to ${name} as this statement uses it; ${REMEDY}`);
}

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

/** Whether the program reads a rowid, or an argument's column for more than a result or the test of its own IN. */
export function needsCheck({ steps, calls }: Program): boolean {
  const results = steps.filter(({ opcode }) => opcode === 'ResultRow');
  const filters = steps.filter(({ opcode }) => opcode === 'VFilter');
  return steps.some(({ addr, opcode, p1, p2, p3 }) => {
    if (!calls.has(p1) || opcode !== 'VColumn') return calls.has(p1) && opcode === 'Rowid';
    const isResult = results.some((row) => p3 >= row.p1 && p3 < row.p1 + row.p2);
    // SQLite loads each value of an IN again after the filter, and compares the column with it.
    const [before, after] = [steps[addr - 1], steps[addr + 1]];
    const isOwn = (filter: Instruction): boolean =>
      filter.p1 === p1 && after.p1 > filter.p3 + 1 && after.p1 <= filter.p3 + 1 + steps[filter.addr - 1].p1;
    const isIn = before.opcode === 'Column' && after.opcode === 'Ne' && filters.some(isOwn);
    return p2 < calls.get(p1)!.parameters.length && !isResult && !isIn;
  });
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
    const searches: Search[] = [];
    // A program starts with its last instructions, which load its constants.
    const order = [...steps.slice(steps[0].p2), ...steps.slice(1, steps[0].p2)];
    arriving.set(order[0].addr, { registers: new Map(), detours: [] });
    order.forEach((step, i) => {
      const before = arriving.get(step.addr);
      if (!before) return;
      arriving.delete(step.addr);
      const path = this.after(step, before, environment);
      if (step.opcode === 'VFilter' && calls.has(step.p1))
        searches.push({
          cursor: step.p1,
          columns: path.registers.get(slotOf(this.program, step.p1))!.columns!,
        });
      for (const [to, { registers, detours }] of this.exits(step, path, environment)) {
        const detour = detours.find(({ end }) => to > end);
        if (detour && dropsRow(steps, step.addr, to)) throw notPassed(detour.argument);
        const goingOn = detours.filter(({ end, joins }) => to < end && to !== joins);
        const address = to === step.addr + 1 ? order[i + 1]?.addr : to;
        arriving.set(address, join(arriving.get(address), { registers, detours: goingOn }));
      }
    });
    requireStableRowids(this.program, searches);
  }

  private after(step: Instruction, { registers: earlier, detours }: Path, environment: Environment): Path {
    const registers = new Map(earlier);
    if (this.reentries.has(step.addr))
      for (const one of this.rewritten) registers.set(one, merge(registers.get(one)));
    const next = this.program.steps[step.addr + 1];
    const ending = detours.find(({ end }) => end === next.addr || next.opcode === 'Goto');
    for (const [register, known] of writesOf(step, this.program, registers, environment))
      registers.set(register, chosenBy(ending, known));
    return { registers, detours };
  }

  /** The addresses that may come after an instruction, each with what is known there. */
  private exits(step: Instruction, path: Path, environment: Environment): [number, Path][] {
    const { addr, opcode, p1, p2 } = step;
    const targets = targetsOf(step).filter((target) => target > addr);
    if (opcode === 'Goto' && targets.length > 0 && this.forwardTargets.has(addr + 1)) return [[p2, path]];
    if (targets.length !== 1) return [addr + 1, ...targets].map((to) => [to, path]);

    if (isListed(step, this.program, path.registers)) return [[opcode === 'Found' ? p2 : addr + 1, path]];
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
        const compares =
          operands.length === 2 && tested.parameter !== 'reverse' && mayBeNull({ omitted: tested });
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
    const isAlternative = this.forwardTargets.has(step.addr + 1);
    if (calls.size > 1 || isAlternative || steps[step.p2].opcode !== 'VNext') return;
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
}
