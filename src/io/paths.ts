/** Which file a path leads to. Node's own `resolve` and `realpathSync` drop `link/..` unread, which the system does not. */
import { lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { attempt } from '../control-flow.js';
import { invalid } from '../errors.js';

/** As many as Linux follows. */
const MOST_LINKS = 40;

/** The path, and then each that its last name links to, with the links of their folders resolved. */
export function* linksFrom(path: string): Iterable<string> {
  for (let links = 0, next = path; links <= MOST_LINKS; links++) {
    const folder = attempt(() => realpathSync.native(dirname(next)));
    // A trailing separator says that the name is a folder's, and must not be lost.
    if (folder === undefined || next === '' || next.endsWith(sep) || next.endsWith('/')) return yield next;
    yield (next = join(folder, basename(next)));
    if (!attempt(() => lstatSync(next).isSymbolicLink())) return;
    const target = readlinkSync(next);
    next = isAbsolute(target) ? target : folder + sep + target;
  }
  throw invalid(`${path} leads through a loop of links`);
}

/** The absolute path of the file that the system would open or create, even through a link that dangles. */
export function realPath(path: string): string {
  return [...linksFrom(path)].at(-1)!;
}

export const SIDECARS = ['-journal', '-wal', '-shm'] as const;

/** The file that SQLite keeps beside a database. */
export function sidecar(path: string, suffix: (typeof SIDECARS)[number]): string {
  return realPath(path) + suffix;
}

/** As much of a better-sqlite3 connection as tells its file. */
export interface Connected {
  prepare(sql: string): { get(...values: unknown[]): unknown };
}

/** The file behind a path or a connection. A database in memory has none. */
export function fileOf(source: string | Connected | undefined): string | undefined {
  if (typeof source !== 'object') return source;
  // The connection's own `name` may be relative to a folder that the process has since left.
  return (source.prepare('PRAGMA database_list').get() as { file: string }).file || undefined;
}
