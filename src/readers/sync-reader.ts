/** The synchronous reader: over bytes in memory, a file or a database's pages. */
import { plainView, wordView } from '../format/bytes.js';
import type { Entry, Key } from '../format/datum.js';
import { decodeHeader, frontSize, HEADER_SIZE, truncation } from '../format/header.js';
import { type Found, Image, type ImageInfo, infoOf } from './image.js';
import { Lookup, SPANS_PAGES } from './lookup.js';
import { PageCache } from './page-cache.js';
import { type Range, rangeOf, rangeOfKey, type ScanOptions } from './range.js';
import { walkRange } from './range-walk.js';

/** The bytes of an image. `read` gives fewer than asked only where there are no more. */
export interface SyncSource {
  size: number;
  read(offset: number, length: number): Uint8Array;
}

export interface Reader {
  readonly info: ImageInfo;
  /** Every entry under `key`, in the source's order. `key` is read as the source column's affinity would. */
  get(key: Key): Entry[];
  /** Entries in key order, read as they are asked for. */
  scan(options?: ScanOptions): IterableIterator<Entry>;
}

export function bytesSource(bytes: Uint8Array): SyncSource {
  const view = plainView(bytes);
  return { size: view.length, read: (offset, length) => view.subarray(offset, offset + length) };
}

export class SyncReader implements Reader {
  readonly info: ImageInfo;
  readonly image: Image;
  /** Called for each page that is not in the cache. */
  onPageRead: ((page: number) => void) | undefined;
  private readonly cache: PageCache;
  private readonly lookup: Lookup;

  constructor(
    private readonly source: SyncSource,
    cacheBytes: number,
  ) {
    const header = decodeHeader(source.read(0, HEADER_SIZE));
    const truncated = truncation(header, source.size);
    if (truncated) throw truncated;
    this.image = new Image(header, source.read(0, frontSize(header.symbolCount)));
    this.info = infoOf(header);
    this.cache = new PageCache(cacheBytes / header.pageSize);
    this.lookup = new Lookup(this.image);
  }

  get(key: Key): Entry[] {
    const { lookup } = this;
    let next = lookup.start(key);
    while (next >= 0) next = this.visit(lookup, next);
    const found = next === SPANS_PAGES ? [...this.find(rangeOfKey(this.image, key))] : lookup.found;
    return found.length === 1 ? [this.entry(found[0])] : found.map((one) => this.entry(one));
  }

  protected visit(lookup: Lookup, number: number): number {
    return lookup.visit(this.page(number), number);
  }

  *scan(options: ScanOptions = {}): IterableIterator<Entry> {
    const range = rangeOf(this.image, options);
    let remaining = options.limit ?? Infinity;
    for (const found of range ? this.find(range) : []) {
      yield this.entry(found);
      if (--remaining === 0) return;
    }
  }

  /** The entries of a range, their values unread. */
  *find(range: Range): IterableIterator<Found> {
    const walk = walkRange(this.image, range);
    for (let step = walk.next(); !step.done;) {
      if (Array.isArray(step.value)) yield* step.value;
      step = Array.isArray(step.value) ? walk.next() : walk.next(this.page(step.value.page));
    }
  }

  page(number: number): Uint8Array {
    return this.cache.get(number) ?? this.load(number);
  }

  private load(number: number): Uint8Array {
    const { pageSize } = this.info;
    this.onPageRead?.(number);
    return this.cache.keep(
      number,
      this.image.verified(this.source.read(number * pageSize, pageSize), number),
    );
  }

  private entry(found: Found): Entry {
    const { image } = this;
    const spill = image.spillOf(found);
    if (!spill) return { key: found.key, value: image.inlineValue(found) };
    const bytes = new Uint8Array(spill.length);
    for (let number = spill.firstPage; number <= spill.lastPage; number++)
      image.gather(spill, this.page(number), number, bytes);
    return { key: found.key, value: image.textOrBlob(spill.kind, bytes, 0, bytes.length, spill.firstPage) };
  }
}

/** Searches pages where they lie, so that a warm lookup touches no cache and makes no view. */
class MemoryReader extends SyncReader {
  private readonly words: DataView;
  private readonly verified: Uint8Array;

  constructor(private readonly bytes: Uint8Array) {
    super(bytesSource(bytes), Infinity);
    this.words = wordView(bytes);
    this.verified = new Uint8Array(this.info.pages);
  }

  protected override visit(lookup: Lookup, number: number): number {
    if (this.verified[number] !== 1) {
      this.page(number);
      this.verified[number] = 1;
    }
    return lookup.visitWithin(this.bytes, this.words, number * this.info.pageSize, number);
  }
}

/**
 * Reads an image in memory, in place: the bytes must not change while it is in use.
 * Each page is verified when it is first used.
 */
export function openImage(bytes: Uint8Array | ArrayBuffer): Reader {
  return new MemoryReader(ArrayBuffer.isView(bytes) ? plainView(bytes) : new Uint8Array(bytes));
}
