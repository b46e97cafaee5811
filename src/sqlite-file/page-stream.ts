/** Writes pages to a file, gathering those with consecutive numbers into one write. */
import { writeAt } from '../files/io.js';

const BUFFER_BYTES = 1 << 18;

export class PageStream {
  private readonly buffer: Uint8Array = new Uint8Array(BUFFER_BYTES);
  private used: number = 0;
  private position: number = 0;

  constructor(private readonly fd: number) {}

  write(number: number, page: Uint8Array): void {
    const position = (number - 1) * page.length;
    if (position !== this.position + this.used || this.used === BUFFER_BYTES) {
      this.flush();
      this.position = position;
    }
    this.buffer.set(page, this.used);
    this.used += page.length;
  }

  flush(): void {
    writeAt(this.fd, this.buffer.subarray(0, this.used), this.position);
    this.used = 0;
  }
}
