/** Readers for SQL functions, which cannot query their own connection: its layouts are copied into memory. */
import { constants } from 'node:buffer';
import { isAbsolute, sep } from 'node:path';
import { attempt } from '../../control-flow.js';
import { invalid, LowtreeError } from '../../errors.js';
import { explaining } from '../../io/failures.js';
import { requireFile, statsOf } from '../../io/files.js';
import { openImage, type SyncReader } from '../../readers/sync-reader.js';
import { type Database, sourceName, type Statement } from '../../sqlite/connection/database.js';
import { foldName } from '../../sqlite/connection/schema.js';
import { chooseLayout, HEADER_HEX, layoutSource } from '../storage.js';
import { openReader } from '../open-reader.js';

interface Opened {
  /** An error is kept for a query that uses the layout, so that it does not stop the others. */
  reader: SyncReader | LowtreeError;
  close?: () => void;
}

interface CatalogItem extends Opened {
  name: string;
  /** Differs whenever the image does. An error has none, and so is tried again for the next query. */
  version?: string;
}

/** By folded name. The map never changes, so a query keeps the one that it began with. */
export type Layouts = ReadonlyMap<string, CatalogItem>;

const COPY_BYTES = 1 << 20;

const VERSIONS = `SELECT name, source_digest || ${HEADER_HEX} FROM main.lowtree_layouts
  LEFT JOIN main.lowtree_pages ON layout_id = id AND page = 0`;

const inMemory = (bytes: Uint8Array): Opened => ({ reader: openImage(bytes) as SyncReader });

function copyOf(db: Database, name: string): Uint8Array {
  const layout = chooseLayout(db, name);
  const { size, read } = layoutSource(db, layout);
  if (size > constants.MAX_LENGTH)
    throw new LowtreeError('limit', `the layout "${name}" is too large for memory; export it as an image`);
  const bytes = new Uint8Array(size);
  const step = Math.ceil(COPY_BYTES / layout.info.pageSize) * layout.info.pageSize;
  for (let at = 0; at < size; at += step) bytes.set(read(at, Math.min(step, size - at)), at);
  return bytes;
}

export class Catalog {
  private layouts: Layouts = new Map();
  private readonly images: [name: string, image: string | Uint8Array][];
  private readonly wanted: string[] | undefined;
  private versions: Statement | undefined;
  private readonly hasLayouts: Statement;

  constructor(
    private readonly db: Database,
    images: Record<string, string | Uint8Array>,
    layouts: string[] | undefined,
  ) {
    this.images = Object.entries(images).map(([name, image]) => {
      if (typeof image === 'string') requireFile(image);
      // The process may leave its folder, and a link may come to lead elsewhere.
      return [name, typeof image === 'string' && !isAbsolute(image) ? process.cwd() + sep + image : image];
    });
    this.wanted = layouts?.map(foldName);
    this.hasLayouts = db.prepare(`SELECT 1 FROM main.sqlite_schema WHERE name = 'lowtree_layouts'`);
  }

  /** The layouts in the snapshot that the caller holds, and the images as they are now. Only changes are read. */
  refresh(): Layouts {
    const next = new Map<string, CatalogItem>();
    const add = (name: string, version: string, open: () => Opened): void => {
      const key = foldName(name);
      const earlier = this.layouts.get(key);
      try {
        if (next.has(key))
          throw new LowtreeError(
            'exists',
            `"${name}" names both an image and a layout; give the image another name`,
          );
        next.set(
          key,
          earlier?.version === version
            ? earlier
            : { name, version, ...explaining(`the layout "${name}"`, open) },
        );
      } catch (error) {
        if (!(error instanceof LowtreeError)) throw error;
        next.set(key, { name, reader: error });
      }
    };
    for (const [name, version] of explaining(sourceName(this.db), () => this.storedVersions()))
      if (this.wanted?.includes(foldName(name)) ?? true)
        add(name, version, () => inMemory(copyOf(this.db, name)));
    for (const [name, image] of this.images) {
      if (typeof image !== 'string') {
        add(name, 'bytes', () => inMemory(image));
        continue;
      }
      const stats = attempt(() => statsOf(image));
      add(name, `${stats?.ino} ${stats?.size} ${stats?.mtimeNs}`, () => {
        const { reader, close, origin } = openReader(image, {});
        if (!origin) return { reader, close: () => close('changed') };
        close();
        throw invalid(`${image} is a database, not an image; export its layout`);
      });
    }
    return this.replace(next);
  }

  /** Throws the error of the first image that the last refresh could not open. */
  requireImages(): void {
    for (const [name] of this.images) {
      const { reader } = this.layouts.get(foldName(name))!;
      if (reader instanceof LowtreeError) throw reader;
    }
  }

  close(): void {
    this.replace(new Map());
  }

  private replace(next: Layouts): Layouts {
    for (const [key, item] of this.layouts) if (next.get(key) !== item) item.close?.();
    return (this.layouts = next);
  }

  private storedVersions(): [name: string, version: string][] {
    // The tables may be gone, as after the rollback of a first build. Any other error comes again below.
    const rows = attempt(() => this.versions?.all());
    if (rows) return rows as [];
    this.versions = this.hasLayouts.get() ? this.db.prepare(VERSIONS).raw() : undefined;
    return (this.versions?.all() ?? []) as [];
  }
}
