/** One consistent state of a database, as a file whose pages can be read directly. */
import { closeSync, openSync } from 'node:fs';
import { LowtreeError } from '../errors.js';
import { explain } from '../files/failures.js';
import { borrow, release, sizeOf } from '../files/io.js';
import { removeTemporaries, removeTemporary, temporaryName } from '../files/output.js';
import { SqliteFile } from '../sqlite-file/file.js';
import { begin, connect, type Database, disconnect, hasCode, sidecar } from './database.js';
import type { Watcher } from '../watcher.js';

const PAGES_A_STEP = 2048;

type Work<T> = (file: SqliteFile | undefined) => T | Promise<T>;

async function withFile<T>(path: string, name: string, work: Work<T>): Promise<T> {
  const fd = borrow(path);
  try {
    return await work(sizeOf(path) > 0 ? new SqliteFile(fd, name) : undefined);
  } finally {
    release(fd);
  }
}

async function pin(db: Database, path: string): Promise<void> {
  try {
    begin(db, 'inspect');
  } catch (error) {
    // The page parser can say where the damage is, which SQLite does not.
    if (hasCode(error, 'SQLITE_CORRUPT') || hasCode(error, 'SQLITE_NOTADB'))
      await withFile(path, path, () => undefined);
    throw error;
  }
}

/**
 * A read transaction keeps the file from changing: writers wait for it or, in WAL mode, checkpoints do.
 * If some commits are only in the WAL, SQLite first copies the snapshot into `scratchFolder`.
 * An empty file is a database with no pages, for which `work` gets nothing.
 */
export async function withSnapshot<T>(
  path: string,
  scratchFolder: string,
  watcher: Watcher,
  work: Work<T>,
): Promise<T> {
  const copy = temporaryName(scratchFolder);
  let db: Database | undefined;
  let copied = false;
  try {
    db = connect(path, 'inspect');
    await pin(db, path);
    if (sizeOf(sidecar(path, '-wal')) === 0) return await withFile(path, path, work);

    removeTemporaries(scratchFolder);
    closeSync(openSync(copy, 'wx', 0o600));
    copied = true;
    await db.backup(copy, {
      progress: ({ totalPages, remainingPages }) => {
        watcher.onProgress?.({
          stage: 'Copying a snapshot',
          done: totalPages - remainingPages,
          total: totalPages,
        });
        return PAGES_A_STEP;
      },
    });
    // backup() reports no error when it is locked out.
    if (sizeOf(copy) === 0) throw new LowtreeError('locked', `${path} is locked; try again`);
    return await withFile(copy, path, work);
  } catch (error) {
    throw explain(error, path);
  } finally {
    if (db) disconnect(db);
    if (copied) removeTemporary(copy);
  }
}
