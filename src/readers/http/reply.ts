/** What a reply holds: a range, or a whole file. */
import { attempt } from '../../control-flow.js';
import { decodeHeader, HEADER_SIZE, looksLikeImage } from '../../format/header.js';
import { discard, type HttpClient } from './client.js';

export interface Reply {
  /** How many bytes came. */
  length: number;
  /** The file's length, if the reply tells. Another origin may hide Content-Range from a browser. */
  size?: number;
  /** Why the body ended before it should have. The bytes that came are good. */
  interruption?: Error;
}

/** The most bytes that a file may have, given its first few. */
export type Limit = (start: Uint8Array) => number;

/** The length of the image that starts with these bytes: Infinity if they are too few to tell, 0 if they are no image. */
export function imageLength(start: Uint8Array): number {
  if (start.length < HEADER_SIZE) return Infinity;
  const header = attempt(() => decodeHeader(start));
  return header ? header.pages * header.pageSize : 0;
}

export function isWebPage(bytes: Uint8Array): boolean {
  return /^\s*<[!?a-z]/i.test(new TextDecoder().decode(bytes.subarray(0, 256)));
}

/** A server may always send the whole file in place of a range. */
export const isWhole = ({ status, headers }: Response): boolean => status === 200 && !rangeIn(headers);

const rangeIn = (headers: Headers): RegExpExecArray | null =>
  /^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(headers.get('Content-Range') ?? '');

/** A whole file, decompressed. The download stops once it has passed the limit. */
export async function readWhole(client: HttpClient, response: Response, limit: Limit): Promise<Uint8Array> {
  const reader = response.body?.getReader();
  let [bytes, length] = [new Uint8Array(0), 0];
  try {
    for (let piece; (piece = (await reader?.read())?.value);) {
      if (length + piece.length > bytes.length) {
        const earlier = bytes;
        (bytes = new Uint8Array(2 * length + piece.length)).set(earlier.subarray(0, length));
      }
      bytes.set(piece, length);
      length += piece.length;
      if (length > limit(bytes.subarray(0, length))) break;
    }
  } catch (error) {
    throw client.networkError(`sent a short reply, of ${length} bytes`, error);
  }
  await reader?.cancel().catch(() => undefined);
  return length === bytes.length ? bytes : bytes.slice(0, length);
}

/** The ETag, without the mark of a weak one: proxies add it to a file that they leave as it is. */
export function tagOf({ headers }: Response): string | undefined {
  return headers.get('ETag')?.replace(/^W\//, '');
}

/** The file's length, as a reply of 416 may give it. */
export function unsatisfiableSize({ headers }: Response): number | undefined {
  const size = /^bytes \*\/(\d+)$/i.exec(headers.get('Content-Range') ?? '')?.[1];
  return size === undefined ? undefined : Number(size);
}

/** Reads no more than fits `target`, whatever the server sends. A length of Infinity means that there was more. */
async function readBody(
  response: Response,
  target: Uint8Array,
): Promise<{ length: number; error?: unknown }> {
  const reader = response.body?.getReader();
  let length = 0;
  try {
    while (reader) {
      const { done, value } = await reader.read();
      if (done) break;
      if (length + value.length > target.length) {
        await reader.cancel().catch(() => undefined);
        return { length: Infinity };
      }
      target.set(value, length);
      length += value.length;
    }
    return { length };
  } catch (error) {
    return { length, error };
  }
}

/** Puts the body of a reply with a range into `target`, which is for the bytes from `offset`. */
export async function readReply(
  client: HttpClient,
  response: Response,
  offset: number,
  target: Uint8Array,
  continuing: boolean,
): Promise<Reply> {
  const { headers } = response;
  const range = rangeIn(headers);
  const coding = /\b(gzip|br|deflate|zstd|compress)\b/i.exec(headers.get('Content-Encoding') ?? '')?.[0];
  if (range && Number(range[1]) !== offset) {
    await discard(response);
    throw client.failure(
      `sent ${continuing ? 'a short reply, and then ' : ''}the range from ${range[1]}, not from ${offset}`,
    );
  }

  const promised = range ? Number(range[2]) + 1 - offset : undefined;
  const { length, error } = await readBody(response, target);
  // A range counts the bytes of the compressed file. Some servers compress just the range instead, which does no harm.
  if (
    coding &&
    (error || length !== (promised ?? target.length) || (offset === 0 && !looksLikeImage(target)))
  )
    throw client.failure(
      `compressed its reply to a range (Content-Encoding: ${coding}); turn compression off for this file, or publish the folder of "lowtree export --split"`,
    );
  if (length > (promised ?? target.length)) throw client.failure('sent more than the range asked for');

  const size = range && range[3] !== '*' ? Number(range[3]) : undefined;
  if (!error) return { length, size };
  const interruption = client.networkError(
    `sent a short reply, ${length} bytes of ${promised ?? target.length}`,
    error,
  );
  return { length, size, interruption };
}
