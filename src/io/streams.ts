/** Outputs that are written in order and cannot be replaced: open descriptors, named pipes and devices. */
import { type BigIntStats, closeSync, constants, lstatSync, openSync, readdirSync, writeSync } from 'node:fs';
import { callerIsCommand } from '../caller.js';
import { attempt } from '../control-flow.js';
import { invalid, LowtreeError } from '../errors.js';
import { looksLikeImage } from '../format/header.js';
import { option } from '../messages.js';
import { pause, sameFile, statsOf } from './files.js';
import { load } from './packages.js';
import { linksFrom } from './paths.js';

const STDOUT = 1;
const STDERR = 2;
const LONGEST_PAUSE_MS = 32;

/** Opening such a name again would truncate a file that the shell has opened to append to, and fails for a socket. */
function descriptorOf(path: string): number | undefined {
  if (path === '-') return STDOUT;
  const own = new RegExp(`^/(?:dev|proc/${process.pid}(?:/task/\\d+)?)/fd/(\\d+)$`);
  for (const step of linksFrom(path)) {
    const match = own.exec(step);
    if (match) return Number(match[1]);
  }
  return undefined;
}

/** The name by which Node opens a device or a named pipe of Windows. Given `NUL`, it would make a file of that name. */
function windowsDevice(path: string): string | undefined {
  if (process.platform !== 'win32') return undefined;
  if (/^[\\/]{2}[.?][\\/]pipe[\\/]/i.test(path)) return path;
  const name = /(?:^|[\\/])(nul|con|prn|aux|(?:com|lpt)[1-9]):?$/i.exec(path)?.[1];
  return name && `\\\\.\\${name}`;
}

export function isStream(path: string): boolean {
  if ((windowsDevice(path) ?? descriptorOf(path)) !== undefined) return true;
  const stats = attempt(() => statsOf(path));
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

/** Whether what is written to `path` goes where stdout does, so that nothing else may be printed there. */
export function isStdout(path: string): boolean {
  const fd = descriptorOf(path);
  if (fd === STDOUT) return true;
  const stats = windowsDevice(path) ? undefined : attempt(() => statsOf(fd ?? path));
  return stats !== undefined && (fd !== undefined || stats.isFIFO()) && sameFile(stats, statsOf(STDOUT));
}

/** Node signals itself through pipes and events, which take the numbers that the shell has not given out. */
function isNodesOwn(stats: BigIntStats): boolean {
  if (!stats.isFIFO()) return (Number(stats.mode) & constants.S_IFMT) === 0;
  const reads = (fd: string): boolean =>
    sameFile(statsOf(Number(fd)), stats) && (lstatSync(`/proc/self/fd/${fd}`).mode & constants.S_IWUSR) === 0;
  return (attempt(() => readdirSync('/proc/self/fd')) ?? []).some((fd) => attempt(() => reads(fd)));
}

function isTerminal(fd: number): boolean {
  // Loaded here, since it brings all of Node's networking.
  return load('tty').isatty(fd);
}

export class Stream {
  /** Absent for a device of Windows, which would have to be opened for them. */
  readonly stats: BigIntStats | undefined;
  /** The bytes written so far. */
  size: number = 0;
  private readonly given: number | undefined;
  private fd: number | undefined;

  /** Opens nothing yet, since opening a named pipe waits for its reader. */
  constructor(
    private readonly path: string,
    private readonly force: boolean,
  ) {
    if (windowsDevice(path)) return;
    const given = (this.given = descriptorOf(path));
    const stats = given === undefined ? statsOf(path) : attempt(() => statsOf(given));
    if (!stats || (given !== undefined && given > STDERR && callerIsCommand() && isNodesOwn(stats)))
      throw new LowtreeError('not-found', `${path} is not open`);
    if (given === undefined && stats.isBlockDevice() && !force)
      throw new LowtreeError('exists', `${path} is a disk; use ${option('force', true)} to write over it`);
    this.stats = stats;
  }

  /** Returns false once the command's reader has seen enough, as head does. For a program, that is an error. */
  write(bytes: Uint8Array): boolean {
    const fd = (this.fd ??=
      this.given ?? openSync(windowsDevice(this.path) ?? this.path, constants.O_WRONLY));
    if (this.size === 0 && !this.force && bytes.includes(0) && looksLikeImage(bytes) && isTerminal(fd)) {
      const advice = `redirect the output, or use ${option('force', true)}`;
      throw invalid(`an image is not text, and would garble the terminal; ${advice}`);
    }
    for (let done = 0, wait = 1; done < bytes.length;) {
      try {
        const written = writeSync(fd, bytes, done, Math.min(bytes.length - done, 1 << 30));
        done += written;
        this.size += written;
        wait = 1;
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        if (code === 'EPIPE' && callerIsCommand() && isStdout(this.path)) return false;
        if (code !== 'EAGAIN') throw error;
        // The pipe is full, and whoever shares it has set it not to block.
        pause(wait);
        wait = Math.min(2 * wait, LONGEST_PAUSE_MS);
      }
    }
    return true;
  }

  close(): void {
    if (this.given === undefined && this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }
}
