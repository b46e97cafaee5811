/** The one way in for a file of rows, whatever takes them. */
import { createReadStream, statSync } from 'node:fs';
import { wrongType } from '../arguments.js';
import { LowtreeError } from '../errors.js';
import type { Watcher } from '../watcher.js';
import type { ImportFormat, ParseOptions } from './options.js';
import { openInput } from './read.js';
import type { RowSink } from './sink.js';

export interface OpenFile {
  format: ImportFormat;
  /** Gives every row to the sink. It can be called once. */
  read(sink: RowSink): Promise<void>;
  /** Lets go of the input, where `read` is not going to be called. It does no harm afterwards. */
  close(): Promise<void>;
}

async function* metered(
  input: string | AsyncIterable<Uint8Array>,
  watcher: Watcher,
): AsyncGenerator<Uint8Array> {
  const stats = typeof input === 'string' ? statSync(input, { throwIfNoEntry: false }) : undefined;
  if (typeof input === 'string' && (!stats || stats.isDirectory())) {
    throw new LowtreeError(
      'not-found',
      stats ? `${input} is a folder, not a file` : `${input} does not exist; check the path`,
    );
  }
  let done = 0;
  for await (const chunk of typeof input === 'string'
    ? (createReadStream(input) as AsyncIterable<Uint8Array>)
    : input) {
    watcher.onProgress?.({
      stage: 'Importing',
      done: (done += chunk.length),
      total: stats?.size || undefined,
    });
    yield chunk;
  }
}

/** Recognises a file or a stream of bytes. The caller has vetted the options against `PARSE_KINDS`. */
export async function openFile(
  input: string | AsyncIterable<Uint8Array>,
  options: ParseOptions & Watcher,
): Promise<OpenFile> {
  if (typeof input !== 'string' && !(Symbol.asyncIterator in Object(input)))
    throw wrongType('the input', 'a path or a stream of bytes', input);
  const bytes = metered(input, options);
  const opened = await openInput(bytes, typeof input === 'string' ? input : '-', options);
  return { ...opened, close: async () => void (await bytes.return(undefined)) };
}
