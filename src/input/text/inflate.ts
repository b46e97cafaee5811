/** The bytes of a file, out of gzip if they are in it. */
import { pipeline, Readable } from 'node:stream';
import { createGunzip, gunzipSync } from 'node:zlib';
import { badInput, type Reason, withReason } from '../../errors.js';
import { CHUNK_BYTES } from '../../io/chunks.js';
import { requireFile } from '../../io/files.js';
import { MAX_WHOLE_BYTES, readAll, tooLargeToHold, type WholeFile } from '../../io/read-all.js';
import { commandName } from '../../messages.js';
import { lookAhead } from './chunks.js';

const GZIP = '1f8b';
const otherKinds = (): [hex: RegExp, name: string, reason?: Reason][] => [
  [/^1f8b/, 'compressed with gzip twice; pipe it through gunzip'],
  [/^425a683.314159265359/, 'compressed with bzip2; pipe it through bunzip2'],
  [/^fd377a585a00/, 'compressed with xz; pipe it through unxz'],
  [/^28b52ffd/, 'compressed with zstd; pipe it through unzstd'],
  [/^504b0304/, 'a zip archive or a workbook; unpack it with unzip, or save it as CSV'],
  [/^d0cf11e0/, 'a workbook; save it as CSV'],
  [
    /^53514c69746520666f726d6174203300/,
    `a SQLite database; ${commandName('build')} lays out its tables`,
    'database-as-text',
  ],
  [
    /^6c6f777472656500/,
    `a lowtree image already, which ${commandName('get')} and ${commandName('scan')} read`,
  ],
  [/^.{514}7573746172(00|202000)/, 'a tar archive; unpack it with tar -xf'],
];
const MAGIC_BYTES = 265;
/** Only its name tells a tar archive within bzip2, xz or zstd, or a zip archive from a workbook. */
const ARCHIVE = /\.(?:(zip)|tar(?:\.\w+)?|t(?:gz|bz2?|xz|zst))$/i;

async function* copied(input: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  for await (const chunk of input) yield Buffer.from(chunk);
}

export async function* gunzip(
  input: AsyncIterable<Uint8Array>,
  name: string = 'the gzip data',
): AsyncIterable<Uint8Array> {
  const source = Readable.from(copied(input), { highWaterMark: 1 });
  try {
    // A failure on either side reaches the loop over the last stream.
    yield* pipeline(source, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined);
  } catch (error) {
    throw gzipFault(error, name);
  }
}

function gzipFault(error: unknown, name: string): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  if (!String(code).startsWith('Z_')) return error;
  return badInput(`${name} is ${code === 'Z_BUF_ERROR' ? 'cut short' : `damaged (${message})`}`);
}

/** By gzip's mark and its only method, or by the name, so that a damaged start is called damage. */
export function isGzipped(start: Buffer, path: string = ''): boolean {
  return /\.[dg]z$/i.test(path) || start.toString('hex', 0, 3) === '1f8b08';
}

/** Refuses the other kinds of file that people take for text. */
export function requireText(head: Buffer, path: string): void {
  const hex = head.toString('hex', 0, MAGIC_BYTES);
  const other = otherKinds().find(([magic]) => magic.test(hex));
  if (!other) return;
  const [isArchive, isZip] = ARCHIVE.exec(path) ?? [];
  if (!isArchive) throw withReason(other[2], badInput(`the input is not text: it is ${other[1]}`));
  const command = `${isZip ? 'unzip' : 'tar -xf'} ${/^[\w./:-]+$/.test(path) ? path : `"${path}"`}`;
  throw badInput(
    `${path} is an archive; unpack it, and then give the file or the dictionary's folder that it holds: ${command}`,
  );
}

export async function inflated(
  input: AsyncIterable<Uint8Array>,
  path: string,
): Promise<AsyncIterable<Uint8Array>> {
  let { head, all } = await lookAhead(input, MAGIC_BYTES);
  if (head.toString('hex', 0, 2) === GZIP) ({ head, all } = await lookAhead(gunzip(all), MAGIC_BYTES));
  requireText(head, path);
  return all;
}

export function inflatedWhole({ name, bytes }: WholeFile, most: number): Buffer {
  try {
    return isGzipped(bytes, name) ? gunzipSync(bytes, { maxOutputLength: most }) : bytes;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE'
      ? tooLargeToHold(name, most)
      : gzipFault(error, name);
  }
}

/** All of a file of a dictionary. */
export function readInflated(path: string, most: number = MAX_WHOLE_BYTES): Buffer {
  requireFile(path);
  return inflatedWhole(readAll(path, most), most);
}
