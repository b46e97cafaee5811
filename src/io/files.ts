/** Whole reads and writes, and descriptors that are safe beside SQLite's. */
import {
  type BigIntStats,
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  readSync,
  statSync,
  writeSync,
} from 'node:fs';
import { attempt } from '../control-flow.js';
import { invalid, LowtreeError } from '../errors.js';
import { isUrl } from '../urls.js';
import { takesNoUrl } from './failures.js';

/** Returns how many bytes there were, which is fewer than asked only at the end of the file. */
export function readAt(fd: number, target: Uint8Array, length: number, position: number): number {
  let done = 0;
  while (done < length) {
    const got = readSync(fd, target, done, length - done, position + done);
    if (got === 0) break;
    done += got;
  }
  return done;
}

export function writeAt(fd: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;)
    done += writeSync(fd, bytes, done, bytes.length - done, position + done);
}

/** Blocks the thread. */
export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Of a path or a descriptor, with bigints: NTFS's ids of files do not fit a double. */
export function statsOf(file: string | number): BigIntStats {
  return typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
}

export function sameFile(a: BigIntStats, b: BigIntStats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}

export function fileSize(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

/** To be called before a path that does not exist is named in a message, since a URL may hold a password. */
export function refuseUrl(path: string): void {
  if (isUrl(path) && !existsSync(path)) throw takesNoUrl(path);
}

export function requireFile(path: string): void {
  refuseUrl(path);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) {
    const special = path === ':memory:' || path.startsWith('file:');
    const advice = special ? "it is taken as a file's name, with no special meaning" : 'check the path';
    throw new LowtreeError('not-found', `${path} does not exist; ${advice}`);
  }
  if (!stats.isFile()) throw invalid(`${path} is not a regular file`);
}

/** Descriptors that are done with but cannot be closed yet. They are reused, so there are few. */
const released = new Set<number>();

/** Opens a file that may be a database, for reading. Give the descriptor back through `releaseDescriptor`. */
export function openDescriptor(path: string): number {
  requireFile(path);
  const stats = statsOf(path);
  for (const fd of released) if (sameFile(statsOf(fd), stats) && released.delete(fd)) return fd;
  return openSync(path, 'r');
}

/**
 * Closing any descriptor of a file drops all of the process's POSIX locks on it, those of the caller's own SQLite
 * connections too. So a descriptor stays open for as long as the process has another on the same file.
 */
export function releaseDescriptor(fd: number): void {
  released.add(fd);
  closeReleased();
}

/** Closes the released descriptors that have become safe to close. */
export function closeReleased(): void {
  if (released.size === 0) return;
  const others = otherOpenFiles();
  for (const candidate of released) {
    const stats = statsOf(candidate);
    if (!others.some((other) => sameFile(other, stats)) && released.delete(candidate)) closeSync(candidate);
  }
}

function otherOpenFiles(): BigIntStats[] {
  // Windows has neither such a folder nor the problem.
  const descriptors = attempt(() => readdirSync('/dev/fd').map(Number)) ?? [];
  return descriptors.flatMap((fd) => (released.has(fd) ? [] : (attempt(() => statsOf(fd)) ?? [])));
}

/** Whether the process has a descriptor on the file that is not a released one. Windows cannot tell, and says yes. */
export function isOpenElsewhere(path: string): boolean {
  const stats = statsOf(path);
  return process.platform === 'win32' || otherOpenFiles().some((other) => sameFile(other, stats));
}

export function withDescriptor<T>(path: string, work: (fd: number) => T): T {
  const fd = openDescriptor(path);
  try {
    return work(fd);
  } finally {
    releaseDescriptor(fd);
  }
}

/** Fewer than `length` only at the end of the file. */
export function bytesAt(fd: number, position: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  return bytes.subarray(0, readAt(fd, bytes, length, position));
}

/** The first bytes of a file. */
export function firstBytes(path: string, length: number): Uint8Array {
  return withDescriptor(path, (fd) => bytesAt(fd, 0, length));
}

export const SQLITE_MAGIC = 'SQLite format 3\0';

export function startsAsDatabase(bytes: Uint8Array): boolean {
  return String.fromCharCode(...bytes.subarray(0, SQLITE_MAGIC.length)) === SQLITE_MAGIC;
}
