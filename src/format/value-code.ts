/** The code that begins a value, and gives its type and length. */
import { varintSize } from './bytes.js';
import { INLINE_CODE, KINDS, REAL_CODE, OVERFLOW_CODE, OVERFLOW_POINTER_SIZE } from './spec.js';

/** The code of text or a blob, as it would be inline. */
export function inlineCode(kind: number, length: number): number {
  return INLINE_CODE + KINDS * length + kind;
}

export function valueKind(code: number): number {
  return code & (KINDS - 1);
}

export function isOverflowCode(code: number): boolean {
  return code >= OVERFLOW_CODE && code < INLINE_CODE;
}

/** The bytes that follow the code. */
export function payloadSize(code: number): number {
  if (code >= INLINE_CODE) return (code - INLINE_CODE) >>> 2;
  if (code >= OVERFLOW_CODE) return OVERFLOW_POINTER_SIZE - 1;
  return code === REAL_CODE ? 8 : code;
}

/** The bytes of the code and of what follows it. */
export function valueSize(code: number): number {
  return varintSize(code) + payloadSize(code);
}
