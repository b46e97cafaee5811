/** A value of several columns: a blob that holds each one's code and bytes in turn. */
import { longVarint, longVarintSize } from './bytes.js';
import { decodeInteger, decodeReal, decodeText, type Parts, type Value } from './datum.js';
import { BLOB_KIND, CODED_KIND, INLINE_CODE, NULL_CODE, REAL_CODE } from './spec.js';
import { payloadSize } from './value-code.js';

/** The value with this code, which is inline and not compressed, whose bytes start at `start`. */
export function decodeValue(code: number, bytes: Uint8Array, start: number): Value {
  if (code === NULL_CODE) return null;
  if (code < REAL_CODE) return decodeInteger(bytes, start, start + code);
  if (code === REAL_CODE) return decodeReal(bytes, start);
  const end = start + payloadSize(code);
  return code & BLOB_KIND ? bytes.slice(start, end) : decodeText(bytes, start, end);
}

/** The `count` parts of a blob, or undefined if it is malformed. */
export function decodeValueParts(count: number, bytes: Uint8Array): Parts | undefined {
  const parts: Parts = [];
  let at = 0;
  while (parts.length < count) {
    const code = longVarint(bytes, at, bytes.length);
    if (code < 0 || (code > REAL_CODE && (code < INLINE_CODE || code & CODED_KIND))) return undefined;
    const start = at + longVarintSize(code);
    if ((at = start + payloadSize(code)) > bytes.length) return undefined;
    parts.push(decodeValue(code, bytes, start));
  }
  return at === bytes.length ? parts : undefined;
}
