/** One consistent state of a database, as a file whose pages can be read directly. */
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { LowtreeError } from '../../errors.js';
import { explain } from '../../io/failures.js';
import { openDescriptor, releaseDescriptor, sizeOf } from '../../io/io.js';
import { removeTemporaries, removeTemporary, temporaryName } from '../../io/temporaries.js';
import { SqliteFile } from '../file/file.js';
import {
  type Database,
  type DatabaseSource,
  hasCode,
  sourceName,
  startTransaction,
  type Transaction,
} from './database.js';
import { openPages } from './pages.js';
import type { Watcher } from '../../watcher.js';

const PAGES_A_STEP = 2048;
/** The most that SQLite allocates at once. */
const MOST_SERIALIZED = 0x7ffffeff;

type Work<T> = (file: SqliteFile | undefined) => T | Promise<T>;

async function withFile<T>(path: string, name: string, work: Work<T>): Promise<T> {
  const fd = openDescriptor(path);
  try {
    return await work(sizeOf(path) > 0 ? new SqliteFile(fd, name) : undefined);
  } finally {
    releaseDescriptor(fd);
  }
}

async function beginReading(path: string): Promise<Transaction> {
  try {
    return startTransaction(path, 'inspect');
  } catch (error) {
    // The page parser can say where the damage is, which SQLite does not.
    if (hasCode(error, 'SQLITE_CORRUPT') || hasCode(error, 'SQLITE_NOTADB'))
      await withFile(path, path, () => undefined);
    throw error;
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
  if (sizeOf(copy) === 0) throw new LowtreeError('locked', `${name} is locked; try again`);
}

/** backup() waits for a transaction that has written to end. serialize() does not, but goes through memory. */
function serialize(connection: Database, name: string, copy: string): void {
  const number = (pragma: string): number => Number(connection.pragma(`main.${pragma}`, { simple: true }));
  if (number('page_count') * number('page_size') > MOST_SERIALIZED) {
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
  try {
    if (typeof source !== 'string') {
      return await withCopy((copy) =>
        source.inTransaction ? serialize(source, name, copy) : backUp(source, name, copy, watcher),
      );
    }
    const { db, commit, end } = await beginReading(source);
    try {
      const pages = openPages(db, name);
      let result: T;
      try {
        if (pages || db.pragma('page_count', { simple: true }) === 0) result = await work(pages?.file);
        else result = await withCopy((copy) => backUp(db, name, copy, watcher));
      } finally {
        pages?.close();
      }
      commit();
      return result;
    } finally {
      end();
    }
  } catch (error) {
    throw explain(error, name);
  }
}
