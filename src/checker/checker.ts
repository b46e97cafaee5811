/** Verifies a whole image. It decodes pages by its own code, so that a fault in the reader cannot hide one here. */
import { corruptPage, LowtreeError } from '../errors.js';
import { isSealed } from '../format/checksum.js';
import { decodeMetadata, decodeTables, type Tables } from '../format/front.js';
import { decodeHeader, frontSize, type Header, HEADER_SIZE, truncation } from '../format/header.js';
import type { SyncSource } from '../readers/sync-reader.js';
import type { Watcher } from '../watcher.js';
import { PAGES_A_REPORT, TreeChecker, type Violation } from './tree-checker.js';

export type { Violation };

function violationOf(error: LowtreeError): Violation {
  return { page: error.page ?? 0, message: error.message.replace(/^page \d+ is corrupt: /, '') };
}

/** Runs `step`, and turns the damage that it meets into a violation. */
function collecting<T>(violations: Violation[], step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof LowtreeError) || error.code !== 'corrupt') throw error;
    violations.push(violationOf(error));
    return undefined;
  }
}

function pagesPresent({ size }: SyncSource, { pages, pageSize }: Header): number {
  return Math.min(pages, Math.floor(size / pageSize));
}

/** Returns the tables, if the pages can be read with them. */
function checkFront(source: SyncSource, header: Header, violations: Violation[]): Tables | undefined {
  const { rootPage, pageSize, pages } = header;
  const report = (page: number, message: string): number => violations.push({ page, message });
  const front = source.read(0, rootPage * pageSize);
  const tables = collecting(violations, () => decodeTables(header, front));
  if (front.length >= frontSize(header)) collecting(violations, () => decodeMetadata(header, front));
  const stray = front.findIndex((byte, at) => at >= frontSize(header) && byte !== 0);
  if (stray >= 0) report(Math.floor(stray / pageSize), 'the padding after the header is not zero');
  const truncated = truncation(header, source.size);
  if (truncated) violations.push(violationOf(truncated));
  else if (front.length < rootPage * pageSize) report(0, 'the header is cut short');
  if (source.size > pages * pageSize) report(pages, 'there are bytes after the last page');
  return tables;
}

/** The pages whose checksums are wrong. */
function checkSeals(
  source: SyncSource,
  header: Header,
  violations: Violation[],
  watcher: Watcher,
): Set<number> {
  const { rootPage, pageSize, id } = header;
  const unreadable = new Set<number>();
  for (let number = rootPage, total = pagesPresent(source, header); number < total; number++) {
    if (number % PAGES_A_REPORT === 0)
      watcher.onProgress?.({ stage: 'Checking checksums', done: number, total });
    const page = source.read(number * pageSize, pageSize);
    if (page.length === pageSize && isSealed(page, number, id)) continue;
    violations.push({
      page: number,
      message: page.length === pageSize ? 'its checksum is wrong' : 'it is missing or cut short',
    });
    unreadable.add(number);
  }
  return unreadable;
}

/** Every violation, by page, and the header if it is sound. */
export function checkImage(
  source: SyncSource,
  watcher: Watcher = {},
): { header?: Header; violations: Violation[] } {
  const violations: Violation[] = [];
  const header = collecting(violations, () => decodeHeader(source.read(0, HEADER_SIZE)));
  if (!header) return { violations };
  const tables = checkFront(source, header, violations);
  const unreadable = checkSeals(source, header, violations, watcher);
  const { pageSize } = header;
  const soundPage = (number: number): Uint8Array | undefined =>
    unreadable.has(number) || number >= pagesPresent(source, header)
      ? undefined
      : source.read(number * pageSize, pageSize);
  if (tables)
    collecting(violations, () => new TreeChecker(header, tables, soundPage, violations, watcher).run());
  return { header, violations: violations.sort((a, b) => a.page - b.page) };
}

/** The header of an image that has no violation. */
export function requireSound(source: SyncSource, watcher: Watcher): Header {
  const { header, violations } = checkImage(source, watcher);
  if (violations.length > 0) throw corruptPage(violations[0].page, violations[0].message);
  return header!;
}
