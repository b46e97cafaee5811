/** Turns the errors of SQLite and the operating system into ones that name a cause and a remedy. */
import { basename, dirname } from 'node:path';
import { type ErrorCode, invalid, LowtreeError, type Reason, withReason } from '../errors.js';
import { advice, commandName } from '../messages.js';
import { isUrl, withoutPassword } from '../urls.js';
import { temporaryFolder, temporaryFolderVariable } from './temporary-folder.js';

/** SQL that works in the application that wrote it may not work here. */
function withRemedy(message: string): string {
  const text = /no such column: "(.*)" - should this be a string literal/s.exec(message)?.[1];
  if (text !== undefined) {
    const literal = `'${text.replaceAll("'", "''")}'`;
    return `"${text}" names no column, and this SQLite does not take double quotes for text; write ${literal} in its place, in the view or expression that has it`;
  }
  const copy = 'copy the rows into a plain table from the application that has it';
  if (/(no such|unknown) function: |no such module: /.test(message)) {
    const pass = advice("give lowtree's library a connection", 'pass a connection');
    return `${message}; if it is an application's or an extension's, ${copy}, or ${pass} on which it is defined`;
  }
  if (/no such collation sequence: /.test(message))
    return `${message}; only BINARY, NOCASE and RTRIM are here, so use one of them in the view or expression, or ${copy}`;
  return message;
}

/** SQLite gives most faults of a statement one code, so only its message tells them apart. */
export function sqliteReason(error: unknown): Reason | undefined {
  const { code, message } = Object(error) as NodeJS.ErrnoException;
  const isMissing =
    String(code).startsWith('SQLITE_ERROR') && /no such (table|column)(?!.*string literal)/.test(message);
  return isMissing ? 'missing-table-or-column' : undefined;
}

/** The cause is the first row whose prefix the error's code has. */
function causes(path: string, message: string): [prefix: string, code: ErrorCode, text: string][] {
  const recovery = `open it once for writing, as ${commandName('list')} does`;
  const textFiles = `a word list, CSV, JSON or a dictionary is for ${commandName('pack')} or ${commandName('import', 'importFile')}`;
  const noSpace = `is full while working on ${path}; free some space, also in the temporary folder, and run again`;
  return [
    ['SQLITE_BUSY', 'locked', `${path} is locked by another connection; try again when it has finished`],
    ['SQLITE_LOCKED', 'locked', `${path} is locked; try again`],
    [
      'SQLITE_READONLY_ROLLBACK',
      'read-only',
      `${path} has a hot journal from an interrupted write; ${recovery}`,
    ],
    ['SQLITE_READONLY', 'read-only', `${path} or its folder is read-only; work on a writable copy`],
    ['SQLITE_NOTADB', 'invalid-input', `${path} is not a SQLite database, or is encrypted; ${textFiles}`],
    ['SQLITE_CORRUPT', 'corrupt', `${path} is corrupt: ${message}`],
    ['SQLITE_FULL', 'disk-full', `the disk ${noSpace}`],
    ['SQLITE_IOERR', 'io', `${message} on ${path}; the disk may be full or the file too large`],
    [
      'SQLITE_CANTOPEN',
      'io',
      `cannot open ${path}; it or its folder may be read-only or unreadable, or too many files may be open`,
    ],
    ['SQLITE_TOOBIG', 'limit', `${path}: a value or row is over the limit of 536,870,888 bytes`],
    ['SQLITE_NOMEM', 'limit', `${path}: SQLite ran out of memory`],
    ['SQLITE_', 'invalid-input', `${path}: ${withRemedy(message)}`],
    ['ENOSPC', 'disk-full', `the disk ${noSpace}`],
    ['EDQUOT', 'disk-full', `the disk quota ${noSpace}`],
    ['EFBIG', 'disk-full', `a file is too large for the disk or its size limit while working on ${path}`],
    ['EPIPE', 'io', `the reader of ${path} closed it before the end`],
    ['EBADF', 'io', `${message} on ${path}`],
    ['EROFS', 'read-only', message],
    ['ENOENT', 'not-found', message],
  ];
}

const FOLDER_FAULTS = new Map<string, [ErrorCode, string]>([
  ['ENOENT', ['not-found', 'does not exist']],
  ['ENOTDIR', ['not-found', 'is not a folder']],
  ['EACCES', ['read-only', 'is read-only']],
  ['EROFS', ['read-only', 'is read-only']],
  ['ENOSPC', ['disk-full', 'is full']],
  ['EDQUOT', ['disk-full', 'is over its quota']],
  ['EFBIG', ['disk-full', 'cannot take a file so large']],
]);

/** The system's limits, which no path is to blame for. A thread's failure to start has the code in its message. */
export function limitFault(error: unknown): LowtreeError | undefined {
  const { code, message } = Object(error) as NodeJS.ErrnoException;
  const cause = code === 'ERR_WORKER_INIT_FAILED' ? /\w+$/.exec(message)?.[0] : code;
  if (cause === 'EMFILE')
    return new LowtreeError(
      'limit',
      'this process may open no more files; raise its limit, as with "ulimit -n 256"',
    );
  if (cause === 'ENFILE')
    return new LowtreeError('limit', 'the system has too many open files; close some programs');
  if (code === 'ERR_WORKER_INIT_FAILED' && cause === 'EAGAIN')
    return new LowtreeError(
      'limit',
      'this process may start no more threads; raise its limit, as with "ulimit -u"',
    );
  if (code !== 'ERR_WORKER_OUT_OF_MEMORY') return undefined;
  const remedy = 'raise it, as with NODE_OPTIONS=--max-old-space-size=4096';
  return new LowtreeError('limit', `Node's heap has reached its limit; ${remedy}`);
}

/** By the last name of its folder, since the path may have had its links resolved. */
function isInTemporaryFolder(path: string): boolean {
  return /^\.?lowtree-/.test(basename(path)) && basename(dirname(path)) === basename(temporaryFolder());
}

function temporaryFolderFault({ code, message }: NodeJS.ErrnoException): LowtreeError {
  const [kind, fault] = FOLDER_FAULTS.get(code!) ?? ['io', `cannot be used (${message})`];
  return new LowtreeError(
    kind,
    `the temporary folder ${temporaryFolder()} ${fault}; set ${temporaryFolderVariable()} to another`,
  );
}

/** For work on a file there that has no name, which the system's errors cannot give. */
export function inTemporaryFolder(work: () => void): void {
  try {
    work();
  } catch (error) {
    throw (
      limitFault(error) ??
      ((error as NodeJS.ErrnoException).syscall ? temporaryFolderFault(error as Error) : error)
    );
  }
}

export function takesNoUrl(url: string): LowtreeError {
  const readers = advice('the commands get, scan, complete and info read', 'openUrl() reads');
  const problem = /^file:/i.test(url)
    ? "is a URL; give the file's path"
    : `is not a local file, and this takes no URL; only ${readers} an image over HTTP`;
  return invalid(`${withoutPassword(url)} ${problem}`);
}

/** `path` is the file that was being worked on. An error that is none of these is a bug, and stays as it is. */
export function explain(error: unknown, path: string): unknown {
  if (error instanceof LowtreeError || !(error instanceof Error)) return error;
  const { code, syscall, message, path: opened } = error as NodeJS.ErrnoException;
  const limit = limitFault(error);
  if (limit) return limit;
  if (opened !== undefined && isUrl(opened)) return takesNoUrl(opened);
  if (opened !== undefined && isInTemporaryFolder(opened)) return temporaryFolderFault(error);
  const cause = causes(path, message).find(([prefix]) => code?.startsWith(prefix));
  if (cause) return new LowtreeError(cause[1], cause[2]);
  if (syscall) return new LowtreeError('io', message);
  if (code === 'ERR_INVALID_ARG_VALUE' && message.includes('null bytes'))
    return invalid('a path cannot contain a NUL character');
  // better-sqlite3 reports these as a TypeError with no code.
  if (/^This database connection is busy/.test(message))
    return new LowtreeError('locked', `the connection to ${path} is busy with a query; let that end first`);
  if (/^The database connection is not open/.test(message))
    return invalid(`the connection to ${path} has been closed`);
  if (/allocation failed/i.test(message))
    return withReason('out-of-memory', new LowtreeError('limit', `there is not enough memory for ${path}`));
  return error;
}

export function explaining<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explain(error, path);
  }
}
