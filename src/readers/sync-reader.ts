/** The synchronous reader: over bytes in memory, a file or a database's pages. */
import { validateOptions, wrongType } from '../arguments.js';
import { plainView, dataView } from '../format/bytes.js';
import type { AnyEntry, AnyKey, Entry } from '../format/datum.js';
import { decodeHeader, frontSize, HEADER_SIZE, truncation } from '../format/header.js';
import { Batch } from './batch.js';
import { complete, type Completion } from './complete.js';
import { Image, type ImageInfo } from './image.js';
import { Lookup, SPANS_PAGES } from './lookup.js';
import { PageCache } from './page-cache.js';
import { longestPrefix, near, type ReadTask } from './queries.js';
import { rangeOf, SCAN_KINDS, type ScanOptions } from './range.js';
import { walkRange } from './range-walk.js';
import { suggest, type Suggestion, type SuggestOptions } from './suggest.js';
import { type Found, overflowBytes } from './values.js';

/** The bytes of an image. `read` gives fewer than asked only where there are no more. */
export interface SyncSource {
  size: number;
  read(offset: number, length: number): Uint8Array;
}

/** `E` is the type of the entries: `Entry<Parts>`, say, where the keys are composite. */
export interface Reader<E extends AnyEntry = Entry> {
  readonly info: ImageInfo;
  /**
   * Every entry under `key`, in the source's order; under the Unicode collation, first those of this very spelling
   * and then those that differ from it only in case. `key` is read as the source column's affinity would.
   */
  get(key: AnyKey): E[];
  /** In key order, the entries of `key` and of the `count` distinct keys on either side of where it is or would be. */
  near(key: AnyKey, count: number): E[];
  /** The entries of the longest key that `key` starts with. */
  longestPrefix(key: AnyKey): E[];
  /**
   * The `count` distinct keys nearest to `word` in spelling, the best first. They are within two edits, and are sought
   * in a bounded number of leaves, so a nearer one may be missed. No value is read.
   */
  suggest(word: AnyKey, count: number, options?: SuggestOptions): Suggestion<E['key']>[];
  /**
   * The `count` best keys that start with `prefix`, 10 by default. Keys that equal it come first, and then the others by
   * falling score, with ties in key order. Each spelling comes once. Without scores, these are the first in key order.
   * For a composite key, `prefix` may be an array of whole parts and the start of the next. No value is read.
   */
  complete(prefix: AnyKey, count?: number): Completion<E['key']>[];
  /** Entries in key order, read as they are asked for. */
  scan(options?: ScanOptions): IterableIterator<E>;
}

export function bytesSource(bytes: Uint8Array): SyncSource {
  const view = plainView(bytes);
  return { size: view.length, read: (offset, length) => view.subarray(offset, offset + length) };
}

export class SyncReader<E extends AnyEntry = AnyEntry> implements Reader<E> {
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
    this.image = new Image(header, source.read(0, frontSize(header)), cacheBytes);
    this.info = this.image.info;
    this.cache = new PageCache(cacheBytes / header.pageSize);
    this.lookup = new Lookup(this.image);
  }

  get(key: AnyKey): E[] {
    const { lookup } = this;
    let next = lookup.start(key);
    while (next >= 0) next = this.visit(lookup, next);
    const found = next === SPANS_PAGES ? this.answer(lookup.acrossPages()) : lookup.found;
    return found.length === 1 ? [this.entry(found[0])] : this.entries(found);
  }

  protected visit(lookup: Lookup, number: number): number {
    return lookup.visit(this.page(number), number);
  }

  near(key: AnyKey, count: number): E[] {
    return this.entries(this.answer(near(this.image, key, count)));
  }

  longestPrefix(key: AnyKey): E[] {
    return this.entries(this.answer(longestPrefix(this.image, key)));
  }

  suggest(word: AnyKey, count: number, options?: SuggestOptions): Suggestion<E['key']>[] {
    return this.answer(suggest(this.image, word, count, options));
  }

  complete(prefix: AnyKey, count?: number): Completion<E['key']>[] {
    return this.answer(complete(this.image, prefix, count));
  }

  *scan(options: ScanOptions = {}): IterableIterator<E> {
    let remaining = validateOptions(options, SCAN_KINDS).limit ?? Infinity;
    for (const batch of this.batches(options)) {
      for (let place = 0; place < batch.count; place++) {
        const found = batch.found(batch.indexOf(place));
        yield options.keysOnly ? ({ key: found.key, value: null } as E) : this.entry(found);
        if (--remaining === 0) return;
      }
    }
  }

  /** A scan a page at a time, its values unread. It does not stop at the limit. */
  *batches(options: ScanOptions): IterableIterator<Batch> {
    const range = rangeOf(this.image, options);
    if (!range) return;
    const walk = walkRange(this.image, range);
    for (let step = walk.next(); !step.done;) {
      if (step.value instanceof Batch) yield step.value;
      step = step.value instanceof Batch ? walk.next() : walk.next(this.page(step.value.page));
    }
  }

  answer<T>(query: ReadTask<T>): T {
    let step = query.next();
    while (!step.done) step = query.next(this.page(step.value.page));
    return step.value;
  }

  page(number: number): Uint8Array {
    return this.cache.get(number) ?? this.load(number);
  }

  entries(found: Found[]): E[] {
    return found.map((one) => this.entry(one));
  }

  entry(found: Found): E {
    const { image } = this;
    const { values } = image;
    if (!image.header.hasValues) return { key: found.key, value: null } as E;
    const estimate = values.overflowOf(found);
    if (!estimate) return image.entry(found, values.inline(found)) as E;
    const first = this.page(estimate.firstPage);
    const overflow = values.resolve(estimate, first);
    const bytes = overflowBytes(overflow, (number) =>
      number === overflow.firstPage ? first : this.page(number),
    );
    return image.entry(found, values.fromOverflow(found, overflow, bytes)) as E;
  }

  private load(number: number): Uint8Array {
    const { pageSize } = this.info;
    this.onPageRead?.(number);
    return this.cache.keep(
      number,
      this.image.verified(this.source.read(number * pageSize, pageSize), number),
    );
  }
}

/** Searches pages where they lie, with no cache and no view a page, which makes a warm lookup 1.4 times as fast. */
class MemoryReader<E extends AnyEntry> extends SyncReader<E> {
  private readonly view: DataView;
  private readonly verified: Uint8Array;

  constructor(private readonly bytes: Uint8Array) {
    super(bytesSource(bytes), Infinity);
    this.view = dataView(bytes);
    this.verified = new Uint8Array(this.info.pages);
  }

  protected override visit(lookup: Lookup, number: number): number {
    if (lookup.isAtDeltaPage()) return super.visit(lookup, number);
    if (this.verified[number] !== 1) {
      this.page(number);
      this.verified[number] = 1;
    }
    return lookup.visitWithin(this.bytes, this.view, number * this.info.pageSize, number);
  }
}

/**
 * Reads an image in memory, in place: the bytes must not change while it is in use.
 * Each page is verified when it is first used.
 */
export function openImage<E extends AnyEntry = Entry>(bytes: Uint8Array | ArrayBuffer): Reader<E> {
  if (ArrayBuffer.isView(bytes)) return new MemoryReader(plainView(bytes));
  if (typeof bytes?.byteLength !== 'number')
    throw wrongType('an image', 'a Uint8Array or an ArrayBuffer', bytes);
  return new MemoryReader(new Uint8Array(bytes));
}
