import { type OptionKinds, requireString, validateOptions, WATCHER_KINDS } from '../arguments.js';
import { closing } from '../control-flow.js';
import { invalid } from '../errors.js';
import { HEADER_SIZE } from '../format/header.js';
import { type SourceOptions, withStored } from '../layouts/open-bytes.js';
import { option } from '../messages.js';
import { IMAGE_KINDS, ImageFile, type ImageOptions } from '../output/image-file.js';
import { writeSplit } from '../output/split-folder.js';
import { SyncReader } from '../readers/sync-reader.js';
import type { DatabaseSource } from '../sqlite/connection/database.js';
import type { Watcher } from '../watcher.js';

export interface ExportOptions extends SourceOptions, ImageOptions, Watcher {
  /** Write only the coding tables, for `lowtree_use_symbols`: by default as a C array, `lowtree_tables`. */
  tables?: boolean;
  /** Write a folder of files of at most so many bytes, which `openUrl` reads from a host without ranges. */
  split?: number;
}

export interface Written {
  output: string;
  bytes: number;
  /** With `split`, how many files hold the image. */
  files?: number;
}

const KINDS: OptionKinds<ExportOptions> = {
  ...WATCHER_KINDS,
  ...IMAGE_KINDS,
  name: 'string',
  tables: 'any',
  split: 'number',
};
const PAGES_A_REPORT = 256;

/**
 * Writes a layout as a standalone image, a C array or a folder, verifying each page. It appears whole or not at
 * all. The output `-` is stdout.
 */
export function exportLayout(source: DatabaseSource, output: string, options: ExportOptions = {}): Written {
  validateOptions(options, KINDS);
  requireString('the output', output);
  const { split } = options;
  if (split !== undefined && (options.tables || (options.format ?? 'image') !== 'image')) {
    const other = options.tables ? option('tables') : option('format', options.format);
    throw invalid(`${option('split')} writes a whole image, and does not go with ${other}`);
  }
  return withStored(source, options, ({ bytes, origin, check }) => {
    const reader = new SyncReader(bytes, 0);
    const { rootPage, pages, pageSize, tableBytes } = reader.image.header;
    function* image(): Generator<Uint8Array> {
      for (let page = 0; page < rootPage; page++) yield bytes.read(page * pageSize, pageSize);
      for (let done = rootPage; done < pages; done++) {
        if (done % PAGES_A_REPORT === 0) options.onProgress?.({ stage: 'Writing pages', done, total: pages });
        yield reader.page(done);
      }
      // Before the output gets its name.
      check();
    }
    if (split !== undefined) {
      const { files } = writeSplit(output, source, reader.image.header, image(), { ...options, split });
      return { output, bytes: pages * pageSize, files };
    }
    const name = origin?.layout.info.name ?? 'file';
    if (options.tables && tableBytes === 0)
      throw invalid('the layout has no coding tables, so a device needs none');
    const format = options.format ?? (options.tables ? 'c' : undefined);
    const file = new ImageFile(output, source, { ...options, format });
    const written = closing(file, () =>
      options.tables
        ? file.writeBytes(name, tableBytes, [bytes.read(HEADER_SIZE, tableBytes)], 'tables')
        : file.writeBytes(name, pages * pageSize, image()),
    );
    return { output, bytes: written };
  });
}
