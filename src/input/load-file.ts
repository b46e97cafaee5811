/** Reads a file's entries: just those that importing it and then loading the table would give. */
import { attempt } from '../control-flow.js';
import { invalid } from '../errors.js';
import { fileSize } from '../io/files.js';
import { readAllAsync } from '../io/read-all.js';
import { option } from '../messages.js';
import type { Watcher } from '../watcher.js';
import type { Loaded } from './collector.js';
import type { Dictionary } from './dictionaries/dictionary.js';
import { FileRows } from './file-rows.js';
import { readFile, type Route } from './routes.js';
import { keyNames, type Selection } from './selection.js';
import type { Input } from './text/chunks.js';
import { openText } from './text/open.js';
import type { ParseOptions } from './text/options.js';

/** The room for keys to start with, where the input's size is not known. It costs no memory until it is written. */
const STREAM_ROOM = 1 << 26;

/**
 * `source` is text, or what `openDictionary` made of a path. Unless they are named, the key is the first column, and
 * the value the first that is not in the key, if there is one. `rowid` is a row's number, from 1. `leftOut` are the
 * other columns. The caller closes the result.
 */
export async function loadFile(
  source: Dictionary | Input,
  options: Selection & ParseOptions & Watcher,
): Promise<Loaded & { route: Route; leftOut: string[] }> {
  if (options.where !== undefined)
    throw invalid(`${option('where')} needs a database; import the file first`);
  const isPath = typeof source === 'string';
  const file = Object.hasOwn(Object(source), 'files')
    ? (source as Dictionary)
    : await openText(source as Input, { ...options, key: keyNames(options)[0] });
  const sourceBytes = (isPath && attempt(() => fileSize(source))) || STREAM_ROOM;
  const rows = new FileRows('files' in file ? file.files[0] : isPath ? source : '-', {
    ...options,
    sourceBytes,
  });
  try {
    const { route, metadata } = await readFile(file, rows);
    const forms = await Promise.all((options.forms ?? []).map(readAllAsync));
    return {
      ...rows.stream!.finish({ nullKeys: rows.nullKeys, metadata }, forms),
      route,
      leftOut: rows.leftOut(),
    };
  } catch (error) {
    rows.stream?.close();
    throw error;
  } finally {
    if ('close' in file) file.close();
  }
}
