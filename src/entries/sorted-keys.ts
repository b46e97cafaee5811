/** The bytes of a layout's keys, in order. Everything after the sort reads them through this. */
import type { ByteStrings } from './adjacent.js';

export class SortedKeys {
  /** Always the same array. Only the key that was last sought is sure to be in it. */
  readonly bytes: Uint8Array;
  /** The bytes of all the keys. */
  readonly size: number;
  private readonly offsets: Uint32Array;

  constructor({ bytes, offsets }: ByteStrings) {
    this.bytes = bytes;
    this.size = bytes.length;
    this.offsets = offsets;
  }

  /** Returns where the entry's key starts in `bytes`. It is quickest for entries in rising order. */
  seek(entry: number): number {
    return this.offsets[entry];
  }

  /** Valid until the next key is sought. */
  get(entry: number): Uint8Array {
    return this.bytes.subarray(this.seek(entry), this.offsets[entry + 1]);
  }

  /** All the keys' bytes, in pieces. */
  *pieces(): Generator<Uint8Array> {
    yield this.bytes;
  }
}
