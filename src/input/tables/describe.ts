/** What the database says of a source: the table and columns that the user named, and how it compares the key. */
import { attempt } from '../../control-flow.js';
import { badInput, invalid, LowtreeError } from '../../errors.js';
import type { KeyPart } from '../../format/composite-key.js';
import { decodeText, type Value } from '../../format/datum.js';
import type { Affinity, Collation } from '../../format/spec.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import {
  allTables,
  type Column,
  columnsOf,
  findTable,
  foldName,
  indexColumns,
  listed,
  type Table,
} from '../../sqlite/connection/schema.js';
import { commandName, option } from '../../messages.js';
import { type DictionaryTables, dictionaryTables } from '../import/dictionary-tables.js';
import { filterSql } from './filter.js';
import { keyNames, type Selection, valueNames } from '../selection.js';

/** Some columns of some rows of a table or view, in its own order. */
export interface Scan {
  table: Table;
  /** All of the table's. */
  columns: Column[];
  /** Those to read. A row in which the first is NULL is counted, and left out. */
  fields: Column[];
  /** One expression, in parentheses. */
  filter?: string;
  /** How the first fields compare, if the rows may also come sorted by them. */
  parts?: KeyPart[];
  /** The most bytes that the keys and their sort may hold. */
  memory?: number;
}

export interface Source extends Scan {
  /** The fields are these, then the values, and then the score. */
  keys: Column[];
  values: Column[];
  score?: Column;
  /** One for each of the keys. */
  parts: KeyPart[];
  /** Where the source is the view of an imported dictionary. */
  dictionary?: DictionaryTables;
}

interface Index {
  name: string;
  origin: string;
  partial: number;
}

export const ROWID = -1;
export const ROWID_NAMES = ['rowid', '_rowid_', 'oid'];

export function encodingOf(db: Database): string {
  return db.pragma('encoding', { simple: true }) as string;
}

const decoders: Record<string, InstanceType<typeof TextDecoder>> = {};

/** Text from its bytes in the database's encoding. */
export function exactText(bytes: Uint8Array, encoding: string): Value {
  if (encoding === 'UTF-8') return decodeText(bytes, 0, bytes.length);
  const decoder = (decoders[encoding] ??= new TextDecoder(encoding, { fatal: true, ignoreBOM: true }));
  const text = attempt(() => decoder.decode(bytes));
  if (text !== undefined) return text;
  const start = Buffer.from(bytes.subarray(0, 20)).toString('hex');
  throw badInput(`the text x'${start}' is not valid ${encoding}; store it as a blob`);
}

export function indexesOf(db: Database, table: Table): Index[] {
  return db.prepare<[string], Index>(`SELECT * FROM pragma_index_list(?, 'main')`).all(table.name);
}

/** Whether the column is the rowid, by one of its own names or as an INTEGER PRIMARY KEY. */
export function isRowid(db: Database, table: Table, column: Column): boolean {
  return (
    column.cid === ROWID || (column.pk > 0 && !indexesOf(db, table).some(({ origin }) => origin === 'pk'))
  );
}

/** The names that still mean the rowid in this table. */
export function rowidNames(table: Table, columns: Column[]): string[] {
  if (table.type === 'view' || table.wr) return [];
  return ROWID_NAMES.filter((name) => !columns.some((column) => foldName(column.name) === name));
}

export function noSuchColumn(owner: string, name: string, columns: { name: string }[]): LowtreeError {
  const names = columns.map((column) => column.name);
  return new LowtreeError('not-found', `${owner} has no column "${name}"; its columns are ${listed(names)}`);
}

function findColumn(table: Table, columns: Column[], name: string): Column {
  const column = columns.find((candidate) => foldName(candidate.name) === foldName(name));
  if (column) return column;
  if (rowidNames(table, columns).includes(foldName(name))) {
    return { name: foldName(name), cid: ROWID, type: 'INTEGER', pk: 0, hidden: 0 };
  }
  throw noSuchColumn(`"${table.name}"`, name, columns);
}

/** SQLite's rules, in its order. */
export function typeAffinity(table: Table, { type }: Column): Affinity | 'real' {
  if (/INT/i.test(type)) return 'numeric';
  if (/CHAR|CLOB|TEXT/i.test(type)) return 'text';
  if (type === '' || /BLOB/i.test(type) || (table.strict && /^ANY$/i.test(type))) return 'none';
  return /REAL|FLOA|DOUB/i.test(type) ? 'real' : 'numeric';
}

/** The collation, if any, that a WITHOUT ROWID table's order needs and the connection lacks. SQL cannot read such a table. */
export function unknownCollation(db: Database, table: Table): string | undefined {
  const needed = indexColumns(db, table.name).filter(
    ({ key, coll }) => key && !/^(binary|nocase|rtrim)$/i.test(coll),
  );
  return needed.find(
    ({ coll }) => attempt(() => db.prepare(`SELECT '' < '' COLLATE ${quoted(coll)}`)) === undefined,
  )?.coll;
}

export function requireSql(db: Database, table: Table): void {
  const unknown = unknownCollation(db, table);
  if (unknown === undefined) return;
  throw new LowtreeError(
    'unsupported',
    `the primary key of "${table.name}" needs the unknown collation "${unknown}", so SQL cannot read it; lowtree can, from the database's path and without ${option('where')}`,
  );
}

/** No pragma gives a column's collation, but a compound SELECT compares by that of its first part. */
function collationOf(db: Database, table: Table, key: Column): Collation {
  const equal = (a: string, b: string): boolean =>
    db
      .prepare(
        `SELECT ${quoted(key.name)} FROM main.${quoted(table.name)} WHERE 0 UNION SELECT ? UNION SELECT ?`,
      )
      .all(a, b).length === 1;
  try {
    return equal('a', 'A') ? 'nocase' : equal('a', 'a ') ? 'rtrim' : 'binary';
  } catch (error) {
    const name =
      /no such collation sequence: (.*)/s.exec((error as Error).message)?.[1] ?? unknownCollation(db, table);
    if (name === undefined) throw error;
    const remedy = `use ${option('collate', 'binary')}, or nocase, rtrim or unicode, to order it otherwise`;
    throw new LowtreeError(
      'unsupported',
      `the column "${key.name}" needs the unknown collation "${name}"; ${remedy}`,
    );
  }
}

export function describeSource(db: Database, name: string, selection: Selection): Source {
  const table = findTable(db, name);
  if (!table) {
    const names = allTables(db).flatMap((other) => (/^(sqlite|lowtree)_/.test(other.name) ? [] : other.name));
    const known =
      names.length > 0
        ? `there are ${listed(names)}`
        : `there are none; ${commandName('import', 'importFile')} makes one`;
    throw new LowtreeError('not-found', `there is no table or view "${name}"; ${known}`);
  }
  const columns = columnsOf(db, table.name);
  const [keys, values, scores] = [
    keyNames(selection),
    valueNames(selection),
    [selection.score ?? []].flat(),
  ].map((names) => names.map((column) => findColumn(table, columns, column)));
  if (keys.length === 0) throw invalid(`name the key's column with ${option('key')}`);
  const parts = keys.map((key): KeyPart => {
    const affinity = typeAffinity(table, key);
    const collation = selection.collate ?? collationOf(db, table, key);
    return { collation, affinity: affinity === 'real' ? 'numeric' : affinity };
  });
  if (selection.where !== undefined) requireSql(db, table);
  const filter = selection.where === undefined ? undefined : filterSql(db, table.name, selection.where);
  const [fields, dictionary] = [[...keys, ...values, ...scores], dictionaryTables(db, table.name)];
  return {
    table,
    columns,
    fields,
    filter,
    keys,
    values,
    score: scores[0],
    parts,
    dictionary,
    memory: selection.memory,
  };
}
