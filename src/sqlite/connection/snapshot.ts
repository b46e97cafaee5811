/** One consistent state of a database, as a file whose pages can be read directly. */
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { LowtreeError } from '../../errors.js';
import { checkingAfter } from '../../io/changes.js';
import { explain } from '../../io/failures.js';
import { openDescriptor, releaseDescriptor, fileSize } from '../../io/files.js';
import { removeTemporaries, removeTemporary, temporaryName } from '../../io/temporaries.js';
import { SqliteFile } from '../file/file.js';
import { type Database, type DatabaseSource, hasCode, inTransaction, sourceName } from './database.js';
import { openPages, sourceCheck } from './pages.js';
import { databaseBytes } from './schema.js';
import type { Watcher } from '../../watcher.js';

const PAGES_A_STEP = 2048;
/** The most that SQLite allocates at once. */
const MOST_SERIALIZED = 0x7ffffeff;

type Work<T> = (file: SqliteFile | undefined) => Promise<T>;

async function withFile<T>(path: string, name: string, work: Work<T>): Promise<T> {
  const fd = openDescriptor(path);
  try {
    return await work(fileSize(path) > 0 ? new SqliteFile(fd, name) : undefined);
  } finally {
    releaseDescriptor(fd);
  }
}

async function backUp(db: Database, name: string, copy: string, watcher: Watcher): Promise<void> {
  // With no transaction to hold the snapshot, another's commit between two steps would start the copy again.
  const step = db.inTransaction ? PAGES_A_STEP : Infinity;
  await db.backup(copy, {
    progress: ({ totalPages, remainingPages }) => {
      watcher.onProgress?.({
        stage: 'Copying a snapshot',
        done: totalPages - remainingPages,
        total: totalPages,
      });
      return step;
    },
  });
  // backup() reports no error when it is locked out.
  if (fileSize(copy) === 0) throw new LowtreeError('locked', `${name} is locked; try again`);
}

/** backup() waits for a transaction that has written to end. serialize() does not, but goes through memory. */
function serialize(connection: Database, name: string, copy: string): void {
  if (databaseBytes(connection) > MOST_SERIALIZED) {
    throw new LowtreeError(
      'limit',
      `${name} is over 2 GB, which is too large to copy from inside a transaction; commit first`,
    );
  }
  writeFileSync(copy, connection.serialize());
}

/**
 * A read transaction keeps a file from changing: writers wait for it or, in WAL mode, checkpoints do.
 * Where its pages cannot be read in place, SQLite first copies the snapshot into `scratchFolder`. So it does for the
 * caller's connection, uncommitted changes included, since that cannot be held in a transaction while `work` waits.
 * An empty file is a database with no pages, for which `work` gets nothing.
 */
export async function withSnapshot<T>(
  source: DatabaseSource,
  scratchFolder: string,
  watcher: Watcher,
  work: Work<T>,
): Promise<T> {
  const name = sourceName(source);
  const withCopy = async (fill: (copy: string) => void | Promise<void>): Promise<T> => {
    const copy = temporaryName(scratchFolder);
    removeTemporaries(scratchFolder);
    closeSync(openSync(copy, 'wx', 0o600));
    try {
      await fill(copy);
      return await withFile(copy, name, work);
    } finally {
      removeTemporary(copy);
    }
  };
  let hasBegun = false;
  const inPlace = async (db: Database): Promise<T> => {
    hasBegun = true;
    const pages = openPages(db, name);
    if (!pages && databaseBytes(db) > 0) return withCopy((copy) => backUp(db, name, copy, watcher));
    return work(pages?.file).finally(pages?.close);
  };

  try {
    if (typeof source === 'string')
      return await inTransaction(source, 'inspect', (db) =>
        checkingAfter(sourceCheck(db), () => inPlace(db)),
      );
    return await withCopy((copy) =>
      source.inTransaction ? serialize(source, name, copy) : backUp(source, name, copy, watcher),
    );
  } catch (error) {
    // The page parser can say where the damage is, which SQLite does not.
    if (
      typeof source === 'string' &&
      !hasBegun &&
      (hasCode(error, 'corrupt') || hasCode(error, 'invalid-input'))
    )
      await withFile(source, name, async () => undefined);
    throw explain(error, name);
  }
}
