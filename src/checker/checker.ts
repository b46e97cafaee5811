/** Verifies a whole image. It decodes pages by its own code, so that a fault in the reader cannot hide one here. */
import { corruptPage, CorruptPageError, LowtreeError } from '../errors.js';
import { isSealed } from '../format/checksum.js';
import { decodeMetadata, decodeTables, type Tables } from '../format/front.js';
import { decodeHeader, frontSize, type Header, HEADER_SIZE, truncation } from '../format/header.js';
import { counted } from '../messages.js';
import type { SyncSource } from '../readers/sync-reader.js';
import type { Watcher } from '../watcher.js';
import { PAGES_PER_PROGRESS, TreeChecker, type Violation } from './tree-checker.js';

/** What erased flash, or a tool that pads to a sector, leaves after an image. */
const PADDING_BYTES = [0x00, 0xff];
const PADDING_READ_SIZE = 1 << 20;

function violationOf(error: LowtreeError): Violation {
  return {
    page: error.page ?? 0,
    message: error instanceof CorruptPageError ? error.problem : error.message,
  };
}

/** Runs `step`, and turns the damage that it meets into a violation. */
function collecting<T>(violations: Violation[], step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof LowtreeError) || error.code !== 'corrupt') throw error;
    return void violations.push(violationOf(error));
  }
}

/** Returns the coding tables, if the pages can be read with them. */
function checkFront(source: SyncSource, header: Header, violations: Violation[]): Tables | undefined {
  const { rootPage, pageSize } = header;
  const report = (page: number, message: string): number => violations.push({ page, message });
  const front = source.read(0, rootPage * pageSize);
  const tables = collecting(violations, () => decodeTables(header, front));
  if (front.length >= frontSize(header)) collecting(violations, () => decodeMetadata(header, front));
  const stray = front.findIndex((byte, at) => at >= frontSize(header) && byte !== 0);
  if (stray >= 0) report(Math.floor(stray / pageSize), 'the padding after the header is not zero');
  const truncated = truncation(header, source.size);
  if (truncated) violations.push(violationOf(truncated));
  else if (front.length < rootPage * pageSize) report(0, 'the header is cut short');
  return tables;
}

function isPaddingFrom(source: SyncSource, start: number): boolean {
  for (let at = start; at < source.size; at += PADDING_READ_SIZE) {
    const bytes = source.read(at, Math.min(PADDING_READ_SIZE, source.size - at));
    if (bytes.length === 0 || !bytes.every((byte) => PADDING_BYTES.includes(byte))) return false;
  }
  return true;
}

/** Every violation, by page, and the header if it is valid. */
export function checkImage(
  source: SyncSource,
  watcher: Watcher = {},
): { header?: Header; violations: Violation[] } {
  const violations: Violation[] = [];
  const header = collecting(violations, () => decodeHeader(source.read(0, HEADER_SIZE)));
  if (!header) return { violations };
  const { rootPage, pageSize, pages, id } = header;
  const tables = checkFront(source, header, violations);
  const extra = source.size - pages * pageSize;
  if (!isPaddingFrom(source, pages * pageSize))
    violations.push({ page: pages, message: 'there are bytes after the last page, and not only 00 or ff' });
  else if (extra > 0)
    watcher.onNotice?.(`the image is followed by ${counted(extra, 'byte')} of padding, which readers ignore`);

  const total = Math.min(pages, Math.floor(source.size / pageSize));
  const damaged = new Set<number>();
  for (let page = rootPage; page < total; page++) {
    if (page % PAGES_PER_PROGRESS === 0)
      watcher.onProgress?.({ stage: 'Checking checksums', done: page, total });
    const bytes = source.read(page * pageSize, pageSize);
    const isWhole = bytes.length === pageSize;
    if (isWhole && isSealed(bytes, page, id)) continue;
    violations.push({ page, message: isWhole ? 'its checksum is wrong' : 'it is missing or cut short' });
    damaged.add(page);
  }
  const validPage = (page: number): Uint8Array | undefined =>
    damaged.has(page) || page >= total ? undefined : source.read(page * pageSize, pageSize);
  if (tables)
    collecting(violations, () => new TreeChecker(header, tables, validPage, violations, watcher).run());
  return { header, violations: violations.sort((a, b) => a.page - b.page) };
}

/** The header of an image that has no violation. */
export function requireValid(source: SyncSource, watcher: Watcher): Header {
  const { header, violations } = checkImage(source, watcher);
  if (violations.length > 0) throw corruptPage(violations[0].page, violations[0].message);
  return header!;
}
