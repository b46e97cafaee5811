/**
 * The bytes of a file or a stream, in chunks. A chunk is valid only until the next is asked for. A file is checked after
 * each read, so no byte that was written after it was opened reaches a parser.
 */
import { fstatSync, ReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { attempt } from '../control-flow.js';
import { LowtreeError } from '../errors.js';
import { changeCheck } from './changes.js';

/** Small enough to stay in the processor's cache from one stage to the next. */
export const CHUNK_BYTES = 1 << 18;
/** Files' times come from a clock that ticks at least this often. */
const TICK_MS = 16;

export function isAFolder(name: string): LowtreeError {
  return new LowtreeError('not-found', `${name} is a folder, not a file`);
}

export async function* fileChunks(path: string): AsyncIterable<Uint8Array> {
  const file = await open(path);
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  try {
    const check = changeCheck(file.fd, path);
    // A write within the tick of the last one would leave the times as they are.
    const { size, ctimeMs } = fstatSync(file.fd);
    if (size > CHUNK_BYTES && Math.abs(Date.now() - ctimeMs) < TICK_MS)
      await new Promise((resolve) => setTimeout(resolve, TICK_MS));
    for (;;) {
      // Before Node 20.12, a read that is given no length reads nothing.
      const { bytesRead } = await file.read(buffer, 0, CHUNK_BYTES, null);
      check();
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** The path or descriptor behind stdin, or behind a stream that reads a file to its end. */
function fileBehind(stream: object): string | number | undefined {
  const { fd, path, end } = stream as { fd?: number | null; path?: string | Buffer; end?: number };
  if (fd === 0) return fd;
  return stream instanceof ReadStream && end === Infinity ? (path?.toString() ?? fd ?? undefined) : undefined;
}

export async function* streamChunks(stream: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const file = fileBehind(stream);
  if (file === undefined) return yield* stream;
  const name = file === 0 ? 'stdin' : typeof file === 'string' ? file : 'the input';
  // Node makes an empty stream of a folder.
  if (file === 0 && attempt(() => fstatSync(file).isDirectory())) throw isAFolder(name);
  const check = changeCheck(file, name);
  let failure: unknown;
  const look = (): void => {
    try {
      check();
    } catch (error) {
      failure ??= error;
    }
  };
  // The last check cannot wait for the loop, since a stream closes its descriptor as it ends.
  (stream as ReadStream).prependOnceListener('end', look);
  for await (const chunk of stream) {
    look();
    if (failure) break;
    yield chunk;
  }
  if (failure) throw failure;
}
