/** Bytes to text, strictly: nothing is replaced in silence. */
import iconv from 'iconv-lite';
import { LowtreeError } from '../errors.js';
import { badInput, lineTooLong, MAX_LINE_LENGTH } from './options.js';
import { lookAhead } from './streams.js';

const MARKS: [hex: string, encoding: string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];
const PACKED: [hex: string, name: string][] = [
  ['1f8b', 'compressed with gzip; pipe it through gunzip'],
  ['504b0304', 'a zip archive or a workbook; save it as CSV'],
  ['d0cf11e0', 'a workbook; save it as CSV'],
  ['53514c69746520666f726d6174203300', 'a SQLite database; "lowtree build" reads its tables directly'],
];
const UNICODE_NAMES = new Map([
  ['utf8', 'utf-8'],
  ['utf8sig', 'utf-8'],
  ['utf16le', 'utf-16le'],
  ['utf16be', 'utf-16be'],
]);
const SNIFFED_BYTES = 4096;
const REPLACEMENT = '\ufffd';

/** A byte-order mark settles it, then the user. UTF-16 with no mark shows as zeros in every other byte. */
function chooseEncoding(start: Buffer, given: string | undefined): string {
  const hex = start.toString('hex', 0, 16);
  const packed = PACKED.find(([magic]) => hex.startsWith(magic));
  if (packed) throw badInput(`the input is not text: it is ${packed[1]}`);
  const marked = MARKS.find(([mark]) => hex.startsWith(mark))?.[1];
  if (marked) return marked;

  const zeros = [0, 0];
  start.subarray(0, SNIFFED_BYTES).forEach((byte, at) => (zeros[at % 2] += Number(byte === 0)));
  const wide = zeros[1] >= zeros[0] ? 'utf-16le' : 'utf-16be';
  if (given !== undefined) {
    const name = given.toLowerCase().replace(/[-_]/g, '');
    return name === 'utf16' ? wide : (UNICODE_NAMES.get(name) ?? given);
  }
  const length = Math.min(start.length, SNIFFED_BYTES);
  if (Math.max(...zeros) > length / 4 && Math.min(...zeros) < length / 16) return wide;
  if (zeros[0] + zeros[1] > 0) {
    throw badInput(
      'the input has NUL bytes; give --encoding utf-16le or utf-16be if it is UTF-16, or utf-8 if they are meant',
    );
  }
  return 'utf-8';
}

/** Decodes a chunk, or given none ends the input. Bad bytes give `valid: false`, and U+FFFD in the text. */
type Decoder = (chunk?: Uint8Array) => { text: string; valid: boolean };

function decoderFor(encoding: string): Decoder {
  if (/^utf-(8|16le|16be)$/.test(encoding)) {
    const strict = new TextDecoder(encoding, { fatal: true });
    return (chunk) => {
      try {
        return { text: strict.decode(chunk, { stream: chunk !== undefined }), valid: true };
      } catch {
        // The chunk may begin within a character, which is not the fault.
        return {
          text: new TextDecoder(encoding).decode(chunk).replace(/^\ufffd{1,3}(?=.*\ufffd)/s, ''),
          valid: false,
        };
      }
    };
  }
  if (!iconv.encodingExists(encoding)) {
    throw new LowtreeError(
      'invalid-argument',
      `unknown encoding "${encoding}"; try one such as windows-1252 or shift_jis`,
    );
  }
  const legacy = iconv.getDecoder(encoding);
  return (chunk) => {
    const text = (chunk ? legacy.write(Buffer.from(chunk)) : legacy.end()) ?? '';
    return { text, valid: !text.includes(REPLACEMENT) };
  };
}

/** Counts lines, and refuses one that is too long before anything has to hold it. */
class LineMeter {
  line: number = 1;
  private length: number = 0;
  private afterReturn: boolean = false;

  add(text: string): void {
    for (let at = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      if (unit === 13 || (unit === 10 && !this.afterReturn)) this.line++;
      this.length = unit === 13 || unit === 10 ? 0 : this.length + 1;
      this.afterReturn = unit === 13;
      if (this.length > MAX_LINE_LENGTH) throw lineTooLong(this.line);
    }
  }
}

export async function* decode(
  input: AsyncIterable<Uint8Array>,
  given: string | undefined,
): AsyncIterable<string> {
  const { head, all } = await lookAhead(input, SNIFFED_BYTES);
  const encoding = chooseEncoding(Buffer.concat(head), given);
  const decoder = decoderFor(encoding);
  const meter = new LineMeter();
  const checked = (chunk?: Uint8Array): string => {
    const { text, valid } = decoder(chunk);
    meter.add(valid ? text : text.split(REPLACEMENT, 1)[0]);
    if (valid) return text;
    throw badInput(
      `line ${meter.line} is not valid ${encoding.toUpperCase()}; name the file's encoding, as in --encoding windows-1252`,
    );
  };
  for await (const chunk of all) yield checked(chunk);
  yield checked();
}
