/** Verifies a whole image. It decodes pages by its own code, so that a fault in the reader cannot hide one here. */
import { LowtreeError } from '../errors.js';
import type { Watcher } from '../watcher.js';
import { isSealed } from '../format/checksum.js';
import {
  decodeHeader,
  decodeSymbols,
  frontSize,
  type Header,
  HEADER_SIZE,
  truncation,
} from '../format/header.js';
import { KeyOrder } from '../format/key-order.js';
import { decodeKey } from '../format/keys.js';
import { Malformed, type ParsedCell, type ParsedPage, parsePage } from './strict-parser.js';
import { CHECKSUM_SIZE, CODED_KIND, MAX_VALUE_BYTES } from '../format/spec.js';
import { expandedLength } from '../format/symbols.js';
import type { SyncSource } from '../readers/sync-reader.js';

export interface Violation {
  page: number;
  message: string;
}

const PAGES_A_REPORT = 256;

class Checker {
  private readonly order: KeyOrder;
  private readonly unreadable: Set<number> = new Set();
  /** The page that each level should have next, once one of its pages has been met. */
  private readonly nextOnLevel: (number | undefined)[] = [];
  private symbols: Uint8Array | undefined;
  private pagesMet: number = 0;
  private entriesMet: number = 0;
  /** False once a subtree has been skipped, after which totals prove nothing. */
  private complete: boolean = true;
  private previousKey: Uint8Array | undefined;
  /** A guide that waits for the entry after it to be judged. */
  private waiting: { page: number; guide: ParsedCell; before: Uint8Array | undefined } | undefined;
  /** Where the next spilled value should start, in bytes of overflow. */
  private nextSpill: number | undefined = 0;

  constructor(
    private readonly source: SyncSource,
    private readonly header: Header,
    private readonly violations: Violation[],
    private readonly watcher: Watcher,
  ) {
    this.order = new KeyOrder(header.keyType, header.collation);
  }

  run(): void {
    const { rootPage, levels, firstOverflow, entries, pages, pageSize } = this.header;
    this.checkFront();
    this.checkSeals();
    this.checkSubtree(rootPage, levels - 1, 0);
    this.judgeWaiting(undefined);
    if (!this.complete) return;
    if (this.pagesMet !== firstOverflow - rootPage)
      this.report(0, `the tree reaches ${this.pagesMet} of its ${firstOverflow - rootPage} pages`);
    if (this.entriesMet !== entries)
      this.report(0, `the header counts ${entries} entries, but the tree has ${this.entriesMet}`);
    if (firstOverflow + Math.ceil(this.nextSpill! / (pageSize - CHECKSUM_SIZE)) !== pages) {
      this.report(firstOverflow, 'the overflow pages do not match the values that use them');
    }
  }

  private report(page: number, message: string): void {
    this.violations.push({ page, message });
  }

  private read(number: number): Uint8Array {
    return this.source.read(number * this.header.pageSize, this.header.pageSize);
  }

  private checkFront(): void {
    const { header, source } = this;
    const front = source.read(0, header.rootPage * header.pageSize);
    this.symbols = collecting(this.violations, () => decodeSymbols(header, front));
    const stray = front.findIndex((byte, at) => at >= frontSize(header.symbolCount) && byte !== 0);
    if (stray >= 0)
      this.report(Math.floor(stray / header.pageSize), 'the padding after the header is not zero');
    const truncated = truncation(header, source.size);
    if (truncated) this.violations.push(violationOf(truncated));
    else if (front.length < header.rootPage * header.pageSize) this.report(0, 'the header is cut short');
    if (source.size > header.pages * header.pageSize)
      this.report(header.pages, 'there are bytes after the last page');
  }

  private get pagesPresent(): number {
    return Math.min(this.header.pages, Math.floor(this.source.size / this.header.pageSize));
  }

  private checkSeals(): void {
    const { rootPage, pageSize, id } = this.header;
    for (let number = rootPage, total = this.pagesPresent; number < total; number++) {
      if (number % PAGES_A_REPORT === 0)
        this.watcher.onProgress?.({ stage: 'Checking checksums', done: number, total });
      const page = this.read(number);
      if (page.length === pageSize && isSealed(page, number, id)) continue;
      this.report(number, page.length === pageSize ? 'its checksum is wrong' : 'it is missing or cut short');
      this.unreadable.add(number);
    }
  }

  private parse(number: number, level: number, parent: number): ParsedPage | undefined {
    const { rootPage, firstLeaf, firstOverflow } = this.header;
    const [least, end] = level > 0 ? [rootPage, firstLeaf] : [firstLeaf, firstOverflow];
    const expected = this.nextOnLevel[level];
    if (number < least || number >= end || (expected !== undefined && number < expected)) {
      return void this.report(parent, `its child ${number} cannot be the next page of level ${level}`);
    }
    if (this.complete && expected !== undefined && number > expected)
      this.report(parent, `its children skip page ${expected}`);
    this.nextOnLevel[level] = number + 1;
    if (this.unreadable.has(number) || number >= this.pagesPresent) return undefined;
    try {
      const page = parsePage(this.read(number), this.header);
      if (page.level === level) return page;
      this.report(number, `it says level ${page.level} at the depth of level ${level}`);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.report(number, error.message);
    }
    return undefined;
  }

  private checkSubtree(number: number, level: number, parent: number): void {
    const page = this.parse(number, level, parent);
    if (!page) {
      this.complete = false;
      this.previousKey = this.waiting = this.nextSpill = undefined;
      return;
    }
    if (++this.pagesMet % PAGES_A_REPORT === 0) {
      this.watcher.onProgress?.({
        stage: 'Checking the tree',
        done: this.entriesMet,
        total: this.header.entries,
      });
    }
    if (level === 0) return page.cells.forEach((cell) => this.checkEntry(number, cell));

    this.checkSubtree(page.firstChild, level - 1, number);
    page.cells.forEach((guide, i) => {
      const before = this.previousKey;
      if (this.header.guides === 'word') this.checkEntry(number, guide);
      else if (this.waiting) this.report(number, 'two of its guides have no entry between them');
      this.waiting = { page: number, guide, before };
      this.checkSubtree(page.firstChild + i + 1, level - 1, number);
    });
  }

  private checkEntry(number: number, cell: ParsedCell): void {
    const { key } = cell;
    this.entriesMet++;
    if (this.header.keyType === 'tagged' && decodeKey('tagged', key, 0, key.length) === undefined) {
      this.report(number, 'a key is malformed');
    }
    if (this.previousKey && this.order.compareKeys(this.previousKey, key) > 0)
      this.report(number, 'a key is out of order');
    this.judgeWaiting(key);
    this.previousKey = key;
    const coded = cell.spill ? this.checkSpill(number, cell.spill) : cell.coded;
    if (coded && this.symbols && expandedLength(this.symbols, coded, 0, coded.length) < 0) {
      this.report(number, 'a compressed value is malformed');
    }
  }

  private judgeWaiting(after: Uint8Array | undefined): void {
    if (!this.waiting) return;
    const { page, guide, before } = this.waiting;
    this.waiting = undefined;
    const left = before ? this.order.compareKeys(before, guide.key) : -1;
    const right = after ? this.order.compareKeys(guide.key, after) : -1;
    const words = this.header.guides === 'word';
    if (!words && (left > 0 || right > 0 || !after || (left === 0 && right !== 0))) {
      this.report(page, 'a guide does not lie between its neighbours');
    } else if ((before || this.complete) && guide.repeated !== (left === 0 || (words && right === 0))) {
      this.report(page, "a guide's mark of a repeated key is wrong");
    }
  }

  /** Returns the value's bytes if they are coded, and so need checking too. */
  private checkSpill(
    number: number,
    { kind, length, page, offset }: NonNullable<ParsedCell['spill']>,
  ): Uint8Array | undefined {
    const { pageSize, firstOverflow, pages } = this.header;
    const room = pageSize - CHECKSUM_SIZE;
    const start = (page - firstOverflow) * room + offset;
    const end = firstOverflow + Math.ceil((start + length) / room);
    if (page < firstOverflow || offset >= room || length === 0 || length > MAX_VALUE_BYTES || end > pages) {
      return void this.report(number, 'a value points outside the overflow pages');
    }
    const follows = start === (this.nextSpill ?? start);
    this.nextSpill = start + length;
    if (!follows) return void this.report(number, 'a spilled value does not follow the one before it');
    if (!(kind & CODED_KIND) || end > this.pagesPresent) return undefined;

    const bytes = new Uint8Array((end - page) * room);
    for (let next = page; next < end; next++) {
      if (this.unreadable.has(next)) return undefined;
      bytes.set(this.read(next).subarray(0, room), (next - page) * room);
    }
    return bytes.subarray(offset, offset + length);
  }
}

function violationOf(error: LowtreeError): Violation {
  return { page: error.page ?? 0, message: error.message.replace(/^page \d+ is corrupt: /, '') };
}

/** Runs `step`, and turns the damage that it meets into a violation. */
function collecting<T>(violations: Violation[], step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof LowtreeError) || error.code !== 'corrupt') throw error;
    violations.push(violationOf(error));
    return undefined;
  }
}

/** Every violation, by page, and the header if it is sound. */
export function checkImage(
  source: SyncSource,
  watcher: Watcher = {},
): { header?: Header; violations: Violation[] } {
  const violations: Violation[] = [];
  const header = collecting(violations, () => decodeHeader(source.read(0, HEADER_SIZE)));
  if (header) new Checker(source, header, violations, watcher).run();
  return { header, violations: violations.sort((a, b) => a.page - b.page) };
}
