/** The table-valued functions `lowtree_get` and `lowtree_scan`: their columns, arguments and rows. */
import { invalid, LowtreeError } from '../../errors.js';
import { type AnyEntry, type Key, type Parts, RawText, type Value } from '../../format/datum.js';
import type { SyncReader } from '../../readers/sync-reader.js';
import type { Database } from '../../sqlite/connection/database.js';
import { foldName, listed } from '../../sqlite/connection/schema.js';
import type { Instruction, SqlFunction } from './bytecode.js';
import type { Layouts } from './catalog.js';
import type { Evaluator } from './evaluator.js';

/** How many columns the functions have for the parts of a key, and of a value. */
export interface Width {
  keys: number;
  values: number;
}

/** An argument that the query leaves out is undefined. With a NULL, better-sqlite3 gives no rows, as `=` would. */
type Argument = Key | undefined;
/** Gives an argument the affinity of the key's part at that index. */
type Convert = (argument: Argument, part: number) => Argument;
type Search = (reader: SyncReader, given: Argument[], convert: Convert) => Iterable<AnyEntry>;

/** better-sqlite3 allows no more. */
const MOST_PARAMETERS = 32;

function leadingParts(parts: Argument[], convert: Convert): Key[] {
  const given = parts.slice(0, parts.findLastIndex((part) => part !== undefined) + 1);
  const gap = given.indexOf(undefined);
  if (gap >= 0) throw invalid(`part${given.length} is given, but part${gap + 1} is not`);
  return given.map(convert) as Key[];
}

const get: Search = (reader, parts, convert) => {
  const given = leadingParts(parts, convert);
  const needed = reader.info.keyParts || 1;
  if (given.length === needed) return reader.get(reader.info.keyParts > 0 ? given : given[0]);
  const wanted = needed === 1 ? 'a key' : `the ${needed} parts of a key`;
  throw invalid(`lowtree_get takes this layout's name and ${wanted}, but was given ${given.length}`);
};

const scan: Search = (reader, [prefix, fromKey, toKey, reverse = 0, ...parts], convert) => {
  if (![0, 1, 0n, 1n].includes(reverse as number)) throw invalid('reverse must be 0 or 1');
  const match = leadingParts(parts, convert);
  const [from, to] = [fromKey, toKey].map((bound) => convert(bound, match.length));
  return reader.scan({ match, prefix: prefix as string, from, to, reverse: !!reverse });
};

const FUNCTIONS: [name: string, parameters: string[], search: Search][] = [
  ['lowtree_get', ['layout'], get],
  ['lowtree_scan', ['layout', 'prefix', 'from_key', 'to_key', 'reverse'], scan],
];

export const FUNCTION_NAMES = FUNCTIONS.map(([name]) => name);

const numbered = (name: string, count: number): string[] =>
  Array.from({ length: count }, (_, i) => name + (i + 1));
const parametersOf = (leading: string[], { keys }: Width): string[] =>
  [...leading, ...numbered('part', keys)].slice(0, MOST_PARAMETERS);

export const isSameWidth = (a: Width, b: Width): boolean => a.keys === b.keys && a.values === b.values;

/** Makes room for the parts of the layouts that `sql` names, or of all. */
export function widen({ keys, values }: Width, layouts: Layouts, sql?: string): Width {
  for (const [name, { reader }] of layouts) {
    if (reader instanceof LowtreeError) continue;
    if (sql !== undefined && !foldName(sql).includes(`'${name.replaceAll("'", "''")}'`)) continue;
    keys = Math.max(keys, reader.info.keyParts);
    values = Math.max(values, reader.info.valueParts);
  }
  return { keys, values };
}

function readerOf(layouts: Layouts, name: Argument, width: Width): SyncReader {
  if (typeof name !== 'string') throw invalid("the first argument must be a layout's name");
  const reader = layouts.get(foldName(name))?.reader;
  if (!reader) {
    const known =
      layouts.size > 0 ? `; there are ${listed([...layouts.values()].map((one) => one.name))}` : '';
    throw new LowtreeError('not-found', `there is no layout "${name}"${known}`);
  }
  if (reader instanceof LowtreeError) throw reader;
  if (reader.info.keyParts <= width.keys && reader.info.valueParts <= width.values) return reader;
  const remedy = "prepare it again with the layout's name in its text, or after another registerFunctions()";
  throw new LowtreeError(
    'changed',
    `the layout "${name}" has more parts than this statement has columns; ${remedy}`,
  );
}

function putParts(row: unknown[], start: number, parts: Value | Parts): void {
  // SQLite takes text only as a string, so text that is not UTF-8 goes as a blob.
  if (Array.isArray(parts)) parts.forEach((part, i) => putParts(row, start + i, part));
  else row[start] = parts instanceof RawText ? parts.bytes : parts;
}

export class Functions {
  /** That of the definition which SQLite would now prepare a statement with. */
  width: Width = { keys: 0, values: 0 };
  private addresses: Map<string | null, SqlFunction> | undefined;

  /** `layoutsFor` gives the layouts of the running statement, which has been compiled with that width. */
  constructor(
    private readonly db: Database,
    private readonly evaluator: Evaluator,
    private readonly layoutsFor: (width: Width) => Layouts,
  ) {}

  /** Statements that are already compiled keep the earlier definition. Fails while the connection iterates. */
  define(width: Width): void {
    if (isSameWidth(width, this.width)) return;
    const { layoutsFor, evaluator } = this;
    // Versions of SQLite differ in the digits that they write.
    const realText = (real: number): string => evaluator.evaluate('CAST(? AS TEXT)', [real]) as string;
    const names = (name: string, count: number): string[] => [name, ...numbered(name, count).slice(1)];
    const columns = [...names('key', width.keys), ...names('value', width.values)];
    for (const [name, leading, search] of FUNCTIONS) {
      this.db.table(name, {
        columns,
        parameters: parametersOf(leading, width),
        // So that an INTEGER and a REAL stay apart, and a large one exact.
        safeIntegers: true,
        *rows(layout: unknown, ...given: unknown[]) {
          const reader = readerOf(layoutsFor(width), layout as Argument, width);
          const { header, tables } = reader.image;
          const convert: Convert = (argument, part) =>
            typeof argument === 'number' && (tables.parts[part] ?? header).affinity === 'text'
              ? realText(argument)
              : argument;
          const row = new Array<unknown>(columns.length).fill(null);
          for (const { key, value } of search(reader, given as Argument[], convert)) {
            putParts(row, 0, key);
            putParts(row, width.keys, value);
            yield row;
          }
        },
      });
    }
    [this.width, this.addresses] = [width, undefined];
  }

  /** The functions as they are now defined, by the address that EXPLAIN shows for each. */
  byAddress(): Map<string | null, SqlFunction> {
    return (this.addresses ??= new Map(
      FUNCTIONS.flatMap(([name, leading]) =>
        (this.db.prepare(`EXPLAIN SELECT 1 FROM ${name}`).all() as Instruction[])
          .filter(({ opcode }) => opcode === 'VOpen')
          .map(({ p4 }) => [p4, { name, parameters: parametersOf(leading, this.width) }] as const),
      ),
    ));
  }
}
