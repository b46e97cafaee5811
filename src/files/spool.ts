/** A log of bytes that stays in memory while it is small, and goes on in a nameless temporary file. */
import { closeSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { copy } from '../format/bytes.js';
import type { Payloads } from '../entries/entries.js';
import { attempt, readAt, writeAt } from './io.js';

const CHUNK_BYTES = 1 << 20;
const CHUNKS_IN_MEMORY = 64;

export interface SpoolOptions {
  /** Sees every byte once, in order, by the time that `finish` returns. */
  observe?: (bytes: Uint8Array) => void;
  /** Keeps nothing, for when the bytes are only to be observed. */
  discard?: boolean;
}

export class Spool implements Payloads {
  private readonly chunks: Uint8Array[] = [];
  private tail: Uint8Array = new Uint8Array(CHUNK_BYTES);
  private used: number = 0;
  private file: { fd: number; folder: string; chunks: number } | undefined;

  constructor(private readonly options: SpoolOptions = {}) {}

  append(bytes: Uint8Array, start: number, end: number): void {
    while (end - start > CHUNK_BYTES - this.used) {
      const cut = start + CHUNK_BYTES - this.used;
      copy(bytes, start, cut, this.tail, this.used);
      start = cut;
      this.putAway();
    }
    this.used = copy(bytes, start, end, this.tail, this.used);
  }

  finish(): void {
    this.options.observe?.(this.tail.subarray(0, this.used));
  }

  replay(): (target: Uint8Array, at: number, length: number) => void {
    const buffer = new Uint8Array(this.file ? CHUNK_BYTES : 0);
    let index = 0;
    let chunk = this.chunk(index, buffer);
    let start = 0;
    return (target, at, length) => {
      while (length > CHUNK_BYTES - start) {
        length -= CHUNK_BYTES - start;
        at = copy(chunk, start, CHUNK_BYTES, target, at);
        chunk = this.chunk(++index, buffer);
        start = 0;
      }
      copy(chunk, start, (start += length), target, at);
    };
  }

  read(offset: number, target: Uint8Array, at: number, length: number): void {
    const fileStart = this.chunks.length * CHUNK_BYTES;
    const fileEnd = fileStart + (this.file?.chunks ?? 0) * CHUNK_BYTES;
    for (const end = offset + length; offset < end;) {
      const index = Math.floor(offset / CHUNK_BYTES);
      const start = offset - index * CHUNK_BYTES;
      const inFile = offset >= fileStart && offset < fileEnd;
      const piece = Math.min(end - offset, inFile ? fileEnd - offset : CHUNK_BYTES - start);
      if (inFile) readAt(this.file!.fd, target.subarray(at), piece, offset - fileStart);
      else copy(offset < fileStart ? this.chunks[index] : this.tail, start, start + piece, target, at);
      offset += piece;
      at += piece;
    }
  }

  close(): void {
    if (!this.file) return;
    closeSync(this.file.fd);
    rmSync(this.file.folder, { recursive: true, force: true });
    this.file = undefined;
  }

  private chunk(index: number, buffer: Uint8Array): Uint8Array {
    const inFile = index - this.chunks.length;
    if (inFile < 0) return this.chunks[index];
    if (!this.file || inFile === this.file.chunks) return this.tail;
    readAt(this.file.fd, buffer, CHUNK_BYTES, inFile * CHUNK_BYTES);
    return buffer;
  }

  private putAway(): void {
    this.options.observe?.(this.tail);
    this.used = 0;
    if (this.options.discard) return;
    if (this.chunks.length < CHUNKS_IN_MEMORY) {
      this.chunks.push(this.tail);
      this.tail = new Uint8Array(CHUNK_BYTES);
      return;
    }
    if (!this.file) {
      const folder = mkdtempSync(join(tmpdir(), 'lowtree-'));
      this.file = { fd: openSync(join(folder, 'values'), 'w+'), folder, chunks: 0 };
      // Where an open file can lose its name, not even a kill leaves it behind.
      attempt(() => rmSync(folder, { recursive: true }));
    }
    writeAt(this.file.fd, this.tail, this.file.chunks++ * CHUNK_BYTES);
  }
}
