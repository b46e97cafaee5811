/** The asynchronous reader, over any source of byte ranges. It spends as few requests as it can. */
import { LowtreeError, requireInteger } from '../errors.js';
import { plainView } from '../format/bytes.js';
import type { Entry, Key } from '../format/datum.js';
import { decodeHeader, frontPages, frontSize, truncation } from '../format/header.js';
import { type Found, Image, type ImageInfo, infoOf } from './image.js';
import { Lookup, SPANS_PAGES } from './lookup.js';
import { DEFAULT_CACHE_BYTES, PageCache } from './page-cache.js';
import { type Range, rangeOf, rangeOfKey, type ScanOptions } from './range.js';
import { type PageRequest, walkRange } from './range-walk.js';
import { ESCAPE, MAX_PAGE_SIZE, MIN_PAGE_SIZE } from '../format/spec.js';

export interface ByteSource {
  /** Gives fewer bytes than asked only at the end of the image. */
  read(offset: number, length: number): Promise<Uint8Array>;
  /** The image's length, if it is known after the first read. */
  readonly size?: number;
}

export interface AsyncOptions {
  /** The most that the page cache holds; 8 MiB by default. Prefetched interior pages are kept besides. */
  cacheBytes?: number;
  /** The image's page size, if known. The first request then need not allow for the largest. */
  pageSize?: number;
}

export interface AsyncReader {
  readonly info: ImageInfo;
  /** Every entry under `key`, in the source's order. `key` is read as the source column's affinity would. */
  get(key: Key): Promise<Entry[]>;
  /** Entries in key order. Requests grow as the scan goes on. */
  scan(options?: ScanOptions): AsyncIterableIterator<Entry>;
  /** Fetches all interior pages in one request and keeps them, so that a lookup then needs only its leaf. */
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
type Ahead = Map<number, Run>;
const OVERFLOW = -1;

export class RangeReader implements AsyncReader {
  readonly info: ImageInfo;
  /** Called for each page that is not in the cache. */
  onPageRead: ((page: number) => void) | undefined;
  private readonly cache: PageCache;
  /** Requests under way, so that lookups made at the same time share them. */
  private readonly pending: Map<string, Promise<Run>> = new Map();

  private constructor(
    private readonly source: ByteSource,
    private readonly image: Image,
    /** The start of the image, which stays in memory. */
    private resident: Run[],
    cacheBytes: number,
  ) {
    this.info = infoOf(image.header);
    this.cache = new PageCache(cacheBytes / this.info.pageSize);
  }

  static async open(source: ByteSource, options: AsyncOptions = {}): Promise<RangeReader> {
    const cacheBytes = requireInteger('cacheBytes', options.cacheBytes ?? DEFAULT_CACHE_BYTES, 0);
    const largest = requireInteger(
      'the page size',
      options.pageSize ?? MAX_PAGE_SIZE,
      MIN_PAGE_SIZE,
      MAX_PAGE_SIZE,
    );
    // One request covers the header, the largest symbol table and the root.
    const bytes = plainView(await source.read(0, (frontPages(ESCAPE, largest) + 1) * largest));
    const header = decodeHeader(bytes);
    const truncated = truncation(header, source.size ?? Infinity);
    if (truncated) throw truncated;
    const image = new Image(header, bytes.subarray(0, frontSize(header.symbolCount)));
    return new RangeReader(source, image, [{ firstPage: 0, bytes }], cacheBytes);
  }

  async prefetchInterior(): Promise<void> {
    const { firstLeaf, pageSize } = this.image.header;
    const [start, interior] = this.resident;
    const firstMissing = Math.floor(start.bytes.length / pageSize);
    if (!interior && firstMissing < firstLeaf)
      this.resident = [start, await this.fetch(firstMissing, firstLeaf - 1)];
  }

  async get(key: Key): Promise<Entry[]> {
    const ahead: Ahead = new Map();
    const lookup = new Lookup(this.image);
    let next = lookup.start(key);
    while (next >= 0) next = lookup.visit(await this.page({ page: next, until: next }, 0, ahead), next);
    const entries: Entry[] = [];
    for await (const found of next === SPANS_PAGES
      ? this.find(rangeOfKey(this.image, key), ahead)
      : lookup.found) {
      entries.push(await this.entry(found, ahead, 0));
    }
    return entries;
  }

  async *scan(options: ScanOptions = {}): AsyncIterableIterator<Entry> {
    const range = rangeOf(this.image, options);
    const ahead: Ahead = new Map();
    let remaining = options.limit ?? Infinity;
    for await (const found of range ? this.find(range, ahead) : []) {
      yield await this.entry(found, ahead, options.reverse ? -1 : 1);
      if (--remaining === 0) return;
    }
  }

  private async *find(range: Range, ahead: Ahead): AsyncIterableIterator<Found> {
    const walk = walkRange(this.image, range);
    for (let step = walk.next(); !step.done;) {
      const { value } = step;
      if (Array.isArray(value)) yield* value;
      step = Array.isArray(value) ? walk.next() : walk.next(await this.page(value, value.level, ahead));
    }
  }

  /** `direction` is where later values will lie: 1 after, −1 before, 0 if none will be needed. */
  private async entry(found: Found, ahead: Ahead, direction: number): Promise<Entry> {
    const { image } = this;
    const spill = image.spillOf(found);
    if (!spill) return { key: found.key, value: image.inlineValue(found) };

    const { firstOverflow, pages, pageSize } = image.header;
    const { firstPage, lastPage } = spill;
    const until = direction > 0 ? pages - 1 : direction < 0 ? firstOverflow : lastPage;
    const pieces: [number, Uint8Array][] = [];
    for (let i = 0; i <= lastPage - firstPage; i++) {
      const page = direction < 0 ? lastPage - i : firstPage + i;
      const needed = Math.min(MOST_REQUEST_BYTES, (lastPage - firstPage + 1 - i) * pageSize);
      pieces.push([page, await this.page({ page, until }, OVERFLOW, ahead, needed)]);
    }
    // Allocated only now that the pages have proved to exist.
    const bytes = new Uint8Array(spill.length);
    for (const [number, page] of pieces) image.gather(spill, page, number, bytes);
    return { key: found.key, value: image.textOrBlob(spill.kind, bytes, 0, bytes.length, firstPage) };
  }

  private async page(
    { page, until }: Omit<PageRequest, 'level'>,
    level: number,
    ahead: Ahead,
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
      const window = Math.min(
        MOST_AHEAD_BYTES,
        2 * (ahead.get(level)?.bytes.length ?? 0) || FIRST_AHEAD_BYTES,
      );
      const more = Math.min(Math.abs(until - page), Math.ceil(Math.max(window, neededBytes) / pageSize) - 1);
      run = await (until < page ? this.fetch(page - more, page) : this.fetch(page, page + more));
      ahead.set(level, run);
    }
    this.onPageRead?.(page);
    const start = (page - run.firstPage) * pageSize;
    return this.cache.keep(page, this.image.verified(run.bytes.slice(start, start + pageSize), page));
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
    const bytes = plainView(await this.source.read(firstPage * pageSize, length));
    if (bytes.length !== length) {
      const problem = `the source gave ${bytes.length} bytes of ${length} from page ${firstPage}`;
      throw new LowtreeError(
        'corrupt',
        `${problem}; the image is truncated or the reply was short`,
        firstPage,
      );
    }
    return { firstPage, bytes };
  }
}

/** Opens an image with one request, which also brings the root. */
export function openSource(source: ByteSource, options?: AsyncOptions): Promise<AsyncReader> {
  return RangeReader.open(source, options);
}
