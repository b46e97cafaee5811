/** What a reply to a request for a range holds. */
import { looksLikeImage } from '../../format/header.js';
import { discard, type HttpClient } from './client.js';

export interface Reply {
  /** How many bytes came. */
  length: number;
  /** The file's length, if the reply tells. Another origin may hide Content-Range from a browser. */
  size?: number;
  /** Why the body ended before it should have. The bytes that came are good. */
  interruption?: Error;
}

const IGNORED_RANGE = 'ignored the Range header; serve the image from a server that supports ranges';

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

/** Puts the body of a 200 or 206 into `target`, which is for the bytes from `offset`. */
export async function readReply(
  client: HttpClient,
  response: Response,
  offset: number,
  target: Uint8Array,
  continuing: boolean,
): Promise<Reply> {
  const { status, headers } = response;
  const range = /^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(headers.get('Content-Range') ?? '');
  const coding = /\b(gzip|br|deflate|zstd|compress)\b/i.exec(headers.get('Content-Encoding') ?? '')?.[0];
  // A server may always send the whole file, which will do if the range covers it.
  const whole = status === 200 && !range;
  const refuse = async (problem: string): Promise<never> => {
    await discard(response);
    throw client.failure(problem);
  };
  if (whole && (offset > 0 || Number(headers.get('Content-Length')) > target.length))
    await refuse(IGNORED_RANGE);
  if (range && Number(range[1]) !== offset)
    await refuse(
      `sent ${continuing ? 'a short reply, and then ' : ''}the range from ${range[1]}, not from ${offset}`,
    );

  const promised = range ? Number(range[2]) + 1 - offset : undefined;
  const { length, error } = await readBody(response, target);
  // A range counts the bytes of the compressed file. Some servers compress just the range instead, which does no harm.
  if (
    coding &&
    !whole &&
    (error || length !== (promised ?? target.length) || (offset === 0 && !looksLikeImage(target)))
  )
    throw client.failure(
      `compressed its reply to a range (Content-Encoding: ${coding}); turn compression off for this file`,
    );
  if (length > (promised ?? target.length))
    throw client.failure(whole ? IGNORED_RANGE : 'sent more than the range asked for');

  const size = range && range[3] !== '*' ? Number(range[3]) : undefined;
  if (!error) return { length, size: whole ? length : size };
  const interruption = client.networkError(
    `sent a short reply, ${length} bytes of ${promised ?? target.length}`,
    error,
  );
  // A server that sends whole files may not be able to resume.
  return { length: whole ? 0 : length, size, interruption };
}
