/**
 * What can be known of a program's registers before it runs: which hold constants, and which hold something derived
 * from an omitted argument, one that SQLite does not pass to its function. Such an argument's column is NULL.
 */
import { type Instruction, opcodes, type Program } from './bytecode.js';

/** A value of SQL, with an INTEGER as a bigint. Undefined stands for one that is not known. */
export type SqlValue = null | bigint | number | string | Uint8Array | undefined;

export interface Argument {
  function: string;
  parameter: string;
  value: SqlValue;
}

export interface Knowledge {
  /** The value on every path. */
  constant?: SqlValue;
  /** The omitted argument that it derives from on some path, with the value that it has there. */
  omitted?: Argument;
  /** The argument that it shows, if that was passed. */
  passed?: Argument;
  /** The columns of a record, or of a cursor's row. */
  columns?: Knowledge[];
  /** Values that a cursor's first column is sure to have, as in the list of an IN. */
  members?: SqlValue[];
}

/** By register. A cursor has the slot that `slotOf` gives. */
export type Registers = ReadonlyMap<number, Knowledge>;

export interface Environment {
  /** The values of the statement's parameters. */
  variables: SqlValue[];
  /** Asks SQLite for the value of an expression. */
  evaluate: (expression: string, values: SqlValue[]) => SqlValue;
}

export const NOTHING_KNOWN: Environment = { variables: [], evaluate: () => undefined };

/** Each computes r[P3] from r[P2] and r[P1]. */
const OPERATORS: Record<string, string> = {
  ...{ Add: '+', Subtract: '-', Multiply: '*', Divide: '/', Remainder: '%', Concat: '||' },
  ...{ BitAnd: '&', BitOr: '|', ShiftLeft: '<<', ShiftRight: '>>', And: 'AND', Or: 'OR' },
};
const COMPARISONS: Record<string, string> = { Eq: '=', Ne: '<>', Lt: '<', Le: '<=', Gt: '>', Ge: '>=' };
/** By SQLite's codes for affinities, from `A`. */
const TYPES = ['BLOB', 'TEXT', 'NUMERIC', 'INTEGER', 'REAL'];
/** So that a long list does not take time that grows with its square. */
const MOST_MEMBERS = 32;
/** Flags in a comparison's P5. */
const JUMP_IF_NULL = 0x10;
const NULL_EQUALS_NULL = 0x80;

/** The instructions whose results are not followed, by the operand that names the register which they write. */
const OUTPUTS = Object.entries({
  p1: opcodes('AddImm IfPos IfNotZero DecrJumpZero AggFinal MemMax CollSeq Gosub InitCoroutine SoftNull'),
  p2: opcodes(
    'Blob Rowid IdxRowid NewRowid Sequence Count Param OffsetLimit BeginSubrtn ReadCookie GetSubtype',
  ),
  p3: opcodes('AggStep AggInverse AggValue RowSetRead Offset'),
}) as ['p1' | 'p2' | 'p3', ReadonlySet<string>][];

const range = (start: number, count: number): number[] => Array.from({ length: count }, (_, i) => start + i);
const cursorSlot = (cursor: number): number => -1 - cursor;

/** What is known where two paths meet. */
export function merge(a: Knowledge = {}, b: Knowledge = {}): Knowledge {
  if (a === b) return a;
  const differ = a.omitted && b.omitted && a.omitted.value !== b.omitted.value;
  const columns = Math.max(a.columns?.length ?? 0, b.columns?.length ?? 0);
  return {
    constant: a.constant === b.constant ? a.constant : undefined,
    omitted: differ ? { ...a.omitted!, value: undefined } : (a.omitted ?? b.omitted),
    columns: range(0, columns).map((i) => merge(a.columns?.[i], b.columns?.[i])),
  };
}

export const valueIfOmitted = ({ constant, omitted }: Knowledge): SqlValue =>
  omitted ? omitted.value : constant;

/** Whether an omitted argument may have left a NULL here. */
export const mayBeNull = ({ omitted }: Knowledge): boolean => !!omitted && (omitted.value ?? null) === null;

/** The result of `compute`. A NULL that the statement has replaced by a default is followed only among constants. */
function derive(operands: Knowledge[], compute: (values: SqlValue[]) => SqlValue): Knowledge {
  const constant = compute(operands.map((operand) => operand.constant));
  const source = operands.find(({ omitted }) => omitted)?.omitted;
  const value = source && compute(operands.map(valueIfOmitted));
  const follows = source && (value !== undefined || operands.some(mayBeNull));
  return { constant, omitted: follows ? { ...source, value } : undefined };
}

/** A cursor may share the rows of another, or read a record in a register. */
export function slotOf({ aliases }: Program, cursor: number): number {
  const open = aliases.get(cursor);
  return !open ? cursorSlot(cursor) : open.opcode === 'OpenDup' ? cursorSlot(open.p2) : open.p2;
}

/** The registers that an instruction writes, and what is then known of each. */
export function writesOf(
  step: Instruction,
  program: Program,
  registers: Registers,
  { variables, evaluate }: Environment,
): [register: number, Knowledge][] {
  const { opcode, p1, p2, p3, p4 } = step;
  const at = (register: number): Knowledge => registers.get(register) ?? {};
  const computed = (expression: string, operands: number[], propagatesNull: boolean = false): Knowledge =>
    derive(operands.map(at), (values) => {
      if (propagatesNull && values.includes(null)) return null;
      return values.includes(undefined) ? undefined : evaluate(expression, values);
    });
  const copies = (count: number): [number, Knowledge][] => range(0, count).map((i) => [p2 + i, at(p1 + i)]);

  if (opcode in OPERATORS)
    return [[p3, computed(`? ${OPERATORS[opcode]} ?`, [p2, p1], opcode !== 'And' && opcode !== 'Or')]];
  switch (opcode) {
    case 'Null':
      return range(p2, Math.max(1, p3 - p2 + 1)).map((register) => [register, { constant: null }]);
    case 'Integer':
    case 'Int64':
      return [[p2, { constant: BigInt(opcode === 'Integer' ? p1 : p4!) }]];
    case 'Real':
      return [[p2, { constant: Number(p4) }]];
    case 'String8':
      return [[p2, { constant: p4 ?? '' }]];
    case 'Variable':
      return [[p2, { constant: variables[p1 - 1] }]];
    case 'SCopy':
    case 'IntCopy':
      return copies(1);
    case 'Copy':
    case 'Move':
      return copies(opcode === 'Copy' ? p3 + 1 : p3);
    case 'Not':
    case 'BitNot':
      return [[p2, computed(opcode === 'Not' ? 'NOT ?' : '~?', [p1])]];
    case 'IsTrue':
      return [[p2, computed(`coalesce(NOT NOT ?, ${p3}) <> ${p4}`, [p1])]];
    case 'ZeroOrNull':
      return [[p2, computed('(? IS NULL) * (? IS NULL)', [p1, p3], true)]];
    case 'Cast':
      return [[p1, computed(`CAST(? AS ${TYPES[p2 - 'A'.charCodeAt(0)]})`, [p1])]];
    case 'Function':
    case 'PureFunc': {
      const operands = range(p2, argumentCount(step, program));
      const call = `"${p4!.replace(/\(.*/, '')}"(${operands.map(() => '?')})`;
      if (operands.length === 0) return [[p3, {}]];
      const result = computed(call, operands);
      if (!result.omitted || result.omitted.value !== undefined) return [[p3, result]];
      // A function that takes a NULL as a value, as json_object() does, is like a default.
      const sample = operands
        .map(at)
        .map((operand) => (mayBeNull(operand) ? null : (operand.constant ?? '1')));
      const isDefault = operands.every((i) => at(i).omitted?.value !== undefined || !at(i).omitted);
      return [[p3, isDefault && (evaluate(call, sample) ?? null) !== null ? {} : result]];
    }
    case 'MakeRecord':
      return [[p3, { columns: range(p1, p2).map(at) }]];
    case 'Insert':
    case 'IdxInsert':
    case 'SorterInsert': {
      const earlier = at(slotOf(program, p1));
      const members = [...(earlier.members ?? []), at(p2).columns?.[0]?.constant].slice(-MOST_MEMBERS);
      return [[slotOf(program, p1), { ...merge(earlier, at(p2)), members }]];
    }
    case 'RowData':
    case 'SorterData':
      return [[p2, at(slotOf(program, p1))]];
    case 'Column':
    case 'VColumn':
      return [[p3, at(slotOf(program, p1)).columns?.[p2] ?? {}]];
    case 'VFilter':
      return program.calls.has(p1)
        ? [[cursorSlot(p1), { columns: argumentsOf(step, program, registers) }]]
        : [];
    default:
      return OUTPUTS.flatMap(([operand, names]) => (names.has(opcode) ? [[step[operand], {}]] : []));
  }
}

/**
 * EXPLAIN shows a function as `name(count)`, with a negative count if that varies. Then the last argument is the
 * last constant, for each of which P1 has a bit, or else the one that has just been computed.
 */
function argumentCount({ addr, p1, p2, p4 }: Instruction, program: Program): number {
  const count = Number(/\((-?\d+)\)$/.exec(p4!)?.[1]);
  if (count >= 0 || p2 === 0) return Math.max(0, count);
  const before = program.steps[addr - (program.steps[addr - 1].opcode === 'CollSeq' ? 2 : 1)];
  const [[computed] = [0]] = writesOf(before, program, new Map(), NOTHING_KNOWN);
  return Math.max(32 - Math.clz32(p1), computed - p2 + 1);
}

/** A filter's registers hold a bit for each parameter that is passed, then their count, then their values. */
function argumentsOf({ p1, p3 }: Instruction, { calls }: Program, registers: Registers): Knowledge[] {
  const { name, parameters } = calls.get(p1)!;
  const bits = Number(registers.get(p3)?.constant);
  let register = p3 + 2;
  return parameters.map((parameter, i) =>
    bits & (1 << i)
      ? { passed: { function: name, parameter, value: registers.get(register++)?.constant } }
      : { constant: null, omitted: { function: name, parameter, value: null } },
  );
}

/** The registers that a branch tests, if it is one of a condition's. */
export function operandsOf({ opcode, p1, p3 }: Instruction): number[] {
  return opcode in COMPARISONS ? [p3, p1] : /^(If|IfNot|IsNull|NotNull)$/.test(opcode) ? [p1] : [];
}

/** Whether an IN is sure to find its value in a list. */
export function isListed(
  { opcode, p1, p3, p4 }: Instruction,
  program: Program,
  registers: Registers,
): boolean {
  if ((opcode !== 'Found' && opcode !== 'NotFound') || p4 !== '1') return false;
  const value = registers.get(p3)?.constant ?? null;
  return value !== null && !!registers.get(slotOf(program, p1))?.members?.includes(value);
}

/** Whether a comparison fails with any value beside a NULL, as `=` does and `IS` does not. */
export const rejectsNull = ({ opcode, p5 }: Instruction): boolean =>
  opcode in COMPARISONS && !(p5 & NULL_EQUALS_NULL);

/** Whether a branch jumps, given the values of its operands; undefined if that cannot be told. */
export function jumps(step: Instruction, values: SqlValue[], { evaluate }: Environment): boolean | undefined {
  const { opcode, p3, p4, p5 } = step;
  const [a, b] = values;
  if (rejectsNull(step) && values.includes(null)) return !!(p5 & JUMP_IF_NULL);
  if (values.length === 0 || values.includes(undefined)) return undefined;
  if (opcode === 'IsNull' || opcode === 'NotNull') return (a === null) === (opcode === 'IsNull');
  if (opcode === 'If' || opcode === 'IfNot')
    return a === null ? p3 !== 0 : !!evaluate('? IS TRUE', values) === (opcode === 'If');
  if (values.includes(null)) return { Eq: a === b, Ne: a !== b }[opcode];
  // An affinity could turn text into a number, and a collation could make two texts equal.
  const isText = typeof a === 'string';
  if (isText !== (typeof b === 'string') || (isText && a !== b && !/^(BINARY|$)/.test(p4 ?? '')))
    return undefined;
  return !!evaluate(`? ${COMPARISONS[opcode]} ?`, values);
}
