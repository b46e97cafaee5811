/** Follows each value to its bytes, in its cell or in the overflow, and checks that they decode. */
import { longVarint, longVarintSize } from '../format/bytes.js';
import type { Tables } from '../format/front.js';
import type { Header } from '../format/header.js';
import { BLOB_KIND, CHECKSUM_SIZE, CODED_KIND, MAX_VALUE_BYTES, RECORD_SIZE_UNIT } from '../format/spec.js';
import { expand } from '../format/symbols.js';
import { decodeValueParts } from '../format/value-parts.js';
import { Malformed, Scanner } from './scanner.js';
import { type DenseParser, typedValue } from './strict-dense-parser.js';
import type { ParsedValue } from './strict-parser.js';

/** A Set holds at most 2^24 items. */
const MOST_REMEMBERED = 2 ** 23;
const NO_BYTES = new Uint8Array(0);

/** Places in the overflow are counted in bytes from its start, checksums left out. */
export class ValueChecker {
  private readonly room: number;
  /** Where the values met so far end; not known for a while once some have been skipped. */
  private end: number | undefined = 0;
  /** The references that have been checked, and whose records do not quote the key. */
  private readonly validReferences: Set<string> = new Set();

  constructor(
    private readonly header: Header,
    private readonly tables: Tables,
    private readonly dense: DenseParser | undefined,
    private readonly validPage: (number: number) => Uint8Array | undefined,
  ) {
    this.room = header.pageSize - CHECKSUM_SIZE;
  }

  /** The page after the last that a value has used. */
  get endPage(): number | undefined {
    return this.end === undefined ? undefined : this.header.firstOverflow + Math.ceil(this.end / this.room);
  }

  forgetPosition(): void {
    this.end = undefined;
  }

  /** Values come in key order. Throws Malformed. */
  check({ reference, overflow, inline }: ParsedValue, key: Uint8Array): void {
    if (reference) return this.checkReference(reference, key);
    if (overflow) return this.checkOverflow(overflow, key);
    const { valueParts, symbols } = this.tables;
    const { kind = 0, bytes = NO_BYTES } = inline ?? {};
    const plain = kind & CODED_KIND ? expand(symbols, bytes, 0, bytes.length) : bytes;
    if (!plain) throw new Malformed('a compressed value is malformed');
    if (valueParts > 0 && !(kind & BLOB_KIND && decodeValueParts(valueParts, plain)))
      throw new Malformed("a value's parts are malformed");
  }

  private checkOverflow(
    { kind, length, page, offset }: Required<ParsedValue>['overflow'],
    key: Uint8Array,
  ): void {
    const start = this.place(page, offset, length);
    const follows = start === (this.end ?? start);
    this.end = start + length;
    if (!follows) throw new Malformed('a value in overflow does not follow the one before it');
    const bytes = kind & CODED_KIND || this.tables.valueParts > 0 ? this.gather(start, length) : undefined;
    if (bytes) this.check({ inline: { kind, bytes } }, key);
  }

  private checkReference(
    { type, page, offset, units }: Required<ParsedValue>['reference'],
    key: Uint8Array,
  ): void {
    const name = `${type} ${page} ${offset} ${units}`;
    if (this.validReferences.has(name)) return;
    const number = this.header.firstOverflow + page;
    const start = this.place(number, offset, 1);
    const first = this.validPage(number);
    if (!first) return this.forgetPosition();
    const head = longVarint(first, offset, this.room);
    const [isCoded, count] = [head % 2 === 1, Math.floor(head / 2)];
    const length = isCoded ? Math.ceil(count / 8) : count;
    const size = longVarintSize(head) + length;
    if (head < 0 || Math.floor(size / RECORD_SIZE_UNIT) !== units)
      throw new Malformed('a reference leads to no record');
    this.place(number, offset, size, length);
    if (this.end !== undefined) this.end = Math.max(this.end, start + size);

    const body = this.gather(start + size - length, length);
    if (!body) return;
    const [bytes, quotesKey] = isCoded ? this.dense!.decode(new Scanner(body, 0, count), key) : [body, false];
    this.check(typedValue(type, bytes), key);
    if (this.validReferences.size === MOST_REMEMBERED) this.validReferences.clear();
    if (!quotesKey) this.validReferences.add(name);
  }

  /** Where `size` bytes start, of which `valueBytes` are a value's own. */
  private place(page: number, offset: number, size: number, valueBytes: number = size): number {
    const { firstOverflow, pages } = this.header;
    const start = (page - firstOverflow) * this.room + offset;
    const fits =
      firstOverflow + Math.ceil((start + size) / this.room) <= pages && valueBytes <= MAX_VALUE_BYTES;
    if (page < firstOverflow || offset >= this.room || size === 0 || !fits)
      throw new Malformed('a value points outside the overflow pages');
    return start;
  }

  /** Nothing if one of the pages is damaged, which is reported apart. */
  private gather(start: number, length: number): Uint8Array | undefined {
    const { room, header } = this;
    const pages: Uint8Array[] = [];
    for (let index = Math.floor(start / room); index * room < start + length; index++) {
      const page = this.validPage(header.firstOverflow + index);
      if (!page) return undefined;
      pages.push(page);
    }
    const bytes = new Uint8Array(pages.length * room);
    pages.forEach((page, i) => bytes.set(page.subarray(0, room), i * room));
    return bytes.subarray(start % room, (start % room) + length);
  }
}
