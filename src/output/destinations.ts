/** Where priced entries end up: as a layout in their database, or as a file. */
import type { OptionKinds } from '../arguments.js';
import { requireChoice } from '../errors.js';
import { explaining } from '../io/failures.js';
import { Output, type OutputSource } from '../io/output.js';
import type { Database } from '../sqlite/connection/database.js';
import { deleteLayout, insertLayout, type StoredLayout } from '../layouts/layouts.js';
import { migrate } from '../layouts/migrations.js';
import { arrayName } from './c-array.js';
import { type Plan, planLayout } from '../pipeline/lay-out.js';
import type { Settings } from '../pipeline/options.js';
import { makePages, writeImage } from './pages.js';
import type { Priced } from '../pipeline/pricing.js';

export interface ImageOptions {
  /** `image` by default. */
  format?: 'image' | 'c';
  /** The C array's name; `lowtree_NAME_image` by default. */
  symbol?: string;
  /** Replace the output even if it is a database. Any other file is replaced without it. */
  force?: boolean;
}

export const IMAGE_KINDS: OptionKinds<ImageOptions> = { format: 'string', symbol: 'string', force: 'any' };

/** Stores a layout under `name`, in place of `earlier`, within the caller's transaction. */
export function storeLayout(
  db: Database,
  name: string,
  earlier: StoredLayout | undefined,
  priced: Priced,
  settings: Settings,
): Plan {
  const planned = { ...planLayout(priced, settings), digest: priced.digest() };
  const { table, keys, values } = priced.origin;
  const { where, collate, pageSize, guides, compress, dense, tableBytes } = settings;
  const recipe = {
    ...(settings.keys ? { keys } : { key: keys[0] }),
    ...(settings.values ? { values } : { value: values[0] }),
    ...{ where, collate, pageSize, guides, tableBytes, compress: Boolean(compress), dense: Boolean(dense) },
  };
  migrate(db);
  if (earlier) deleteLayout(db, earlier);
  const record = { ...planned.plan, name, table, digest: planned.digest, recipe };
  makePages(planned, settings, insertLayout(db, record, priced.entries));
  return planned.plan;
}

/** An image that is yet to be made. Opening it first refuses a bad output before the long work. */
export class ImageFile {
  private readonly output: Output;
  private readonly format: string;

  constructor(
    private readonly path: string,
    source: OutputSource,
    private readonly options: ImageOptions,
  ) {
    this.format = requireChoice('the format', options.format ?? 'image', ['image', 'c']);
    this.output = explaining(
      path,
      () => new Output(path, source, options.force ? 'anything' : 'all-but-databases', true),
    );
  }

  /** `name` goes into the default name of a C array. */
  write(name: string, priced: Priced, settings: Settings): Plan {
    const planned = { ...planLayout(priced, settings), digest: priced.digest() };
    const symbol = this.format === 'c' ? (this.options.symbol ?? arrayName(name)) : undefined;
    writeImage(planned, this.output, this.path, symbol, settings);
    return planned.plan;
  }

  /** To be called in the end, whether or not it was written. */
  close(): void {
    this.output.cleanUp();
  }
}
