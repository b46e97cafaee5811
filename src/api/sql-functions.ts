import { type OptionKinds, validateOptions, wrongType } from '../arguments.js';
import { disposable } from '../control-flow.js';
import { explaining } from '../io/failures.js';
import { Catalog } from '../layouts/sql/catalog.js';
import { StatementGuard } from '../layouts/sql/statement-guard.js';
import { type Database, sourceName } from '../sqlite/connection/database.js';
import { isConnection, wrapConnection } from '../sqlite/connection/caller-connection.js';

export interface FunctionOptions {
  /** Images that SQL may also read, by the name that it uses: each a path, or bytes. SQL can open no other file. */
  images?: Record<string, string | Uint8Array>;
  /** Which of the database's layouts SQL may read; all by default. Each is held in memory. */
  layouts?: string[];
}

export interface RegisteredFunctions extends Disposable {
  /** Frees the layouts and closes the images. The functions then fail. The connection stays open. */
  close(): void;
}

const KINDS: OptionKinds<FunctionOptions> = { images: 'object', layouts: 'strings' };

const registered = new WeakMap<Database, StatementGuard>();

/**
 * Gives a connection the table-valued functions `lowtree_get(layout, key…)` and
 * `lowtree_scan(layout, prefix, from_key, to_key, reverse)`. Each run of a statement reads the layouts as the
 * connection then sees them, for which its `prepare` and `exec` are wrapped. A second call replaces the first.
 */
export function registerFunctions(connection: Database, options: FunctionOptions = {}): RegisteredFunctions {
  if (!isConnection(connection))
    throw wrongType('the connection', 'an open better-sqlite3 connection', connection);
  const images = validateOptions(options, KINDS).images ?? {};
  if (Array.isArray(images)) throw wrongType('the images option', 'an object', images);
  for (const [name, image] of Object.entries(images)) {
    if (typeof image !== 'string' && !(image instanceof Uint8Array))
      throw wrongType(`the image "${name}"`, 'a path or a Uint8Array', image);
  }

  return explaining(sourceName(connection), () => {
    const { db } = wrapConnection(connection);
    const catalog = new Catalog(db, images, options.layouts);
    try {
      const guard = new StatementGuard(db, catalog);
      registered.get(connection)?.close();
      registered.set(connection, guard);
      guard.install(connection);
      const close = (): void => guard.close();
      return disposable({ close }, close);
    } catch (error) {
      catalog.close();
      throw error;
    }
  });
}
