/** Comment lines: leaving out those that the user names, and noticing others. */
import { option } from '../../messages.js';
import { CR, LF, SPACE } from './characters.js';

/** Stands for the start of a line that has been passed on. No byte reads as this in Latin-1. */
const PASSED = '\u0100';
/** The marks that files commonly use. With a space after it, one is seldom the start of data. */
const USUAL_MARK = /^(#+|%+|\/\/+|--|;+|!)(?= )/;
const STARTS_MARK = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number('#%/-;!'.includes(String.fromCharCode(byte))),
);
const LONGEST_MARK = 4;

/** The text with a space in place of each line that starts with one of the marks, so that lines keep their numbers. */
export async function* blankComments(
  chunks: AsyncIterable<Uint8Array>,
  marks: string[],
): AsyncIterable<Uint8Array> {
  const starts = marks.map((mark) => Buffer.from(mark).toString('latin1'));
  const longest = Math.max(...starts.map(({ length }) => length));
  const comments = RegExp(`^(?:${starts.map((start) => start.replace(/\W/g, '\\$&')).join('|')}).*`, 'gm');
  const blanked = (text: string): Buffer =>
    Buffer.from(text.replace(comments, ' ').slice(Number(text[0] === PASSED)), 'latin1');
  let held = '';
  for await (const chunk of chunks) {
    const text = held + Buffer.from(chunk).toString('latin1');
    const lastLine = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1;
    held = text.slice(lastLine, lastLine + longest);
    const mayBeComment = starts.some((start) => start.startsWith(held.slice(0, start.length)));
    if (!mayBeComment) held = PASSED;
    yield blanked(mayBeComment ? text.slice(0, lastLine) : text);
  }
  yield blanked(held);
}

/** Where the line at `at` ends, if it starts with one of the marks, and otherwise `at`. */
export function commentEnd(bytes: Uint8Array, at: number, marks: Uint8Array[]): number {
  if (marks.some((mark) => mark.every((byte, i) => bytes[at + i] === byte)))
    while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

/** The option that would leave out this line, if it starts with a usual mark. */
export function commentOption(line: string): string | undefined {
  const mark = /^(#|%|\/\/|--|;|!)/.exec(line)?.[0];
  return mark && option('comment', mark, `--comment "${mark}"`);
}

/** Finds the first line that is taken as data, and looks like a comment. */
export class CommentFinder {
  private found: { text: string; line: number } | undefined;

  see(bytes: Buffer, at: number, line: number): void {
    if (STARTS_MARK[bytes[at]] === 0 || this.found) return;
    let end = at + 1;
    while (end - at < LONGEST_MARK && bytes[end] === bytes[at]) end++;
    if (bytes[end] !== SPACE) return;
    const text = bytes.toString('latin1', at, end + 1);
    if (USUAL_MARK.test(text)) this.found = { text, line };
  }

  notice(takenAs: string): string | undefined {
    const { found } = this;
    return found && looksLikeComment(found.line, takenAs, commentOption(found.text)!);
  }
}

export function looksLikeComment(line: number, takenAs: string, remedy: string): string {
  return `took line ${line} as ${takenAs}, but it looks like a comment; if it is, give ${remedy}`;
}
