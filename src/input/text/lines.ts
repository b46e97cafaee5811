/** A text file line by line, for formats that have no quotes and no header. */
import { wrongType } from '../../arguments.js';
import type { Watcher } from '../../watcher.js';
import { CR, isBlank, LF } from './characters.js';
import { decode } from './decode.js';
import { inflated } from './inflate.js';
import { chunksOf, type Input } from './chunks.js';
import { commentMarks, type ParseSettings } from './options.js';
import { TextWindow } from './window.js';

/** Gives each line that is not blank, as UTF-8 that is valid only during the call, with its number from 1. */
export async function readLines(
  input: Input,
  { encoding, comment, ...watcher }: Watcher & Pick<ParseSettings, 'encoding' | 'comment'>,
  take: (line: Buffer, number: number) => void,
): Promise<void> {
  if (typeof input !== 'string' && !(Symbol.asyncIterator in Object(input)))
    throw wrongType('the input', 'a path or a stream of bytes', input);
  const chunks = chunksOf(input, watcher);
  try {
    const window = new TextWindow(
      decode(await inflated(chunks), encoding, (notice) => watcher.onNotice?.(notice)),
    );
    await window.blankComments(commentMarks({ comment }));
    await window.drain(() => {
      for (const { bytes, final } = window; window.start < bytes.length; window.line++) {
        const { start } = window;
        let end = start;
        while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++;
        if (end + 1 >= bytes.length && !final) return;
        if (!isBlank(bytes, start, end)) take(bytes.subarray(start, end), window.line);
        window.start = end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
      }
    });
  } finally {
    // Not waited for: gzip reads ahead, and a pipe may never answer that read.
    chunks.return(undefined).catch(() => undefined);
  }
}
