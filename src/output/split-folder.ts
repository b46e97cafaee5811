/** Writes an image as a folder of files. The first file comes last, and so switches the folder to the new image. */
import {
  closeSync,
  existsSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmdirSync,
} from 'node:fs';
import { join } from 'node:path';
import { attempt, closing } from '../control-flow.js';
import { invalid, LowtreeError } from '../errors.js';
import { decodeHeader, type Header, HEADER_SIZE, looksLikeImage } from '../format/header.js';
import {
  faultOf,
  fileAt,
  fileNamed,
  FIRST_FILE,
  lengthOf,
  MAX_FILE_BYTES,
  nameOf,
  type SplitFile,
} from '../format/split.js';
import { explaining } from '../io/failures.js';
import { bytesAt, firstBytes, refuseUrl, statsOf, withDescriptor, writeAt } from '../io/files.js';
import { Output, type OutputSource } from '../io/output.js';
import { removeFile, replaceFile } from '../io/removal.js';
import { isStream } from '../io/streams.js';
import { isTemporary, removeTemporary, temporaryName } from '../io/temporaries.js';
import { formatCount, option } from '../messages.js';
import type { Watcher } from '../watcher.js';

export interface SplitOptions extends Watcher {
  split: number;
  force?: boolean;
}

/** Cloudflare Pages takes no more. */
const MOST_HOSTED_FILES = 20_000;

function pagesAFile({ pageSize, pages, firstLeaf }: Header, { split, onNotice }: SplitOptions): number {
  if (!(Number.isInteger(split) && split >= pageSize && split <= MAX_FILE_BYTES))
    throw invalid(
      `${option('split')} must be from the page size, ${pageSize}, to ${MAX_FILE_BYTES} bytes, not ${split}`,
    );
  const count = Math.floor(split / pageSize);
  const files = Math.ceil(pages / count);
  if (files > MOST_HOSTED_FILES) {
    const enough = option('split', Math.ceil(pages / MOST_HOSTED_FILES) * pageSize);
    const limit = formatCount(MOST_HOSTED_FILES);
    onNotice?.(
      `this makes ${formatCount(files)} files, and some hosts take only ${limit}; ${enough} stays within that`,
    );
  }
  if (count < firstLeaf) {
    const enough = option('split', firstLeaf * pageSize);
    onNotice?.(
      `the pages before the leaves do not fit in the first file, so a lookup may take more requests; ${enough} holds them`,
    );
  }
  return count;
}

/** Returns whether it had to be made. */
function makeFolder(folder: string): boolean {
  refuseUrl(folder);
  const stats = attempt(() => statsOf(folder));
  if (isStream(folder) || (stats && !stats.isDirectory()))
    throw invalid(`${folder} is not a folder, which ${option('split')} needs`);
  return !stats && mkdirSync(folder, { recursive: true }) !== undefined;
}

function writeFile(folder: string, name: string, mode: number, pages: Uint8Array[]): void {
  const writing = <T>(step: () => T): T => explaining(join(folder, name), step);
  const bytes = Buffer.concat(pages);
  const temporary = temporaryName(folder);
  try {
    const fd = writing(() => openSync(temporary, 'wx', mode));
    closing({ close: () => closeSync(fd) }, () => writing(() => (writeAt(fd, bytes, 0), fsyncSync(fd))));
    writing(() => replaceFile(temporary, join(folder, name)));
  } catch (error) {
    removeTemporary(temporary);
    throw error;
  }
}

const idIn = (first: string): number | undefined =>
  attempt(() => decodeHeader(firstBytes(first, HEADER_SIZE)).id);

/** By its name, and by its last page's checksum unless it is of the image `knownId`. */
function isExported(folder: string, name: string, knownId: number | undefined): boolean {
  const file = fileNamed(name);
  const path = join(folder, name);
  if (!file || !lstatSync(path).isFile()) return false;
  if (file.id === knownId) return true;
  const page = withDescriptor(path, (fd) => bytesAt(fd, lengthOf(file) - file.pageSize, file.pageSize));
  return !faultOf({ ...file, firstPage: file.lastPage }, page, 0);
}

/** Removes the files of earlier exports, those that were killed too. */
function removeEarlier(
  folder: string,
  current: Set<string>,
  id: number,
  earlierId: number | undefined,
): void {
  const names = readdirSync(folder);
  // Another export is at work here, or has just ended. It needs its files, and removes the rest.
  if (names.some(isTemporary) || idIn(join(folder, FIRST_FILE)) !== id) return;
  for (const name of names) {
    if (!current.has(name))
      attempt(() => isExported(folder, name, earlierId) && removeFile(join(folder, name)));
  }
}

/** `pages` gives each page of the image in turn. If it throws, even at its end, the folder stays as it was. */
export function writeSplit(
  folder: string,
  source: OutputSource,
  header: Header,
  pages: Iterator<Uint8Array>,
  options: SplitOptions,
): { files: number } {
  const count = pagesAFile(header, options);
  const files = Array.from({ length: Math.ceil(header.pages / count) }, (_, i) => fileAt(header, count, i));
  const first = join(folder, FIRST_FILE);
  const isNew = explaining(folder, () => makeFolder(folder));
  const earlierId = idIn(first);
  const added: string[] = [];
  const pagesOf = ({ firstPage, lastPage }: SplitFile): Uint8Array[] =>
    Array.from({ length: lastPage + 1 - firstPage }, () => Buffer.from(pages.next().value as Uint8Array));
  try {
    closing(Output.replacing(first, source, options.force), (output) => {
      if (!options.force && existsSync(first) && !looksLikeImage(firstBytes(first, HEADER_SIZE)))
        throw new LowtreeError(
          'exists',
          `${first} is not lowtree's; use ${option('force', true)} to replace it`,
        );
      const start = pagesOf(files[0]);
      const { mode } = explaining(first, () => fstatSync(output.fd));
      // A first file that is replaced passes on its mode, so the others need the same.
      const shared = (attempt(() => Number(statsOf(first).mode)) ?? mode) & 0o777;
      for (const file of files.slice(1)) {
        if (!existsSync(join(folder, nameOf(file)))) added.push(nameOf(file));
        writeFile(folder, nameOf(file), shared, pagesOf(file));
      }
      pages.next();
      output.writeAll(start);
    });
  } catch (error) {
    for (const name of added) attempt(() => removeFile(join(folder, name)));
    if (isNew) attempt(() => rmdirSync(folder));
    throw error;
  }
  removeEarlier(folder, new Set(files.map(nameOf)), header.id, earlierId);
  return { files: files.length };
}
