/** Works out the encoding of a file from its first bytes. */
import { isAscii, isUtf8 } from 'node:buffer';
import { badInput } from '../../errors.js';
import { option } from '../../messages.js';
import { CR, isAsciiSpace, LF, SPACE } from './characters.js';
import type { Notify } from './options.js';

const MARKS: [hex: string, encoding: string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];
const UNICODE_NAMES = new Map([
  ['utf8', 'utf-8'],
  ['utf8sig', 'utf-8'],
  ['utf16', 'utf-16'],
  ['utf16le', 'utf-16le'],
  ['utf16be', 'utf-16be'],
]);
const LAST_CODE_POINT = 0x10ffff;
/** Zeros further in are taken as meant. */
const NUL_FREE_BYTES = 4096;

/** The name that the decoder goes by. */
export function canonicalName(encoding: string): string {
  return UNICODE_NAMES.get(encoding.toLowerCase().replace(/[-_]/g, '')) ?? encoding;
}

/** How many of the bytes end on a whole character of UTF-8. */
export function wholeCharacters(bytes: Uint8Array): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return bytes.length - (back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? back : 0);
  }
  return bytes.length;
}

const isControl = (code: number): boolean => code < SPACE && !isAsciiSpace(code);

function startsAsUtf8(start: Buffer): boolean {
  return isUtf8(start.subarray(0, wholeCharacters(start)));
}

function asUtf32(start: Buffer): string | undefined {
  return ['utf-32le', 'utf-32be'].find((_, big) => {
    for (let at = 0; at + 4 <= start.length; at += 4) {
      const code = big ? start.readUInt32BE(at) : start.readUInt32LE(at);
      if (code === 0 || code > LAST_CODE_POINT) return false;
    }
    return start.length >= 4 && start.length % 4 === 0;
  });
}

/** How strongly the bytes suggest UTF-16 with its high bytes at `high`, 0 or 1. Zero is not at all. */
function evidenceOfUtf16(start: Buffer, high: number): number {
  const units = start.length >> 1;
  let [lineEnds, ascii, feeds] = [0, 0, 0];
  /** Units by their high byte, which all the letters of a small alphabet share. */
  const blocks = new Uint32Array(256);
  for (let at = 0; at < 2 * units; at += 2) {
    const unit = (start[at + high] << 8) | start[at + 1 - high];
    if (unit === 0) return 0;
    if (unit === LF || unit === CR) lineEnds++;
    if (unit < 0x80) ascii++;
    feeds += Number(start[at] === LF) + Number(start[at + 1] === LF);
    blocks[unit >> 8]++;
  }
  // In UTF-8 with a stray NUL, a line end may pass for UTF-16's, but most do not.
  const isText = startsAsUtf8(start) && !start.some((byte) => byte !== 0 && isControl(byte));
  if (lineEnds > 0 && !(isText && 2 * lineEnds <= feeds) && 50 * lineEnds > feeds - blocks[LF])
    return units * lineEnds + ascii;
  if (2 * blocks[0] > units) return blocks[0];
  // One line is all there is. No text in another encoding has a control in every other byte.
  const alphabet = blocks.findIndex((count, block) => block > 0 && count + blocks[0] === units);
  return units > 1 && alphabet > 0 && isControl(alphabet) ? blocks[alphabet] : 0;
}

/** A byte-order mark decides, then the user, then the look of the bytes. `mark` is the mark's length. */
export function chooseEncoding(
  start: Buffer,
  given: string | undefined,
  notify: Notify,
): { encoding: string; mark: number } {
  const hex = start.toString('hex', 0, 4);
  const marked = MARKS.find(([mark]) => hex.startsWith(mark));
  if (marked) return { encoding: marked[1], mark: marked[0].length / 2 };

  if (given !== undefined && given !== 'utf-16') {
    if (!/^(utf|ucs)/i.test(given) && !isAscii(start) && startsAsUtf8(start))
      notify(
        `read the input as ${given}, but it looks like UTF-8; if it is, leave out ${option('encoding')}`,
      );
    return { encoding: given, mark: 0 };
  }
  const hasZeros = start.includes(0);
  const oneLine = start.subarray(0, NUL_FREE_BYTES);
  const [big, little] = [0, 1].map((high) => evidenceOfUtf16(hasZeros ? start : oneLine, high));
  const wide = big > little ? 'utf-16be' : 'utf-16le';
  if (given !== undefined) return { encoding: wide, mark: 0 };
  const found = hasZeros && start.length > 4 ? asUtf32(start) : undefined;
  if (found ?? big + little > 0) return { encoding: found ?? wide, mark: 0 };
  if (oneLine.includes(0)) {
    throw badInput(
      `the input has NUL bytes; give ${option('encoding', 'utf-16le')} or utf-16be if it is UTF-16, or utf-8 if they are meant`,
    );
  }
  return { encoding: 'utf-8', mark: 0 };
}
