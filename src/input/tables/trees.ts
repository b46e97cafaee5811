/** Finds the b-trees that hold a source's fields, so that they can be read without SQL. */
import { attempt } from '../../control-flow.js';
import { corruptPage } from '../../errors.js';
import type { Value } from '../../format/datum.js';
import type { Database } from '../../sqlite/connection/database.js';
import { type IndexColumn, indexColumns } from '../../sqlite/connection/schema.js';
import {
  encodingOf,
  exactText,
  indexesOf,
  isRowid,
  ROWID,
  type Scan,
  typeAffinity,
  unknownCollation,
} from './describe.js';
import { type Select, selectFor } from './select.js';

export interface SourceTree {
  root: number;
  isIndex: boolean;
  encoding: string;
  /** For each field: its place in the record, or ROWID for the rowid of a table's cell. */
  positions: number[];
  /** For each field: whether its column is REAL, which stores whole numbers as integers. */
  areReal: boolean[];
  /** What a field holds in the rows from before ALTER TABLE added its column, given one such row's number. */
  defaultOf?: (field: number, row: number) => Value;
}

/** The value of `hidden` for a generated column that is not stored. */
const VIRTUAL = 2;
/** Walking the trees of a file this small takes a few hundredths of a second. */
const SMALL_FILE = 1 << 24;

function rootOf(db: Database, name: string): number {
  const sql = `SELECT rootpage FROM main.sqlite_schema WHERE name = ? AND type != 'trigger'`;
  return db.prepare(sql).pluck().get(name) as number;
}

/** The table's own tree, if that has just the rows and all the fields. */
export function tableTree(db: Database, scan: Scan): SourceTree | undefined {
  const { table, columns, fields, filter } = scan;
  if (filter || fields.some(({ hidden }) => hidden === VIRTUAL)) return undefined;
  const root = rootOf(db, table.name);
  // A view or a virtual table has none, and the schema does not list its own.
  if (!root) return undefined;
  const encoding = encodingOf(db);
  // SQLite converts UTF-16 faster than we do.
  if (encoding !== 'UTF-8' && unknownCollation(db, table) === undefined) return undefined;
  const stored = table.wr ? indexColumns(db, table.name) : columns.filter(({ hidden }) => hidden !== VIRTUAL);
  const positions = fields.map((column) =>
    isRowid(db, table, column) ? ROWID : stored.findIndex(({ cid }) => cid === column.cid),
  );
  const areReal = fields.map((column) => typeAffinity(table, column) === 'real');
  const defaultOf = (field: number, row: number): Value => {
    const { fields: names, from, orderBy = '' } = selectFor(db, scan);
    const sql = `SELECT ${names[field]}, CAST(${names[field]} AS BLOB) ${from} ${orderBy} LIMIT 1 OFFSET ${row}`;
    const [value, bytes] = db.prepare(sql).safeIntegers().raw().get() as [Value, Uint8Array];
    return typeof value === 'string' ? exactText(bytes, encoding) : value;
  };
  return { root, isIndex: table.wr === 1, encoding, positions, areReal, defaultOf };
}

/** `own` or an index, if it has all the fields, the rows in key order, and those under one key in the table's order. */
export function sortedTree(
  db: Database,
  { table, fields, parts }: Scan,
  own: SourceTree,
): SourceTree | undefined {
  // In a UTF-16 database, BINARY compares UTF-16.
  if (!parts || own.encoding !== 'UTF-8') return undefined;
  const startsWithKey = (indexed: IndexColumn[]): boolean =>
    parts.every(({ collation }, i) => {
      const column = indexed[i];
      // An application may have a collation of its own called "unicode".
      const collates = collation !== 'unicode' && column?.coll.toLowerCase() === collation;
      return collates && column.key && column.cid === fields[i].cid && !column.desc;
    });
  if (table.wr) return startsWithKey(indexColumns(db, table.name)) ? own : undefined;
  if (own.positions[0] === ROWID) return own;

  for (const { name, partial } of indexesOf(db, table)) {
    const indexed = indexColumns(db, name);
    // After the key must come the rowid, and nothing else.
    if (partial || indexed.length !== parts.length + 1 || !startsWithKey(indexed)) continue;
    const positions = fields.map((column, i) =>
      own.positions[i] === ROWID ? parts.length : indexed.findIndex(({ cid }) => cid === column.cid),
    );
    if (!positions.includes(-1))
      return { ...own, root: rootOf(db, name), isIndex: true, positions, defaultOf: undefined };
  }
  return undefined;
}

/** The roots of the trees that SQLite will scan and, in a small file, of those that it will only search. */
export function treesToCheck(
  db: Database,
  { fields, from, orderBy = '' }: Select,
  fileBytes: number,
): number[] {
  type Step = { opcode: string; p1: number; p2: number; p3: number };
  const program = db.prepare<[], Step>(`EXPLAIN SELECT ${fields} ${from} ${orderBy}`).all();
  const scanned = program.flatMap(({ opcode, p1 }) => (/^(Rewind|Last)$/.test(opcode) ? p1 : []));
  // The operands are the cursor, the root and the database, of which main is 0.
  const opened = program.filter(({ opcode, p3 }) => /^(OpenRead|ReopenIdx)$/.test(opcode) && p3 === 0);
  return [
    ...new Set(opened.flatMap(({ p1, p2 }) => (fileBytes <= SMALL_FILE || scanned.includes(p1) ? p2 : []))),
  ];
}

/** Has SQLite look for cells that overlap, which its queries overlook, where the trees' pages cannot be had. */
export function checkCells(db: Database, roots: number[]): void {
  const sql = `SELECT quick_check FROM (SELECT DISTINCT tbl_name FROM main.sqlite_schema WHERE rootpage IN (${roots})),
    pragma_quick_check(tbl_name, 'main')`;
  // It fails where a constraint needs a function that this connection lacks.
  const problems = attempt(() => db.prepare(sql).pluck().all());
  const page = /Multiple uses for byte \d+ of page (\d+)/.exec(String(problems))?.[1];
  if (page) throw corruptPage(Number(page), 'its cells overlap');
}
