/** SQLite's big-endian integers and varints. */

export function be16(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}

export function be32(bytes: Uint8Array, at: number): number {
  return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
}

export function putBe16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 8;
  bytes[at + 1] = value;
}

export function putBe32(bytes: Uint8Array, at: number, value: number): void {
  putBe16(bytes, at, value >>> 16);
  putBe16(bytes, at + 2, value);
}

export const MAX_BE_VARINT_SIZE = 9;

/** The offset after the varint at `at`. */
export function beVarintEnd(bytes: Uint8Array, at: number): number {
  if (bytes[at] < 0x80) return at + 1;
  const last = at + MAX_BE_VARINT_SIZE - 1;
  while (at < last && bytes[at] >= 0x80) at++;
  return at + 1;
}

/** Unsigned, and exact below 2^53. */
export function beVarint(bytes: Uint8Array, at: number, end: number): number {
  return end === at + 1 ? bytes[at] : longBeVarint(bytes, at, end);
}

function longBeVarint(bytes: Uint8Array, at: number, end: number): number {
  let value = 0;
  for (let i = at; i < end; i++)
    value = i - at < MAX_BE_VARINT_SIZE - 1 ? value * 128 + (bytes[i] & 0x7f) : value * 256 + bytes[i];
  return value;
}

/** For values below 2^32. */
export function beVarintSize(value: number): number {
  return value < 2 ** 7 ? 1 : value < 2 ** 14 ? 2 : value < 2 ** 21 ? 3 : value < 2 ** 28 ? 4 : 5;
}

/** For values below 2^32. Returns the offset after the varint. */
export function putBeVarint(bytes: Uint8Array, at: number, value: number): number {
  for (let shift = 7 * (beVarintSize(value) - 1); shift > 0; shift -= 7)
    bytes[at++] = (value >>> shift) | 0x80;
  bytes[at] = value & 0x7f;
  return at + 1;
}
