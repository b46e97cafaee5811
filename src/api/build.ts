import { createHash } from 'node:crypto';
import { LowtreeError } from '../errors.js';
import { ImageEncoder } from '../writer/encoder.js';
import { inTransaction } from '../store/database.js';
import { deleteLayout, insertLayout, layoutNamed, storedLayouts } from '../store/layouts.js';
import { migrate } from '../store/migrations.js';
import { findTable } from '../store/schema.js';
import { type LayoutOptions, settle } from '../planning/options.js';
import { type Layout, layOut, type Plan, summarize } from './plan.js';
import { withPrices } from '../planning/pricing.js';

export interface BuildOptions extends LayoutOptions {
  /** The table's name by default. */
  name?: string;
  /** Replace a layout of that name. */
  replace?: boolean;
}

export interface Built extends Plan {
  name: string;
}

const PAGES_A_REPORT = 128;

/** Depends on everything that the pages do, so that two different images are unlikely to share it. */
function imageId(
  digest: string,
  { tree }: Layout,
  { pageSize, guides, collation, compressed }: Plan,
): number {
  const hash = createHash('sha256').update(JSON.stringify([digest, pageSize, guides, collation, compressed]));
  for (const cuts of tree) hash.update(cuts);
  return hash.digest().readUInt32LE();
}

/**
 * Lays a table or view out, and stores the pages in the same database. It reads and writes in one transaction,
 * so other writers wait, and a failure leaves the database as it was.
 */
export function build(database: string, table: string, options: BuildOptions): Built {
  const settings = settle({ ...options, model: 'lowtree' as const });
  if (settings.name === '') throw new LowtreeError('invalid-argument', "a layout's name cannot be empty");

  return inTransaction(database, 'write', (db) => {
    const name = settings.name ?? findTable(db, table)?.name ?? table;
    const earlier = layoutNamed(storedLayouts(db), name);
    if (earlier && !settings.replace) {
      throw new LowtreeError(
        'exists',
        `the layout "${name}" already exists; use --replace, or another --name`,
      );
    }

    return withPrices(db, table, settings, true, (priced) => {
      const { source, entries } = priced;
      const layout = layOut(priced.pricings, settings.guides, settings.pageSize, settings);
      const summary = summarize(priced, layout, settings);
      const digest = priced.digest();

      migrate(db);
      if (earlier) deleteLayout(db, earlier);
      const origin = {
        name,
        table: source.table.name,
        key: source.key.name,
        value: source.value?.name ?? null,
      };
      const insertPage = insertLayout(db, { ...summary, ...origin }, digest, entries);
      const { guides, pageSize, collation, pages } = summary;
      const id = imageId(digest, layout, summary);
      let done = 0;
      new ImageEncoder(
        {
          ...layout.pricing.real!,
          tree: layout.tree,
          guides,
          pageSize,
          collation,
          affinity: source.affinity,
          id,
        },
        (page) => {
          insertPage(page);
          if (++done % PAGES_A_REPORT === 0)
            settings.onProgress?.({ stage: 'Writing pages', done, total: pages });
        },
      ).encode();
      return { name, ...summary };
    });
  });
}
