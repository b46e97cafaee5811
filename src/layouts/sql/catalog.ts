/** Readers for SQL functions, which cannot query their own connection: its layouts are copied into memory. */
import type BetterSqlite3 from 'better-sqlite3';
import { constants } from 'node:buffer';
import { statSync } from 'node:fs';
import { isAbsolute, sep } from 'node:path';
import { LowtreeError } from '../../errors.js';
import { explaining } from '../../io/failures.js';
import { attempt, requireFile } from '../../io/io.js';
import type { AnyEntry } from '../../format/datum.js';
import { HEADER_SIZE } from '../../format/header.js';
import { DEFAULT_CACHE_BYTES } from '../../readers/page-cache.js';
import { openImage, type Reader, SyncReader } from '../../readers/sync-reader.js';
import { type Database, hasCode, inTransaction, sourceName } from '../../sqlite/connection/database.js';
import { layoutSource, type StoredLayout, storedLayouts } from '../layouts.js';
import { foldName } from '../../sqlite/connection/schema.js';
import { openStored } from '../stored.js';

export interface Served {
  name: string;
  /** Differs whenever the image does. */
  version: string;
  /** An error waits here for a query that uses the layout, so that it does not stop the others. */
  reader: Reader<AnyEntry> | LowtreeError;
  close?: () => void;
}

/** By folded name. A shelf never changes, so a query keeps the one that it began with. */
export type Shelf = ReadonlyMap<string, Served>;

type Version = [name: string, version: string];

const COPY_BYTES = 1 << 20;

const VERSIONS = `SELECT name, source_digest || hex(substr(data, 1, ${HEADER_SIZE})) FROM main.lowtree_layouts
  LEFT JOIN main.lowtree_pages ON layout_id = id AND page = 0`;

function serve(name: string, version: string, open: () => Pick<Served, 'reader' | 'close'>): Served {
  try {
    return { name, version, ...explaining(`the layout "${name}"`, open) };
  } catch (error) {
    if (!(error instanceof LowtreeError)) throw error;
    // With no version, it is tried again for the next query.
    return { name, version: '', reader: error };
  }
}

function copyOf(db: Database, layout: StoredLayout): Uint8Array {
  const { size, read } = layoutSource(db, layout);
  if (size > constants.MAX_LENGTH)
    throw new LowtreeError(
      'limit',
      `the layout "${layout.info.name}" is too large for memory; export it as an image`,
    );
  const bytes = new Uint8Array(size);
  const step = Math.ceil(COPY_BYTES / layout.info.pageSize) * layout.info.pageSize;
  for (let at = 0; at < size; at += step) bytes.set(read(at, Math.min(step, size - at)), at);
  return bytes;
}

function openFile(path: string): Pick<Served, 'reader' | 'close'> {
  const { bytes, origin, close } = openStored(path, {});
  let closed = false;
  const read = (offset: number, length: number): Uint8Array => {
    if (closed)
      throw new LowtreeError('changed', `${path} was replaced or closed while a query was reading it`);
    return bytes.read(offset, length);
  };
  try {
    if (origin)
      throw new LowtreeError('invalid-argument', `${path} is a database, not an image; export its layout`);
    const reader = new SyncReader<AnyEntry>({ size: bytes.size, read }, DEFAULT_CACHE_BYTES);
    return { reader, close: () => ((closed = true), close()) };
  } catch (error) {
    close();
    throw error;
  }
}

export class Catalog {
  private shelf: Shelf = new Map();
  private readonly images: Map<string, { name: string; image: string | Uint8Array }> = new Map();
  private readonly wanted: Set<string> | undefined;
  private readonly hasLayouts: BetterSqlite3.Statement;
  private versions: BetterSqlite3.Statement | undefined;

  constructor(
    private readonly connection: Database,
    images: Record<string, string | Uint8Array>,
    layouts: string[] | undefined,
  ) {
    for (const [name, given] of Object.entries(images)) {
      if (typeof given === 'string') requireFile(given);
      // The process may leave its folder, and a link may come to lead elsewhere.
      const image = typeof given === 'string' && !isAbsolute(given) ? process.cwd() + sep + given : given;
      this.images.set(foldName(name), { name, image });
    }
    this.wanted = layouts ? new Set(layouts.map(foldName)) : undefined;
    this.hasLayouts = connection.prepare(`SELECT 1 FROM main.sqlite_schema WHERE name = 'lowtree_layouts'`);
  }

  /** The layouts as the connection sees them now, and the images as they are now. Only what has changed is read. */
  refresh(): Shelf {
    const next = new Map<string, Served>();
    const stored = this.storedVersions();
    if (stored.every(([name, version]) => this.kept(name, version))) {
      for (const [name, version] of stored) next.set(foldName(name), this.kept(name, version)!);
    } else {
      inTransaction(this.connection, 'read', (db) => this.load(db, next));
    }
    for (const [key, { name, image }] of this.images) {
      const clash = `"${name}" names both an image and a layout in the database; give the image another name`;
      next.set(
        key,
        next.has(key)
          ? { name, version: '', reader: new LowtreeError('exists', clash) }
          : this.image(name, image),
      );
    }
    return this.replace(next);
  }

  close(): void {
    this.replace(new Map());
  }

  private replace(next: Shelf): Shelf {
    for (const [key, served] of this.shelf) if (next.get(key) !== served) served.close?.();
    return (this.shelf = next);
  }

  private kept(name: string, version: string): Served | undefined {
    const served = this.shelf.get(foldName(name));
    return served?.version === version ? served : undefined;
  }

  private storedVersions(): Version[] {
    const rows = explaining(sourceName(this.connection), () => {
      try {
        if (this.versions) return this.versions.all();
      } catch (error) {
        // The tables may be gone, as after the rollback of a first build.
        if (!hasCode(error, 'SQLITE_ERROR')) throw error;
      }
      this.versions = this.hasLayouts.get() ? this.connection.prepare(VERSIONS).raw() : undefined;
      return this.versions?.all() ?? [];
    });
    return (rows as Version[]).filter(([name]) => this.wanted?.has(foldName(name)) ?? true);
  }

  private load(db: Database, next: Map<string, Served>): void {
    const layouts = new Map(storedLayouts(db).map((layout) => [layout.info.name, layout]));
    for (const [name, version] of this.storedVersions()) {
      const open = (): Pick<Served, 'reader'> => ({
        reader: openImage<AnyEntry>(copyOf(db, layouts.get(name)!)),
      });
      next.set(foldName(name), this.kept(name, version) ?? serve(name, version, open));
    }
  }

  private image(name: string, image: string | Uint8Array): Served {
    if (typeof image !== 'string')
      return this.kept(name, 'bytes') ?? serve(name, 'bytes', () => ({ reader: openImage<AnyEntry>(image) }));
    const stats = attempt(() => statSync(image));
    const version = `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;
    return this.kept(name, version) ?? serve(name, version, () => openFile(image));
  }
}
