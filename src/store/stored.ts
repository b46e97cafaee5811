/** A stored layout as bytes, whether it is in a database or an image file. */
import { fstatSync } from 'node:fs';
import { LowtreeError } from '../errors.js';
import { explaining } from '../files/failures.js';
import { borrow, peek, readAt, release, SQLITE_MAGIC, startsAsDatabase } from '../files/io.js';
import { looksLikeImage } from '../format/header.js';
import type { SyncSource } from '../readers/sync-reader.js';
import { begin, connect, type Database, disconnect } from './database.js';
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

function openDatabase(path: string, name: string | undefined): Stored {
  const db = connect(path, 'read');
  try {
    begin(db, 'read');
    const layout = chooseLayout(db, name);
    const { size, read } = layoutSource(db, layout);
    const bytes: SyncSource = {
      size,
      read: (offset, length) => explaining(path, () => read(offset, length)),
    };
    return { bytes, origin: { db, layout }, close: () => disconnect(db) };
  } catch (error) {
    db.close();
    throw error;
  }
}

/** A database stays in one read transaction until it is closed. */
export function openStored(path: string, { name }: SourceOptions): Stored {
  return explaining(path, () => {
    const start = peek(path, SQLITE_MAGIC.length);
    if (startsAsDatabase(start)) return openDatabase(path, name);
    if (looksLikeImage(start)) return openFile(path);
    const problem =
      start.length === 0 ? 'is empty, and so holds no layout' : 'is not a SQLite database or a lowtree image';
    throw new LowtreeError('invalid-input', `${path} ${problem}`);
  });
}

export function withStored<T>(path: string, options: SourceOptions, work: (stored: Stored) => T): T {
  const stored = openStored(path, options);
  try {
    return explaining(path, () => work(stored));
  } finally {
    stored.close();
  }
}
