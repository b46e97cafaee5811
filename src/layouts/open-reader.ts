/** A reader over a stored layout, whether it is in a database or an image file. */
import type { OptionKinds } from '../arguments.js';
import { LowtreeError, requireInteger } from '../errors.js';
import type { AnyEntry } from '../format/datum.js';
import { DEFAULT_CACHE_BYTES } from '../readers/page-cache.js';
import { SyncReader } from '../readers/sync-reader.js';
import { type DatabaseSource, sourceName } from '../sqlite/connection/database.js';
import { openStored, type SourceOptions } from './stored.js';

export interface OpenOptions extends SourceOptions {
  /** The most that the page cache holds; 8 MiB by default. */
  cacheBytes?: number;
  /** Called with each page that has to be read. */
  onPageRead?: (page: number) => void;
}

export const OPEN_KINDS: OptionKinds<OpenOptions> = {
  name: 'string',
  cacheBytes: 'any',
  onPageRead: 'function',
};

export function openReader<E extends AnyEntry>(
  source: DatabaseSource,
  options: OpenOptions,
): { reader: SyncReader<E>; close: () => void } {
  const cacheBytes = requireInteger('cacheBytes', options.cacheBytes ?? DEFAULT_CACHE_BYTES, 0);
  const name = sourceName(source);
  const stored = openStored(source, options);
  let closed = false;
  const close = (): void => {
    if (!closed) stored.close();
    closed = true;
  };
  const read = (offset: number, length: number): Uint8Array => {
    if (closed) throw new LowtreeError('invalid-argument', `${name} has been closed`);
    return stored.bytes.read(offset, length);
  };
  try {
    const reader = new SyncReader<E>({ size: stored.bytes.size, read }, cacheBytes);
    reader.onPageRead = options.onPageRead;
    return { reader, close };
  } catch (error) {
    close();
    throw error;
  }
}

export function withReader<T>(
  source: DatabaseSource,
  options: OpenOptions,
  work: (reader: SyncReader) => T,
): T {
  const { reader, close } = openReader(source, options);
  try {
    return work(reader);
  } finally {
    close();
  }
}
