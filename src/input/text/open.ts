/** From the bytes of a file, as people save it, to rows: the one way in, whatever takes them. */
import { wrongType } from '../../arguments.js';
import type { Watcher } from '../../watcher.js';
import { decode } from './decode.js';
import { readDelimited } from './delimited/delimited.js';
import { declaredDelimiter, detectDialect } from './delimited/dialect.js';
import { commentDoubt } from './delimited/doubts.js';
import { detectFormat, namedFormat } from './format.js';
import { inflated } from './inflate.js';
import { chunksOf, type Input } from './input.js';
import { detectShape } from './json/shape.js';
import { readJson } from './json/json.js';
import {
  type ImportFormat,
  isJson,
  type Notify,
  type ParseOptions,
  type ParseSettings,
  settingsOf,
} from './options.js';
import { Rows } from './rows.js';
import { takeSample } from './sample.js';
import type { RowSink } from './sink.js';
import { TextWindow } from './window.js';
import { readWordList } from './word-list.js';

export interface OpenFile {
  format: ImportFormat;
  /** Gives every row to the sink. It can be called once. */
  read(sink: RowSink): Promise<void>;
  /** Lets go of the input, where `read` is not going to be called. It does no harm afterwards. */
  close(): Promise<void>;
}

async function recognise(
  window: TextWindow,
  name: string,
  given: ParseSettings,
  notify: Notify,
): Promise<{ format: ImportFormat; parse: (rows: Rows) => Promise<void> }> {
  const settings = { ...given, delimiter: given.delimiter ?? declaredDelimiter(await takeSample(window)) };
  await window.skipLines(settings.skipLines ?? 0);
  const sample = await takeSample(window);
  const format = detectFormat(name, sample, settings, notify);
  const stated = settings.format ?? namedFormat(name);

  if (format === 'lines') {
    const rows = sample.lines.map((text, i) => ({ fields: [text], line: i + 1, lastLine: i + 1 }));
    const doubt =
      settings.skipLines === undefined && /^\S+ /.test(sample.lines[0]) && commentDoubt(rows, 'a key');
    if (doubt) notify(doubt);
    return { format, parse: (rows) => readWordList(window, settings, rows) };
  }
  if (format === 'csv' || format === 'tsv') {
    const dialect = detectDialect(format, sample, stated === undefined, settings, notify);
    await window.skipLines(dialect.skipLines);
    return { format, parse: (rows) => readDelimited(window, dialect, settings, rows) };
  }
  const shape = format === 'map' ? format : await detectShape(window, stated, notify);
  return { format: shape, parse: (rows) => readJson(window, shape, settings, rows) };
}

/** Recognises a file or a stream of bytes. The caller has vetted the options against `PARSE_KINDS`. */
export async function openFile(input: Input, options: ParseOptions & Watcher): Promise<OpenFile> {
  if (typeof input !== 'string' && !(Symbol.asyncIterator in Object(input)))
    throw wrongType('the input', 'a path or a stream of bytes', input);
  const settings = settingsOf(options);
  const notify = (message: string): void => options.onNotice?.(message);
  const bytes = chunksOf(input, options);
  // Not waited for: gzip reads ahead, and a pipe may never answer that read.
  const close = async (): Promise<void> => void bytes.return(undefined).catch(() => undefined);
  try {
    const window = new TextWindow(decode(await inflated(bytes), settings.encoding, notify));
    const { format, parse } = await recognise(
      window,
      typeof input === 'string' ? input : '-',
      settings,
      notify,
    );
    const read = async (sink: RowSink): Promise<void> => {
      const rows = new Rows(sink, settings, isJson(format), notify);
      await parse(rows).finally(close);
      rows.finish();
    };
    return { format, read, close };
  } catch (error) {
    await close();
    throw error;
  }
}
