/** The last step: priced entries as pages, for a database or a file. */
import { createHash } from 'node:crypto';
import { encodeTables } from '../format/front.js';
import { planOrFit } from '../pipeline/fit.js';
import type { Layout, Plan } from '../pipeline/lay-out.js';
import type { Settings } from '../pipeline/options.js';
import type { Priced } from '../pipeline/pricing.js';
import { type EncodedPage, encodeImage } from '../writer/encoder.js';

const PAGES_A_REPORT = 128;

/** Depends on everything that the pages do, so that two different images are unlikely to share it. */
function imageId({ pricing, tree }: Layout, plan: Plan, digest: string): number {
  const { pageSize, guides, collation, compressed, formatVersion } = plan;
  const hash = createHash('sha256').update(JSON.stringify([digest, pageSize, guides, collation, compressed]));
  for (const cuts of tree) hash.update(cuts);
  if (formatVersion > 1) hash.update(encodeTables(formatVersion, pricing.encoding!.costs.tables(pageSize)));
  return hash.digest().readUInt32LE();
}

/** Lays the entries out, and gives each page once to what `open` returns. Pages of one kind come in order. */
export function makePages(
  priced: Priced,
  settings: Settings,
  open: (plan: Plan) => (page: EncodedPage) => void,
): Plan {
  const { layout, plan } = planOrFit(priced, settings);
  const { guides, pageSize, pages: total } = plan;
  const id = imageId(layout, plan, priced.digest());
  const take = open(plan);
  let done = 0;
  const { pricing, tree, lists } = layout;
  encodeImage({ ...pricing.encoding!, tree, lists, guides, pageSize, id }, (page) => {
    take(page);
    if (++done % PAGES_A_REPORT === 0) settings.onProgress?.({ stage: 'Writing pages', done, total });
  });
  return plan;
}
