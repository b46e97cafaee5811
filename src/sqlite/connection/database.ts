/** Transactions on a database, whether it is given by its path or as the caller's own connection. */
import type BetterSqlite3 from 'better-sqlite3';
import { wrongType } from '../../arguments.js';
import { attempt } from '../../control-flow.js';
import { invalid, LowtreeError } from '../../errors.js';
import { explain, explaining } from '../../io/failures.js';
import { hasPlainFile, isConnection, wrapConnection } from './caller-connection.js';
import { type Access, connect, disconnect, requireUnchanged } from './own-connection.js';
import { pinPages, unpinPages } from './pages.js';

export type Database = BetterSqlite3.Database;
export type Statement = BetterSqlite3.Statement<unknown[]>;

/** A database's path, or an open better-sqlite3 connection, which is left open and as it was found. */
export type DatabaseSource = string | Database;

export function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function hasCode(error: unknown, prefix: string): boolean {
  return String((error as { code?: string }).code).startsWith(prefix);
}

/** What messages call a database. Refuses anything that is neither a path nor an open connection. */
export function sourceName(source: DatabaseSource): string {
  if (typeof source === 'string') return source;
  if (!isConnection(source))
    throw wrongType('the database', 'a path or an open better-sqlite3 connection', source);
  const name = source.memory || !source.name ? 'the database in memory' : source.name;
  if (!source.open) throw invalid(`the connection to ${name} has been closed`);
  return name;
}

function attachedTo(db: Database): { name: string; file: string }[] {
  return (db.pragma('database_list') as { seq: number; name: string; file: string }[]).filter(
    ({ seq }) => seq > 1,
  );
}

/** BEGIN IMMEDIATE would lock every attached database too. A write that is undone at once locks only `main`. */
export function beginWrite(db: Database): void {
  const mainOnly =
    'BEGIN; SAVEPOINT lowtree; PRAGMA main.user_version = 0; ROLLBACK TO lowtree; RELEASE lowtree';
  db.exec(attachedTo(db).length > 0 ? mainOnly : 'BEGIN IMMEDIATE');
}

/** SQLite reads the schemas of attached databases for some statements on `main`, and does not say which is locked. */
function nameLocked(error: unknown, source: DatabaseSource): unknown {
  if (typeof source === 'string' || !hasCode(error, 'SQLITE_BUSY')) return error;
  const { db, restore } = wrapConnection(source);
  attempt(() => db.pragma('busy_timeout = 0'));
  const locked = attachedTo(db).find(
    ({ name }) => !attempt(() => db.pragma(`${quoted(name)}.schema_version`)),
  );
  restore();
  return locked ? explain(error, locked.file) : error;
}

/** Begins a transaction, and takes its lock now: one snapshot for a reader, the sole right to write for a writer. */
function begin(db: Database, access: Access): void {
  pinPages(db, access === 'write', () => {
    if (access === 'write') beginWrite(db);
    else db.exec('BEGIN');
    db.pragma('schema_version');
  });
}

export interface Transaction {
  db: Database;
  commit: () => void;
  /** To be called in the end. Undoes whatever was not committed. */
  end: () => void;
}

/** Callers' connections on which lowtree is writing. A second writer would be committed or undone with the first. */
const writing = new WeakSet<Database>();

function onPath(path: string, access: Access, pragmas: string[]): Transaction {
  const db = connect(path, access);
  try {
    for (const pragma of pragmas) db.pragma(pragma);
    begin(db, access);
  } catch (error) {
    disconnect(db);
    throw error;
  }
  const commit = (): void => {
    requireUnchanged(db);
    db.exec('COMMIT');
  };
  return { db, commit, end: () => disconnect(db) };
}

/** While the caller iterates over a query, better-sqlite3 lets its connection do nothing but read. */
export function isIterating(connection: Database): boolean {
  return !attempt(() => connection.exec(''));
}

function onConnection(connection: Database, access: Access, pragmas: string[]): Transaction {
  const name = sourceName(connection);
  const writes = access === 'write';
  if (writes && connection.readonly)
    throw new LowtreeError('read-only', `the connection to ${name} is read-only; open it for writing`);
  if (writes && writing.has(connection))
    throw new LowtreeError(
      'locked',
      `lowtree is still writing through the connection to ${name}; await that`,
    );
  const { db, restore } = wrapConnection(connection);
  if (writes && db.pragma('query_only', { simple: true }))
    throw new LowtreeError('read-only', `the connection to ${name} has PRAGMA query_only on; turn it off`);

  const nested = connection.inTransaction;
  // The caller's transaction or query already holds one snapshot.
  if (!writes && (nested || isIterating(connection))) return { db, commit: () => undefined, end: restore };

  let open = false;
  const end = (): void => {
    if (writes) writing.delete(connection);
    unpinPages(db);
    // SQLite itself rolls back after some failures, such as a full disk.
    if (open && connection.inTransaction)
      db.exec(nested ? 'ROLLBACK TO lowtree; RELEASE lowtree' : 'ROLLBACK');
    restore();
  };
  const commit = (): void => {
    db.exec(nested ? 'RELEASE lowtree' : 'COMMIT');
    open = false;
  };
  try {
    for (const pragma of pragmas) db.pragma(pragma);
    if (nested) db.exec('SAVEPOINT lowtree');
    open = true;
    if (!nested) begin(db, access);
    if (!nested && !hasPlainFile(db)) unpinPages(db);
  } catch (error) {
    end();
    throw error;
  }
  if (writes) writing.add(connection);
  return { db, commit, end };
}

/**
 * Inside the caller's transaction, this is a savepoint. `pragmas` are set first, for those that a transaction
 * freezes; inside the caller's, `foreign_keys` therefore stays as it is.
 */
export function startTransaction(
  source: DatabaseSource,
  access: Access,
  pragmas: string[] = [],
): Transaction {
  return typeof source === 'string' ? onPath(source, access, pragmas) : onConnection(source, access, pragmas);
}

/**
 * Does `work` in one transaction. If it fails, its changes are undone, and no others. Work that returns a promise is
 * waited for, and whatever the caller does on its connection meanwhile joins the transaction.
 */
export function inTransaction<T>(
  source: DatabaseSource,
  access: Access,
  work: (db: Database) => T,
  pragmas?: string[],
): T {
  const name = sourceName(source);
  let transaction: Transaction | undefined;
  let result: T | undefined;
  const commit = (value: T): T => (transaction!.commit(), value);
  const end = (): void => explaining(name, () => transaction?.end());
  const fail = (error: unknown): never => {
    throw explain(nameLocked(error, source), name);
  };
  try {
    transaction = startTransaction(source, access, pragmas);
    result = work(transaction.db);
    return result instanceof Promise ? (result.then(commit).catch(fail).finally(end) as T) : commit(result);
  } catch (error) {
    return fail(error);
  } finally {
    if (!(result instanceof Promise)) end();
  }
}
