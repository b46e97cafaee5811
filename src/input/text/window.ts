/** The part of the text that has been read and not yet parsed. */
import { isAscii } from 'node:buffer';
import { LowtreeError } from '../../errors.js';
import type { Watcher } from '../../watcher.js';
import { countLineEnds, eachLine } from './characters.js';
import { chunksOf, type Input, prepended } from './chunks.js';
import { blankComments } from './comments.js';
import { BadBytes, decode } from './decode.js';
import { inflated } from './inflate.js';
import { MAX_LINE_LENGTH } from './options.js';

const LEAST_READ = 1 << 16;
/** The end-of-file mark that DOS programs put last. */
const END_MARK = 0x1a;

/** A parser takes whole rows from `start`, moves `start` and `line` past them, and leaves the rest for later. */
export class TextWindow {
  /** Valid UTF-8. A parser may overwrite the rows that it takes. */
  bytes: Buffer = Buffer.alloc(0);
  start: number = 0;
  /** The line that `start` is in, from 1. */
  line: number = 1;
  /** No text comes after `bytes`. */
  final: boolean = false;
  private store: Buffer = this.bytes;
  private stored: number = 0;
  private chunks: AsyncIterator<Uint8Array>;

  private constructor(
    text: AsyncIterable<Uint8Array>,
    readonly close: () => void,
  ) {
    this.chunks = text[Symbol.asyncIterator]();
  }

  /** Inflates and decodes a file or a stream of bytes. The caller closes the result. */
  static async open(input: Input, options: Watcher & { encoding?: string }): Promise<TextWindow> {
    const bytes = chunksOf(input, options);
    // Not waited for: gzip reads ahead, and a pipe may never answer that read.
    const close = (): void => void bytes.return(undefined).catch(() => undefined);
    const text = await inflated(bytes, typeof input === 'string' ? input : '-').catch((error: unknown) => {
      close();
      throw error;
    });
    return new TextWindow(decode(text, options.encoding ?? undefined, options.onNotice), close);
  }

  get rest(): Buffer {
    return this.bytes.subarray(this.start);
  }

  /** Reads until `length` bytes follow `start`, or the text ends. */
  async fill(length: number): Promise<void> {
    this.store.copyWithin(0, this.start, this.stored);
    this.stored -= this.start;
    this.start = 0;
    while (!this.final && this.stored <= length) {
      const chunk = await this.nextChunk();
      if (!chunk) break;
      if (this.stored + chunk.length > this.store.length) {
        const larger = Buffer.allocUnsafe(Math.max(length, this.stored) + 2 * chunk.length + LEAST_READ);
        this.store.copy(larger, 0, 0, this.stored);
        this.store = larger;
      }
      this.store.set(chunk, this.stored);
      this.stored += chunk.length;
    }
    this.bytes = this.store.subarray(0, this.stored - Number(this.store[this.stored - 1] === END_MARK));
  }

  /** Reads on. What is left at least doubles up to the limit, so a long row is parsed only a few times. */
  async grow(advice?: string): Promise<void> {
    const left = this.bytes.length - this.start;
    // A CR at the end is left until what follows it is known.
    this.requireShort(this.start, this.bytes.length - 1, advice);
    const most = Math.max(MAX_LINE_LENGTH + 2, left + MAX_LINE_LENGTH / 2);
    await this.fill(Math.min(2 * left + LEAST_READ, left < MAX_LINE_LENGTH ? MAX_LINE_LENGTH + 2 : most));
  }

  /** Calls `parse` until it has seen the end of the text, or returns true. */
  async drain(parse: () => boolean | void, advice?: () => string | undefined): Promise<void> {
    while (!parse() && !this.final) await this.grow(advice?.());
  }

  /** Refuses a row in the current line that is over the limit. */
  requireShort(start: number, end: number, advice?: string): void {
    if (end - start <= MAX_LINE_LENGTH) return;
    let characters = end - start;
    if (!isAscii(this.bytes.subarray(start, end)))
      for (let at = start; at < end; at++) if ((this.bytes[at] & 0xc0) === 0x80) characters--;
    if (characters <= MAX_LINE_LENGTH) return;
    throw new LowtreeError(
      'limit',
      `the row in line ${this.line} is longer than the limit of ${MAX_LINE_LENGTH} characters${advice ? `; ${advice}` : ''}`,
    );
  }

  /** From `start` on, which must be the start of a line, comment lines are blank. */
  async blankComments(marks: string[]): Promise<void> {
    if (marks.length === 0) return;
    const read = Buffer.from(this.store.subarray(this.start, this.stored));
    this.chunks = blankComments(prepended(read, this.chunks), marks)[Symbol.asyncIterator]();
    [this.stored, this.final] = [this.start, false];
    await this.fill(read.length);
  }

  /** Gives each line with its number, until `take` returns true. */
  async readLines(take: (line: string, number: number) => boolean | void): Promise<void> {
    let isLast: boolean | void;
    const takeSpan = (start: number, end: number): boolean | void =>
      (isLast = take(this.bytes.toString('utf8', start, end), this.line++));
    await this.drain(() => {
      this.start = eachLine(this.bytes, this.start, this.final, takeSpan);
      return isLast;
    });
  }

  async skipLines(count: number): Promise<void> {
    if (count > 0) await this.readLines(() => --count === 0);
  }

  private async nextChunk(): Promise<Uint8Array | undefined> {
    try {
      const next = await this.chunks.next();
      this.final = next.done === true;
      return next.done ? undefined : next.value;
    } catch (error) {
      throw error instanceof BadBytes
        ? error.inLine(this.line + countLineEnds(this.store, 0, this.stored))
        : error;
    }
  }
}
