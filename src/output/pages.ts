/** The last step: a planned layout as pages, for a database or a file. */
import { createHash } from 'node:crypto';
import { encodeTables } from '../format/front.js';
import type { Watcher } from '../watcher.js';
import { type EncodedPage, encodeImage } from '../writer/encoder.js';
import type { Layout, Plan } from '../pipeline/lay-out.js';

export interface Planned {
  layout: Layout;
  plan: Plan;
  /** Of the entries. */
  digest: string;
}

const PAGES_A_REPORT = 128;

/** Depends on everything that the pages do, so that two different images are unlikely to share it. */
function imageId({ layout, plan, digest }: Planned): number {
  const { pageSize, guides, collation, compressed, formatVersion } = plan;
  const hash = createHash('sha256').update(JSON.stringify([digest, pageSize, guides, collation, compressed]));
  for (const cuts of layout.tree) hash.update(cuts);
  if (formatVersion > 1)
    hash.update(encodeTables(formatVersion, layout.pricing.encoding!.costs.tables(pageSize)));
  return hash.digest().readUInt32LE();
}

/** `take` gets every page once. Those of one kind come in order. */
export function makePages(planned: Planned, watcher: Watcher, take: (page: EncodedPage) => void): void {
  const { pricing, tree } = planned.layout;
  const { guides, pageSize, pages: total } = planned.plan;
  let done = 0;
  encodeImage({ ...pricing.encoding!, tree, guides, pageSize, id: imageId(planned) }, (page) => {
    take(page);
    if (++done % PAGES_A_REPORT === 0) watcher.onProgress?.({ stage: 'Writing pages', done, total });
  });
}
