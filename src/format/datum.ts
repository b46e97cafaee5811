/** Keys and values as programs see them. */

/** TEXT that is not valid UTF-8, which no JavaScript string could hold without loss. */
export class RawText {
  constructor(readonly bytes: Uint8Array) {}
}

/** SQLite's TEXT is a string, BLOB a Uint8Array, INTEGER a bigint and REAL a number. */
export type Key = string | Uint8Array | bigint | number | RawText;
export type Value = Key | null;

/** A composite key, or a value of several columns. */
export type Parts = Value[];
/** A key to look up. A layout built with `keys` takes an array, with an element for each part. */
export type AnyKey = Key | readonly Value[];

/** In a layout built with `keys` the key is an array, and with `values` the value is: say so as `Entry<Parts, Parts>`. */
export interface Entry<K = Key, V = Value> {
  /** As the source table spelled it. */
  key: K;
  /** Always null in a set. */
  value: V;
}

/** An entry of any layout. */
export type AnyEntry = Entry<Key | Parts, Value | Parts>;

export const MIN_INTEGER = -(2n ** 63n);
export const MAX_INTEGER = 2n ** 63n - 1n;

const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** For each short length, an array to gather character codes in. Short ASCII is made faster from these. */
const SHORT_CODES = Array.from({ length: 24 }, (_, length) => new Array<number>(length).fill(0));

export function decodeText(bytes: Uint8Array, start: number, end: number): string | RawText {
  if (end - start < SHORT_CODES.length) {
    const codes = SHORT_CODES[end - start];
    let bits = 0;
    for (let i = 0; i < codes.length; i++) bits |= codes[i] = bytes[start + i];
    if (bits < 0x80) return String.fromCharCode(...codes);
  }
  try {
    return decoder.decode(bytes.subarray(start, end));
  } catch {
    return new RawText(bytes.slice(start, end));
  }
}

/** A big-endian two's complement integer of 1 to 8 bytes. */
export function decodeInteger(bytes: Uint8Array, start: number, end: number): bigint {
  const exactEnd = Math.min(end, start + 6);
  let high = (bytes[start] << 24) >> 24;
  for (let at = start + 1; at < exactEnd; at++) high = high * 256 + bytes[at];
  let value = BigInt(high);
  for (let at = exactEnd; at < end; at++) value = (value << 8n) | BigInt(bytes[at]);
  return value;
}

/** A big-endian IEEE 754 double. */
export function decodeReal(bytes: Uint8Array, start: number): number {
  return new DataView(bytes.buffer, bytes.byteOffset + start, 8).getFloat64(0);
}

/** A real as text that reads back as the same real, and never as an integer. */
export function realText(value: number): string {
  if (!Number.isFinite(value)) return value > 0 ? '9e999' : '-9e999';
  const text = Object.is(value, -0) ? '-0' : String(value);
  return /[.e]/.test(text) ? text : `${text}.0`;
}
