/** Errors that name a file and an entry of it. */
import { LowtreeError } from '../../errors.js';

const SHOWN_BYTES = 60;

export function badSet(message: string): LowtreeError {
  return new LowtreeError('invalid-input', message);
}

/** The start of a word that may be damaged, in quotes and safe for a terminal. */
export function shown(bytes: Buffer, start: number, end: number): string {
  const text = bytes
    .toString('utf8', start, Math.min(end, start + SHOWN_BYTES))
    .replace(/\p{Cc}/gu, '\ufffd');
  return `"${text}${end - start > SHOWN_BYTES ? '…' : ''}"`;
}
