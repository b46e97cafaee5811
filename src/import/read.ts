/** From the bytes of a file, as people save it, to rows. */
import { LowtreeError, requireChoice, requireInteger } from '../errors.js';
import type { Watcher } from '../watcher.js';
import { decode } from './decode.js';
import { readDelimited } from './delimited.js';
import { detectDialect, detectFormat } from './dialect.js';
import { jsonLineReader } from './json-lines.js';
import { IMPORT_FORMATS, type ImportFormat, type ParseOptions } from './options.js';
import { type RowSink, SpaceWatcher } from './sink.js';
import { lineBatches, lookAhead, withoutEndMark } from './streams.js';

const SAMPLE_LENGTH = 1 << 16;

function checkOptions({ format, delimiter, quote, skipLines }: ParseOptions): void {
  requireChoice('the format', format ?? 'lines', IMPORT_FORMATS);
  requireInteger('the lines to skip', skipLines ?? 0, 0);
  if (delimiter === '' || quote === '' || delimiter === (quote ?? '"')) {
    throw new LowtreeError(
      'invalid-argument',
      'the delimiter and the quote character must differ, and not be empty',
    );
  }
}

async function readLines(
  text: AsyncIterable<string>,
  format: ImportFormat,
  skipLines: number,
  sink: SpaceWatcher,
): Promise<void> {
  if (format === 'lines') sink.addColumns(['key']);
  const take = format === 'lines' ? (word: string): void => sink.addRow([word]) : jsonLineReader(sink);
  let line = 0;
  for await (const batch of lineBatches(text)) {
    for (const content of batch) if (++line > skipLines && content.trim() !== '') take(content, line);
  }
}

/** Recognises the input, and returns the step that reads it. `name` is the file's, or `-`. */
export async function openInput(
  bytes: AsyncIterable<Uint8Array>,
  name: string,
  options: ParseOptions & Watcher,
): Promise<{ format: ImportFormat; read: (sink: RowSink) => Promise<void> }> {
  checkOptions(options);
  const {
    head,
    whole,
    all: text,
  } = await lookAhead(withoutEndMark(decode(bytes, options.encoding)), SAMPLE_LENGTH);
  const sample = head.join('');
  const format = detectFormat(name, sample, whole, options);

  const isDelimited = format === 'csv' || format === 'tsv';
  const dialect = isDelimited ? detectDialect(format, sample, whole, options) : undefined;
  if (dialect && dialect.skipLines > 0 && options.skipLines === undefined) {
    const taken = `took line ${dialect.skipLines + 1} as the header, and what is above it as a title`;
    options.onNotice?.(`${taken}; --skip-lines overrides that`);
  }

  const read = async (target: RowSink): Promise<void> => {
    const sink = new SpaceWatcher(target, options.trim === true, format === 'jsonl');
    if (dialect) await readDelimited(text, dialect, options.headers !== false, sink);
    else await readLines(text, format, options.skipLines ?? 0, sink);
    sink.finish();
    if (sink.spaced > 0 && !options.trim) {
      options.onNotice?.(
        `kept the spaces at the start or end of ${sink.spaced} of the fields; --trim removes them`,
      );
    }
  };
  return { format, read };
}
