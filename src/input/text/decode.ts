/** Bytes in any encoding to UTF-8, strictly: nothing is replaced in silence. */
import { isUtf8 } from 'node:buffer';
import { badInput, invalid, type LowtreeError } from '../../errors.js';
import { CHUNK_BYTES } from '../../io/chunks.js';
import { load } from '../../io/packages.js';
import { option } from '../../messages.js';
import { countLineEnds } from './characters.js';
import { canonicalName, chooseEncoding, wholeCharacters } from './encoding.js';
import { lookAhead } from './chunks.js';
import type { Notify } from './options.js';

const SNIFFED_BYTES = 1 << 16;
const NOTHING = new Uint8Array(0);
/** iconv-lite knows these too, but they spell bytes out, and are not ways to store text. */
const NOT_FOR_TEXT = ['hex', 'base64'];

/** Comes after the last of the good text, so that whoever counts the lines can say where. */
export class BadBytes extends Error {
  constructor(readonly encoding: string) {
    super(`not valid ${encoding}`);
  }

  inLine(line: number): LowtreeError {
    const remedy = `name the file's encoding, as in ${option('encoding', 'windows-1252')}`;
    return badInput(`line ${line} is not valid ${this.encoding.toUpperCase()}; ${remedy}`);
  }
}

/** Decodes a chunk, or given none ends the input. With `valid: false`, the text stops before the bad bytes. */
type Decoder = (chunk?: Uint8Array) => { text: Uint8Array; valid: boolean };

function utf8Decoder(): Decoder {
  let held: Uint8Array = NOTHING;
  return (chunk) => {
    if (!chunk) return { text: NOTHING, valid: held.length === 0 };
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const text = bytes.subarray(0, wholeCharacters(bytes));
    held = Uint8Array.from(bytes.subarray(text.length));
    if (isUtf8(text)) return { text, valid: true };
    const replaced = Buffer.from(Buffer.from(text).toString());
    const fault = text.findIndex((byte, at) => byte !== replaced[at]);
    return { text: text.subarray(0, fault), valid: false };
  };
}

function iconvDecoder(encoding: string): Decoder {
  const iconv = load('iconv');
  const advice = 'try one such as windows-1252 or shift_jis';
  const bare = encoding.toLowerCase().replace(/:\d{4}$|[^0-9a-z]/g, '');
  if (NOT_FOR_TEXT.includes(bare)) throw invalid(`"${encoding}" is not an encoding of text; ${advice}`);
  if (bare in Object.prototype || !iconv.encodingExists(encoding))
    throw invalid(`unknown encoding "${encoding}"; ${advice}`);
  const decoder = iconv.getDecoder(encoding);
  // In UTF-16, U+FFFD can only have been written, and a last odd byte would be dropped.
  const isUtf16 = encoding.startsWith('utf-16');
  const faults = isUtf16 ? /\p{Surrogate}/u : /\ufffd|\p{Surrogate}/u;
  let [held, length] = ['', 0];
  return (chunk) => {
    length += chunk?.length ?? 0;
    const joined = held + ((chunk ? decoder.write(Buffer.from(chunk)) : decoder.end()) ?? '');
    held = chunk && /[\ud800-\udbff]/.test(joined.slice(-1)) ? joined.slice(-1) : '';
    const text = joined.slice(0, joined.length - held.length);
    const fault = text.search(faults);
    const isCut = isUtf16 && !chunk && length % 2 > 0;
    return { text: Buffer.from(fault < 0 ? text : text.slice(0, fault)), valid: fault < 0 && !isCut };
  };
}

const decoderFor = (encoding: string): Decoder =>
  encoding === 'utf-8' ? utf8Decoder() : iconvDecoder(encoding);

/** `start` has the first bytes. The result decodes each chunk in turn, from the very first, and given none ends the text. */
function decoding(
  start: Buffer,
  given: string | undefined,
  notify?: Notify,
): (chunk?: Uint8Array) => Iterable<Uint8Array> {
  const name = given === undefined ? undefined : canonicalName(given);
  // A wrong name is refused even where a byte-order mark overrides it.
  if (name !== undefined) decoderFor(name);
  const { encoding, mark } = chooseEncoding(start.subarray(0, SNIFFED_BYTES), name, (notice) =>
    notify?.(notice),
  );
  const decoder = decoderFor(encoding);
  let skipped = mark;
  return function* (chunk) {
    for (let at = chunk ? skipped : 0; at < (chunk?.length ?? 1); at += CHUNK_BYTES) {
      const { text, valid } = decoder(chunk?.subarray(at, at + CHUNK_BYTES));
      yield text;
      if (!valid) throw new BadBytes(encoding);
    }
    skipped = 0;
  };
}

/** Chunks of valid UTF-8, each of whole characters, and valid until the next. */
export async function* decode(
  input: AsyncIterable<Uint8Array>,
  given: string | undefined,
  notify?: Notify,
): AsyncIterable<Uint8Array> {
  const { head, all } = await lookAhead(input, SNIFFED_BYTES);
  const step = decoding(head, given, notify);
  for await (const chunk of all) yield* step(chunk);
  yield* step();
}

/** `fallback` is the code page to try if the bytes are not Unicode. */
export function decodeWhole(bytes: Buffer, fallback?: string, given?: string): Buffer {
  const pieces: Uint8Array[] = [];
  try {
    const step = decoding(bytes, given);
    for (const chunk of [bytes, undefined]) for (const piece of step(chunk)) pieces.push(piece);
    return Buffer.concat(pieces);
  } catch (error) {
    if (fallback !== undefined) return decodeWhole(bytes, undefined, fallback);
    const text = Buffer.concat(pieces);
    throw error instanceof BadBytes ? error.inLine(1 + countLineEnds(text, 0, text.length)) : error;
  }
}
