/** Reads a source's entries into memory, by the fastest way that is right for it. */
import { createHash } from 'node:crypto';
import { borrow, release, sizeOf } from '../files/io.js';
import { Spool } from '../files/spool.js';
import { type Entries, EntryCollector } from '../entries/entries.js';
import { SqliteFile } from '../sqlite-file/file.js';
import { scanIndex } from './from-index.js';
import { type Database, sidecar } from '../store/database.js';
import { findIndexRoute } from './index-route.js';
import { readRows } from './from-sql.js';
import type { Source } from './describe.js';
import type { Watcher } from '../watcher.js';

export interface Loaded {
  entries: Entries;
  /** The values' bytes, if they were to be kept. The caller closes it. */
  payloads: Spool;
  nullKeys: number;
  /** A hash of the entries. Stored layouts record it, so what goes into it cannot change. */
  digest: () => string;
}

/** Each way returns the number of NULL keys, or nothing to leave the work to the next. */
type Way = (collector: EntryCollector) => number | undefined;

/** A hash takes at most 2 GiB a call. */
const HASH_PIECE = 1 << 30;

function fromPages(db: Database, source: Source, watcher: Watcher): Way {
  return (collector) => {
    // The transaction's lock keeps the file as it is, but the file lacks whatever is still in the WAL.
    const route = sizeOf(sidecar(db.name, '-wal')) === 0 ? findIndexRoute(db, source) : undefined;
    if (!route) return undefined;
    const fd = borrow(db.name);
    try {
      return scanIndex(new SqliteFile(fd, db.name), route, collector, watcher);
    } finally {
      release(fd);
    }
  };
}

function collect(way: Way, hasValues: boolean, keepValues: boolean, sourceBytes: number): Loaded | undefined {
  const hash = createHash('sha256');
  const payloads = new Spool({ observe: (bytes) => hash.update(bytes), discard: !keepValues });
  const collector = new EntryCollector(hasValues, payloads, sourceBytes);
  let nullKeys: number | undefined;
  try {
    nullKeys = way(collector);
  } finally {
    if (nullKeys === undefined) payloads.close();
  }
  if (nullKeys === undefined) return undefined;

  payloads.finish();
  const entries = collector.finish();
  const digest = (): string => {
    const whole = hash.copy().update(`${entries.keyType} ${entries.count}`);
    for (const array of [entries.keys, entries.keyOffsets, entries.valueCodes ?? new Uint32Array(0)]) {
      const piece = HASH_PIECE / array.BYTES_PER_ELEMENT;
      for (let at = 0; at < array.length; at += piece) whole.update(array.subarray(at, at + piece));
    }
    return whole.digest('hex');
  };
  return { entries, payloads, nullKeys, digest };
}

/** Must run within a transaction that has not yet written. */
export function loadEntries(db: Database, source: Source, keepValues: boolean, watcher: Watcher): Loaded {
  const attempt = (way: Way): Loaded | undefined =>
    collect(way, source.value !== undefined, keepValues, sizeOf(db.name));
  const throughSql =
    (exact: boolean): Way =>
    (collector) =>
      readRows(db, source, collector, exact, watcher);
  return attempt(fromPages(db, source, watcher)) ?? attempt(throughSql(false)) ?? attempt(throughSql(true))!;
}
