/** Opens a database by its path, and leaves nothing beside it. */
import type { Database } from 'better-sqlite3';
import { accessSync, appendFileSync, constants, existsSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt } from '../../control-flow.js';
import { badInput, LowtreeError } from '../../errors.js';
import { looksLikeImage } from '../../format/header.js';
import { type ChangeCheck, changeCheck } from '../../io/changes.js';
import { bytesAt, closeReleased, firstBytes, requireFile, fileSize, withDescriptor } from '../../io/files.js';
import { load } from '../../io/packages.js';
import { realPath } from '../../io/paths.js';
import { removeTemporaries, removeTemporary, temporaryName } from '../../io/temporaries.js';
import { temporaryFolder } from '../../io/temporary-folder.js';
import { commandName } from '../../messages.js';

/** `inspect` is `read` that will not even roll back an interrupted write. */
export type Access = 'inspect' | 'read' | 'write';

const BUSY_TIMEOUT_MS = 5000;
/** The header byte that is 2 in WAL mode. */
const WRITE_VERSION_AT = 18;
const COPY_BYTES = 1 << 20;

/** For connections that no lock protects from a writer: a check of the file since it was opened. */
const unlocked = new WeakMap<Database, { check: ChangeCheck; copy?: string }>();

function isWritable(path: string): boolean {
  return attempt(() => (accessSync(path, constants.W_OK), true)) ?? false;
}

function open(name: string, readonly: boolean): Database {
  // Loaded here, so that commands on images do not wait for it.
  const Connection = load('sqlite');
  // better-sqlite3 trims white space from a name. Append `/.`, which SQLite drops, so that trailing spaces survive.
  return new Connection(name === name.trimEnd() ? name : `${name}/.`, {
    readonly,
    fileMustExist: true,
    timeout: BUSY_TIMEOUT_MS,
  });
}

/** Not copyFileSync, which would drop the locks that the process holds on the file. */
function copyFile(path: string, copy: string): void {
  writeFileSync(copy, '', { flag: 'wx', mode: 0o600 });
  withDescriptor(path, (fd) => {
    for (let at = 0, bytes; (bytes = bytesAt(fd, at, COPY_BYTES)).length > 0; at += bytes.length)
      appendFileSync(copy, bytes);
  });
}

function openCopy(path: string, copy: string): Database {
  let db: Database | undefined;
  try {
    removeTemporaries(dirname(copy));
    copyFile(path, copy);
    if (fileSize(`${path}-wal`) > 0) copyFile(`${path}-wal`, `${copy}-wal`);
    db = open(copy, true);
    db.pragma('schema_version');
    return db;
  } catch (error) {
    db?.close();
    throw error;
  } finally {
    // SQLite has all its files open by now, and without names they cannot be left behind. Windows keeps them.
    if (!db?.open || process.platform !== 'win32') removeTemporary(copy);
  }
}

/**
 * Reads a WAL database beside which SQLite could not make its files, or could not remove them again. The `immutable`
 * flag needs none, but only a URI can give it, and better-sqlite3 reads URIs only if SQLITE_USE_URI was 1 when it
 * loaded. Failing that, or if commits are in the WAL, a copy in the temporary folder is read.
 */
function openUnlocked(path: string): Database {
  const check = changeCheck(path, path, false);
  const uri = `${pathToFileURL(path).href}?immutable=1`;
  const inPlace = fileSize(`${path}-wal`) === 0 ? attempt(() => open(uri, true)) : undefined;
  const copy = inPlace ? undefined : temporaryName(temporaryFolder());
  const db = inPlace ?? openCopy(path, copy!);
  unlocked.set(db, { check, copy });
  return db;
}

export function connect(path: string, access: Access): Database {
  requireFile(path);
  // An absolute path is never taken for ":memory:" or a URI.
  const real = realPath(path);
  const start = firstBytes(real, WRITE_VERSION_AT + 1);
  if (looksLikeImage(start)) {
    const readers = `${commandName('get')}, ${commandName('scan')} and ${commandName('info')}`;
    throw badInput(`${path} is not a SQLite database but an image, which ${readers} read`);
  }
  if (access === 'write') {
    if (isWritable(real)) return open(real, false);
    throw new LowtreeError('read-only', `${path} is read-only; work on a writable copy`);
  }
  const has = (suffix: string): boolean => existsSync(real + suffix);
  const inWalMode = start[WRITE_VERSION_AT] === 2;
  const mayWrite = (): boolean => isWritable(real) && isWritable(dirname(real));
  if (inWalMode && !(has('-wal') && has('-shm')) && !has('-journal') && !mayWrite())
    return openUnlocked(real);
  // A read-only connection can neither roll back a journal nor remove the WAL files that it has to make.
  const mustWrite = (access === 'read' && has('-journal')) || (inWalMode && !has('-wal'));
  return open(real, !mustWrite);
}

/** Refuses what was read with no lock, if the file's owner wrote to it meanwhile. */
export function requireUnchanged(db: Database): void {
  unlocked.get(db)?.check();
}

export function disconnect(db: Database): void {
  db.close();
  const copy = unlocked.get(db)?.copy;
  if (copy !== undefined) removeTemporary(copy);
  closeReleased();
}
