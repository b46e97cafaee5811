import { LowtreeError, requireInteger } from '../errors.js';
import type { Entry, Key } from '../format/datum.js';
import { DEFAULT_CACHE_BYTES } from '../readers/page-cache.js';
import type { ScanOptions } from '../readers/range.js';
import { type Reader, SyncReader } from '../readers/sync-reader.js';
import { openStored, type SourceOptions } from '../store/stored.js';

export interface OpenOptions extends SourceOptions {
  /** The most that the page cache holds; 8 MiB by default. */
  cacheBytes?: number;
  /** Called with each page that has to be read. */
  onPageRead?: (page: number) => void;
}

export interface OpenLayout extends Reader {
  close(): void;
}

/** Opens a layout in a database or an image file for many lookups. A database stays in one read transaction. */
export function open(source: string, options: OpenOptions = {}): OpenLayout {
  const cacheBytes = requireInteger('cacheBytes', options.cacheBytes ?? DEFAULT_CACHE_BYTES, 0);
  const stored = openStored(source, options);
  let closed = false;
  const close = (): void => {
    if (!closed) stored.close();
    closed = true;
  };
  const read = (offset: number, length: number): Uint8Array => {
    if (closed) throw new LowtreeError('invalid-argument', `${source} has been closed`);
    return stored.bytes.read(offset, length);
  };
  try {
    const reader = new SyncReader({ size: stored.bytes.size, read }, cacheBytes);
    reader.onPageRead = options.onPageRead;
    return { info: reader.info, get: (key) => reader.get(key), scan: (range) => reader.scan(range), close };
  } catch (error) {
    close();
    throw error;
  }
}

/** Every entry under `key`, from the stored pages. */
export function get(source: string, key: Key, options: OpenOptions = {}): Entry[] {
  const layout = open(source, options);
  try {
    return layout.get(key);
  } finally {
    layout.close();
  }
}

/** Entries in key order, from the stored pages. The source is open until the iteration ends. */
export function* scan(source: string, options: OpenOptions & ScanOptions = {}): IterableIterator<Entry> {
  const layout = open(source, options);
  try {
    yield* layout.scan(options);
  } finally {
    layout.close();
  }
}
