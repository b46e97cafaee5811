/** Byte ranges over HTTP. It uses GET alone, and learns the image's length from Content-Range. */
import { LowtreeError } from '../errors.js';
import { type AsyncOptions, type AsyncReader, type ByteSource, openSource } from './async-reader.js';

export interface HttpOptions {
  headers?: Record<string, string>;
  /** How long one request may take; 30,000 by default. */
  timeoutMs?: number;
  /** Used in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

const DEFAULT_TIMEOUT_MS = 30_000;

function reason(error: unknown): string {
  const { cause, message } = error as Error;
  return cause instanceof Error && cause.message ? cause.message : message;
}

export class HttpSource implements ByteSource {
  size: number | undefined;
  requests: number = 0;
  private etag: string | undefined;

  constructor(
    private readonly url: string,
    private readonly options: HttpOptions = {},
  ) {}

  async read(offset: number, length: number): Promise<Uint8Array> {
    const { headers, timeoutMs = DEFAULT_TIMEOUT_MS, fetch: get = fetch } = this.options;
    this.requests++;
    let response: Response;
    try {
      response = await get(this.url, {
        headers: { ...headers, Range: `bytes=${offset}-${offset + length - 1}` },
        // Browsers' caches can answer with ranges of an older file.
        cache: 'no-store',
        signal: AbortSignal.timeout(timeoutMs),
      });
    } catch (error) {
      throw this.failure(`could not be fetched: ${reason(error)}`);
    }

    let expected: number | undefined;
    try {
      expected = this.promisedLength(response, offset, length);
    } catch (error) {
      await response.body?.cancel().catch(() => undefined);
      throw error;
    }
    const bytes = await this.body(response, expected ?? length);
    if (expected !== undefined && bytes.length < expected) {
      throw this.failure(`sent a short reply: ${bytes.length} bytes of ${expected}`);
    }
    return bytes;
  }

  /** Vets a reply's status and headers. Another origin may hide Content-Range, and the length is then unknown. */
  private promisedLength(
    { status, statusText, headers }: Response,
    offset: number,
    length: number,
  ): number | undefined {
    if (status === 404) throw new LowtreeError('not-found', `${this.url} was not found (HTTP 404)`);
    if (status === 416 && offset > 0) throw this.changed();
    if (status === 200)
      throw this.failure('ignored the Range header; serve the image from a server that supports ranges');
    if (status !== 206) throw this.failure(`answered HTTP ${status} ${statusText}`.trimEnd());

    const etag = headers.get('ETag') ?? undefined;
    if (etag !== undefined && etag !== (this.etag ??= etag)) throw this.changed();
    const range = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(headers.get('Content-Range') ?? '');
    if (!range) return undefined;
    if (Number(range[1]) !== offset)
      throw this.failure(`sent the range from ${range[1]}, not from ${offset}`);
    if (range[2] === '*') return undefined;
    if (Number(range[2]) !== (this.size ??= Number(range[2]))) throw this.changed();
    return Math.max(0, Math.min(length, this.size - offset));
  }

  /** Reads no more than was asked for, whatever the server sends. */
  private async body(response: Response, most: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(most);
    const reader = response.body?.getReader();
    let length = 0;
    while (reader) {
      const { done, value } = await reader.read().catch((error: unknown) => {
        throw this.failure(`sent a short reply: ${reason(error)} after ${length} bytes of ${most}`);
      });
      if (done) break;
      if (length + value.length > most) {
        await reader.cancel();
        throw this.failure('sent more than the range asked for');
      }
      bytes.set(value, length);
      length += value.length;
    }
    return bytes.subarray(0, length);
  }

  private failure(problem: string): LowtreeError {
    return new LowtreeError('http', `${this.url} ${problem}`);
  }

  private changed(): LowtreeError {
    return new LowtreeError('changed', `${this.url} changed between requests; open it again`);
  }
}

/** Opens an image on a server that supports Range. A cold lookup takes at most `levels` requests, this one included. */
export function openUrl(url: string | URL, options: AsyncOptions & HttpOptions = {}): Promise<AsyncReader> {
  return openSource(new HttpSource(String(url), options), options);
}
