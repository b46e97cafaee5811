/** A word list: each line that is not blank is one key, as written. */
import { dataView } from '../../format/bytes.js';
import { option } from '../../messages.js';
import { CR, isBlank, LF, SPACE, TAB } from './characters.js';
import { CommentFinder } from './comments.js';
import { commentNotice } from './delimited/notices.js';
import { doubtsComments, formatOption, MAX_LINE_LENGTH, type ParseSettings } from './options.js';
import type { RowWriter } from './row-writer.js';
import type { Sample } from './sample.js';
import type { TextWindow } from './window.js';

const BATCH_ROWS = 4096;

export async function readWordList(
  window: TextWindow,
  sample: Sample,
  settings: ParseSettings,
  rows: RowWriter,
): Promise<void> {
  const spans = new Uint32Array(2 * BATCH_ROWS);
  const comments = new CommentFinder();
  /** The first line with a tab within it, or 0. */
  let tabbedLine = 0;

  /** Takes up to a batch of lines, and says whether it was full. */
  function readBatch(): boolean {
    const { bytes, final } = window;
    const length = bytes.length;
    const view = dataView(bytes);
    let { start, line } = window;
    let count = 0;
    for (; start < length && count < BATCH_ROWS; line++) {
      let end = start;
      // Four bytes a step, while none is below 14.
      for (
        let four;
        end + 4 <= length && (((four = view.getInt32(end, true)) - 0x0e0e0e0e) & ~four & 0x80808080) === 0;
      )
        end += 4;
      for (; end < length; end++) {
        const byte = bytes[end];
        if (byte > CR) continue;
        if (byte === LF || byte === CR) break;
        if (byte === TAB && tabbedLine === 0 && bytes[end - 1] > SPACE && bytes[end + 1] > SPACE)
          tabbedLine = line;
      }
      if (end + 1 >= length && !final) break;
      if (end - start > MAX_LINE_LENGTH) {
        window.line = line;
        window.requireShort(start, end);
      }
      if (bytes[start] > SPACE || !isBlank(bytes, start, end)) {
        comments.see(bytes, start, line);
        if (rows.takesText) {
          spans[2 * count] = start;
          spans[2 * count++ + 1] = end;
        } else rows.add([bytes.toString('utf8', start, end)], line);
      }
      start = end + (end + 1 < length && bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
    }
    window.start = Math.min(start, length);
    window.line = line;
    rows.addText(bytes, spans, count);
    return count === BATCH_ROWS;
  }

  const lines = sample.lines.map((text, i) => ({ fields: [text], line: i + 1, lastLine: i + 1 }));
  const atTop =
    settings.skipLines === undefined && /^\S+ /.test(sample.lines[0]) && commentNotice(lines, 'a key');
  rows.addColumns(['key']);
  rows.requireTypedColumns();
  await window.drain(() => {
    while (readBatch());
  });
  const comment = doubtsComments(settings) && (atTop || comments.notice('a key'));
  if (comment) rows.notify(comment);
  if (tabbedLine > 0 && settings.format === undefined) {
    rows.notify(
      `took each line as one key, though line ${tabbedLine} has a tab; give ${formatOption('tsv')} if tabs separate columns, with ${option('ragged', true)} if rows differ in length, or ${formatOption('lines')} if they do not`,
    );
  }
}
