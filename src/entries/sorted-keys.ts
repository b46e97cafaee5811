/**
 * The bytes of a layout's keys, in order. Everything after the sort reads them through this.
 *
 * Keys that do not fit in memory are in a spool, in blocks. A block has its first key whole, and of each other key the
 * bytes that it does not share with the one before. Their lengths are in memory anyway.
 */
import type { Lengths } from '../arrays.js';
import { dataView } from '../format/bytes.js';
import { MAX_PAGE_SIZE } from '../format/spec.js';
import type { Spool } from './spool.js';
import { COPY_STEP, copyFast, copySteps } from './fields.js';

/** A block ends once its keys have this many bytes. Each key counts one byte extra, which limits empty keys too. */
const BLOCK_BYTES = 1 << 16;
const BLOCK_ROOM = BLOCK_BYTES + MAX_PAGE_SIZE + COPY_STEP;

/** In memory, only every sixteenth key has its offset stored. The other offsets follow from the keys' lengths. */
const SAMPLE_BITS = 4;

export interface SortedKeys {
  /** Always the same array. It may hold only some of the keys, near the one last sought. */
  readonly bytes: Uint8Array;
  /** The bytes of all the keys. */
  readonly size: number;
  /** Returns where the entry's key starts in `bytes`. It is quickest for entries in rising order. */
  seek(entry: number): number;
  /** The keys from the one last sought up to this entry lie one after another in `bytes`. */
  readonly end: number;
  /** Valid until the next key is sought. */
  get(entry: number): Uint8Array;
  /** All the keys' bytes, in pieces. */
  pieces(): Iterable<Uint8Array>;
  /** Gives away, once, an array of `count + 1` numbers that the sort has left over. Reusing it spares new memory. */
  takeSpare?(): Uint32Array | undefined;
}

export class KeysInMemory implements SortedKeys {
  readonly size: number;
  readonly end: number;
  private readonly sampledOffsets: Uint32Array;
  /** The entry that was last sought, and where its key starts. */
  private entry: number = 0;
  private offset: number = 0;
  private spare: Uint32Array | undefined;

  /** Once sampled, `offsets` is the spare array. */
  constructor(
    readonly bytes: Uint8Array,
    offsets: Uint32Array,
    private readonly lengths: Lengths,
  ) {
    this.size = bytes.length;
    this.end = lengths.length;
    this.spare = offsets;
    const sampled = (this.sampledOffsets = new Uint32Array((lengths.length >> SAMPLE_BITS) + 1));
    for (let i = 0; i < sampled.length; i++) sampled[i] = offsets[i << SAMPLE_BITS];
  }

  seek(wanted: number): number {
    let { entry, offset } = this;
    if (wanted < entry || wanted > entry + 1) {
      entry = (wanted >> SAMPLE_BITS) << SAMPLE_BITS;
      offset = this.sampledOffsets[wanted >> SAMPLE_BITS];
    }
    while (entry < wanted) offset += this.lengths[entry++];
    this.entry = entry;
    return (this.offset = offset);
  }

  get(entry: number): Uint8Array {
    const start = this.seek(entry);
    return this.bytes.subarray(start, start + this.lengths[entry]);
  }

  pieces(): Iterable<Uint8Array> {
    return [this.bytes];
  }

  takeSpare(): Uint32Array | undefined {
    const { spare } = this;
    this.spare = undefined;
    return spare;
  }
}

function decode(
  source: DataView,
  lengths: Lengths,
  shares: Lengths,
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

/** Keys in a spool. All must be added before any is read. */
export class KeysInSpool implements SortedKeys {
  size: number = 0;
  /** For each block and then for their end: its first entry, and its place in the spool. */
  private readonly firsts: number[] = [0];
  private readonly starts: number[] = [0];
  /** The block at hand, as the spool has it. */
  private readonly coded: Uint8Array = new Uint8Array(BLOCK_ROOM);
  private readonly view: DataView = dataView(this.coded);
  private used: number = 0;
  private filled: number = 0;
  /** The block that was last read: the whole keys from `first` up to `end`, at these offsets. */
  readonly bytes: Uint8Array = new Uint8Array(BLOCK_ROOM);
  private readonly offsets: Uint32Array = new Uint32Array(BLOCK_BYTES + 1);
  private first: number = 0;
  end: number = 0;

  /** `lengths` and `shared` must have each entry's figures by the time that it is added. */
  constructor(
    private readonly spool: Spool,
    private readonly lengths: Lengths,
    private readonly shared: Lengths,
  ) {}

  /** Adds the next entry's key, from `start` in a view of at least `viewSize` bytes. */
  add(entry: number, source: DataView, viewSize: number, start: number): void {
    const length = this.lengths[entry];
    const shared = this.filled === 0 ? 0 : this.shared[entry];
    copyFast(source, start + shared, start + length, this.view, this.used, viewSize);
    this.used += length - shared;
    this.filled += length + 1;
    if (this.filled < BLOCK_BYTES && entry + 1 < this.lengths.length) return;
    this.spool.append(this.coded, 0, this.used);
    this.size += this.filled - (entry + 1 - this.firsts.at(-1)!);
    this.firsts.push(entry + 1);
    this.starts.push(this.starts.at(-1)! + this.used);
    this.used = this.filled = 0;
  }

  seek(entry: number): number {
    if (entry < this.first || entry >= this.end) this.readBlockOf(entry);
    return this.offsets[entry - this.first];
  }

  get(entry: number): Uint8Array {
    return this.bytes.subarray(this.seek(entry), this.offsets[entry - this.first + 1]);
  }

  *pieces(): Generator<Uint8Array> {
    for (const first of this.firsts.slice(0, -1))
      yield this.bytes.subarray(this.seek(first), this.offsets[this.end - first]);
  }

  private readBlockOf(entry: number): void {
    const { firsts, starts, lengths, view, bytes, offsets } = this;
    let block = 0;
    for (let high = firsts.length - 1; high - block > 1;) {
      const middle = (block + high) >> 1;
      if (firsts[middle] <= entry) block = middle;
      else high = middle;
    }
    this.spool.read(starts[block], this.coded, 0, starts[block + 1] - starts[block]);
    const [first, end] = [firsts[block], firsts[block + 1]];
    decode(view, lengths.subarray(first, end), this.shared.subarray(first, end), dataView(bytes), offsets);
    [this.first, this.end] = [first, end];
  }
}
