/** The asynchronous reader, over any source of byte ranges. It spends as few requests as it can. */
import { type OptionKinds, validateOptions, wrongType } from '../arguments.js';
import { LowtreeError, requireInteger } from '../errors.js';
import { joinBytes, plainView } from '../format/bytes.js';
import type { AnyEntry, AnyKey, Entry } from '../format/datum.js';
import { decodeHeader, frontSize, HEADER_SIZE, truncation } from '../format/header.js';
import { ESCAPE, MAX_PAGE_SIZE, MAX_TABLE_BYTES, MIN_PAGE_SIZE, SYMBOL_SIZE } from '../format/spec.js';
import { Batch } from './batch.js';
import { complete, type Completion } from './complete.js';
import { Image, type ImageInfo } from './image.js';
import { Lookup, SPANS_PAGES } from './lookup.js';
import { DEFAULT_CACHE_BYTES, PageCache } from './page-cache.js';
import { longestPrefix, near, type ReadTask } from './queries.js';
import { rangeOf, SCAN_KINDS, type ScanOptions } from './range.js';
import { type PageRequest, walkRange } from './range-walk.js';
import { suggest, type Suggestion, type SuggestOptions } from './suggest.js';
import { type Found, overflowBytes } from './values.js';

export interface ByteSource {
  /** Gives fewer bytes than asked only at the end of the image. */
  read(offset: number, length: number): Promise<Uint8Array>;
  /** The image's length, if it is known after the first read. */
  readonly size?: number;
}

/** A source that fetches whole blocks, so that a read costs a request for each block that it touches. */
export interface BlockSource extends ByteSource {
  /** A multiple of the page size. */
  readonly blockBytes?: number;
}

export interface AsyncOptions {
  /** The most that the page cache holds; 8 MiB by default. Prefetched interior pages are kept besides. */
  cacheBytes?: number;
  /** The image's page size, if known. The first request then need not allow for the largest. */
  pageSize?: number;
  /**
   * The bytes of the image's tables and metadata, if known. With `pageSize` alone the first request allows for the
   * 2,295 of a compressed image, and a dense one takes a second.
   */
  tableBytes?: number;
}

export const ASYNC_KINDS: OptionKinds<AsyncOptions> = {
  cacheBytes: 'any',
  pageSize: 'any',
  tableBytes: 'any',
};

export function cacheBytesOf(options: AsyncOptions): number {
  return requireInteger('cacheBytes', options.cacheBytes ?? DEFAULT_CACHE_BYTES, 0);
}

/** As `Reader`, whose comments say what each method gives. */
export interface AsyncReader<E extends AnyEntry = Entry> {
  readonly info: ImageInfo;
  get(key: AnyKey): Promise<E[]>;
  near(key: AnyKey, count: number): Promise<E[]>;
  longestPrefix(key: AnyKey): Promise<E[]>;
  suggest(word: AnyKey, count: number, options?: SuggestOptions): Promise<Suggestion<E['key']>[]>;
  complete(prefix: AnyKey, count?: number): Promise<Completion<E['key']>[]>;
  /** Requests grow as the scan goes on. */
  scan(options?: ScanOptions): AsyncIterableIterator<E>;
  /** Fetches all interior pages in one request and keeps them, so that a lookup then needs only its leaf, and the ten best completions one request. */
  prefetchInterior(): Promise<void>;
}

const FIRST_AHEAD_BYTES = 1 << 15;
const MOST_AHEAD_BYTES = 1 << 20;
/** A long value comes in requests of this size. */
const MOST_REQUEST_BYTES = 1 << 23;

/** Consecutive pages from one request, not yet verified. */
interface Run {
  firstPage: number;
  bytes: Uint8Array;
}

/** The pages that one operation has fetched ahead of its need, by level. Overflow pages count as level −1. */
type ReadAhead = Map<number, Run>;
const OVERFLOW = -1;

async function read(source: ByteSource, offset: number, length: number): Promise<Uint8Array> {
  const bytes = await source.read(offset, length);
  if (!ArrayBuffer.isView(bytes)) throw wrongType("what a source's read gives", 'a Uint8Array', bytes);
  return plainView(bytes);
}

export class RangeReader<E extends AnyEntry = Entry> implements AsyncReader<E> {
  readonly info: ImageInfo;
  /** Called for each page that is not in the cache. */
  onPageRead: ((page: number) => void) | undefined;
  private readonly cache: PageCache;
  /** Requests under way, so that lookups made at the same time share them. */
  private readonly pending: Map<string, Promise<Run>> = new Map();

  private constructor(
    private readonly source: BlockSource,
    readonly image: Image,
    /** The start of the image, which stays in memory. */
    private resident: Run[],
    cacheBytes: number,
  ) {
    this.info = image.info;
    this.cache = new PageCache(cacheBytes / this.info.pageSize);
  }

  static async open<E extends AnyEntry = Entry>(
    source: BlockSource,
    options: AsyncOptions = {},
  ): Promise<RangeReader<E>> {
    const cacheBytes = cacheBytesOf(options);
    const { pageSize, tableBytes } = options;
    const largest = requireInteger('the page size', pageSize ?? MAX_PAGE_SIZE, MIN_PAGE_SIZE, MAX_PAGE_SIZE);
    const tables = requireInteger('tableBytes', tableBytes ?? ESCAPE * SYMBOL_SIZE, 0, 2 * MAX_TABLE_BYTES);
    // One request covers the header, the tables and the root.
    let bytes = await read(
      source,
      0,
      source.blockBytes ?? (Math.ceil((HEADER_SIZE + tables) / largest) + 1) * largest,
    );
    const header = decodeHeader(bytes);
    const truncated = truncation(header, source.size ?? Infinity);
    if (truncated) throw truncated;
    const missing = (header.rootPage + 1) * header.pageSize - bytes.length;
    if (bytes.length < frontSize(header)) bytes = joinBytes(bytes, await read(source, bytes.length, missing));
    return new RangeReader(
      source,
      new Image(header, bytes, cacheBytes),
      [{ firstPage: 0, bytes }],
      cacheBytes,
    );
  }

  async prefetchInterior(): Promise<void> {
    const { firstLeaf, pageSize } = this.image.header;
    const [start, interior] = this.resident;
    const firstMissing = Math.floor(start.bytes.length / pageSize);
    if (!interior && firstMissing < firstLeaf)
      this.resident = [start, await this.fetch(firstMissing, firstLeaf - 1)];
  }

  async get(key: AnyKey): Promise<E[]> {
    const ahead: ReadAhead = new Map();
    const lookup = new Lookup(this.image);
    let next = lookup.start(key);
    while (next >= 0) next = lookup.visit(await this.page({ page: next, until: next }, 0, ahead), next);
    return this.entries(next === SPANS_PAGES ? await this.answer(lookup.acrossPages()) : lookup.found);
  }

  async near(key: AnyKey, count: number): Promise<E[]> {
    return this.entries(await this.answer(near(this.image, key, count)));
  }

  async longestPrefix(key: AnyKey): Promise<E[]> {
    return this.entries(await this.answer(longestPrefix(this.image, key)));
  }

  suggest(word: AnyKey, count: number, options?: SuggestOptions): Promise<Suggestion<E['key']>[]> {
    return this.answer(suggest(this.image, word, count, options));
  }

  complete(prefix: AnyKey, count?: number): Promise<Completion<E['key']>[]> {
    return this.answer(complete(this.image, prefix, count));
  }

  async *scan(options: ScanOptions = {}): AsyncIterableIterator<E> {
    const range = rangeOf(this.image, validateOptions(options, SCAN_KINDS));
    if (!range) return;
    const ahead: ReadAhead = new Map();
    const walk = walkRange(this.image, range);
    let remaining = options.limit ?? Infinity;
    for (let step = walk.next(); !step.done;) {
      const { value } = step;
      for (let place = 0; value instanceof Batch && place < value.count; place++) {
        const found = value.found(value.indexOf(place));
        if (options.keysOnly) yield { key: found.key, value: null } as E;
        else yield await this.entry(found, ahead, options.reverse ? -1 : 1);
        if (--remaining === 0) return;
      }
      step = value instanceof Batch ? walk.next() : walk.next(await this.page(value, value.level, ahead));
    }
  }

  async answer<T>(query: ReadTask<T>): Promise<T> {
    const ahead: ReadAhead = new Map();
    let step = query.next();
    while (!step.done) step = query.next(await this.page(step.value, step.value.level, ahead));
    return step.value;
  }

  async entries(all: Found[]): Promise<E[]> {
    const ahead: ReadAhead = new Map();
    const entries: E[] = [];
    for (const found of all) entries.push(await this.entry(found, ahead, 0));
    return entries;
  }

  /** `direction` is where later values will lie: 1 after, −1 before, 0 if none will be needed. */
  private async entry(found: Found, ahead: ReadAhead, direction: number): Promise<E> {
    const { image } = this;
    const { values } = image;
    const { hasValues, firstOverflow, pages, pageSize } = image.header;
    const estimate = hasValues ? values.overflowOf(found) : undefined;
    if (!estimate) return image.entry(found, hasValues ? values.inline(found) : null) as E;

    const { firstPage, lastPage } = estimate;
    const until = direction > 0 ? pages - 1 : direction < 0 ? firstOverflow : lastPage;
    const pieces = new Map<number, Uint8Array>();
    const take = async (page: number): Promise<Uint8Array> => {
      const needed = Math.min(MOST_REQUEST_BYTES, (lastPage - firstPage + 1 - pieces.size) * pageSize);
      if (!pieces.has(page)) pieces.set(page, await this.page({ page, until }, OVERFLOW, ahead, needed));
      return pieces.get(page)!;
    };
    for (let page = lastPage; direction < 0 && page > firstPage; page--) await take(page);
    const overflow = values.resolve(estimate, await take(firstPage));
    for (let page = firstPage; page <= overflow.lastPage; page++) await take(page);
    // Allocated only now that the pages have proved to exist.
    const bytes = overflowBytes(overflow, (page) => pieces.get(page)!);
    return image.entry(found, values.fromOverflow(found, overflow, bytes)) as E;
  }

  private async page(
    { page, until }: Omit<PageRequest, 'level'>,
    level: number,
    ahead: ReadAhead,
    neededBytes: number = 0,
  ): Promise<Uint8Array> {
    const cached = this.cache.get(page);
    if (cached) return cached;
    const { pageSize } = this.info;
    const holds = (run: Run | undefined): boolean =>
      run !== undefined && page >= run.firstPage && (page - run.firstPage + 1) * pageSize <= run.bytes.length;

    let run = [...this.resident, ahead.get(level)].find(holds);
    if (!run) {
      // Each request of a level is twice the last, up to a bound.
      const last = ahead.get(level)?.bytes.length;
      const window = last ? Math.min(MOST_AHEAD_BYTES, 2 * last) : this.firstWindow(page, until < page);
      const more = Math.min(Math.abs(until - page), Math.ceil(Math.max(window, neededBytes) / pageSize) - 1);
      run = await (until < page ? this.fetch(page - more, page) : this.fetch(page, page + more));
      ahead.set(level, run);
    }
    this.onPageRead?.(page);
    const start = (page - run.firstPage) * pageSize;
    return this.cache.keep(page, this.image.verified(run.bytes.slice(start, start + pageSize), page));
  }

  /** The bytes to fetch from `page` on, or back from it, which stay within its block. */
  private firstWindow(page: number, backwards: boolean): number {
    const { blockBytes } = this.source;
    const { pageSize } = this.info;
    if (!blockBytes) return FIRST_AHEAD_BYTES;
    const before = (page * pageSize) % blockBytes;
    return Math.min(FIRST_AHEAD_BYTES, backwards ? before + pageSize : blockBytes - before);
  }

  private fetch(firstPage: number, lastPage: number): Promise<Run> {
    const name = `${firstPage}-${lastPage}`;
    let request = this.pending.get(name);
    if (!request) {
      request = this.request(firstPage, lastPage).finally(() => this.pending.delete(name));
      this.pending.set(name, request);
    }
    return request;
  }

  private async request(firstPage: number, lastPage: number): Promise<Run> {
    const { pageSize } = this.info;
    const length = (lastPage - firstPage + 1) * pageSize;
    const bytes = await read(this.source, firstPage * pageSize, length);
    if (bytes.length === length) return { firstPage, bytes };
    const problem = `the source gave ${bytes.length} bytes of ${length} from page ${firstPage}`;
    throw new LowtreeError('corrupt', `${problem}; the image is truncated or the reply was short`, firstPage);
  }
}

/** Opens an image with one request, which also brings the root. */
export async function openSource<E extends AnyEntry = Entry>(
  source: ByteSource,
  options: AsyncOptions = {},
): Promise<AsyncReader<E>> {
  if (typeof source?.read !== 'function')
    throw wrongType('a source', 'an object with a read function', source);
  return RangeReader.open(source, validateOptions(options, ASYNC_KINDS));
}
