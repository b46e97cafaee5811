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

export function warn(message: string): void {
  process.stderr.write(`lowtree: ${escapeText(message)}\n`);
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

export const WIDTH = 80;

/** Breaks a long line between words. A word that is too long by itself, such as a path, stays whole. */
function wrap(line: string): string {
  return line.length <= WIDTH
    ? line
    : line.replace(new RegExp(`(.{1,${WIDTH}}|\\S+)(?: +|$)`, 'g'), '$1\n').trimEnd();
}

export function linesText(lines: string[]): string {
  return lines.map((line) => wrap(escapeText(line))).join('\n');
}

/** Prints a result as JSON, or as the lines that `describe` makes of it. */
export function print<T>(
  result: T,
  { json }: { json?: boolean },
  describe: (result: T) => string[],
): Promise<void> {
  return write(`${json ? toJson(result) : linesText(describe(result))}\n`);
}
