/** The checker's own reading of bits and bytes, which refuses to pass a given end. */
import { MAX_VARINT_SIZE } from '../format/spec.js';

export class Malformed extends Error {}

const MOST_GOLOMB_DIGITS = 30;

/** `at` and `end` count bits. */
export class Scanner {
  constructor(
    private readonly source: Uint8Array,
    public at: number,
    public end: number,
  ) {}

  /** Returns where the skipped bits start. */
  skip(count: number): number {
    if (this.at + count > this.end) throw new Malformed('a cell or value runs past its end');
    return (this.at += count) - count;
  }

  /** The next `count` bits, as a scanner of their own. */
  part(count: number): Scanner {
    return new Scanner(this.source, this.skip(count), this.at);
  }

  bit(): number {
    const at = this.skip(1);
    return (this.source[at >>> 3] >> (7 - (at & 7))) & 1;
  }

  bits(count: number, value: number = 0): number {
    while (count-- > 0) value = 2 * value + this.bit();
    return value;
  }

  golomb(order: number): number {
    let digits = order;
    while (this.bit() === 0) if (++digits > MOST_GOLOMB_DIGITS) throw new Malformed('a length is too long');
    return this.bits(digits, 1) - 2 ** order;
  }

  bytes(length: number): Uint8Array {
    if (this.at % 8 === 0) return this.source.subarray(this.skip(8 * length) / 8, this.at / 8);
    const part = this.part(8 * length);
    return Uint8Array.from({ length }, () => part.bits(8));
  }

  /** A little-endian integer, which starts at a whole byte. */
  unsigned(size: number): number {
    let value = 0;
    for (let start = this.skip(8 * size) / 8; size > 0;) value = value * 256 + this.source[start + --size];
    return value;
  }

  varint(): number {
    for (let i = 0, value = 0; i < MAX_VARINT_SIZE; i++) {
      const byte = this.unsigned(1);
      value += (byte & 0x7f) << (7 * i);
      if (byte < 0x80 && (byte > 0 || i === 0)) return value;
      if (byte === 0) break;
    }
    throw new Malformed('a varint is too long');
  }

  /** Requires zeros up to the next whole byte, and moves there. */
  padding(): void {
    if ((this.source[this.at >>> 3] << (this.at % 8 || 8)) & 0xff)
      throw new Malformed('its padding is not zero');
    this.at = 8 * Math.ceil(this.at / 8);
  }
}
