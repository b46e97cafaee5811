/**
 * An image as a folder of files, each a run of whole pages. All but the last are as long as the first:
 *
 *   index.lt | ID-PAGESIZE-FIRST-LAST.lt | ID-PAGESIZE-FIRST-LAST.lt | …
 */
import { isSealed } from './checksum.js';
import type { Header } from './header.js';

export const FIRST_FILE = 'index.lt';
/** A reader holds a whole file in memory, and so takes none that is longer. */
export const MAX_FILE_BYTES = 1 << 27;

const NAME = /^([\da-f]{8})-(\d+)-(\d+)-(\d+)\.lt$/;

export interface SplitFile {
  id: number;
  pageSize: number;
  firstPage: number;
  lastPage: number;
}

/** The file of that number, counted from 0. */
export function fileAt({ id, pageSize, pages }: Header, pagesAFile: number, number: number): SplitFile {
  const firstPage = number * pagesAFile;
  return { id, pageSize, firstPage, lastPage: Math.min(pages, firstPage + pagesAFile) - 1 };
}

/** Every name but the first says what its file holds, so that no cache can give other bytes for it. */
export function nameOf({ id, pageSize, firstPage, lastPage }: SplitFile): string {
  if (firstPage === 0) return FIRST_FILE;
  return `${id.toString(16).padStart(8, '0')}-${pageSize}-${firstPage}-${lastPage}.lt`;
}

export function fileNamed(name: string): SplitFile | undefined {
  const [, id, pageSize, firstPage, lastPage] = NAME.exec(name) ?? [];
  if (!id) return undefined;
  return { id: parseInt(id, 16), pageSize: +pageSize, firstPage: +firstPage, lastPage: +lastPage };
}

export const lengthOf = (file: SplitFile): number => (file.lastPage + 1 - file.firstPage) * file.pageSize;

/** What shows that `bytes` are not this file, if anything. Pages before `rootPage` have no checksums of their own. */
export function faultOf(file: SplitFile, bytes: Uint8Array, rootPage: number): string | undefined {
  const { id, pageSize, firstPage, lastPage } = file;
  if (bytes.length > lengthOf(file)) return `has more than its ${lengthOf(file)} bytes`;
  if (bytes.length < lengthOf(file)) return `has ${bytes.length} bytes of ${lengthOf(file)}`;
  for (let page = Math.max(firstPage, rootPage); page <= lastPage; page++) {
    const start = (page - firstPage) * pageSize;
    if (!isSealed(bytes.subarray(start, start + pageSize), page, id))
      return `is damaged or of another image: the checksum of page ${page} is wrong`;
  }
  return undefined;
}
