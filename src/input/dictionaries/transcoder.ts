/** Converts a dictionary's text to UTF-8. Each guess gets a notice. */
import { isAscii, isUtf8 } from 'node:buffer';
import { badInput, invalid } from '../../errors.js';
import { codePointAt, utf8Size } from '../../format/fold.js';
import { load } from '../../io/packages.js';
import { counted, formatCount, option } from '../../messages.js';
import type { DictionaryOptions } from './dictionary.js';

/** Tolerate 8 invalid bytes, or 1 in 10,000. More mean a code page. */
const FEW_INVALID = 8;
const BYTES_PER_INVALID = 10_000;
const PRINTABLE_ASCII = String.fromCharCode(...Array.from({ length: 95 }, (_, i) => 32 + i));
const REPLACEMENT = '\ufffd';

function decoderOf(encoding: string): (bytes: Buffer) => string {
  const { encodingExists, decode } = load('iconv');
  // Tabs, numerals and NULs delimit an index, so its encoding must leave ASCII as it is.
  if (encodingExists(encoding) && decode(Buffer.from(PRINTABLE_ASCII), encoding) === PRINTABLE_ASCII)
    return (bytes) => decode(bytes, encoding);
  throw invalid(
    `"${encoding}" is not an encoding that a dictionary can have; try one such as windows-1252, koi8-r or euc-jp`,
  );
}

/** Where the valid UTF-8 from `at` stops. */
function validUntil(bytes: Uint8Array, at: number): number {
  for (let code; at < bytes.length && (code = codePointAt(bytes, at, bytes.length)) >= 0;)
    at += utf8Size(code);
  return at;
}

export class Transcoder {
  private readonly decode: ((bytes: Buffer) => string) | undefined;
  private readonly meantAsUtf8: boolean;
  private readonly mostInvalid: number;
  private invalidBytes: number = 0;
  private firstInvalid: string = '';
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
    this.mostInvalid = Math.max(FEW_INVALID, size / BYTES_PER_INVALID);
  }

  /** `place` names the file and the entry. */
  toUtf8(bytes: Buffer, place: () => string): Buffer {
    if (!this.decode) return isUtf8(bytes) ? bytes : this.repair(bytes, place);
    if (isAscii(bytes)) return bytes;
    if (this.meantAsUtf8 && isUtf8(bytes)) {
      this.kept++;
      return bytes;
    }
    const text = this.decode(bytes);
    if (!text.includes(REPLACEMENT)) return Buffer.from(text);
    throw badInput(
      `${place()} is not valid ${this.options.encoding}; give another value for ${option('encoding')}`,
    );
  }

  /** Tells the user of whatever was a guess. */
  finish(): void {
    const { onNotice, encoding } = this.options;
    if (this.invalidBytes > 0) {
      const count = counted(this.invalidBytes, 'byte is', 'bytes are');
      onNotice?.(
        `${count} not UTF-8, first in ${this.firstInvalid}; such bytes were read as windows-1252, ` +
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

  /** Keeps what is UTF-8, and reads each invalid byte as windows-1252, or where that has a gap as Latin-1. */
  private repair(bytes: Buffer, place: () => string): Buffer {
    const parts: Buffer[] = [];
    for (let at = 0; at < bytes.length;) {
      const invalid = validUntil(bytes, at);
      parts.push(bytes.subarray(at, invalid));
      if (invalid === bytes.length) break;
      this.firstInvalid ||= place();
      // Side by side, they are more likely a word in another script.
      const inRun = invalid === at && at > 0 && !this.meantAsUtf8;
      if (++this.invalidBytes > this.mostInvalid || inRun) {
        throw badInput(
          `${this.firstInvalid} is not valid UTF-8; name the dictionary's code page, ` +
            `as in ${option('encoding', 'windows-1252')}`,
        );
      }
      const letter = load('iconv').decode(bytes.subarray(invalid, (at = invalid + 1)), 'windows-1252');
      parts.push(Buffer.from(letter === REPLACEMENT ? String.fromCharCode(bytes[invalid]) : letter));
    }
    return Buffer.concat(parts);
  }
}
