/** The last step: a planned layout as pages, given to a store or written to a file. */
import { createHash } from 'node:crypto';
import { explaining } from '../io/failures.js';
import { writeAt } from '../io/io.js';
import type { Output } from '../io/output.js';
import { PageStream } from '../io/page-stream.js';
import { encodeTables } from '../format/front.js';
import type { Watcher } from '../watcher.js';
import { cArray } from './c-array.js';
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
    hash.update(encodeTables(formatVersion, layout.pricing.real!.costs.tables(pageSize)));
  return hash.digest().readUInt32LE();
}

/** `take` gets every page once. Those of one kind come in order. */
export function makePages(planned: Planned, watcher: Watcher, take: (page: EncodedPage) => void): void {
  const { pricing, tree } = planned.layout;
  const { guides, pageSize, pages: total } = planned.plan;
  let done = 0;
  encodeImage({ ...pricing.real!, tree, guides, pageSize, id: imageId(planned) }, (page) => {
    take(page);
    if (++done % PAGES_A_REPORT === 0) watcher.onProgress?.({ stage: 'Writing pages', done, total });
  });
}

/** Writes an image to `output`, whose name is `path`, and commits it. Given a `symbol`, it writes a C array. */
export function writeImage(
  planned: Planned,
  output: Output,
  path: string,
  symbol: string | undefined,
  watcher: Watcher,
): void {
  const { bytes: size, pages, pageSize } = planned.plan;
  const toFile = (bytes: Uint8Array, position: number): void =>
    explaining(path, () => writeAt(output.fd, bytes, position));
  const image = new Uint8Array(symbol === undefined ? 0 : size);
  const write = symbol === undefined ? toFile : (bytes: Uint8Array, at: number): void => image.set(bytes, at);
  const runs: Partial<Record<EncodedPage['kind'], PageStream>> = {};
  makePages(planned, watcher, (page) =>
    (runs[page.kind] ??= new PageStream(write, 0)).write(page.number, page.bytes),
  );
  for (const run of Object.values(runs)) run.flush();

  if (symbol !== undefined) {
    const pieces = Array.from({ length: pages }, (_, page) =>
      image.subarray(page * pageSize, (page + 1) * pageSize),
    );
    let position = 0;
    for (const text of cArray(symbol, size, pieces)) {
      const bytes = Buffer.from(text);
      toFile(bytes, (position += bytes.length) - bytes.length);
    }
  }
  explaining(path, () => output.commit());
}
