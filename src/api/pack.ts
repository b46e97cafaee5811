import { basename } from 'node:path';
import { type OptionKinds, requireString, vetOptions } from '../arguments.js';
import { openDictionary } from '../input/dictionaries/open.js';
import { explain, explaining } from '../io/failures.js';
import { type ImportFormat, PARSE_KINDS, type ParseOptions } from '../input/text/options.js';
import { IMAGE_KINDS, ImageFile, type ImageOptions } from '../output/image-file.js';
import type { Plan } from '../pipeline/lay-out.js';
import { type KeyOptions, PAGE_KINDS, type PageOptions, resolvePageOptions } from '../pipeline/options.js';
import { withPricesOf } from '../pipeline/price-entries.js';
import { loadFile } from '../input/load-file.js';

/** The key is the first column and the value the second, unless they are named. */
export interface PackOptions
  extends PageOptions, KeyOptions, Omit<ParseOptions, 'format'>, Omit<ImageOptions, 'format'> {
  /** What to write: `image` by default. A format of `importFile` says instead what to read, as `inputFormat` does. */
  format?: ImageOptions['format'] | ImportFormat;
  /** By default it follows from the file's name or, failing that, its first lines. */
  inputFormat?: ImportFormat;
}

export interface Packed extends Plan {
  output: string;
  /** The file's columns: those of the key, those of the value, and the rest. */
  columns: { keys: string[]; values: string[]; leftOut: string[] };
}

const KINDS: OptionKinds<PackOptions> = {
  ...PAGE_KINDS,
  ...PARSE_KINDS,
  ...IMAGE_KINDS,
  inputFormat: 'string',
};

/**
 * Writes an image of any file that `importFile` reads, with no database between. `input` is a path or a stream of
 * bytes. A StarDict or dictd dictionary is by default dense, and under the Unicode collation.
 * The output appears whole or not at all. Holds all keys in memory.
 */
export async function pack(
  input: string | AsyncIterable<Uint8Array>,
  output: string,
  options: PackOptions = {},
): Promise<Packed> {
  const { format, inputFormat, dense, compress, collate } = vetOptions(options, KINDS);
  const path = typeof input === 'string' ? input : '-';
  const writes = format === 'image' || format === 'c' ? format : undefined;
  const reads = inputFormat ?? (writes ? undefined : (format as ImportFormat | undefined));
  const dictionary = explaining(path, () => openDictionary(input, { ...options, format: reads }));
  const defaults = dictionary && { dense: dense ?? !compress, collate: collate ?? 'unicode' };
  const settings = resolvePageOptions({ ...options, ...defaults });
  const image = { ...settings, format: writes };
  const file = new ImageFile(requireString('the output', output), dictionary?.files ?? path, image);
  try {
    const loaded = await loadFile(dictionary ?? input, { ...settings, format: reads });
    const name = path === '-' ? 'file' : basename(path).replace(/(?<=.)\..*/s, '');
    const plan = withPricesOf(loaded, settings, true, (priced) => file.write(name, priced, settings));
    const { keys, values } = loaded.origin;
    return { ...plan, output, columns: { keys, values, leftOut: loaded.leftOut } };
  } catch (error) {
    throw explain(error, path);
  } finally {
    file.close();
  }
}
