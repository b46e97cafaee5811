/**
 * A *run* is as many keys as fit in memory, sorted and written to a spool.
 *
 *   key   bytes shared with the key before (varint) | bytes that follow (varint) | those bytes
 */
import type { Lengths } from '../../arrays.js';
import { putVarint, varint, varintSize, dataView } from '../../format/bytes.js';
import type { KeyOrder } from '../../format/key-order.js';
import { BLOB_TAG, TEXT_TAG } from '../../format/number-key.js';
import { type KeyType, MAX_PAGE_SIZE, MAX_VARINT_SIZE } from '../../format/spec.js';
import { commonLength } from '../adjacent.js';
import type { KeyArena } from '../entries.js';
import { COPY_STEP, copyFast } from '../fields.js';
import type { Spool } from '../spool.js';

export interface Run {
  /** Its bytes in the spool. */
  start: number;
  end: number;
  count: number;
  /** A later run may have shown that these keys need a tag. */
  keyType: KeyType;
  longestKey: number;
  /** For each key, how many of the run's came before it. Absent if they came in order. */
  rows: Uint32Array | undefined;
}

const WRITE_BYTES = 1 << 18;
const HEAD_BYTES = 2 * MAX_VARINT_SIZE;

export function writeRun(spool: Spool, keys: KeyArena, shared: Lengths, rows: Run['rows']): Run {
  const { count, keyType, offsets } = keys;
  const bytes = new Uint8Array(WRITE_BYTES + HEAD_BYTES + MAX_PAGE_SIZE + COPY_STEP);
  const [source, target, start] = [dataView(keys.bytes), dataView(bytes), spool.size];
  let longestKey = 0;
  for (let i = 0, at = 0; i < count; i++) {
    const length = offsets[i + 1] - offsets[i];
    if (length > longestKey) longestKey = length;
    at = putVarint(bytes, putVarint(bytes, at, shared[i]), length - shared[i]);
    copyFast(source, offsets[i] + shared[i], offsets[i + 1], target, at, keys.bytes.length);
    at += length - shared[i];
    if (at < WRITE_BYTES && i + 1 < count) continue;
    spool.append(bytes, 0, at);
    at = 0;
  }
  return { start, end: spool.size, count, keyType, longestKey, rows };
}

/** What the cursors of a merge share. Their keys, forms and buffers are all in `bytes`, so that one view compares them. */
export interface MergeSpace {
  spool: Spool;
  order: KeyOrder;
  formsAreKeys: boolean;
  bytes: Uint8Array;
  view: DataView;
  /** The room for one cursor's key, for its sort form, and for the bytes that it reads ahead. */
  keyRoom: number;
  formRoom: number;
  bufferRoom: number;
}

export class RunCursor {
  /** The current key's number within the run. */
  index: number = -1;
  readonly keyAt: number;
  keyLength: number = 0;
  readonly formAt: number;
  formLength: number = 0;
  /** 1 if keys need a tag that the run lacks. */
  private readonly tagLength: number;
  private readonly bufferAt: number;
  /** The next key is at `at`, and the buffer is filled again once that passes `refillAt`. */
  private at: number;
  private refillAt: number = -1;
  /** Where the buffer's first byte is in the spool. */
  private position: number;

  /** It uses the space from `base` on. The room for a form at the start of the space is for all cursors. */
  constructor(
    private readonly space: MergeSpace,
    readonly run: Run,
    base: number,
  ) {
    this.keyAt = base;
    this.formAt = space.formsAreKeys ? base : base + space.keyRoom;
    this.at = this.bufferAt = base + space.keyRoom + space.formRoom;
    this.position = run.start;
    this.tagLength = Number(run.keyType !== space.order.keyType);
    space.bytes[base] = run.keyType === 'text' ? TEXT_TAG : BLOB_TAG;
  }

  /** Returns the bytes that the next key's sort form shares with the last one's, or −1 at the end. */
  next(): number {
    if (++this.index === this.run.count) return -1;
    if (this.at > this.refillAt) this.refill();
    const { bytes, view, formsAreKeys } = this.space;
    const stored = varint(bytes, this.at);
    const suffix = varint(bytes, (this.at += varintSize(stored)));
    const start = this.at + varintSize(suffix);
    const shared = this.tagLength + stored;
    copyFast(view, start, (this.at = start + suffix), view, this.keyAt + shared, bytes.length);
    this.keyLength = shared + suffix;
    if (!formsAreKeys) return this.nextForm();
    this.formLength = this.keyLength;
    return shared;
  }

  private nextForm(): number {
    const { bytes, view, order } = this.space;
    const length = order.putSortForm(bytes, this.keyAt, this.keyAt + this.keyLength, bytes, 0);
    const common = commonLength(view, bytes.length, 0, this.formAt, Math.min(length, this.formLength));
    copyFast(view, common, length, view, this.formAt + common, bytes.length);
    this.formLength = length;
    return common;
  }

  private refill(): void {
    const { spool, bytes, keyRoom, bufferRoom } = this.space;
    this.position += this.at - this.bufferAt;
    spool.read(this.position, bytes, this.bufferAt, Math.min(bufferRoom, this.run.end - this.position));
    this.at = this.bufferAt;
    this.refillAt = this.bufferAt + bufferRoom - keyRoom - HEAD_BYTES;
  }
}
