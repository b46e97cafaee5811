/** A spool that stays in memory while it is small, and goes on in a nameless temporary file. */
import { closeSync, openSync, unlinkSync } from 'node:fs';
import { grown } from '../arrays.js';
import { attempt } from '../control-flow.js';
import type { Spool } from '../entries/spool.js';
import { copy, copySpan, dataView } from '../format/bytes.js';
import { inTemporaryFolder } from './failures.js';
import { readAt, writeAt } from './files.js';
import { defaultMemory } from './memory.js';
import { temporaryName } from './temporaries.js';
import { temporaryFolder } from './temporary-folder.js';

/** The spool's start is in memory. Room that is not yet written costs none, so it grows in large steps. */
const FIRST_ROOM = 1 << 18;
const GROWTH = 16;
const MOST_IN_MEMORY = 1 << 26;
/** The rest is written and replayed in chunks, and gathered in blocks. */
const CHUNK_BYTES = 1 << 20;
const LEAST_CHUNK = 1 << 10;
const BLOCK_BYTES = 1 << 16;
/** A system call takes about as long as reading this many bytes more. */
const CALL_BYTES = 1 << 13;
/** So many reads from memory are set going before any is waited for. */
const READS_AT_ONCE = 128;

export interface SpoolOptions {
  /** Sees every byte once, in order. */
  observe?: (bytes: Uint8Array) => void;
  /** Keeps nothing, for when the bytes are only to be observed. */
  discard?: boolean;
  /** How much may stay in memory, if that is less than 64 MiB. A chunk is no larger either. */
  memory?: number;
}

/** For values, beside a sort that has `memory` bytes. */
export function valueSpool(memory: number = defaultMemory(), discard?: boolean): FileSpool {
  return new FileSpool({ memory: memory / 8, discard });
}

export interface KeySpools {
  runs: FileSpool;
  merged: FileSpool;
}

/** For a sort that has `memory` bytes: the spools of its runs, and of its merged keys. */
export function keySpools(memory: number): KeySpools {
  const options = { memory: Math.min(CHUNK_BYTES, memory / 16) };
  return { runs: new FileSpool(options), merged: new FileSpool(options) };
}

export class FileSpool implements Spool {
  private head: Uint8Array = new Uint8Array(0);
  private headUsed: number = 0;
  private file: { fd: number; path: string } | undefined;
  private fileUsed: number = 0;
  /** What is yet to go to the file. */
  private tail: Uint8Array = new Uint8Array(0);
  private tailUsed: number = 0;
  /** Keeps the compiler from dropping reads that only fill the cache. */
  protected touched: number = 0;
  private readonly mostInMemory: number;

  constructor(private readonly options: SpoolOptions = {}) {
    this.mostInMemory = Math.floor(Math.min(MOST_IN_MEMORY, options.memory ?? Infinity));
  }

  get size(): number {
    return this.headUsed + this.fileUsed + this.tailUsed;
  }

  get isOnDisk(): boolean {
    return this.fileUsed > 0;
  }

  append(bytes: Uint8Array, start: number, end: number): void {
    this.options.observe?.(bytes.subarray(start, end));
    if (this.options.discard) return;
    if (this.headUsed < this.mostInMemory) {
      const cut = Math.min(end, start + this.mostInMemory - this.headUsed);
      while (this.headUsed + cut - start > this.head.length)
        this.head = grown(this.head, GROWTH * this.head.length || FIRST_ROOM);
      this.headUsed = copy(bytes, start, cut, this.head, this.headUsed);
      start = cut;
    }
    while (start < end) {
      if (this.tailUsed === this.tail.length) this.flushTail();
      const cut = Math.min(end, start + this.tail.length - this.tailUsed);
      this.tailUsed = copy(bytes, start, cut, this.tail, this.tailUsed);
      start = cut;
    }
  }

  replay(): (target: Uint8Array, at: number, length: number) => void {
    const buffer = new Uint8Array(this.tail.length);
    let chunk = this.head.subarray(0, this.headUsed);
    let chunkEnd = chunk.length;
    let start = 0;
    return (target, at, length) => {
      while (length > chunk.length - start) {
        length -= chunk.length - start;
        at = copy(chunk, start, chunk.length, target, at);
        chunk = buffer.subarray(0, Math.min(buffer.length, this.size - chunkEnd));
        this.read(chunkEnd, chunk, 0, Math.max(1, chunk.length));
        chunkEnd += chunk.length;
        start = 0;
      }
      copy(chunk, start, (start += length), target, at);
    };
  }

  read(offset: number, target: Uint8Array, at: number, length: number): void {
    const { headUsed } = this;
    const end = offset + length;
    if (end <= headUsed) return void copy(this.head, offset, end, target, at);
    if (end > this.size) throw new RangeError('a read passes the end of the spool');
    const tailAt = headUsed + this.fileUsed;
    if (offset < headUsed) at = copy(this.head, offset, (offset = headUsed), target, at);
    const inFile = Math.max(0, Math.min(end, tailAt) - offset);
    if (inFile > 0) readAt(this.file!.fd, target.subarray(at), inFile, offset - headUsed);
    if (end > tailAt) copy(this.tail, offset + inFile - tailAt, end - tailAt, target, at + inFile);
  }

  write(offset: number, bytes: Uint8Array): void {
    const tailAt = this.headUsed + this.fileUsed;
    const part = (start: number, end: number): Uint8Array =>
      bytes.subarray(Math.max(0, start - offset), Math.max(0, end - offset));
    if (offset < this.headUsed) this.head.set(part(0, this.headUsed), offset);
    this.writeToFile(part(this.headUsed, tailAt), Math.max(0, offset - this.headUsed));
    this.tail.set(part(tailAt, Infinity), Math.max(0, offset - tailAt));
  }

  gather(starts: Float64Array, bounds: Uint32Array, target: Uint8Array): void {
    const { head, headUsed } = this;
    const [from, to] = [dataView(head), dataView(target)];
    // The reads that start in each block past the head, as linked lists of one more than their index.
    const firsts = new Uint32Array(Math.ceil(this.size / BLOCK_BYTES));
    const nexts = new Uint32Array(this.size > headUsed ? starts.length + 1 : 0);
    for (let first = 0; first < starts.length; first += READS_AT_ONCE) {
      const last = Math.min(starts.length, first + READS_AT_ONCE);
      let touched = 0;
      for (let i = first; i < last; i++) if (starts[i] < headUsed) touched ^= head[starts[i] | 0];
      this.touched = touched;
      for (let i = first; i < last; i++) {
        const end = starts[i] + bounds[i + 1] - bounds[i];
        if (end <= headUsed) {
          copySpan(from, starts[i] | 0, end | 0, to, bounds[i]);
        } else if (end > starts[i]) {
          const block = Math.floor(starts[i] / BLOCK_BYTES);
          nexts[i + 1] = firsts[block];
          firsts[block] = i + 1;
        }
      }
    }
    if (this.size > headUsed) this.gatherBlocks(firsts, nexts, starts, bounds, target);
  }

  close(): void {
    if (!this.file) return;
    closeSync(this.file.fd);
    attempt(() => unlinkSync(this.file!.path));
    this.file = undefined;
  }

  /** Reads that lie close together in a block become one. */
  private gatherBlocks(
    firsts: Uint32Array,
    nexts: Uint32Array,
    starts: Float64Array,
    bounds: Uint32Array,
    target: Uint8Array,
  ): void {
    const buffer = new Uint8Array(2 * BLOCK_BYTES);
    const [from, to] = [dataView(buffer), dataView(target)];
    for (const first of firsts) {
      let low = Infinity;
      let high = 0;
      let count = 0;
      for (let link = first; link > 0; link = nexts[link], count++) {
        low = Math.min(low, starts[link - 1]);
        high = Math.max(high, starts[link - 1] + bounds[link] - bounds[link - 1]);
      }
      const together =
        count > 1 && high - low <= Math.min(buffer.length, count * CALL_BYTES + BLOCK_BYTES / 2);
      if (together) this.read(low, buffer, 0, high - low);
      for (let link = first; link > 0; link = nexts[link]) {
        const start = starts[link - 1];
        const length = bounds[link] - bounds[link - 1];
        const at = (start - low) | 0;
        if (!together) this.read(start, target, bounds[link - 1], length);
        else copySpan(from, at, at + length, to, bounds[link - 1]);
      }
    }
  }

  private flushTail(): void {
    if (this.tail.length === 0) {
      this.tail = new Uint8Array(Math.min(CHUNK_BYTES, Math.max(LEAST_CHUNK, this.mostInMemory)));
      return;
    }
    this.writeToFile(this.tail, this.fileUsed);
    this.fileUsed += this.tail.length;
    this.tailUsed = 0;
  }

  private writeToFile(bytes: Uint8Array, position: number): void {
    inTemporaryFolder(() => {
      if (!this.file) {
        const path = temporaryName(temporaryFolder());
        this.file = { fd: openSync(path, 'wx+', 0o600), path };
        // Where an open file can lose its name, not even a kill leaves it behind.
        attempt(() => unlinkSync(path));
      }
      writeAt(this.file.fd, bytes, position);
    });
  }
}
