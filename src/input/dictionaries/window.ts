/** Reads a file, plain or gzipped, from front to back, holding only the part that is wanted. */
import { closeSync, createReadStream, fstatSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Gunzip } from 'node:zlib';
import { LowtreeError } from '../../errors.js';
import { explain, explaining } from '../../io/failures.js';
import { peek, readAt, requireFile } from '../../io/io.js';
import { formatCount } from '../../messages.js';
import { badSet } from './faults.js';

const CHUNK_BYTES = 1 << 20;
/** Less than what one read returns, and what 32-bit offsets into an index reach. */
const MAX_WHOLE_BYTES = 2 ** 31 - 2 * CHUNK_BYTES;
/** The two bytes of gzip's mark, and its only method. */
const GZIP_START = '1f8b08';

function inflating(path: string, size: number): Gunzip {
  // Loaded here, so that other inputs do not wait for it.
  const zlib = createRequire(import.meta.url)('node:zlib') as typeof import('node:zlib');
  const chunkSize = Math.min(CHUNK_BYTES, 1024 + 4 * size);
  const gunzip = zlib.createGunzip({ chunkSize });
  const file = createReadStream(path, { highWaterMark: chunkSize });
  file.on('error', (error) => gunzip.destroy(error));
  return file.pipe(gunzip.on('close', () => file.destroy()));
}

export class FileWindow {
  /** The file's bytes, after inflating, from `start` on. */
  bytes: Buffer = Buffer.alloc(0);
  start: number = 0;
  /** The length after inflating. That of a gzipped file is known only once its end is reached. */
  length: number | undefined;
  private readonly fd: number;
  private gunzip: Gunzip | undefined;
  private chunks: AsyncIterator<Buffer> | undefined;

  /** `place` says, for an error, which entry is being read. */
  private constructor(
    private readonly path: string,
    private readonly place: () => string,
  ) {
    requireFile(path);
    const gzipped = /\.[dg]z$/i.test(path) || Buffer.from(peek(path, 3)).toString('hex') === GZIP_START;
    this.fd = openSync(path, 'r');
    const { size } = fstatSync(this.fd);
    if (gzipped) this.gunzip = inflating(path, size);
    else this.length = size;
  }

  /** Does `work` on the file, then reads to its end, where gzip keeps its checksum. Returns its length. */
  static async over(
    path: string,
    place: () => string,
    work: (file: FileWindow) => Promise<void>,
  ): Promise<number> {
    const file = explaining(path, () => new FileWindow(path, place));
    try {
      await work(file).catch(async (error: unknown) => {
        // Damaged gzip data inflates to nonsense for a while. Then the damage is the fault to name.
        if (error instanceof LowtreeError && error.code === 'invalid-input') await file.skipRest();
        throw error;
      });
      await file.skipRest();
      return file.length!;
    } finally {
      file.gunzip?.destroy();
      closeSync(file.fd);
    }
  }

  get end(): number {
    return this.start + this.bytes.length;
  }

  /** Moves on to hold the bytes from `from` to `to` at least, or as many as there are. `from` never goes back. */
  async hold(from: number, to: number): Promise<void> {
    if (this.gunzip) return this.inflate(from, to);
    const length = Math.max(0, Math.min(Math.max(to, from + CHUNK_BYTES), this.length!) - from);
    const bytes = Buffer.allocUnsafe(length);
    const got = explaining(this.path, () => readAt(this.fd, bytes, length, from));
    this.bytes = bytes.subarray(0, got);
    this.start = Math.min(from, this.length!);
  }

  private async inflate(from: number, to: number): Promise<void> {
    let end = this.end;
    const parts = [this.bytes.subarray(Math.min(from, end) - this.start)];
    while (end < to && this.length === undefined) {
      const chunk = await this.nextChunk();
      if (chunk === undefined) this.length = end;
      else if ((end += chunk.length) > from)
        parts.push(chunk.subarray(Math.max(0, from - end + chunk.length)));
    }
    this.bytes = Buffer.concat(parts);
    this.start = end - this.bytes.length;
  }

  private async nextChunk(): Promise<Buffer | undefined> {
    try {
      this.chunks ??= this.gunzip![Symbol.asyncIterator]();
      return (await this.chunks.next()).value as Buffer | undefined;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (!code?.startsWith('Z_')) throw explain(error, this.path);
      const fault = code === 'Z_BUF_ERROR' ? 'is cut short' : `is damaged, or is not gzip data (${message})`;
      throw badSet(`${this.path} ${fault}${this.place()}`);
    }
  }

  private async skipRest(): Promise<void> {
    if (this.gunzip) await this.inflate(Infinity, Infinity);
  }
}

/** All of an index or `.ifo`, inflated. */
export async function readWhole(path: string, most: number = MAX_WHOLE_BYTES): Promise<Buffer> {
  let whole!: Buffer;
  await FileWindow.over(
    path,
    () => '',
    async (file) => {
      if ((file.length ?? 0) <= most) await file.hold(0, most + 1);
      if ((file.length ?? file.end) > most)
        throw new LowtreeError(
          'limit',
          `${path} is over the limit of ${formatCount(most)} bytes for such a file`,
        );
      whole = file.bytes;
    },
  );
  return whole;
}
