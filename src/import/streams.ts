/** Helpers for streams of chunks. */

export const LINE_END = /\r\n|\n|\r/;

/** Reads chunks of at least `length` in all, if there are that many. `all` then gives the whole stream. */
export async function lookAhead<T extends { length: number }>(
  input: AsyncIterable<T>,
  length: number,
): Promise<{ head: T[]; whole: boolean; all: AsyncIterable<T> }> {
  const iterator = input[Symbol.asyncIterator]();
  const head: T[] = [];
  let whole = false;
  while (length > 0 && !whole) {
    const next = await iterator.next();
    if (next.done) whole = true;
    else length -= head[head.push(next.value) - 1].length;
  }
  async function* all(): AsyncIterable<T> {
    yield* head;
    if (!whole) yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, whole, all: all() };
}

/** Batches of whole lines, without their ends. */
export async function* lineBatches(text: AsyncIterable<string>): AsyncIterable<string[]> {
  let unfinished = '';
  let afterReturn = false;
  for await (const chunk of text) {
    if (chunk === '') continue;
    const lines = (afterReturn && chunk[0] === '\n' ? chunk.slice(1) : chunk).split(LINE_END);
    afterReturn = chunk.endsWith('\r');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop()!;
    yield lines;
  }
  if (unfinished !== '') yield [unfinished];
}

/** The text without the end-of-file mark that DOS programs put last. */
export async function* withoutEndMark(text: AsyncIterable<string>): AsyncIterable<string> {
  let held = '';
  for await (const chunk of text) {
    const joined = held + chunk;
    held = joined.endsWith('\x1a') ? '\x1a' : '';
    yield held ? joined.slice(0, -1) : joined;
  }
}

/** The text after its first `lines` lines. */
export async function* afterLines(text: AsyncIterable<string>, lines: number): AsyncIterable<string> {
  let afterReturn = false;
  for await (const chunk of text) {
    let at = 0;
    for (; at < chunk.length && (lines > 0 || (afterReturn && chunk[at] === '\n')); at++) {
      if (chunk[at] === '\r' || (chunk[at] === '\n' && !afterReturn)) lines--;
      afterReturn = chunk[at] === '\r';
    }
    if (at === chunk.length) continue;
    afterReturn = false;
    yield chunk.slice(at);
  }
}
