/** Output files that appear whole or not at all. */
import {
  closeSync,
  existsSync,
  fsync,
  fsyncSync,
  linkSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { promisify } from 'node:util';
import { LowtreeError } from '../errors.js';
import { attempt, peek, sameFile, SQLITE_MAGIC, startsAsDatabase, writeAt } from './io.js';
import { type Connected, fileOf, realPath } from './paths.js';

/** A temporary file's name carries its process, so that a later run can tell that it is abandoned. */
const TEMPORARY = /^\.lowtree-(\d+)-[0-9a-z]+\.partial(-wal|-shm|-journal)?$/;

/** What an output is made from, and so must not replace: a file, a connection, or nothing that has a name. */
export type OutputSource = string | Connected | undefined;

/** The folder in which the output `path` is prepared. */
export function folderOf(path: string): string {
  return dirname(realPath(path));
}

export function temporaryName(folder: string): string {
  return join(realPath(folder), `.lowtree-${process.pid}-${Math.random().toString(36).slice(2, 10)}.partial`);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Removes from `folder` the temporary files of the chosen processes: by default, those that have died. */
export function removeTemporaries(
  folder: string,
  chosen: (pid: number) => boolean = (pid) => !isRunning(pid),
): void {
  for (const name of attempt(() => readdirSync(folder)) ?? []) {
    const pid = TEMPORARY.exec(name)?.[1];
    if (pid !== undefined && chosen(Number(pid))) attempt(() => rmSync(folder + sep + name));
  }
}

/** Removes a temporary file, and whatever SQLite put beside it. */
export function removeTemporary(path: string): void {
  for (const suffix of ['', '-wal', '-shm', '-journal']) rmSync(path + suffix, { force: true });
}

/** What an output may replace. It never replaces its own source. */
export type Replaces = 'nothing' | 'all-but-databases' | 'anything';

function exists(path: string): LowtreeError {
  return new LowtreeError('exists', `${path} already exists; use --force to replace it`);
}

export class Output {
  readonly temporary: string;
  /** The path with links followed. */
  readonly target: string;
  readonly fd: number;
  private open: boolean = true;

  constructor(
    private readonly path: string,
    madeFrom: OutputSource,
    private readonly replaces: Replaces,
  ) {
    this.target = realPath(path);
    const source = fileOf(madeFrom);
    const folder = dirname(this.target);
    if (basename(path) === '' || !existsSync(folder))
      throw new LowtreeError('not-found', `the folder of "${path}" does not exist`);
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing) {
      if (!existing.isFile()) throw new LowtreeError('invalid-argument', `${path} is not a regular file`);
      if (source !== undefined && sameFile(existing, statSync(source))) {
        throw new LowtreeError('invalid-argument', `${path} is the source itself; choose another output`);
      }
      const isDatabase = (): boolean => startsAsDatabase(peek(path, SQLITE_MAGIC.length));
      if (replaces === 'nothing' || (replaces === 'all-but-databases' && isDatabase())) throw exists(path);
    }
    removeTemporaries(folder);
    this.temporary = temporaryName(folder);
    // No more readable than what it is made from.
    this.fd = openSync(
      this.temporary,
      'wx+',
      source === undefined ? 0o644 : (statSync(source).mode & 0o666) | 0o600,
    );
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

  /** Makes the written bytes durable, and gives them their name. */
  commit(): void {
    fsyncSync(this.fd);
    this.closeFile();
    if (this.replaces === 'nothing') {
      // A link cannot replace a file that has appeared meanwhile. Not every file system has links.
      if (attempt(() => (linkSync(this.temporary, this.target), true))) return;
      if (existsSync(this.target)) throw exists(this.path);
    }
    renameSync(this.temporary, this.target);
  }

  /** To be called in the end, whether or not the output was committed. */
  cleanUp(): void {
    this.closeFile();
    removeTemporary(this.temporary);
  }

  private closeFile(): void {
    if (this.open) closeSync(this.fd);
    this.open = false;
  }
}

/** Writes a file from pieces given in order. */
export function writeOutput(
  path: string,
  source: OutputSource,
  force: boolean | undefined,
  pieces: Iterable<Uint8Array | string>,
): number {
  const output = new Output(path, source, force ? 'anything' : 'all-but-databases');
  try {
    let size = 0;
    for (const piece of pieces) {
      const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece;
      writeAt(output.fd, bytes, size);
      size += bytes.length;
    }
    output.commit();
    return size;
  } finally {
    output.cleanUp();
  }
}
