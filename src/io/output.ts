/** Output files that appear whole or not at all. */
import {
  type BigIntStats,
  closeSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fsync,
  fsyncSync,
  linkSync,
  openSync,
  statSync,
} from 'node:fs';
import { dirname, sep } from 'node:path';
import { promisify } from 'node:util';
import { attempt, closing } from '../control-flow.js';
import { invalid, LowtreeError } from '../errors.js';
import { option } from '../messages.js';
import { explaining } from './failures.js';
import {
  firstBytes,
  readAt,
  refuseUrl,
  sameFile,
  SQLITE_MAGIC,
  startsAsDatabase,
  statsOf,
  writeAt,
} from './files.js';
import { removeFile, replaceFile } from './removal.js';
import { PageStream } from './page-stream.js';
import { type Connected, fileOf, realPath, SIDECARS } from './paths.js';
import { isStream, Stream } from './streams.js';
import { temporaryFolder } from './temporary-folder.js';
import { removeTemporaries, removeTemporary, temporaryName } from './temporaries.js';

/** What an output is made from, and so must not replace: files (`-` is stdin), a connection, or nothing. */
export type OutputSource = string | string[] | Connected | undefined;

/** What an output may replace. It never replaces its own source. */
export type Replaces = 'nothing' | 'all-but-databases' | 'anything';

const WRITE_BYTES = 1 << 18;

/** The folder in which the output `path` is prepared. */
export function folderOf(path: string): string {
  return isStream(path) ? temporaryFolder() : dirname(realPath(path));
}

function exists(path: string): LowtreeError {
  return new LowtreeError('exists', `${path} already exists; use ${option('force', true)} to replace it`);
}

/** Refuses an output that is, or belongs to, one of its sources. Returns the first source that is a file. */
function guardSources(
  path: string,
  existing: BigIntStats | undefined,
  source: OutputSource,
): BigIntStats | undefined {
  const files = Array.isArray(source) ? source : [fileOf(source) ?? []].flat();
  return files.flatMap((file) => {
    const stats = attempt(() => statsOf(file === '-' && !existsSync(file) ? 0 : file));
    if (!stats?.isFile()) return [];
    if (existing && sameFile(existing, stats))
      throw invalid(`${path} is the source itself; choose another output`);
    if (SIDECARS.some((suffix) => realPath(file) + suffix === realPath(path)))
      throw invalid(`SQLite needs the name ${path} for ${file}; choose another output`);
    return stats;
  })[0];
}

export class Output {
  readonly temporary: string;
  /** The path with links followed. */
  readonly target: string;
  private descriptor: number | undefined;
  private readonly mode: number = 0o600;
  private readonly stream: Stream | undefined;
  private readonly replaced: BigIntStats | undefined;
  private readonly replacesDatabase: boolean = false;

  /** With `mayStream`, `path` may also be stdout, a pipe or a device, to which `commit` copies the finished file. */
  constructor(
    private readonly path: string,
    source: OutputSource,
    private readonly replaces: Replaces,
    mayStream: boolean = false,
  ) {
    refuseUrl(path);
    this.target = realPath(path);
    const folder = folderOf(path);
    if (mayStream && isStream(path)) {
      this.stream = new Stream(path, replaces === 'anything');
      guardSources(path, this.stream.stats, source);
    } else {
      const existing = isStream(path) ? undefined : statSync(path, { bigint: true, throwIfNoEntry: false });
      this.replaced = existing;
      if (isStream(path) || existing?.isDirectory()) {
        const advice = path === '-' ? '; write ./- for a file of that name' : '';
        throw invalid(`${path} is not a regular file${advice}`);
      }
      if (path === '' || this.target.endsWith(sep) || !attempt(() => statSync(folder).isDirectory()))
        throw new LowtreeError('not-found', `the folder of "${path}" does not exist`);
      const madeFrom = guardSources(path, existing, source);
      const isDatabase = (): boolean => startsAsDatabase(firstBytes(path, SQLITE_MAGIC.length));
      if (existing)
        this.replacesDatabase = replaces === 'all-but-databases' ? isDatabase() : !!attempt(isDatabase);
      if (existing && (replaces === 'nothing' || (replaces === 'all-but-databases' && this.replacesDatabase)))
        throw exists(path);
      // A new file is no more readable than what it is made from.
      if (!existing) this.mode |= madeFrom ? Number(madeFrom.mode) & 0o666 : 0o644;
    }
    removeTemporaries(folder);
    this.temporary = temporaryName(folder);
    if (this.stream) return;
    this.descriptor = create(this.temporary, this.mode, path);
    // That has shown that it can be made. Until it is needed, a kill need not leave it behind.
    if (mayStream) this.close();
  }

  /** A file or a stream. Only with `force` does it replace a database. */
  static replacing(path: string, source: OutputSource, force: boolean | undefined): Output {
    return explaining(path, () => new Output(path, source, force ? 'anything' : 'all-but-databases', true));
  }

  /** Of the temporary file. With `mayStream`, it is made only once this is asked for. */
  get fd(): number {
    return (this.descriptor ??= create(this.temporary, this.mode, this.path));
  }

  /** Writes and commits pieces that come in order, which a stream gets at once. Returns how many bytes it wrote. */
  writeAll(pieces: Iterable<Uint8Array | string>): number {
    const { path, stream } = this;
    // An error in making the pieces is about the source, and is left for the caller to explain.
    const writing = <T>(step: () => T): T => explaining(path === '-' ? 'stdout' : path, step);
    let [size, isWanted] = [0, true];
    const buffered = new PageStream((bytes, position) => {
      if (stream) isWanted &&= writing(() => stream.write(bytes));
      else writing(() => writeAt(this.fd, bytes, position));
    }, 0);
    for (const piece of pieces) {
      const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece;
      buffered.put(bytes, size);
      size += bytes.length;
      if (!isWanted) break;
    }
    buffered.flush();
    if (!stream) writing(() => this.commit());
    return stream?.size ?? size;
  }

  /** Does `work` while another thread sends the bytes so far to the disk, so that `commit` has less to wait for. */
  async whileFlushing(work: () => void): Promise<void> {
    const flushing = promisify(fsync)(this.fd);
    try {
      work();
    } finally {
      await flushing;
    }
  }

  /** Makes the written bytes durable, and gives them their name. A file that they replace passes on its mode and owner. */
  commit(): void {
    if (this.stream) return this.copyTo(this.stream);
    const { replaced, fd, target } = this;
    if (replaced) {
      const [uid, gid, mode] = [replaced.uid, replaced.gid, replaced.mode].map(Number);
      // Only root may give a file away, and not every file system has owners and modes.
      attempt(() => fchownSync(fd, -1, gid));
      attempt(() => fchmodSync(fd, mode & 0o777));
      attempt(() => fchownSync(fd, uid, -1));
    }
    fsyncSync(fd);
    const start = new Uint8Array(SQLITE_MAGIC.length);
    readAt(fd, start, start.length, 0);
    this.closeFile();
    if (this.replaces === 'nothing' && existsSync(target)) throw exists(this.path);
    // SQLite would apply another database's journal or WAL to this one.
    if (startsAsDatabase(start)) this.removeSidecars();
    if (this.replaces === 'nothing') {
      // A link cannot replace a file that has appeared meanwhile. Not every file system has links.
      if (attempt(() => (linkSync(this.temporary, target), true))) return;
      if (existsSync(target)) throw exists(this.path);
    }
    replaceFile(this.temporary, target);
    if (this.replacesDatabase && !startsAsDatabase(start)) attempt(() => this.removeSidecars());
  }

  /** To be called in the end, whether or not the output was committed. */
  close(): void {
    this.closeFile();
    this.stream?.close();
    removeTemporary(this.temporary);
  }

  private removeSidecars(): void {
    for (const suffix of SIDECARS) if (existsSync(this.target + suffix)) removeFile(this.target + suffix);
  }

  private copyTo(stream: Stream): void {
    const buffer = new Uint8Array(WRITE_BYTES);
    for (let length = buffer.length; length === buffer.length;) {
      length = readAt(this.fd, buffer, buffer.length, stream.size);
      if (!stream.write(buffer.subarray(0, length))) return;
    }
  }

  private closeFile(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

/** The system's message would name the temporary file, of which the user knows nothing. */
function create(temporary: string, mode: number, path: string): number {
  try {
    return openSync(temporary, 'wx+', mode);
  } catch (error) {
    if (!['EACCES', 'EPERM', 'EROFS'].includes((error as NodeJS.ErrnoException).code!)) throw error;
    throw new LowtreeError(
      'read-only',
      `cannot write ${path}: the folder ${dirname(temporary)} is read-only`,
    );
  }
}

/** Writes a file, or a stream such as `-`, from pieces given in order. Returns how many bytes it wrote. */
export function writeOutput(
  path: string,
  source: OutputSource,
  force: boolean | undefined,
  pieces: Iterable<Uint8Array | string>,
): number {
  return closing(Output.replacing(path, source, force), (output) => output.writeAll(pieces));
}
