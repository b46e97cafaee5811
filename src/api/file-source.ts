/** A file as a source of entries, with the defaults that its kind has. */
import type { OptionKinds } from '../arguments.js';
import { invalid } from '../errors.js';
import { openDictionary } from '../input/dictionaries/open.js';
import { loadFile } from '../input/load-file.js';
import { PARSE_KINDS, type ParseOptions } from '../input/text/options.js';
import { explaining } from '../io/failures.js';
import { requireFile } from '../io/files.js';
import { isStream } from '../io/streams.js';
import { option } from '../messages.js';
import {
  type KeyOptions,
  PAGE_KINDS,
  type PageOptions,
  resolvePageOptions,
  type Settings,
} from '../pipeline/options.js';

/** A path, or a stream of bytes. */
export type FileInput = string | AsyncIterable<Uint8Array>;

/** The key is the first column and the value the second, unless they are named. */
export interface FileOptions extends Omit<PageOptions, 'encoding'>, KeyOptions, Omit<ParseOptions, 'format'> {
  /** By default it follows from the file's name or, failing that, its first lines. */
  inputFormat?: ParseOptions['format'];
}

export const FILE_KINDS: OptionKinds<FileOptions> = {
  ...PAGE_KINDS,
  ...PARSE_KINDS,
  inputFormat: 'string',
};

interface FileSource {
  /** `-` for a stream. */
  path: string;
  /** Every file that is read. */
  files: string[];
  settings: Settings;
  load: () => ReturnType<typeof loadFile>;
}

/** A dictionary is by default dense, and under the Unicode collation. */
export function openFileSource(input: FileInput, options: FileOptions): FileSource {
  const { inputFormat: format, dense, compress, collate } = options;
  const path = typeof input === 'string' ? input : '-';
  const dictionary = explaining(path, () => openDictionary(input, { ...options, format }));
  const defaults = dictionary && { dense: dense ?? !compress, collate: collate ?? 'unicode' };
  const settings = resolvePageOptions({ ...options, ...defaults });
  const { forms = [] } = settings;
  if (forms.includes('-') && path === '-' && input === process.stdin)
    throw invalid(`the input and ${option('forms')} cannot both come from stdin`);
  for (const list of forms) if (!isStream(list)) requireFile(list);
  const load = (): ReturnType<typeof loadFile> => loadFile(dictionary ?? input, { ...settings, format });
  return { path, files: (dictionary?.files ?? [path]).concat(forms), settings, load };
}
