/** A reader over a stored layout, whether it is in a database or an image file. */
import type { OptionKinds } from '../arguments.js';
import { type ErrorCode, LowtreeError, requireInteger } from '../errors.js';
import { explaining } from '../io/failures.js';
import type { AnyEntry } from '../format/datum.js';
import { DEFAULT_CACHE_BYTES } from '../readers/page-cache.js';
import { SyncReader } from '../readers/sync-reader.js';
import { type DatabaseSource, sourceName } from '../sqlite/connection/database.js';
import { HEADER_HEX } from './storage.js';
import { openStored, type SourceOptions, type Stored, withStored } from './open-bytes.js';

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

export interface OpenReader<E extends AnyEntry> extends Pick<Stored, 'origin'> {
  reader: SyncReader<E>;
  /** A later read is an error with this code. */
  close: (code?: ErrorCode) => void;
}

/** A transaction left open would swallow the caller's writes, so each read checks that the layout is the same. */
function outsideTransaction({ bytes, origin }: Stored): Stored {
  const { db, layout } = origin!;
  const select = db
    .prepare(`SELECT ${HEADER_HEX} FROM main.lowtree_pages WHERE layout_id = ? AND page = 0`)
    .pluck();
  const header = select.get(layout.id);
  const read = (offset: number, length: number): Uint8Array => {
    const pages = bytes.read(offset, length);
    if (select.get(layout.id) === header) return pages;
    const problem = `the layout "${layout.info.name}" has been replaced or dropped since it was opened`;
    throw new LowtreeError('changed', `${problem}; open it again`);
  };
  return { bytes: { size: bytes.size, read }, origin, close: () => undefined };
}

/** A database given by its path stays in one read transaction until it is closed. A connection is left in none. */
export function openReader<E extends AnyEntry>(source: DatabaseSource, options: OpenOptions): OpenReader<E> {
  const cacheBytes = requireInteger('cacheBytes', options.cacheBytes ?? DEFAULT_CACHE_BYTES, 0);
  const name = sourceName(source);
  const stored =
    typeof source === 'string'
      ? explaining(name, () => openStored(source, options))
      : withStored(source, options, outsideTransaction);
  let closed: ErrorCode | undefined;
  const close = (code: ErrorCode = 'invalid-argument'): void => {
    if (!closed) stored.close();
    closed = code;
  };
  const read = (offset: number, length: number): Uint8Array => {
    if (closed)
      throw new LowtreeError(closed, `${name} has been ${closed === 'changed' ? 'replaced or ' : ''}closed`);
    return explaining(name, () => stored.bytes.read(offset, length));
  };
  try {
    const reader = new SyncReader<E>({ size: stored.bytes.size, read }, cacheBytes);
    reader.onPageRead = options.onPageRead;
    return { reader, close, origin: stored.origin };
  } catch (error) {
    close();
    throw error;
  }
}
