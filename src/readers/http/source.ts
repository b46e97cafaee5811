/** Byte ranges over HTTP. It uses GET alone, and learns the image's length from Content-Range. */
import { requireString, validateOptions } from '../../arguments.js';
import { attempt } from '../../control-flow.js';
import { type LowtreeError, requireInteger } from '../../errors.js';
import type { AnyEntry, Entry } from '../../format/datum.js';
import { decodeHeader, HEADER_SIZE } from '../../format/header.js';
import {
  ASYNC_KINDS,
  type AsyncOptions,
  type AsyncReader,
  type ByteSource,
  RangeReader,
} from '../async-reader.js';
import { discard, HttpClient, type HttpOptions, TransientError } from './client.js';
import type { GivenHeaders } from './headers.js';
import { readReply, unsatisfiableSize, tagOf } from './reply.js';

const DEFAULT_TIMEOUT_MS = 30_000;
/** A timer counts in 31 bits. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
/** The least pause before each retry of a range. */
const PAUSES_MS = [50, 250, 750];
/** Some servers give a new ETag with every reply. */
const MOST_TAGS = 64;

/** One range, which may take several requests. */
interface Transfer {
  offset: number;
  bytes: Uint8Array;
  filled: number;
  /** Whether the server has refused the range for passing the end of the file. */
  openEnded: boolean;
  ended: boolean;
  tags: Set<string>;
}

interface Deadline {
  at: number;
  signal: AbortSignal;
}

/** The length of the image that starts with these bytes: Infinity if they are too few to tell, 0 if they are no image. */
function imageLength(start: Uint8Array): number {
  if (start.length < HEADER_SIZE) return Infinity;
  const header = attempt(() => decodeHeader(start));
  return header ? header.pages * header.pageSize : 0;
}

export class HttpSource implements ByteSource {
  size: number | undefined;
  private readonly client: HttpClient;
  private readonly timeoutMs: number;
  /** The header as first read. It holds the image's id, which seeds the checksum of every page. */
  private header: Uint8Array | undefined;
  /** The ETags under which this image has been seen. */
  private readonly tags: Set<string> = new Set();

  constructor(url: string, options: HttpOptions<GivenHeaders> = {}) {
    this.timeoutMs = Math.min(
      requireInteger('timeoutMs', options.timeoutMs ?? DEFAULT_TIMEOUT_MS, 0),
      LONGEST_TIMEOUT_MS,
    );
    this.client = new HttpClient(url, options);
  }

  get requests(): number {
    return this.client.requests;
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    const deadline = { at: Date.now() + this.timeoutMs, signal: AbortSignal.timeout(this.timeoutMs) };
    const { bytes, tags } = await this.transfer(offset, length, deadline);
    if (offset === 0 && !this.header) {
      this.header = bytes.slice(0, HEADER_SIZE);
      for (const first of [...tags].slice(0, 1)) this.tags.add(first);
    }
    if (this.header && [...tags].some((tag) => !this.tags.has(tag)))
      await this.requireSameImage(this.header, tags, deadline);
    return bytes;
  }

  /**
   * Replicas give one file different ETags, so the header decides whether it has changed. If this request reaches
   * a replica that still has the old file, the new file's pages fail their checksums.
   */
  private async requireSameImage(header: Uint8Array, tags: Set<string>, deadline: Deadline): Promise<void> {
    const again = await this.transfer(0, header.length, deadline);
    if (!header.every((byte, i) => again.bytes[i] === byte)) throw this.changed();
    if (this.tags.size >= MOST_TAGS) this.tags.clear();
    for (const tag of [...tags, ...again.tags]) this.tags.add(tag);
  }

  private async transfer(offset: number, length: number, deadline: Deadline): Promise<Transfer> {
    const bytes = new Uint8Array(length);
    const transfer: Transfer = { offset, bytes, filled: 0, openEnded: false, ended: false, tags: new Set() };
    for (let retries = 0; !this.isComplete(transfer);) {
      // The caller's own `fetch` may ignore the signal.
      if (Date.now() > deadline.at)
        throw this.client.failure(`did not send a range within the timeout of ${this.timeoutMs} ms`);
      try {
        await this.request(transfer, deadline.signal);
      } catch (error) {
        if (!(error instanceof TransientError)) throw error;
        await this.pause(error, retries++, deadline);
      }
    }
    return { ...transfer, bytes: bytes.subarray(0, transfer.filled) };
  }

  private isComplete({ offset, bytes, filled, ended }: Transfer): boolean {
    // Where the file's length is hidden, only the header tells a short reply from the end of a small image.
    const end = this.size ?? (offset === 0 ? imageLength(bytes.subarray(0, filled)) : Infinity);
    return ended || filled === bytes.length || offset + filled >= end;
  }

  private async pause(
    { message, waitMs }: TransientError,
    retries: number,
    deadline: Deadline,
  ): Promise<void> {
    if (retries === PAUSES_MS.length) throw this.client.failure(`${message} (tried ${retries + 1} times)`);
    const pause = Math.max(waitMs, PAUSES_MS[retries]);
    if (Date.now() + pause >= deadline.at) {
      const asked = waitMs > 0 ? `it asks to wait ${Math.ceil(waitMs / 1000)} s, and ` : '';
      throw this.client.failure(
        `${message}; ${asked}the timeout of ${this.timeoutMs} ms allows no more tries`,
      );
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }

  /** Asks for all that is still missing, and takes what comes. */
  private async request(transfer: Transfer, signal: AbortSignal): Promise<void> {
    const { offset, bytes, filled } = transfer;
    const from = offset + filled;
    const last = Math.min(offset + bytes.length, this.size ?? Infinity) - 1;
    const response = await this.client.get(`${from}-${transfer.openEnded ? '' : last}`, signal);
    if (response.status === 416) {
      await discard(response);
      return this.onUnsatisfiable(transfer, unsatisfiableSize(response));
    }

    const reply = await readReply(this.client, response, from, bytes.subarray(filled), filled > 0);
    if (reply.size !== undefined && reply.size !== (this.size ??= reply.size)) throw this.changed();
    const tag = tagOf(response);
    if (tag !== undefined) transfer.tags.add(tag);
    transfer.filled += reply.length;
    if (this.isComplete(transfer)) return;
    if (reply.interruption) throw reply.interruption;
    if (reply.length === 0) throw new TransientError('sent a short reply, with no bytes');
  }

  /** A range that passes the end of the file should be cut short, but some servers answer 416 instead. */
  private onUnsatisfiable(transfer: Transfer, size: number | undefined): void {
    const opening = transfer.offset === 0 && !this.header;
    if (!opening || (size !== undefined && size !== (this.size ?? size))) throw this.changed();
    if (this.size === undefined && size !== undefined) this.size = size;
    else if (!transfer.openEnded) transfer.openEnded = true;
    else if (this.size === undefined) transfer.ended = true;
    else throw this.client.failure('answered HTTP 416 to a range that is within the file');
  }

  private changed(): LowtreeError {
    return this.client.failure('changed between requests; open it again', 'changed');
  }
}

/** Opens an image on a server that supports Range. A cold lookup takes at most `levels` requests, this one included. */
export async function openUrl<E extends AnyEntry = Entry>(
  url: string | URL,
  options: AsyncOptions & HttpOptions<GivenHeaders> = {},
): Promise<AsyncReader<E>> {
  validateOptions(options, { ...ASYNC_KINDS, headers: 'object', timeoutMs: 'number', fetch: 'function' });
  const source = new HttpSource(url instanceof URL ? url.href : requireString('the URL', url), options);
  return RangeReader.open(source, options);
}
