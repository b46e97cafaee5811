/** Writes a database anew, as planned. */
import { LowtreeError } from '../../errors.js';
import { writeAt } from '../../io/files.js';
import { option } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import { VisitedPages } from '../file/file.js';
import { HEADER, MAX_PAGE_COUNT, MAX_PAGE_SIZE } from '../file/geometry.js';
import { be32, putBe16, putBe32 } from '../file/integers.js';
import { PageStream } from '../../io/page-stream.js';
import { place } from './placement.js';
import { RecordReader } from '../file/record.js';
import type { FilePlan } from './file-plan.js';
import { type Destination, TreeWriter } from './tree-writer.js';

const PAGES_A_REPORT = 512;

/** The source's header, with only what the new pages change. */
function newHeader({ file, geometry, map, trees }: FilePlan, pageCount: number): Uint8Array {
  const header = file.header.slice();
  const change = be32(header, HEADER.changeCounter) + 1;
  putBe16(header, HEADER.pageSize, geometry.pageSize === MAX_PAGE_SIZE ? 1 : geometry.pageSize);
  putBe32(header, HEADER.changeCounter, change);
  putBe32(header, HEADER.validFor, change);
  putBe32(header, HEADER.pageCount, pageCount);
  putBe32(header, HEADER.freelist, 0);
  putBe32(header, HEADER.freePages, 0);
  putBe32(header, HEADER.schemaCookie, be32(header, HEADER.schemaCookie) + 1);
  if (map.autoVacuum) putBe32(header, HEADER.largestRoot, map.numberAt(trees.length - 1));
  return header;
}

export function writeDatabase(plan: FilePlan, fd: number, watcher: Watcher): void {
  const { file, geometry, map, trees } = plan;
  const { placements, pages } = place(trees);
  const pageCount = map.numberAt(pages - 1);
  if (pageCount > MAX_PAGE_COUNT)
    throw new LowtreeError('limit', `the file would have too many pages; raise ${option('pageSize')}`);

  let done = 0;
  const report = (): void => {
    if (++done % PAGES_A_REPORT === 0) watcher.onProgress?.({ stage: 'Writing pages', done, total: pages });
  };
  const newStream = (): PageStream => new PageStream((bytes, position) => writeAt(fd, bytes, position), 1);
  const [interior, leaves, overflow] = [newStream(), newStream(), newStream()];
  const destination: Destination = { geometry, map, interior, leaves, overflow, report };
  const visited = new VisitedPages(file);
  const reader = new RecordReader(file);
  trees.forEach(({ tree, records }, i) =>
    new TreeWriter(destination, tree, placements[i], records(visited), reader).write(),
  );
  for (const [number, bytes] of map.pointerMaps()) interior.write(number, bytes);
  for (const stream of [interior, leaves, overflow]) stream.flush();
  writeAt(fd, newHeader(plan, pageCount), 0);
}
