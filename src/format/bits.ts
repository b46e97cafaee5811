/** Numbers in bits, the most significant first. */

/** The bits that a whole number needs; 0 for 0. */
export function bitLength(value: number): number {
  return value < 2 ** 32 ? 32 - Math.clz32(value) : 32 + bitLength(Math.floor(value / 2 ** 32));
}

/** The size of an exponential Golomb number. */
export function golombBits(value: number, order: number): number {
  return 2 * (32 - Math.clz32(value + (1 << order))) - 1 - order;
}

/** A Golomb number has at most this many bits after its zeros. */
const MOST_GOLOMB_BITS = 31;
/** What `peek` gives: four bytes, less the seven bits of the first that may have been read. */
export const PEEK_BITS = 25;

/** Reads zeros past the end of its bytes, so callers check `at` once after several reads. */
export class BitReader {
  bytes: Uint8Array = new Uint8Array(0);
  at: number = 0;

  open(bytes: Uint8Array, at: number): this {
    this.bytes = bytes;
    this.at = at;
    return this;
  }

  /** The next PEEK_BITS bits. */
  peek(): number {
    const { bytes, at } = this;
    const i = at >>> 3;
    const word =
      i + 3 < bytes.length
        ? (bytes[i] << 24) | (bytes[i + 1] << 16) | (bytes[i + 2] << 8) | bytes[i + 3]
        : this.lastWord(i);
    return (word << (at & 7)) >>> (32 - PEEK_BITS);
  }

  /** Up to 32 bits. */
  read(count: number): number {
    if (count > PEEK_BITS) return this.read(count - 16) * 0x10000 + this.read(16);
    const value = this.peek() >>> (PEEK_BITS - count);
    this.at += count;
    return value;
  }

  /** Infinity if it is too long, which no bound lets through. */
  golomb(order: number): number {
    let zeros = Math.clz32(this.peek()) - (32 - PEEK_BITS);
    this.at += zeros;
    if (zeros === PEEK_BITS)
      for (; zeros < MOST_GOLOMB_BITS && this.peek() >>> (PEEK_BITS - 1) === 0; zeros++) this.at++;
    return zeros + order < MOST_GOLOMB_BITS ? this.read(zeros + order + 1) - (1 << order) : Infinity;
  }

  readBytes(target: Uint8Array, length: number): void {
    for (let i = 0; i < length; i++) target[i] = this.read(8);
  }

  private lastWord(first: number): number {
    let word = 0;
    for (let i = first; i < first + 4; i++) word = (word << 8) | (i < this.bytes.length ? this.bytes[i] : 0);
    return word;
  }
}

/** Writes into bytes that are zero from `at` on. */
export class BitWriter {
  constructor(
    public bytes: Uint8Array,
    public at: number = 0,
  ) {}

  /** Up to 32 bits. */
  write(value: number, count: number): void {
    const { bytes } = this;
    while (count > 0) {
      const free = 8 - (this.at & 7);
      const taken = count < free ? count : free;
      count -= taken;
      bytes[Math.floor(this.at / 8)] |= ((value >>> count) & ((1 << taken) - 1)) << (free - taken);
      this.at += taken;
    }
  }

  golomb(value: number, order: number): void {
    const digits = bitLength(value + (1 << order));
    this.at += digits - 1 - order;
    this.write(value + (1 << order), digits);
  }

  /** Copies `count` bits of `source`, from its bit `from`. */
  copy(source: Uint8Array, from: number, count: number): void {
    const { bytes } = this;
    const [shift, used] = [from % 8, this.at % 8];
    let to = (this.at - used) / 8;
    this.at += count;
    for (let i = (from - shift) / 8; count > 0; i++, count -= 8) {
      let byte = ((source[i] << shift) | (shift + count > 8 ? source[i + 1] >> (8 - shift) : 0)) & 0xff;
      if (count < 8) byte &= 0xff00 >> count;
      bytes[to++] |= byte >> used;
      if (used + count > 8) bytes[to] = byte << (8 - used);
    }
  }
}
