/** Opens an image, or a folder of its files, on a server. */
import { requireString, validateOptions } from '../../arguments.js';
import { LowtreeError } from '../../errors.js';
import type { AnyEntry, Entry } from '../../format/datum.js';
import { FIRST_FILE } from '../../format/split.js';
import {
  ASYNC_KINDS,
  type AsyncOptions,
  type AsyncReader,
  cacheBytesOf,
  RangeReader,
} from '../async-reader.js';
import type { HttpOptions } from './client.js';
import { timeoutOf } from './deadline.js';
import { FOLDER_URL, FolderSource } from './folder.js';
import type { GivenHeaders } from './headers.js';
import { HttpSource } from './source.js';

type UrlOptions = AsyncOptions & HttpOptions<GivenHeaders>;

export interface Remote<E extends AnyEntry> {
  reader: RangeReader<E>;
  source: { requests: number };
}

async function openFile<E extends AnyEntry>(url: string, options: UrlOptions): Promise<Remote<E>> {
  const source = new HttpSource(url, options, cacheBytesOf(options));
  return { reader: await RangeReader.open(source, options), source };
}

/** A folder's first file, opened by itself, looks like an image that was cut short. */
function withFolderAdvice(url: string, error: LowtreeError): LowtreeError {
  if (error.code !== 'corrupt' || !url.split(/[?#]/)[0].endsWith(`/${FIRST_FILE}`)) return error;
  const advice = `if this is a split export, give its folder's URL, without ${FIRST_FILE}`;
  return new LowtreeError(error.code, `${error.message}; ${advice}`, error.page);
}

export async function openRemote<E extends AnyEntry>(
  url: string,
  options: UrlOptions = {},
): Promise<Remote<E>> {
  if (!FOLDER_URL.test(url))
    return openFile<E>(url, options).catch((error) => Promise.reject(withFolderAdvice(url, error)));
  const source = new FolderSource(url, options, cacheBytesOf(options));
  const until = Date.now() + timeoutOf(options);
  try {
    await source.open();
  } catch (error) {
    // A server may also give an image itself under a URL that ends in a slash.
    if ((error as LowtreeError).code === 'corrupt' || Date.now() >= until) throw error;
    return openFile<E>(url, options).catch(() => Promise.reject(error));
  }
  const opening = RangeReader.open<E>(source, options);
  return { reader: await opening.catch((error) => Promise.reject(source.explain(error))), source };
}

/**
 * Opens an image on a server. A cold lookup takes at most `levels` requests, this one included. A URL that ends in `/`
 * names a folder that `export --split` wrote, which needs no support for ranges.
 */
export async function openUrl<E extends AnyEntry = Entry>(
  url: string | URL,
  options: AsyncOptions & HttpOptions<GivenHeaders> = {},
): Promise<AsyncReader<E>> {
  validateOptions(options, { ...ASYNC_KINDS, headers: 'object', timeoutMs: 'number', fetch: 'function' });
  return (await openRemote<E>(url instanceof URL ? url.href : requireString('the URL', url), options)).reader;
}
