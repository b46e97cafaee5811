/** All of a file, a pipe or stdin at once, for input that is read more than once. */
import { closeSync, openSync, readSync } from 'node:fs';
import { LowtreeError } from '../errors.js';
import { formatCount } from '../messages.js';
import { whileUnchanged } from './changes.js';
import { CHUNK_BYTES, fileChunks } from './chunks.js';
import { explain, explaining } from './failures.js';
import { requireFile } from './files.js';
import { memoryLimit } from './memory.js';
import { isStream } from './streams.js';

export interface WholeFile {
  /** For messages. */
  name: string;
  bytes: Buffer;
}

const PAUSE_MS = 5;

/** What one buffer is sure to hold, or less where memory is short: joining the chunks and decoding them make copies. */
export function mostWholeBytes(): number {
  return Math.min(2 ** 31 - 1, Math.floor(memoryLimit() / 4));
}

export function tooLargeToHold(name: string): LowtreeError {
  return new LowtreeError('limit', `${name} is over the limit of ${formatCount(mostWholeBytes())} bytes`);
}

class Chunks {
  private readonly chunks: Buffer[] = [];
  private room: number = mostWholeBytes();

  constructor(private readonly name: string) {}

  add(chunk: Uint8Array): void {
    if ((this.room -= chunk.length) < 0) throw tooLargeToHold(this.name);
    this.chunks.push(Buffer.from(chunk));
  }

  join(): WholeFile {
    return { name: this.name, bytes: Buffer.concat(this.chunks) };
  }
}

function readToEnd(fd: number, name: string): WholeFile {
  const [chunks, buffer] = [new Chunks(name), Buffer.allocUnsafe(CHUNK_BYTES)];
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
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
    }
  }
}

/** `-` is stdin. */
export function readAll(path: string): WholeFile {
  if (path === '-') return explaining('stdin', () => readToEnd(0, 'stdin'));
  if (!isStream(path)) requireFile(path);
  return explaining(path, () => {
    const fd = openSync(path, 'r');
    try {
      return whileUnchanged([path], () => readToEnd(fd, path));
    } finally {
      closeSync(fd);
    }
  });
}

/** It does not block on a named pipe, whose writer may be this very thread. */
export async function readAllAsync(path: string): Promise<WholeFile> {
  if (path === '-' || !isStream(path)) return readAll(path);
  const chunks = new Chunks(path);
  try {
    for await (const chunk of fileChunks(path)) chunks.add(chunk);
  } catch (error) {
    throw explain(error, path);
  }
  return chunks.join();
}
