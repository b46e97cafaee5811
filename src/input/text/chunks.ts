/** Checks the user's input, and reads it with progress. A chunk is valid only until the next is asked for. */
import { statSync } from 'node:fs';
import { wrongType } from '../../arguments.js';
import { LowtreeError } from '../../errors.js';
import { fileChunks, isAFolder, streamChunks } from '../../io/chunks.js';
import { refuseUrl } from '../../io/files.js';
import { counted } from '../../messages.js';
import type { Watcher } from '../../watcher.js';

export type Input = string | AsyncIterable<Uint8Array>;

export async function* chunksOf(input: Input, watcher: Watcher): AsyncGenerator<Uint8Array> {
  const isPath = typeof input === 'string';
  if (!isPath && !(Symbol.asyncIterator in Object(input)))
    throw wrongType('the input', 'a path or a stream of bytes', input);
  const stats = isPath ? statSync(input, { throwIfNoEntry: false }) : undefined;
  if (isPath && (!stats || stats.isDirectory())) {
    refuseUrl(input);
    throw stats ? isAFolder(input) : new LowtreeError('not-found', `${input} does not exist; check the path`);
  }
  let done = 0;
  for await (const chunk of isPath ? fileChunks(input) : streamChunks(input)) {
    if (!ArrayBuffer.isView(chunk)) throw wrongType('each chunk of the input', 'bytes', chunk);
    done += chunk.length;
    watcher.onProgress?.({ stage: 'Importing', done, total: stats?.size || undefined });
    yield chunk;
  }
  // Taking it for an empty file could replace a table with nothing.
  if (done === 0 && stats?.size)
    throw new LowtreeError('io', `${input} has ${counted(stats.size, 'byte')}, but none could be read`);
}

export async function* prepended(
  head: Uint8Array,
  rest?: AsyncIterator<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  yield head;
  if (rest) yield* { [Symbol.asyncIterator]: () => rest };
}

/** Reads at least `length` bytes, if there are that many. `all` then gives the whole stream. */
export async function lookAhead(
  input: AsyncIterable<Uint8Array>,
  length: number,
): Promise<{ head: Buffer; all: AsyncIterable<Uint8Array> }> {
  const iterator = input[Symbol.asyncIterator]();
  const chunks: Uint8Array[] = [];
  let whole = false;
  while (length > 0 && !whole) {
    const next = await iterator.next();
    if (next.done) whole = true;
    else length -= chunks[chunks.push(Buffer.from(next.value)) - 1].length;
  }
  const head = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
  return { head, all: prepended(head, whole ? undefined : iterator) };
}
