/** From the bytes of a file, as people save it, to rows: the one way in, whatever takes them. */
import type { Watcher } from '../../watcher.js';
import { DelimitedReader } from './delimited/reader.js';
import { declaredDelimiter, detectDialect } from './delimited/dialect.js';
import { lookalikeNotice } from './lookalikes.js';
import { detectFormat, namedFormat } from './format.js';
import type { Input } from './chunks.js';
import { detectShape, startsAsJson } from './json/shape.js';
import { JsonReader } from './json/reader.js';
import { commentMarks, type ImportFormat, type ParseOptions, settingsOf } from './options.js';
import { RowWriter } from './row-writer.js';
import { takeSample } from './sample.js';
import type { RowSink } from './sink.js';
import { TextWindow } from './window.js';
import { readWordList } from './word-list.js';

/** `key` and `score` name those columns, if they are known. */
type TextOptions = ParseOptions & Watcher & { key?: string; score?: string };

export interface TextFile {
  /** Whether the types of columns follow from their values, as in JSON. */
  infersTypes: boolean;
  /** Whether the first row has all the columns. */
  hasFixedColumns: boolean;
  /** Gives every row to the sink. It can be called once. */
  read(sink: RowSink): Promise<ImportFormat>;
  /** To be called in the end. */
  close(): void;
}

async function recognise(window: TextWindow, name: string, options: TextOptions): Promise<TextFile> {
  const given = settingsOf(options);
  const settings = { ...given, delimiter: given.delimiter ?? declaredDelimiter(await takeSample(window)) };
  await window.skipLines(settings.skipLines ?? 0);
  const comments = commentMarks(settings);
  const sample = await takeSample(window, comments);
  const stated = settings.format ?? namedFormat(name);
  const isUnstated =
    !(settings.format ?? settings.delimiter) && (stated ?? 'tsv') === 'tsv' && !startsAsJson(sample);
  const lookalike = isUnstated ? lookalikeNotice(name, sample) : undefined;
  if (lookalike) options.onNotice?.(lookalike);
  // Further notices would be about a reading that was not meant.
  const notify = (message: string): void => void (lookalike ?? options.onNotice?.(message));

  let format = detectFormat(name, sample, settings, notify);
  const dialect =
    format === 'csv' || format === 'tsv'
      ? detectDialect(format, sample, !stated, settings, notify)
      : undefined;
  await window.skipLines(dialect?.skipLines ?? 0);
  // In a table, a line may be within quotes, which only its reader knows.
  if (!dialect) await window.blankComments(comments);
  const infersTypes = !dialect && format !== 'lines';
  const read = async (sink: RowSink): Promise<ImportFormat> => {
    const rows = new RowWriter(sink, settings, infersTypes, notify, options);
    if (dialect) await new DelimitedReader(window, dialect, settings, rows).readAll();
    else if (format === 'lines') await readWordList(window, sample, settings, rows);
    else {
      if (format !== 'map') format = await detectShape(window, stated, sink.existingColumns ?? [], notify);
      await new JsonReader(window, format, settings, rows).readAll();
    }
    rows.finish();
    return format;
  };
  const hasFixedColumns = dialect ? !settings.ragged && !dialect.isPadded : !infersTypes;
  return { infersTypes, hasFixedColumns, read, close: window.close };
}

/** Recognises a file or a stream of bytes. The caller has validated the options. */
export async function openText(input: Input, options: TextOptions): Promise<TextFile> {
  const window = await TextWindow.open(input, options);
  return recognise(window, typeof input === 'string' ? input : '-', options).catch((error: unknown) => {
    window.close();
    throw error;
  });
}
