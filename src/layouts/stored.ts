/** A stored layout as bytes, whether it is in a database or an image file. */
import { fstatSync } from 'node:fs';
import { LowtreeError } from '../errors.js';
import { explaining } from '../io/failures.js';
import { borrow, peek, readAt, release, SQLITE_MAGIC, startsAsDatabase } from '../io/io.js';
import { HEADER_SIZE, looksLikeImage } from '../format/header.js';
import type { SyncSource } from '../readers/sync-reader.js';
import {
  type Database,
  type DatabaseSource,
  sourceName,
  startTransaction,
} from '../sqlite/connection/database.js';
import { chooseLayout, layoutSource, type StoredLayout } from './layouts.js';

export interface SourceOptions {
  /** Which of a database's layouts; needless where there is only one. */
  name?: string;
}

export interface Stored {
  bytes: SyncSource;
  /** Absent for an image file. */
  origin?: { db: Database; layout: StoredLayout };
  close: () => void;
}

function openFile(path: string): Stored {
  const fd = borrow(path);
  const read = (offset: number, length: number): Uint8Array => {
    const bytes = new Uint8Array(length);
    return bytes.subarray(
      0,
      explaining(path, () => readAt(fd, bytes, length, offset)),
    );
  };
  return { bytes: { size: fstatSync(fd).size, read }, close: () => release(fd) };
}

function storedIn(db: Database, label: string, name: string | undefined, close: () => void): Stored {
  const layout = chooseLayout(db, name);
  const { size, read } = layoutSource(db, layout);
  const bytes: SyncSource = { size, read: (offset, length) => explaining(label, () => read(offset, length)) };
  return { bytes, origin: { db, layout }, close };
}

function openDatabase(source: DatabaseSource, name: string | undefined): Stored {
  const { db, end } = startTransaction(source, 'read');
  try {
    return storedIn(db, sourceName(source), name, end);
  } catch (error) {
    end();
    throw error;
  }
}

/** A transaction that stayed open would swallow the caller's writes, so each read checks that the layout is the same. */
function openOnConnection(connection: Database, name: string | undefined): Stored {
  const label = sourceName(connection);
  const opened = openDatabase(connection, name);
  try {
    const { db, layout } = opened.origin!;
    const select = db
      .prepare(
        `SELECT hex(substr(data, 1, ${HEADER_SIZE})) FROM main.lowtree_pages WHERE layout_id = ? AND page = 0`,
      )
      .pluck();
    const header = select.get(layout.id);
    const read = (offset: number, length: number): Uint8Array => {
      const bytes = opened.bytes.read(offset, length);
      if (explaining(label, () => select.get(layout.id)) === header) return bytes;
      throw new LowtreeError(
        'changed',
        `the layout "${layout.info.name}" has been replaced or dropped since it was opened; open it again`,
      );
    };
    return { bytes: { size: opened.bytes.size, read }, origin: opened.origin, close: () => undefined };
  } finally {
    opened.close();
  }
}

function openPath(path: string, name: string | undefined): Stored {
  const start = peek(path, SQLITE_MAGIC.length);
  if (startsAsDatabase(start)) return openDatabase(path, name);
  if (looksLikeImage(start)) return openFile(path);
  const problem =
    start.length === 0 ? 'is empty, and so holds no layout' : 'is not a SQLite database or a lowtree image';
  throw new LowtreeError('invalid-input', `${path} ${problem}`);
}

/** A database given by its path stays in one read transaction until it is closed. A connection is left in none. */
export function openStored(source: DatabaseSource, { name }: SourceOptions): Stored {
  return explaining(sourceName(source), () =>
    typeof source === 'string' ? openPath(source, name) : openOnConnection(source, name),
  );
}

/** All of `work` sees one state of a database. */
export function withStored<T>(
  source: DatabaseSource,
  { name }: SourceOptions,
  work: (stored: Stored) => T,
): T {
  return explaining(sourceName(source), () => {
    const stored = typeof source === 'string' ? openPath(source, name) : openDatabase(source, name);
    try {
      return work(stored);
    } finally {
      stored.close();
    }
  });
}
