/** Writes pages, gathering those with consecutive numbers into one write. */

const BUFFER_BYTES = 1 << 18;

export class PageStream {
  private readonly buffer: Uint8Array = new Uint8Array(BUFFER_BYTES);
  private used: number = 0;
  private position: number = 0;

  /** `firstNumber` is that of the page at position 0. */
  constructor(
    private readonly send: (bytes: Uint8Array, position: number) => void,
    private readonly firstNumber: number,
  ) {}

  write(number: number, page: Uint8Array): void {
    this.put(page, (number - this.firstNumber) * page.length);
  }

  put(page: Uint8Array, position: number): void {
    if (position !== this.position + this.used || this.used + page.length > BUFFER_BYTES) {
      this.flush();
      this.position = position;
    }
    if (page.length > BUFFER_BYTES) return this.send(page, position);
    this.buffer.set(page, this.used);
    this.used += page.length;
  }

  flush(): void {
    this.send(this.buffer.subarray(0, this.used), this.position);
    this.used = 0;
  }
}
