/** From the bytes of a file, as people save it, to rows: the one way in, whatever takes them. */
import { wrongType } from '../../arguments.js';
import type { Watcher } from '../../watcher.js';
import { decode } from './decode.js';
import { readDelimited } from './delimited/delimited.js';
import { declaredDelimiter, detectDialect } from './delimited/dialect.js';
import { commentNotice } from './delimited/notices.js';
import { lookalikeNotice } from './lookalikes.js';
import { detectFormat, namedFormat } from './format.js';
import { inflated } from './inflate.js';
import { chunksOf, type Input } from './input.js';
import { detectShape, startsAsJson } from './json/shape.js';
import { readJson } from './json/json.js';
import {
  type ImportFormat,
  type Notify,
  type ParseOptions,
  type ParseSettings,
  settingsOf,
} from './options.js';
import { RowWriter } from './row-writer.js';
import { takeSample } from './sample.js';
import type { RowSink } from './sink.js';
import { TextWindow } from './window.js';
import { readWordList } from './word-list.js';

export interface TextFile {
  /** Whether the types of columns follow from their values, as in JSON. */
  infersTypes: boolean;
  /** Whether the first row has all the columns. */
  hasFixedColumns: boolean;
  /** Gives every row to the sink. It can be called once. */
  read(sink: RowSink): Promise<ImportFormat>;
  /** Closes the input, where `read` is not going to be called. It does no harm afterwards. */
  close(): Promise<void>;
}

interface Parser {
  infersTypes?: boolean;
  hasFixedColumns?: boolean;
  /** It stands in for all other notices, which would be about a reading that was not meant. */
  lookalike?: string;
  parse(rows: RowWriter, existingColumns: string[]): Promise<ImportFormat>;
}

async function chooseParser(
  window: TextWindow,
  name: string,
  given: ParseSettings,
  tell: Notify,
): Promise<Parser> {
  const settings = { ...given, delimiter: given.delimiter ?? declaredDelimiter(await takeSample(window)) };
  await window.skipLines(settings.skipLines ?? 0);
  const sample = await takeSample(window);
  const stated = settings.format ?? namedFormat(name);
  const isUnstated =
    !(settings.format ?? settings.delimiter) && (stated ?? 'tsv') === 'tsv' && !startsAsJson(sample);
  const lookalike = isUnstated ? lookalikeNotice(name, sample) : undefined;
  const notify = lookalike ? () => undefined : tell;
  if (lookalike) tell(lookalike);
  const format = detectFormat(name, sample, settings, notify);

  if (format === 'lines') {
    const rows = sample.lines.map((text, i) => ({ fields: [text], line: i + 1, lastLine: i + 1 }));
    const comment =
      settings.skipLines === undefined && /^\S+ /.test(sample.lines[0]) && commentNotice(rows, 'a key');
    if (comment) notify(comment);
    return {
      lookalike,
      hasFixedColumns: true,
      parse: (rows) => readWordList(window, settings, rows).then(() => format),
    };
  }
  if (format === 'csv' || format === 'tsv') {
    const dialect = detectDialect(format, sample, stated === undefined, settings, notify);
    await window.skipLines(dialect.skipLines);
    const hasFixedColumns = !settings.ragged && !dialect.isPadded;
    return {
      lookalike,
      hasFixedColumns,
      parse: (rows) => readDelimited(window, dialect, settings, rows).then(() => format),
    };
  }
  const parse: Parser['parse'] = async (rows, existingColumns) => {
    const shape = format === 'map' ? format : await detectShape(window, stated, existingColumns, notify);
    await readJson(window, shape, settings, rows);
    return shape;
  };
  return { infersTypes: true, parse };
}

/** Recognises a file or a stream of bytes. The caller has vetted the options. `key` names the key's column, if known. */
export async function openText(
  input: Input,
  options: ParseOptions & Watcher,
  key?: string,
): Promise<TextFile> {
  if (typeof input !== 'string' && !(Symbol.asyncIterator in Object(input)))
    throw wrongType('the input', 'a path or a stream of bytes', input);
  const settings = settingsOf(options);
  const notify = (message: string): void => options.onNotice?.(message);
  const bytes = chunksOf(input, options);
  // Not waited for: gzip reads ahead, and a pipe may never answer that read.
  const close = async (): Promise<void> => void bytes.return(undefined).catch(() => undefined);
  try {
    const window = new TextWindow(decode(await inflated(bytes), settings.encoding, notify));
    const parser = await chooseParser(window, typeof input === 'string' ? input : '-', settings, notify);
    const { infersTypes = false, hasFixedColumns = false, lookalike } = parser;
    const read = async (sink: RowSink): Promise<ImportFormat> => {
      const rows = new RowWriter(sink, settings, infersTypes, lookalike ? () => undefined : notify, key);
      const format = await parser.parse(rows, sink.existingColumns ?? []).finally(close);
      rows.finish();
      return format;
    };
    return { infersTypes, hasFixedColumns, read, close };
  } catch (error) {
    await close();
    throw error;
  }
}
