/** A stored layout as bytes, whether it is in a database or an image file. */
import { existsSync, fstatSync } from 'node:fs';
import { join } from 'node:path';
import { closing } from '../control-flow.js';
import { badInput } from '../errors.js';
import { type ChangeCheck, changeCheck, checkingAfter } from '../io/changes.js';
import { explaining } from '../io/failures.js';
import {
  openDescriptor,
  bytesAt,
  firstBytes,
  releaseDescriptor,
  SQLITE_MAGIC,
  startsAsDatabase,
} from '../io/files.js';
import { looksLikeImage } from '../format/header.js';
import { FIRST_FILE } from '../format/split.js';
import { commandName } from '../messages.js';
import type { SyncSource } from '../readers/sync-reader.js';
import {
  type Database,
  type DatabaseSource,
  sourceName,
  startTransaction,
} from '../sqlite/connection/database.js';
import { sourceCheck } from '../sqlite/connection/pages.js';
import { chooseLayout, layoutSource, type StoredLayout } from './storage.js';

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

/** `check` fails once the file has been written to. */
type Checked = Stored & { check: ChangeCheck };

function openFile(path: string): Checked {
  const fd = openDescriptor(path);
  const read = (offset: number, length: number): Uint8Array => bytesAt(fd, offset, length);
  return {
    bytes: { size: fstatSync(fd).size, read },
    check: changeCheck(fd, path),
    close: () => releaseDescriptor(fd),
  };
}

function isImageFile(path: string): boolean {
  if (existsSync(join(path, FIRST_FILE)))
    throw badInput(`${path} is a folder; a split export is read from a web server, by a URL that ends in /`);
  const start = firstBytes(path, SQLITE_MAGIC.length);
  if (startsAsDatabase(start) || looksLikeImage(start)) return !startsAsDatabase(start);
  const problem =
    start.length === 0
      ? 'is empty, and so holds no layout'
      : `is not a SQLite database or a lowtree image; ${commandName('pack')} makes an image of text or a dictionary`;
  throw badInput(`${path} ${problem}`);
}

/** A database stays in one read transaction until this is closed. The caller explains the system's errors. */
export function openStored(source: DatabaseSource, { name }: SourceOptions): Checked {
  if (typeof source === 'string' && isImageFile(source)) return openFile(source);
  const { db, end } = startTransaction(source, 'read');
  try {
    const layout = chooseLayout(db, name);
    return { bytes: layoutSource(db, layout), origin: { db, layout }, check: sourceCheck(db), close: end };
  } catch (error) {
    end();
    throw error;
  }
}

export function withStored<T>(
  source: DatabaseSource,
  options: SourceOptions,
  work: (stored: Checked) => T,
): T {
  return explaining(sourceName(source), () =>
    closing(openStored(source, options), (stored) => checkingAfter(stored.check, () => work(stored))),
  );
}
