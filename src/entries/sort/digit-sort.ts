/**
 * A stable sort of signed 32-bit digits, each with a number that moves with it.
 *
 * Each long loop is a function of its own. V8 compiles a long loop while it runs, and code after it that has not run
 * yet would send every later call back to the interpreter.
 */

/** Up to this many digits are sorted by insertion. */
const FEW = 24;

export class DigitSorter {
  readonly digits: Int32Array;
  private readonly spareOrder: Uint32Array;
  private readonly spareDigits: Int32Array;
  private readonly counts: Int32Array = new Int32Array(256);
  /** The start and end of each bucket that waits. */
  private readonly buckets: number[] = [];

  constructor(private readonly order: Uint32Array) {
    this.digits = new Int32Array(order.length);
    this.spareOrder = new Uint32Array(order.length);
    this.spareDigits = new Int32Array(order.length);
  }

  sort(start: number, end: number): void {
    const { buckets } = this;
    if (end - start <= FEW) return this.insert(start, end);
    for (buckets.push(start, end); buckets.length > 0;) {
      const bucketEnd = buckets.pop()!;
      this.distribute(buckets.pop()!, bucketEnd);
    }
  }

  private insert(start: number, end: number): void {
    const { order, digits } = this;
    for (let i = start + 1; i < end; i++) {
      const digit = digits[i];
      if (digits[i - 1] <= digit) continue;
      const moved = order[i];
      let to = i;
      do {
        digits[to] = digits[to - 1];
        order[to] = order[to - 1];
      } while (--to > start && digits[to - 1] > digit);
      digits[to] = digit;
      order[to] = moved;
    }
  }

  /** Splits a bucket by the highest eight bits in which its digits differ. */
  private distribute(start: number, end: number): void {
    const differing = this.differingBits(start, end);
    if (differing === 0) return;
    const shift = Math.max(0, 24 - Math.clz32(differing));
    const sign = shift === 24 ? 0x80 : 0;
    // Bits in which no digits differ are the same in every bucket.
    const varying = (differing >> shift) & 0xff;
    const least = (((this.digits[start] >> shift) & 0xff) ^ sign) & ~varying;
    this.count(start, end, shift, sign);
    this.place(start, least, least | varying);
    this.scatter(end - start, shift, sign);
    this.queue(start, least, least | varying);
  }

  private differingBits(start: number, end: number): number {
    const { digits } = this;
    const first = digits[start];
    let differing = 0;
    for (let i = start + 1; i < end; i++) differing |= digits[i] ^ first;
    return differing;
  }

  private count(start: number, end: number, shift: number, sign: number): void {
    const { order, digits, spareOrder, spareDigits, counts } = this;
    for (let i = start, to = 0; i < end; i++, to++) {
      const digit = (spareDigits[to] = digits[i]);
      spareOrder[to] = order[i];
      counts[((digit >> shift) & 0xff) ^ sign]++;
    }
  }

  /** Turns each bucket's count into its start. */
  private place(at: number, least: number, most: number): void {
    const { counts } = this;
    for (let bucket = least; bucket <= most; bucket++) {
      const size = counts[bucket];
      counts[bucket] = at;
      at += size;
    }
  }

  private scatter(size: number, shift: number, sign: number): void {
    const { order, digits, spareOrder, spareDigits, counts } = this;
    for (let i = 0; i < size; i++) {
      const digit = spareDigits[i];
      const to = counts[((digit >> shift) & 0xff) ^ sign]++;
      digits[to] = digit;
      order[to] = spareOrder[i];
    }
  }

  private queue(at: number, least: number, most: number): void {
    const { counts } = this;
    for (let bucket = least; bucket <= most; bucket++) {
      const after = counts[bucket];
      counts[bucket] = 0;
      if (after - at > FEW) this.buckets.push(at, after);
      else if (after - at > 1) this.insert(at, after);
      at = after;
    }
  }
}
