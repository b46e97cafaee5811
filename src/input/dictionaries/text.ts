/** Brings a dictionary's text to UTF-8, and misreads nothing in silence. */
import type Iconv from 'iconv-lite';
import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { LowtreeError } from '../../errors.js';
import { formatCount, option } from '../../messages.js';
import type { DictionaryOptions } from './dictionary.js';
import { badSet } from './faults.js';

/** So many bytes that are not UTF-8 are slips of the pen, or one in so many. More are a code page. */
const FEW_STRAYS = 8;
const BYTES_A_STRAY = 10_000;
/** Below this many bytes a loop is faster than making a view. */
const SHORT_TEXT = 64;
const PRINTABLE_ASCII = String.fromCharCode(...Array.from({ length: 95 }, (_, i) => 32 + i));
const REPLACEMENT = '\ufffd';

/** Loaded on demand, since most dictionaries never need it. */
function iconv(): typeof Iconv {
  return createRequire(import.meta.url)('iconv-lite') as typeof Iconv;
}

function decoderOf(encoding: string): (bytes: Buffer) => string {
  const { encodingExists, decode } = iconv();
  // Tabs, numerals and NULs give a set its shape, so its encoding must leave ASCII as it is.
  if (encodingExists(encoding) && decode(Buffer.from(PRINTABLE_ASCII), encoding) === PRINTABLE_ASCII)
    return (bytes) => decode(bytes, encoding);
  throw new LowtreeError(
    'invalid-argument',
    `"${encoding}" is not an encoding that a dictionary can have; try one such as windows-1252, koi8-r or euc-jp`,
  );
}

/** Where the valid UTF-8 from `at` stops, by table 3-7 of the Unicode Standard. */
function validUntil(bytes: Uint8Array, at: number, end: number): number {
  while (at < end) {
    const lead = bytes[at];
    if (lead < 0x80) {
      at++;
      continue;
    }
    const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (lead < 0xc2 || lead > 0xf4 || at + length > end) return at;
    const least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    const most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    if (bytes[at + 1] < least || bytes[at + 1] > most) return at;
    for (let i = 2; i < length; i++) if ((bytes[at + i] & 0xc0) !== 0x80) return at;
    at += length;
  }
  return at;
}

export class TextReader {
  private readonly decode: ((bytes: Buffer) => string) | undefined;
  private readonly meantAsUtf8: boolean;
  private readonly mostStrays: number;
  private strays: number = 0;
  private firstStray: string = '';
  /** Texts beyond ASCII that were taken as UTF-8 in spite of the option. */
  private kept: number = 0;

  /** `declaresUtf8` is what the set says of itself, and `size` is roughly its bytes of text. */
  constructor(
    declaresUtf8: boolean,
    size: number,
    private readonly options: DictionaryOptions,
  ) {
    const { encoding } = options;
    const namesUtf8 = encoding !== undefined && /^utf[-_]?8([-_]?sig)?$/i.test(encoding);
    this.decode = encoding === undefined || namesUtf8 ? undefined : decoderOf(encoding);
    this.meantAsUtf8 = declaresUtf8 || namesUtf8;
    this.mostStrays = Math.max(FEW_STRAYS, size / BYTES_A_STRAY);
  }

  /** Whether the bytes are right as they are. If not, `convert` gives what they mean. */
  isReady(bytes: Buffer, start: number, end: number): boolean {
    if (this.decode) {
      if (isAscii(bytes.subarray(start, end))) return true;
      if (!this.meantAsUtf8) return false;
    }
    const valid =
      end - start < SHORT_TEXT ? validUntil(bytes, start, end) === end : isUtf8(bytes.subarray(start, end));
    if (valid && this.decode) this.kept++;
    return valid;
  }

  /** `place` names the file and the entry. */
  convert(bytes: Buffer, place: () => string): Buffer {
    if (!this.decode) return this.mend(bytes, place);
    const text = this.decode(bytes);
    if (!text.includes(REPLACEMENT)) return Buffer.from(text);
    throw badSet(
      `${place()} is not valid ${this.options.encoding}; give another value for ${option('encoding')}`,
    );
  }

  /** Both steps in one, for where an object a text is no burden. */
  read(bytes: Buffer, place: () => string): Buffer {
    return this.isReady(bytes, 0, bytes.length) ? bytes : this.convert(bytes, place);
  }

  /** Tells the user of whatever was a guess. */
  finish(): void {
    const { onNotice, encoding } = this.options;
    if (this.strays > 0) {
      const count = this.strays === 1 ? '1 byte is' : `${formatCount(this.strays)} bytes are`;
      onNotice?.(
        `${count} not UTF-8, first in ${this.firstStray}; such bytes were read as windows-1252, ` +
          `and ${option('encoding')} names another code page`,
      );
    }
    if (this.kept > 0) {
      onNotice?.(
        `the dictionary says that it is UTF-8, so ${encoding} was not applied to its valid UTF-8 ` +
          `(words and articles: ${formatCount(this.kept)})`,
      );
    }
  }

  /** Keeps what is UTF-8, and reads each stray byte as windows-1252, or where that has a gap as Latin-1. */
  private mend(bytes: Buffer, place: () => string): Buffer {
    const parts: Buffer[] = [];
    for (let at = 0; at < bytes.length;) {
      const stray = validUntil(bytes, at, bytes.length);
      parts.push(bytes.subarray(at, stray));
      if (stray === bytes.length) break;
      this.firstStray ||= place();
      // Side by side, they are more likely a word in another script.
      const inRun = stray === at && at > 0 && !this.meantAsUtf8;
      if (++this.strays > this.mostStrays || inRun) {
        throw badSet(
          `${this.firstStray} is not valid UTF-8; name the dictionary's code page, ` +
            `as in ${option('encoding', 'windows-1252')}`,
        );
      }
      const letter = iconv().decode(bytes.subarray(stray, (at = stray + 1)), 'windows-1252');
      parts.push(Buffer.from(letter === REPLACEMENT ? String.fromCharCode(bytes[stray]) : letter));
    }
    return Buffer.concat(parts);
  }
}
