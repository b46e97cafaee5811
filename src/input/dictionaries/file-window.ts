/** Reads a file, plain or gzipped, from front to back, holding only the part that is wanted. */
import type { LowtreeError } from '../../errors.js';
import { explain, explaining } from '../../io/failures.js';
import { firstBytes, requireFile } from '../../io/files.js';
import { gunzip, isGzipped } from '../text/inflate.js';
import { chunksOf } from '../text/chunks.js';

export class FileWindow {
  /** The file's bytes, after inflating, from `start` on. */
  bytes: Buffer = Buffer.alloc(0);
  start: number = 0;
  private readonly isGzipped: boolean;
  private readonly chunks: AsyncIterator<Uint8Array>;

  private constructor(private readonly path: string) {
    requireFile(path);
    this.isGzipped = isGzipped(Buffer.from(firstBytes(path, 3)), path);
    const stored = chunksOf(path, {});
    this.chunks = (this.isGzipped ? gunzip(stored, path) : stored)[Symbol.asyncIterator]();
  }

  /** Does `work` on the file, then reads to its end, where gzip keeps its checksum. Returns its inflated length. */
  static async read(path: string, work: (file: FileWindow) => Promise<void>): Promise<number> {
    const file = explaining(path, () => new FileWindow(path));
    try {
      await work(file).catch(async (error: unknown) => {
        // Damaged gzip data inflates to nonsense for a while. Then the damage is the fault to name.
        if (file.isGzipped && (error as LowtreeError).code === 'invalid-input')
          await file.hold(Infinity, Infinity);
        throw error;
      });
      await file.hold(Infinity, Infinity);
      return file.end;
    } finally {
      await file.chunks.return?.();
    }
  }

  get end(): number {
    return this.start + this.bytes.length;
  }

  /** Moves on to hold the bytes from `from` to `to` at least, or as many as there are. `from` never goes back. */
  async hold(from: number, to: number): Promise<void> {
    let end = this.end;
    const parts = [this.bytes.subarray(Math.min(from, end) - this.start)];
    while (end < to) {
      const { done, value } = await this.chunks
        .next()
        .catch((error) => Promise.reject(explain(error, this.path)));
      if (done) break;
      if (end + value.length > from) parts.push(Buffer.from(value.subarray(Math.max(0, from - end))));
      end += value.length;
    }
    this.bytes = Buffer.concat(parts);
    this.start = end - this.bytes.length;
  }
}
