/**
 * The committed pages of a write-ahead log.
 *
 *   log     header | frame | frame …
 *   header  magic | version | page size | checkpoint count | salt (8) | checksum (8)
 *   frame   page number | the database's pages, if the frame ends a commit | salt (8) | checksum (8) | the page
 *
 * Each checksum continues the one before. The log alone does not say which commits count: its index, the -shm
 * file, does.
 */
import { endianness } from 'node:os';
import { readAt } from '../../io/files.js';
import { dataView } from '../../format/bytes.js';
import { isPageSize } from './geometry.js';
import { ReadAhead } from './read-ahead.js';

/** The lowest bit is set if checksums are over big-endian words. */
const MAGIC = 0x377f0682;
const VERSION = 3007000;
const LOG = { version: 4, pageSize: 8, checksum: 24, size: 32 } as const;
const FRAME = { pageCount: 4, salt: 8, checksum: 16, page: 24 } as const;
/** The index starts with two copies of a header, in the machine's byte order. Its locked bytes come after these. */
const INDEX = { frames: 16, checksum: 24, salt: 32, size: 48, checkpointed: 96 } as const;
const NATIVE_IS_LITTLE = endianness() === 'LE';
const PIECE_BYTES = 1 << 20;
/** A Map holds at most this many items. */
const MOST_FRAMES = 2 ** 24;

/** Where the log stood at one moment. */
export interface WalMark {
  /** The index's header, which every commit and every restart of the log changes. */
  header: Uint8Array;
  /** Whether the database file held all of the log's commits. */
  checkpointed: boolean;
}

/** Reads the log's index. Gives nothing while a writer is halfway through changing it. */
export function readWalMark(indexFd: number): WalMark | undefined {
  // A restart changes the header before it clears this count, so a header read later shows that the count is valid.
  const checkpointed = new Uint32Array(1);
  readAt(indexFd, new Uint8Array(checkpointed.buffer), 4, INDEX.checkpointed);
  const copies = new Uint8Array(2 * INDEX.size);
  readAt(indexFd, copies, copies.length, 0);
  const header = copies.subarray(0, INDEX.size);
  const view = dataView(header);
  if (view.getUint32(0, NATIVE_IS_LITTLE) !== VERSION) return undefined;
  if (Buffer.compare(header, copies.subarray(INDEX.size)) !== 0) return undefined;
  return { header, checkpointed: checkpointed[0] === view.getUint32(INDEX.frames, NATIVE_IS_LITTLE) };
}

class Checksum {
  private readonly sums: Int32Array = new Int32Array(2);

  constructor(private readonly little: boolean) {}

  add(view: DataView, start: number, end: number): void {
    const { little, sums } = this;
    let first = sums[0];
    let second = sums[1];
    for (let at = start; at < end; at += 8) {
      first = (first + view.getInt32(at, little) + second) | 0;
      second = (second + view.getInt32(at + 4, little) + first) | 0;
    }
    sums[0] = first;
    sums[1] = second;
  }

  isAt(view: DataView, at: number, little: boolean = false): boolean {
    return view.getInt32(at, little) === this.sums[0] && view.getInt32(at + 4, little) === this.sums[1];
  }
}

export class Wal {
  private readonly reader: ReadAhead;

  private constructor(
    fd: number,
    readonly pageSize: number,
    /** The pages of the database, as of the last commit. */
    readonly pageCount: number,
    /** For each page in the log, its last frame, from 0. */
    private readonly frames: Map<number, number>,
  ) {
    this.reader = new ReadAhead(fd, FRAME.page + pageSize);
  }

  /** Reads the log up to the mark. Gives nothing unless every frame is valid and the last is the mark's commit. */
  static upTo(fd: number, mark: WalMark): Wal | undefined {
    const index = dataView(mark.header);
    const frameCount = index.getUint32(INDEX.frames, NATIVE_IS_LITTLE);
    const salt = index.getBigUint64(INDEX.salt);
    const piece = new Uint8Array(PIECE_BYTES);
    const view = dataView(piece);
    if (frameCount > MOST_FRAMES) return undefined;
    readAt(fd, piece, LOG.size, 0);
    const pageSize = view.getUint32(LOG.pageSize);
    const checksum = new Checksum(view.getUint32(0) === MAGIC);
    checksum.add(view, 0, LOG.checksum);
    const known = (view.getUint32(0) & ~1) === MAGIC && view.getUint32(LOG.version) === VERSION;
    if (!known || !isPageSize(pageSize) || !checksum.isAt(view, LOG.checksum)) return undefined;

    const frameSize = FRAME.page + pageSize;
    const frames = new Map<number, number>();
    let pageCount = 0;
    for (let frame = 0; frame < frameCount;) {
      const length = frameSize * Math.min(frameCount - frame, Math.floor(PIECE_BYTES / frameSize));
      if (readAt(fd, piece, length, LOG.size + frame * frameSize) < length) return undefined;
      for (let at = 0; at < length; at += frameSize) {
        checksum.add(view, at, at + FRAME.salt);
        checksum.add(view, at + FRAME.page, at + frameSize);
        if (view.getBigUint64(at + FRAME.salt) !== salt || !checksum.isAt(view, at + FRAME.checksum))
          return undefined;
        frames.set(view.getUint32(at), frame++);
        pageCount = view.getUint32(at + FRAME.pageCount);
      }
    }
    const endsAtMark = pageCount > 0 && checksum.isAt(index, INDEX.checksum, NATIVE_IS_LITTLE);
    return endsAtMark ? new Wal(fd, pageSize, pageCount, frames) : undefined;
  }

  /** The start of a page, valid until the next call, or nothing if the log does not have the page. */
  read(number: number, length: number): Uint8Array | undefined {
    const frame = this.frames.get(number);
    if (frame === undefined) return undefined;
    const offset = LOG.size + frame * (FRAME.page + this.pageSize);
    return this.reader.read(offset, FRAME.page + length).subarray(FRAME.page);
  }
}
