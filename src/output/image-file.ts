/** An image as a file or a stream, in binary or as a C array. */
import type { OptionKinds } from '../arguments.js';
import { requireChoice } from '../errors.js';
import { explaining } from '../io/failures.js';
import { writeAt } from '../io/files.js';
import { Output, type OutputSource } from '../io/output.js';
import { PageStream } from '../io/page-stream.js';
import { option } from '../messages.js';
import type { Plan } from '../pipeline/lay-out.js';
import type { Settings } from '../pipeline/options.js';
import type { Priced } from '../pipeline/pricing.js';
import type { Watcher } from '../watcher.js';
import type { EncodedPage } from '../writer/encoder.js';
import { arrayName, cArray, cTables, TABLES_NAME } from './c-array.js';
import { requireArrayName } from './c-names.js';
import { makePages } from './pages.js';

export interface ImageOptions {
  /** `image` by default. */
  format?: 'image' | 'c';
  /** The C array's name; `lowtree_NAME_image` by default. */
  symbol?: string;
  /** Replace the output even if it is a database. Any other file is replaced without it. */
  force?: boolean;
}

export const IMAGE_KINDS: OptionKinds<ImageOptions> = { format: 'string', symbol: 'string', force: 'any' };

/** Opening it first refuses a bad output before the long work. */
export class ImageFile {
  private readonly output: Output;
  private readonly isC: boolean;

  constructor(
    private readonly path: string,
    source: OutputSource,
    private readonly options: ImageOptions & Watcher,
  ) {
    this.isC = requireChoice('the format', options.format ?? 'image', ['image', 'c']) === 'c';
    if (this.isC && typeof options.symbol === 'string') requireArrayName(options.symbol);
    this.output = Output.replacing(path, source, options.force);
  }

  /** Writes `size` bytes, and returns the file's size. `name` goes into the default name of a C array. */
  writeBytes(
    name: string,
    size: number,
    pieces: Iterable<Uint8Array>,
    part: 'image' | 'tables' = 'image',
  ): number {
    const symbol = this.options.symbol ?? (part === 'image' ? arrayName(name) : TABLES_NAME);
    const written = this.output.writeAll(
      this.isC ? (part === 'image' ? cArray : cTables)(symbol, size, pieces) : pieces,
    );
    this.noticeIfMeantAsC();
    return written;
  }

  /** Lays the entries out, and writes their image. */
  write(name: string, priced: Priced, settings: Settings): Plan {
    const { path, output, isC } = this;
    let image: Uint8Array | undefined;
    const put = (bytes: Uint8Array, position: number): void =>
      image ? image.set(bytes, position) : explaining(path, () => writeAt(output.fd, bytes, position));
    // Only the pages of one kind come in order, so each is put in its place.
    const runs: Partial<Record<EncodedPage['kind'], PageStream>> = {};
    const plan = makePages(priced, settings, ({ bytes: size }) => {
      if (isC) image = new Uint8Array(size);
      return ({ kind, number, bytes }) => (runs[kind] ??= new PageStream(put, 0)).write(number, bytes);
    });
    for (const run of Object.values(runs)) run.flush();
    if (image) {
      this.writeBytes(name, image.length, [image]);
    } else {
      explaining(path, () => output.commit());
      this.noticeIfMeantAsC();
    }
    return plan;
  }

  /** To be called in the end, whether or not it was written. */
  close(): void {
    this.output.close();
  }

  private noticeIfMeantAsC(): void {
    const { format, symbol, onNotice } = this.options;
    if (!format && (symbol || /\.(c|h|cc|cpp|cxx|hpp|inc|ino)$/i.test(this.path)))
      onNotice?.(`${this.path} is a binary image; ${option('format', 'c')} writes C source`);
  }
}
