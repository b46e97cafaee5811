/** Keys and values as the symbols that tokens spell. */
import { grown } from '../../arrays.js';
import type { KeyRequest } from './request.js';
import { DROP_SYMBOL, END_SAME_SYMBOL, END_SYMBOL, MAX_DROP } from '../../format/spec.js';

export type MarkedText = Pick<Text, 'symbols' | 'quotes' | 'keyLength'>;

export class Text {
  symbols: Uint16Array = new Uint16Array(64);
  /** Beside each symbol: 0, or a key symbol that could stand for the bytes from there on. */
  quotes: Uint16Array = new Uint16Array(64);
  /** The length of the key that is quoted. */
  keyLength: number = 0;

  /** Keeps what it holds. */
  reserve(length: number): void {
    if (length <= this.symbols.length) return;
    this.symbols = grown(this.symbols, Math.max(length, 2 * this.symbols.length));
    this.quotes = grown(this.quotes, this.symbols.length);
  }
}

/** The most bytes that an entry's key can keep of the key before it. */
export function mostKept({ shared, restartInterval }: KeyRequest, entry: number): number {
  return entry % restartInterval === 0 ? 0 : shared[entry];
}

/** Text usually does better to keep whole characters of UTF-8, since most tokens start with one. */
export function usuallyKept(request: KeyRequest, entry: number): number {
  const { keyType, keys, keyLengths } = request.entries;
  const most = mostKept(request, entry);
  if (keyType !== 'text' || most === keyLengths[entry]) return most;
  const { bytes } = keys;
  const start = keys.seek(entry);
  let kept = most;
  while (kept > 0 && most - kept < 3 && (bytes[start + kept] & 0xc0) === 0x80) kept--;
  return bytes[start + kept] >= 0xc0 ? kept : most;
}

/** Puts at `at` the edit that keeps `kept` bytes of the key before, and returns its end. */
export function putEdit(request: KeyRequest, entry: number, kept: number, text: Text, at: number): number {
  const { keys, keyLengths } = request.entries;
  const { bytes } = keys;
  const start = keys.seek(entry);
  const end = start + keyLengths[entry];
  let drop = entry % request.restartInterval === 0 ? 0 : keyLengths[entry - 1] - kept;
  text.reserve(at + Math.ceil(drop / MAX_DROP) + end - start - kept + 1);
  const { symbols } = text;
  for (; drop > 0; drop -= MAX_DROP) symbols[at++] = DROP_SYMBOL + Math.min(drop, MAX_DROP);
  for (let i = start + kept; i < end; i++) symbols[at++] = bytes[i];
  symbols[at] = request.sameValues?.[entry] ? END_SAME_SYMBOL : END_SYMBOL;
  return at + 1;
}
