import { validateOptions, WATCHER_KINDS } from '../arguments.js';
import { closing } from '../control-flow.js';
import { LowtreeError } from '../errors.js';
import { explain } from '../io/failures.js';
import { storeLayout } from '../output/store-layout.js';
import { isMissing, isUnchanged, loadAgain } from '../layouts/freshness.js';
import { resolveOptions, withDevice } from '../pipeline/options.js';
import { withPricedEntries } from '../pipeline/price-entries.js';
import {
  type Database,
  type DatabaseSource,
  inTransaction,
  sourceName,
} from '../sqlite/connection/database.js';
import { chooseLayout, type StoredLayout, storedLayouts } from '../layouts/storage.js';
import type { Watcher } from '../watcher.js';
import type { Built } from './build.js';

export interface RebuildOptions extends Watcher {
  /** Only this layout; all by default. */
  name?: string;
}

export interface Rebuilt {
  rebuilt: Built[];
  /** The names of the layouts that were left as they are: up to date, or with no source to build from. */
  unchanged: string[];
  missing: string[];
}

/** Nothing if the layout is up to date. */
function renew(db: Database, layout: StoredLayout, { onProgress, onNotice }: Watcher): Built | undefined {
  const { name } = layout.info;
  const settings = withDevice(resolveOptions({ ...layout.options, onProgress, onNotice }), layout.options);
  return closing(loadAgain(db, layout, true, settings), (loaded) => {
    if (isUnchanged(db, layout, loaded, settings)) return undefined;
    return withPricedEntries(loaded, settings, true, (priced) => ({
      name,
      ...storeLayout(db, name, layout, priced, settings),
    }));
  });
}

/**
 * Builds again, each with the options that it was built with, the layouts whose source has changed.
 * It is one transaction: if one fails, none changes.
 */
export function rebuild(database: DatabaseSource, options: RebuildOptions = {}): Rebuilt {
  const only = validateOptions(options, { ...WATCHER_KINDS, name: 'string' }).name ?? undefined;
  return inTransaction(database, 'write', (db) => {
    const result: Rebuilt = { rebuilt: [], unchanged: [], missing: [] };
    for (const layout of only === undefined ? storedLayouts(db) : [chooseLayout(db, only)]) {
      const { name } = layout.info;
      try {
        const built = renew(db, layout, options);
        if (built) result.rebuilt.push(built);
        else result.unchanged.push(name);
      } catch (error) {
        const cause = explain(error, sourceName(database));
        if (!(cause instanceof LowtreeError)) throw cause;
        const message = `the layout "${name}" cannot be built again: ${cause.message}`;
        // A table may be dropped on purpose once it is laid out, and that must not hold the others up.
        if (only !== undefined || !isMissing(error)) throw new LowtreeError(cause.code, message);
        options.onNotice?.(message);
        result.missing.push(name);
      }
    }
    return result;
  });
}
