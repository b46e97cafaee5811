/** All of a file, a pipe or stdin at once, for input that is read more than once. */
import { closeSync, openSync, readSync } from 'node:fs';
import { LowtreeError } from '../errors.js';
import { formatCount } from '../messages.js';
import { changeCheck, checkingAfter, whileUnchanged } from './changes.js';
import { CHUNK_BYTES, fileChunks } from './chunks.js';
import { explain, explaining } from './failures.js';
import { pause, requireFile } from './files.js';
import { memoryLimit } from './memory.js';
import { isStream } from './streams.js';

export interface WholeFile {
  /** For messages. */
  name: string;
  bytes: Buffer;
}

const PAUSE_MS = 5;

/** The most that one buffer is sure to hold. */
export const MAX_WHOLE_BYTES = 2 ** 31 - 1;

/** Less than that where memory is short, since joining the chunks and decoding them make copies. */
export function mostWholeBytes(): number {
  return Math.min(MAX_WHOLE_BYTES, Math.floor(memoryLimit() / 4));
}

export function tooLargeToHold(name: string, most: number): LowtreeError {
  return new LowtreeError('limit', `${name} is over the limit of ${formatCount(most)} bytes for such a file`);
}

class Chunks {
  private readonly chunks: Buffer[] = [];
  private size: number = 0;

  constructor(
    private readonly name: string,
    private readonly most: number,
  ) {}

  add(chunk: Uint8Array): void {
    if ((this.size += chunk.length) > this.most) throw tooLargeToHold(this.name, this.most);
    this.chunks.push(Buffer.from(chunk));
  }

  join(): WholeFile {
    return { name: this.name, bytes: Buffer.concat(this.chunks) };
  }
}

function readToEnd(fd: number, name: string, most: number): WholeFile {
  const [chunks, buffer] = [new Chunks(name, most), Buffer.allocUnsafe(CHUNK_BYTES)];
  for (;;) {
    try {
      const length = readSync(fd, buffer, 0, CHUNK_BYTES, null);
      if (length === 0) return chunks.join();
      chunks.add(buffer.subarray(0, length));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // That is how a pipe ends on Windows.
      if (code === 'EOF') return chunks.join();
      if (code !== 'EAGAIN') throw error;
      // The pipe is empty for now, and whoever shares it has set it not to block.
      pause(PAUSE_MS);
    }
  }
}

/** `-` is stdin. */
export function readAll(path: string, most: number = mostWholeBytes()): WholeFile {
  if (path === '-')
    return explaining('stdin', () =>
      checkingAfter(changeCheck(0, 'stdin'), () => readToEnd(0, 'stdin', most)),
    );
  if (!isStream(path)) requireFile(path);
  return explaining(path, () => {
    const fd = openSync(path, 'r');
    try {
      return whileUnchanged([path], () => readToEnd(fd, path, most));
    } finally {
      closeSync(fd);
    }
  });
}

/** It does not block on a named pipe, whose writer may be this very thread. */
export async function readAllAsync(path: string): Promise<WholeFile> {
  if (path === '-' || !isStream(path)) return readAll(path);
  const chunks = new Chunks(path, mostWholeBytes());
  try {
    for await (const chunk of fileChunks(path)) chunks.add(chunk);
  } catch (error) {
    throw explain(error, path);
  }
  return chunks.join();
}
