import { type OptionKinds, requireString, vetOptions, WATCHER_KINDS } from '../arguments.js';
import { requireChoice } from '../errors.js';
import { writeOutput } from '../io/output.js';
import { option } from '../messages.js';
import { arrayName, cArray } from '../output/c-array.js';
import { SyncReader } from '../readers/sync-reader.js';
import type { Watcher } from '../watcher.js';
import type { DatabaseSource } from '../sqlite/connection/database.js';
import { type SourceOptions, withStored } from '../layouts/stored.js';

export interface ExportOptions extends SourceOptions, Watcher {
  /** `image` by default. */
  format?: 'image' | 'c';
  /** The C array's name; `lowtree_NAME_image` by default. */
  symbol?: string;
  /** Replace the output even if it is a database. Any other file is replaced without it. */
  force?: boolean;
}

export interface Written {
  output: string;
  bytes: number;
}

const KINDS: OptionKinds<ExportOptions> = {
  ...WATCHER_KINDS,
  name: 'string',
  format: 'string',
  symbol: 'string',
  force: 'any',
};
const PAGES_A_REPORT = 256;

/** For an output that is named like C source, or given an array's name, with no format. */
export function noticeIfMeantAsC(output: string, { format, symbol, onNotice }: ExportOptions): void {
  if (format || !(symbol || /\.(c|h|cc|cpp|cxx|hpp|inc|ino)$/i.test(output))) return;
  onNotice?.(`${output} is a binary image; ${option('format', 'c')} writes C source`);
}

/**
 * Writes a layout as a standalone image or a C array, verifying each page. A file appears whole or not at all.
 * The output `-` is stdout.
 */
export function exportLayout(source: DatabaseSource, output: string, options: ExportOptions = {}): Written {
  vetOptions(options, KINDS);
  requireString('the output', output);
  const format = requireChoice('the format', options.format ?? 'image', ['image', 'c']);
  return withStored(source, options, ({ bytes, origin }) => {
    const reader = new SyncReader(bytes, 0);
    const { rootPage, pages, pageSize } = reader.image.header;
    function* image(): Iterable<Uint8Array> {
      yield bytes.read(0, rootPage * pageSize);
      for (let done = rootPage; done < pages; done++) {
        if (done % PAGES_A_REPORT === 0) options.onProgress?.({ stage: 'Writing pages', done, total: pages });
        yield reader.page(done);
      }
    }
    const symbol = options.symbol ?? arrayName(origin?.layout.info.name ?? 'file');
    const pieces = format === 'c' ? cArray(symbol, reader.info.bytes, image()) : image();
    const written = writeOutput(output, source, options.force, pieces);
    noticeIfMeantAsC(output, options);
    return { output, bytes: written };
  });
}
