/** CRC-32 as in zlib, four bytes a step. Written out because browsers have none, and Node's cannot be had before 20.16. */
import { putU32, u32 } from './bytes.js';
import { CHECKSUM_SIZE } from './spec.js';

const POLYNOMIAL = 0xedb88320;
const TABLE = new Int32Array(4 * 256);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ POLYNOMIAL : crc >>> 1;
  TABLE[byte] = crc;
}
for (let i = 256; i < TABLE.length; i++) TABLE[i] = (TABLE[i - 256] >>> 8) ^ TABLE[TABLE[i - 256] & 255];

type Crc = (bytes: Uint8Array, seed: number) => number;
type Platform = { process?: { getBuiltinModule?: (name: string) => { crc32?: Crc } } };
/** Node's own is ten times as quick, but takes as long to load as this one does for so many bytes. */
let bytesUntilNative = 1 << 21;
let native: Crc | undefined;

/** The CRC of the first `length` bytes, continuing from an earlier CRC `seed`. */
export function crc32(bytes: Uint8Array, length: number, seed: number = 0): number {
  if (bytesUntilNative > 0 && (bytesUntilNative -= length) <= 0)
    native = (globalThis as Platform).process?.getBuiltinModule?.('node:zlib').crc32;
  if (native && length > 256) return native(bytes.subarray(0, length), seed >>> 0);
  let crc = ~seed;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    crc ^= bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    crc =
      TABLE[768 + (crc & 255)] ^
      TABLE[512 + ((crc >>> 8) & 255)] ^
      TABLE[256 + ((crc >>> 16) & 255)] ^
      TABLE[crc >>> 24];
  }
  for (; at < length; at++) crc = (crc >>> 8) ^ TABLE[(crc ^ bytes[at]) & 255];
  return ~crc >>> 0;
}

/** The seed makes a valid page fail in the wrong place or the wrong image. */
function pageChecksum(page: Uint8Array, number: number, imageId: number): number {
  return crc32(page, page.length - CHECKSUM_SIZE, imageId ^ number);
}

export function seal(page: Uint8Array, number: number, imageId: number): void {
  putU32(page, page.length - CHECKSUM_SIZE, pageChecksum(page, number, imageId));
}

export function isSealed(page: Uint8Array, number: number, imageId: number): boolean {
  return u32(page, page.length - CHECKSUM_SIZE) === pageChecksum(page, number, imageId);
}
