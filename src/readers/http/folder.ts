/** The bytes of an image that was exported as a folder (format/split.ts), by plain GETs of whole files. */
import { attempt } from '../../control-flow.js';
import { LowtreeError } from '../../errors.js';
import { decodeHeader, type Header, looksLikeImage } from '../../format/header.js';
import { faultOf, fileAt, FIRST_FILE, lengthOf, MAX_FILE_BYTES, nameOf } from '../../format/split.js';
import type { BlockSource } from '../async-reader.js';
import { type CacheMode, discard, HttpClient, type HttpOptions } from './client.js';
import { Deadline, timeoutOf } from './deadline.js';
import type { GivenHeaders } from './headers.js';
import { imageLength, isWebPage, type Limit, readWhole } from './reply.js';

/** The URL up to its last slash, and its query. */
export const FOLDER_URL = /^([^?#]*\/)(\?[^#]*)?(?:#.*)?$/;
/** As many as a browser makes to one host. */
const MOST_AT_ONCE = 6;
const WEB_PAGE = 'is a web page, as some hosts send for a missing file';

const firstLimit: Limit = (start) => Math.min(imageLength(start), MAX_FILE_BYTES);

/** The versions of first files that a cache has served although they were replaced. The next opening bypasses it. */
const stale = new Set<string>();

export class FolderSource implements BlockSource {
  requests: number = 0;
  private readonly timeoutMs: number;
  private readonly folder: string;
  private readonly query: string;
  private first: Uint8Array = new Uint8Array(0);
  private header!: Header;
  /** The other files by their number, the least recently used first. */
  private readonly kept: Map<number, Uint8Array> = new Map();
  private readonly pending: Map<number, Promise<Uint8Array>> = new Map();

  constructor(
    url: string,
    private readonly options: HttpOptions<GivenHeaders>,
    private readonly cacheBytes: number,
  ) {
    [, this.folder, this.query = ''] = FOLDER_URL.exec(url)!;
    this.timeoutMs = timeoutOf(options);
  }

  get blockBytes(): number {
    return this.first.length;
  }

  /** Fetches the first file. */
  async open(): Promise<void> {
    const deadline = new Deadline(this.timeoutMs);
    this.takeFirst(await this.download(FIRST_FILE, firstLimit, 'fresh', deadline));
    if (!stale.has(this.version(this.first))) return;
    this.takeFirst(await this.firstPastCaches(deadline));
    stale.delete(this.version(this.first));
  }

  /** Names the files in an error about the tables, which may lie in several. */
  explain(error: unknown): unknown {
    if (!(error instanceof LowtreeError) || error.page !== 0) return error;
    const last = nameOf(
      this.fileAt(Math.floor((this.header.rootPage * this.header.pageSize - 1) / this.blockBytes)),
    );
    const others = last === FIRST_FILE ? '' : `or a file up to ${last} `;
    return this.clientFor(FIRST_FILE).failure(`${others}is damaged: ${error.message}`, error.code);
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    const { blockBytes, header } = this;
    const end = Math.min(offset + length, header.pages * header.pageSize);
    if (end <= blockBytes) return this.first.subarray(offset, end);
    const bytes = new Uint8Array(end - offset);
    let next = Math.floor(offset / blockBytes);
    const fill = async (): Promise<void> => {
      while (next * blockBytes < end) {
        const start = next * blockBytes;
        const file = await this.file(next++);
        bytes.set(file.subarray(Math.max(0, offset - start), end - start), Math.max(0, start - offset));
      }
    };
    await Promise.all(Array.from({ length: MOST_AT_ONCE }, fill)).finally(() => (next = Infinity));
    return bytes;
  }

  private takeFirst(bytes: Uint8Array): void {
    const client = this.clientFor(FIRST_FILE);
    if (!looksLikeImage(bytes))
      throw client.failure(
        isWebPage(bytes) ? WEB_PAGE : 'is not a file that lowtree exported',
        'invalid-input',
      );
    try {
      this.header = decodeHeader(bytes);
    } catch (error) {
      throw client.failure(`cannot be read: ${(error as Error).message}`, (error as LowtreeError).code);
    }
    if (bytes.length > MAX_FILE_BYTES)
      throw client.failure('is longer than any that lowtree exports', 'limit');
    const { pages, pageSize, rootPage } = this.header;
    this.first = bytes.subarray(0, pages * pageSize);
    const fault =
      this.blockBytes % pageSize ? 'ends within a page' : faultOf(this.fileAt(0), this.first, rootPage);
    if (fault) throw client.failure(fault, 'corrupt');
  }

  private fileAt(number: number): ReturnType<typeof fileAt> {
    return fileAt(this.header, this.blockBytes / this.header.pageSize, number);
  }

  private async file(number: number): Promise<Uint8Array> {
    const { kept, pending } = this;
    if (number === 0) return this.first;
    if (!kept.has(number) && !pending.has(number))
      pending.set(
        number,
        this.load(number).finally(() => pending.delete(number)),
      );
    const bytes = kept.get(number) ?? (await pending.get(number)!);
    kept.delete(number);
    kept.set(number, bytes);
    for (const oldest of kept.keys())
      if (kept.size > 1 && kept.size * this.blockBytes > this.cacheBytes) kept.delete(oldest);
      else break;
    return bytes;
  }

  private async load(number: number): Promise<Uint8Array> {
    const deadline = new Deadline(this.timeoutMs);
    const file = this.fileAt(number);
    const verified = async (cache: CacheMode): Promise<Uint8Array> => {
      const bytes = await this.download(nameOf(file), () => lengthOf(file), cache, deadline);
      const fault = faultOf(file, bytes, this.header.rootPage);
      if (!fault) return bytes;
      const client = this.clientFor(nameOf(file));
      throw isWebPage(bytes) ? client.failure(WEB_PAGE, 'not-found') : client.failure(fault, 'corrupt');
    };
    try {
      return await verified('default');
    } catch (error) {
      await this.requireSameImage(deadline);
      // A browser may have kept a wrong reply from before the file was uploaded.
      if ((error as LowtreeError).code === 'http') throw error;
      return verified('reload').catch((again: LowtreeError) => {
        if (again.code !== 'not-found') throw again;
        throw new LowtreeError(
          'not-found',
          `${again.message}; ${FIRST_FILE} needs it, so upload the whole folder again`,
        );
      });
    }
  }

  private async requireSameImage(deadline: Deadline): Promise<void> {
    const now = await this.firstPastCaches(deadline).catch(() => undefined);
    const version = now && this.version(now);
    if (!version || version === this.version(this.first)) return;
    stale.add(this.version(this.first));
    const problem = 'has been replaced by another export, or a cache gave an old one; open the folder again';
    throw this.clientFor(FIRST_FILE).failure(problem, 'changed');
  }

  /** Tells first files apart. It is empty for anything else. */
  private version(first: Uint8Array): string {
    const header = attempt(() => decodeHeader(first));
    if (!header) return '';
    return `${this.folder} ${header.id} ${Math.min(first.length, header.pages * header.pageSize)}`;
  }

  /** No cache has seen a random query. But a query of the caller's may be signed, and must stay as it is. */
  private firstPastCaches(deadline: Deadline): Promise<Uint8Array> {
    const query = this.query || `?${Math.random().toString(36).slice(2)}`;
    return this.download(FIRST_FILE, firstLimit, 'fresh', deadline, query).catch(() =>
      this.download(FIRST_FILE, firstLimit, 'fresh', deadline),
    );
  }

  private clientFor(name: string, query: string = this.query): HttpClient {
    return new HttpClient(this.folder + name + query, this.options);
  }

  private download(
    name: string,
    limit: Limit,
    cache: CacheMode,
    deadline: Deadline,
    query?: string,
  ): Promise<Uint8Array> {
    const client = this.clientFor(name, query);
    const request = async (signal: AbortSignal): Promise<Uint8Array> => {
      const response = await client.get(undefined, cache, signal);
      if (response.status === 200) return readWhole(client, response, limit);
      await discard(response);
      throw client.failure(`answered HTTP ${response.status} to a request for the whole file`);
    };
    return deadline.repeat(client, request).finally(() => (this.requests += client.requests));
  }
}
