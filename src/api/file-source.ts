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
export interface FileOptions extends PageOptions, KeyOptions, Omit<ParseOptions, 'format'> {
  /** By default it follows from the file's name or, failing that, its first lines. */
  inputFormat?: ParseOptions['format'];
  /**
   * The path of a file of more keys. Each line has a form and its headword, parted by a tab or, if it has none, a space.
   * Forms share their headword's value, so the image is by default dense.
   */
  forms?: string;
  /** Each value has two parts, the headword and the article, so that a form's entry names its headword. */
  headwords?: boolean;
}

export const FILE_KINDS: OptionKinds<FileOptions> = {
  ...PAGE_KINDS,
  ...PARSE_KINDS,
  inputFormat: 'string',
  forms: 'string',
  headwords: 'any',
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
  const forms = options.forms ?? undefined;
  if (options.keys && (forms !== undefined || options.headwords))
    throw invalid(`${option('forms')} and ${option('headwords')} need a key of one column`);
  if (forms !== undefined && !isStream(forms)) requireFile(forms);
  const defaults = {
    dense: dictionary || forms !== undefined ? (dense ?? !compress) : dense,
    collate: dictionary ? (collate ?? 'unicode') : collate,
  };
  const settings = resolvePageOptions({ ...options, ...defaults });
  const load = (): ReturnType<typeof loadFile> => loadFile(dictionary ?? input, { ...settings, format });
  return { path, files: (dictionary?.files ?? [path]).concat(forms ?? []), settings, load };
}
