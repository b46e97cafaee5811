/** Priced entries as a layout in their database. */
import { resolve } from 'node:path';
import { isStream } from '../io/streams.js';
import { deleteLayout, insertLayout, type StoredLayout } from '../layouts/storage.js';
import { migrate } from '../layouts/migrations.js';
import type { Plan } from '../pipeline/lay-out.js';
import type { Settings } from '../pipeline/options.js';
import type { Priced } from '../pipeline/pricing.js';
import type { Database } from '../sqlite/connection/database.js';
import { makePages } from './pages.js';

/** Stores a layout under `name`, in place of `earlier`, within the caller's transaction. */
export function storeLayout(
  db: Database,
  name: string,
  earlier: StoredLayout | undefined,
  priced: Priced,
  settings: Settings,
): Plan {
  const { table, keys, values, score } = priced.origin;
  const { where, collate, pageSize, guides, compress, dense, tableBytes, device } = settings;
  const { formsOrder, encoding, headwords } = settings;
  // A pipe cannot be read again, so its name is of no use.
  const forms = settings.forms?.map((path) => (isStream(path) ? '-' : resolve(path)));
  const options = {
    ...(settings.keys ? { keys } : { key: keys[0] }),
    ...(settings.values ? { values } : { value: values[0] }),
    ...{ where, collate, pageSize, guides, tableBytes, compress: Boolean(compress), dense: Boolean(dense) },
    ...(forms && { forms, formsOrder, encoding }),
    score,
    ...(headwords && { headwords: true }),
    // Only the page size and guides that were given, so that `rebuild` fits the layout again.
    ...device,
  };
  return makePages(priced, settings, (plan) => {
    migrate(db);
    if (earlier) deleteLayout(db, earlier);
    return insertLayout(db, { ...plan, name, table, digest: priced.digest(), options }, priced.entries);
  });
}
