import { basename } from 'node:path';
import { type OptionKinds, requireString, validateOptions } from '../arguments.js';
import { explain } from '../io/failures.js';
import { IMAGE_KINDS, ImageFile, type ImageOptions } from '../output/image-file.js';
import type { Plan } from '../pipeline/lay-out.js';
import { DEVICE_KINDS, type DeviceOptions, withDevice } from '../pipeline/options.js';
import { withPricedEntries } from '../pipeline/price-entries.js';
import { FILE_KINDS, type FileInput, type FileOptions, openFileSource } from './file-source.js';

export interface PackOptions extends FileOptions, DeviceOptions, Omit<ImageOptions, 'format'> {
  /** What to write: `image` by default. A format of `importFile` says instead what to read, as `inputFormat` does. */
  format?: ImageOptions['format'] | FileOptions['inputFormat'];
}

export interface Packed extends Plan {
  output: string;
  /** The file's columns: those of the key, those of the value, the score's, and the rest. */
  columns: { keys: string[]; values: string[]; score?: string; leftOut: string[] };
}

const KINDS: OptionKinds<PackOptions> = { ...FILE_KINDS, ...DEVICE_KINDS, ...IMAGE_KINDS };

/**
 * Writes an image of any file that `importFile` reads, with no database between. `input` is a path or a stream of
 * bytes. A dictionary is by default dense, and under the Unicode collation.
 * The output appears whole or not at all.
 */
export async function pack(input: FileInput, output: string, options: PackOptions = {}): Promise<Packed> {
  const { format, inputFormat } = validateOptions(options, KINDS);
  const writes = format === 'image' || format === 'c' ? format : undefined;
  const reads = inputFormat ?? (writes ? undefined : (format as FileOptions['inputFormat']));
  const { path, files, load, ...source } = openFileSource(input, { ...options, inputFormat: reads });
  const settings = withDevice(source.settings, options);
  const file = new ImageFile(requireString('the output', output), files, { ...settings, format: writes });
  try {
    const loaded = await load();
    const name = path === '-' ? 'file' : basename(path).replace(/(?<=.)\..*/s, '');
    const plan = withPricedEntries(loaded, settings, true, (priced) => file.write(name, priced, settings));
    const { keys, values, score } = loaded.origin;
    const columns = {
      keys,
      values: settings.headwords ? [...keys, ...values] : values,
      ...(score !== undefined && { score }),
      leftOut: loaded.leftOut,
    };
    return { ...plan, output, columns };
  } catch (error) {
    throw explain(error, path);
  } finally {
    file.close();
  }
}
