/**
 * The pages that a connection's transaction sees, to be read without SQL.
 *
 * In WAL mode they are the file's, overlaid with the log's up to the commit at which the transaction began.
 * SQLite does not tell which commit that is, but the log's index names the latest. That is the one if the
 * transaction has the right to write, or if the index was the same just before and just after it began.
 * The transaction's lock then keeps those frames, and the file's other pages, as they are.
 */
import type { Database } from 'better-sqlite3';
import { accessSync, constants } from 'node:fs';
import { attempt } from '../../control-flow.js';
import { type ChangeCheck, changeCheck } from '../../io/changes.js';
import { openDescriptor, releaseDescriptor, fileSize, withDescriptor } from '../../io/files.js';
import { fileOf } from '../../io/paths.js';
import { SqliteFile } from '../file/file.js';
import { readWalMark, Wal, type WalMark } from '../file/wal.js';
import { requireUnchanged } from './own-connection.js';

/** How often a reader begins, at most, in the hope that no commit comes just then. */
const TRIES = 8;
const NO_LOG: WalMark = { header: new Uint8Array(0), checkpointed: true };

/** What a transaction saw when it began. */
interface Pin {
  version: string;
  mark: WalMark | undefined;
  /** Absent where a checkpoint may write to the file. */
  check: ChangeCheck | undefined;
}

export interface Pages {
  file: SqliteFile;
  close: () => void;
}

const pins = new WeakMap<Database, Pin>();

/** Changes with what the connection sees. */
function versionOf(db: Database): string {
  const changes = db.prepare('SELECT total_changes()').pluck().get();
  const counters = ['data_version', 'schema_version'].map((name) =>
    db.pragma(`main.${name}`, { simple: true }),
  );
  return [changes, ...counters].join();
}

function markOf(db: Database): WalMark | undefined {
  const path = fileOf(db);
  if (path === undefined || fileSize(`${path}-wal`) === 0) return NO_LOG;
  // Reading makes the connection join the index, and repair it after a crash.
  db.pragma('main.schema_version');
  const mode = (name: string): unknown => db.pragma(`main.${name}_mode`, { simple: true });
  // In exclusive mode, or if it cannot write to the index, SQLite may keep another in its own memory.
  if (mode('journal') !== 'wal' || mode('locking') !== 'normal') return undefined;
  return attempt(() => {
    accessSync(`${path}-shm`, constants.W_OK);
    return withDescriptor(`${path}-shm`, readWalMark);
  });
}

/** Calls `begin`, which must begin a transaction and take its lock, and notes which commits it sees. */
export function pinPages(db: Database, writing: boolean, begin: () => void): void {
  pins.delete(db);
  for (let tries = 1; ; tries++) {
    const before = writing ? undefined : markOf(db);
    begin();
    const after = markOf(db);
    const known =
      writing || after === NO_LOG || (before && after && Buffer.compare(before.header, after.header) === 0);
    if (known || tries === TRIES) {
      const path = after === NO_LOG ? fileOf(db) : undefined;
      const check = path === undefined ? undefined : changeCheck(path, path);
      pins.set(db, { version: versionOf(db), mark: known ? after : undefined, check });
      return;
    }
    db.exec('ROLLBACK');
  }
}

/**
 * A check for work that only reads. Locks keep SQLite's writers out, but not a program that copies over the file or
 * truncates it. It passes always if the transaction has written, or a WAL has commits.
 */
export function sourceCheck(db: Database): ChangeCheck {
  const pin = pins.get(db);
  const check = db.inTransaction && pin?.version === versionOf(db) ? pin.check : undefined;
  return () => (requireUnchanged(db), check?.());
}

/** For when the transaction ends and the connection lives on. */
export function unpinPages(db: Database): void {
  pins.delete(db);
}

/**
 * The pages of the open transaction, or nothing where only SQL can be trusted to see them: the database is empty
 * or in memory, the transaction was not pinned or has written, or its commits in the WAL are not known.
 */
export function openPages(db: Database, name: string = db.name): Pages | undefined {
  const path = fileOf(db);
  const pin = pins.get(db);
  if (!pin || !db.inTransaction || pin.version !== versionOf(db)) return undefined;
  if (path === undefined || fileSize(path) === 0) return undefined;

  const fds: number[] = [];
  const open = (file: string): number => fds[fds.push(openDescriptor(file)) - 1];
  const close = (): void => fds.splice(0).forEach(releaseDescriptor);
  let file: SqliteFile | undefined;
  try {
    // A transaction that began after a full checkpoint does not protect the log, and does not need it.
    if (pin.mark?.checkpointed || fileSize(`${path}-wal`) === 0) {
      file = new SqliteFile(open(path), name);
    } else if (pin.mark) {
      const wal = Wal.upTo(open(`${path}-wal`), pin.mark);
      file = wal && new SqliteFile(open(path), name, wal);
    }
  } finally {
    if (!file) close();
  }
  return file && { file, close };
}
