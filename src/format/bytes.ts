/** Little-endian integers, varints and short copies. */

export function u16(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8);
}

export function u24(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
}

export function u32(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

export function putU16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >>> 8;
}

export function putU24(bytes: Uint8Array, at: number, value: number): void {
  putU16(bytes, at, value);
  bytes[at + 2] = value >>> 16;
}

export function putU32(bytes: Uint8Array, at: number, value: number): void {
  putU16(bytes, at, value);
  putU16(bytes, at + 2, value >>> 16);
}

/** Varints within pages have at most three bytes of seven bits, the lowest first. */
export function varintSize(value: number): number {
  return value < 0x80 ? 1 : value < 0x4000 ? 2 : 3;
}

/** Returns the offset after the varint. */
export function putVarint(bytes: Uint8Array, at: number, value: number): number {
  for (; value >= 0x80; value >>>= 7) bytes[at++] = value | 0x80;
  bytes[at] = value;
  return at + 1;
}

/** Its size is `varintSize` of the result, since only the shortest form is ever written. */
export function varint(bytes: Uint8Array, at: number): number {
  if (bytes[at] < 0x80) return bytes[at];
  if (bytes[at + 1] < 0x80) return (bytes[at] & 0x7f) | (bytes[at + 1] << 7);
  return (bytes[at] & 0x7f) | ((bytes[at + 1] & 0x7f) << 7) | (bytes[at + 2] << 14);
}

/** The size of a varint of up to 32 bits, as records have them. */
export function longVarintSize(value: number): number {
  return Math.max(1, Math.ceil((32 - Math.clz32(value)) / 7));
}

/** A varint of up to 32 bits, in its shortest form and before `end`; otherwise −1. */
export function longVarint(bytes: Uint8Array, at: number, end: number): number {
  for (let size = 1, value = 0, scale = 1; at < end && scale < 2 ** 32; size++, scale *= 0x80) {
    value += (bytes[at] & 0x7f) * scale;
    if (bytes[at++] < 0x80) return value < 2 ** 32 && longVarintSize(value) === size ? value : -1;
  }
  return -1;
}

/** Byte by byte, the shorter first on a tie. */
export function compareBytes(
  a: Uint8Array,
  aStart: number,
  aEnd: number,
  b: Uint8Array,
  bStart: number,
  bEnd: number,
): number {
  for (; aStart < aEnd && bStart < bEnd; aStart++, bStart++) {
    if (a[aStart] !== b[bStart]) return a[aStart] - b[bStart];
  }
  return aEnd - aStart - (bEnd - bStart);
}

/** The same for two whole arrays. */
export function compareArrays(a: Uint8Array, b: Uint8Array): number {
  return compareBytes(a, 0, a.length, b, 0, b.length);
}

/** How many bytes two strings have in common at their start. */
export function sharedLength(a: Uint8Array, b: Uint8Array): number {
  let same = 0;
  while (same < a.length && same < b.length && a[same] === b[same]) same++;
  return same;
}

export function joinBytes(...pieces: ArrayLike<number>[]): Uint8Array {
  const joined = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  pieces.reduce((at: number, piece) => (joined.set(piece, at), at + piece.length), 0);
  return joined;
}

/** Below this many bytes a loop is faster than making a view. */
const SHORT_COPY = 48;

/** Returns the offset in `target` after the copy. */
export function copy(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): number {
  if (end - start >= SHORT_COPY) {
    target.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
    return at + end - start;
  }
  while (start < end) target[at++] = source[start++];
  return at;
}

export function dataView(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** `copy`, four bytes a step, for the loops that run once an entry. The last step may overlap the one before. */
export function copyView(source: DataView, start: number, end: number, target: DataView, at: number): number {
  const after = at + end - start;
  if (end - start < 4) {
    while (start < end) target.setUint8(at++, source.getUint8(start++));
    return after;
  }
  for (; start < end - 4; start += 4, at += 4) target.setInt32(at, source.getInt32(start, true), true);
  target.setInt32(after - 4, source.getInt32(end - 4, true), true);
  return after;
}

/** From this many bytes on, making two views costs less than a loop. */
export const LONG_COPY = 192;

export function bytesOf(view: DataView, start: number, end: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + start, end - start);
}

/** `copyView`, for spans that may be long. */
export function copySpan(source: DataView, start: number, end: number, target: DataView, at: number): number {
  if (end - start < LONG_COPY) return copyView(source, start, end, target, at);
  bytesOf(target, at, at + end - start).set(bytesOf(source, start, end));
  return at + end - start;
}

/** A plain view, even of a Node Buffer, whose `slice` would not copy. */
export function plainView(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function toHex(bytes: Uint8Array): string {
  const digits = new Uint8Array(2 * bytes.length);
  for (let i = 0; i < digits.length; i++) {
    digits[i] = '0123456789abcdef'.charCodeAt(i & 1 ? bytes[i >> 1] & 15 : bytes[i >> 1] >> 4);
  }
  return new TextDecoder().decode(digits);
}

const isHexPairs = (text: string): boolean => text.length % 2 === 0 && !/[^0-9a-f]/i.test(text);

/**
 * The bare digits of bytes in hexadecimal, written as ids are: `0419ee`, `0x0419EE`, `04:19:ee`, `04 19 ee`, a UUID with
 * or without braces, or SQL's `x'0419ee'`. A group must be whole bytes, since `4:19` and `db8::1` leave zeros unsaid.
 */
export function hexDigits(text: string): string | undefined {
  if (isHexPairs(text)) return text;
  const inner = /^(?:\{(.+)\}|x'(.+)')$/i.exec(text);
  const groups = (inner?.[1] ?? inner?.[2] ?? text).split(/[-: ]/).map((group) => group.replace(/^0x/i, ''));
  return groups.every((group) => group !== '' && isHexPairs(group)) ? groups.join('') : undefined;
}

/** The bytes that `text` spells, if `hexDigits` reads it. */
export function fromHex(text: string): Uint8Array | undefined {
  const digits = hexDigits(text);
  if (digits === undefined) return undefined;
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}
