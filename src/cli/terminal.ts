/** Output, and the escapes that keep users' text from driving the terminal. */

export const EXIT = { no: 1, error: 2 } as const;

const NAMED: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' };

export function escapeByte(byte: number): string {
  return `\\x${byte.toString(16).padStart(2, '0')}`;
}

/** Shows each control character as an escape of its UTF-8 bytes. */
export function escapeText(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (control) => NAMED[control] ?? Array.from(Buffer.from(control), escapeByte).join(''),
  );
}

export const WIDTH = 80;

/** Breaks a long line between words. A word that is too long by itself, such as a path, stays whole. */
function wrap(line: string, width: number): string {
  return line.length <= width
    ? line
    : line.replace(new RegExp(`(.{1,${width}}|\\S+)(?: +|$)`, 'g'), '$1\n').trimEnd();
}

/** A line for stderr. It is wrapped only on a terminal, so that a log has one line a message. */
export function stderrLine(text: string): string {
  const { isTTY, columns } = process.stderr;
  return isTTY ? wrap(escapeText(text), columns || WIDTH) : escapeText(text);
}

export function warn(message: string): void {
  process.stderr.write(`${stderrLine(`lowtree: ${message}`)}\n`);
}

/** Resolves once the output has been taken, so that a slow reader holds the writer back. */
export function write(output: string | Uint8Array): Promise<void> {
  return new Promise((resolve) => process.stdout.write(output, (error) => error ?? resolve()));
}

/** JSON, with the control characters that JSON itself would let through escaped too. */
export function toJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\x7f-\x9f]/g,
    (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
  );
}

/** Prints a result as JSON, or as the lines that `describe` makes of it: on stderr if the command's output is stdout. */
export async function print<T>(
  result: T,
  { json, output }: { json?: boolean; output?: string },
  describe: (result: T) => string[],
): Promise<void> {
  const lines = json ? [toJson(result)] : describe(result).map((line) => wrap(escapeText(line), WIDTH));
  const text = `${lines.join('\n')}\n`;
  if (output !== undefined && (await import('../io/streams.js')).isStdout(output)) process.stderr.write(text);
  else await write(text);
}
