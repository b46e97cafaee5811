/** Line ends and spaces, in UTF-8. */

export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;

/** CR, LF and CRLF count once each. */
export function countLineEnds(bytes: Uint8Array, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++)
    if (bytes[at] === CR || (bytes[at] === LF && (at === start || bytes[at - 1] !== CR))) count++;
  return count;
}

export function isAsciiSpace(byte: number): boolean {
  return byte === SPACE || (byte >= TAB && byte <= CR);
}

/** Only ASCII's spaces make a blank: U+00A0 and U+3000 are words in some dictionaries. */
export function isBlank(bytes: Uint8Array, start: number, end: number): boolean {
  while (start < end && isAsciiSpace(bytes[start])) start++;
  return start === end;
}

export function isBlankText(text: string): boolean {
  return /^[\t-\r ]*$/.test(text);
}

/** The length of the character at `at` if `String.trim` would remove it, else 0. */
export function spaceAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0xc2) return isAsciiSpace(lead) ? 1 : 0;
  if (lead === 0xc2) return bytes[at + 1] === 0xa0 ? 2 : 0;
  if (lead < 0xe1 || lead > 0xef) return 0;
  const code = ((lead & 15) << 12) | ((bytes[at + 1] & 63) << 6) | (bytes[at + 2] & 63);
  if (code > 0x3000) return code === 0xfeff ? 3 : 0;
  return String.fromCharCode(code).trim() === '' ? 3 : 0;
}

/** The same for the character that ends at `end`. */
export function spaceBefore(bytes: Uint8Array, end: number): number {
  let at = end - 1;
  while ((bytes[at] & 0xc0) === 0x80) at--;
  return spaceAt(bytes, at);
}

/** Gives the whole lines from `start` on, until `take` returns true. Returns where the next line starts. */
export function eachLine(
  bytes: Uint8Array,
  start: number,
  final: boolean,
  take: (start: number, end: number) => boolean | void,
): number {
  for (let isLast; !isLast && start < bytes.length;) {
    let end = start;
    while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++;
    if (end + 1 >= bytes.length && !final) break;
    isLast = take(start, end);
    start = Math.min(bytes.length, end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1));
  }
  return start;
}
