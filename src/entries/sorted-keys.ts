/**
 * The bytes of a layout's keys, in order. Everything after the sort reads them through this.
 *
 * Keys that do not fit in memory are in a spool, in blocks. A block has its first key whole, and of each other key the
 * bytes that it does not share with the one before. Their lengths are in memory anyway.
 */
import { dataView } from '../format/bytes.js';
import { MAX_PAGE_SIZE } from '../format/spec.js';
import type { ByteStrings } from './adjacent.js';
import type { Spool } from './spool.js';
import { COPY_STEP, copyFast, copySteps } from './fields.js';

/** A block ends once its keys have this many bytes, with one more for each. */
const BLOCK_BYTES = 1 << 16;
const BLOCK_ROOM = BLOCK_BYTES + MAX_PAGE_SIZE + COPY_STEP;

export class SortedKeys {
  /** Always the same array. Only the key that was last sought is sure to be in it. */
  readonly bytes: Uint8Array;
  /** The bytes of all the keys. */
  readonly size: number;
  /** `bytes` has the keys from `first` up to `end`, at these offsets. */
  private readonly offsets: Uint32Array;
  private first: number = 0;
  private end: number;

  /** `held` has all the keys or, with `blocks`, room for one block. */
  constructor(
    private readonly held: ByteStrings,
    private readonly blocks?: KeyBlocks,
  ) {
    this.bytes = held.bytes;
    this.offsets = held.offsets;
    this.size = blocks?.size ?? held.bytes.length;
    this.end = blocks ? 0 : held.offsets.length - 1;
  }

  /** Returns where the entry's key starts in `bytes`. It is quickest for entries in rising order. */
  seek(entry: number): number {
    if (entry < this.first || entry >= this.end) [this.first, this.end] = this.blocks!.read(entry, this.held);
    return this.offsets[entry - this.first];
  }

  /** Valid until the next key is sought. */
  get(entry: number): Uint8Array {
    return this.bytes.subarray(this.seek(entry), this.offsets[entry - this.first + 1]);
  }

  /** All the keys' bytes, in pieces. */
  *pieces(): Generator<Uint8Array> {
    for (let entry = 0, done = 0; done < this.size; entry = this.end) {
      const piece = this.bytes.subarray(this.seek(entry), this.offsets[this.end - this.first]);
      done += piece.length;
      yield piece;
    }
  }
}

function decode(
  source: DataView,
  lengths: Uint16Array,
  shares: Uint16Array,
  target: DataView,
  offsets: Uint32Array,
): void {
  for (let i = 0, from = 0, previous = 0, at = 0; i < lengths.length; i++) {
    const shared = i === 0 ? 0 : shares[i];
    const suffix = lengths[i] - shared;
    copySteps(target, previous, previous + shared, target, at);
    copySteps(source, from, from + suffix, target, at + shared);
    from += suffix;
    previous = at;
    offsets[i + 1] = at += shared + suffix;
  }
}

export class KeyBlocks {
  size: number = 0;
  /** For each block and then for their end: its first entry, and its place in the spool. */
  private readonly firsts: number[] = [0];
  private readonly starts: number[] = [0];
  /** The block at hand, as the spool has it. */
  private readonly bytes: Uint8Array = new Uint8Array(BLOCK_ROOM);
  private readonly view: DataView = dataView(this.bytes);
  private used: number = 0;
  private filled: number = 0;

  /** `lengths` and `shared` must have each entry's figures by the time that it is added. */
  constructor(
    private readonly spool: Spool,
    private readonly lengths: Uint16Array,
    private readonly shared: Uint16Array,
  ) {}

  /** Adds the next entry's key, from `start` in a view of at least `viewSize` bytes. */
  add(entry: number, source: DataView, viewSize: number, start: number): void {
    const length = this.lengths[entry];
    const shared = this.filled === 0 ? 0 : this.shared[entry];
    copyFast(source, start + shared, start + length, this.view, this.used, viewSize);
    this.used += length - shared;
    this.filled += length + 1;
    if (this.filled < BLOCK_BYTES && entry + 1 < this.lengths.length) return;
    this.spool.append(this.bytes, 0, this.used);
    this.size += this.filled - (entry + 1 - this.firsts.at(-1)!);
    this.firsts.push(entry + 1);
    this.starts.push(this.starts.at(-1)! + this.used);
    this.used = this.filled = 0;
  }

  /** To be called once all keys are added. */
  open(): SortedKeys {
    return new SortedKeys(
      { bytes: new Uint8Array(BLOCK_ROOM), offsets: new Uint32Array(BLOCK_BYTES + 1) },
      this,
    );
  }

  /** Decodes the block that has an entry, and returns its first entry and the end of them. */
  read(entry: number, { bytes, offsets }: ByteStrings): [number, number] {
    const { firsts, starts, lengths, view } = this;
    let block = 0;
    for (let high = firsts.length - 1; high - block > 1;) {
      const middle = (block + high) >> 1;
      if (firsts[middle] <= entry) block = middle;
      else high = middle;
    }
    this.spool.read(starts[block], this.bytes, 0, starts[block + 1] - starts[block]);
    const [first, end] = [firsts[block], firsts[block + 1]];
    decode(view, lengths.subarray(first, end), this.shared.subarray(first, end), dataView(bytes), offsets);
    return [first, end];
  }
}
