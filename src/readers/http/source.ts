/** Byte ranges over HTTP. It uses GET alone, and learns the image's length from Content-Range. */
import type { LowtreeError } from '../../errors.js';
import { HEADER_SIZE, looksLikeImage } from '../../format/header.js';
import type { ByteSource } from '../async-reader.js';
import { discard, HttpClient, type HttpOptions, TransientError } from './client.js';
import { Deadline, timeoutOf } from './deadline.js';
import type { GivenHeaders } from './headers.js';
import { imageLength, isWebPage, isWhole, readReply, readWhole, tagOf, unsatisfiableSize } from './reply.js';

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

export class HttpSource implements ByteSource {
  size: number | undefined;
  private readonly client: HttpClient;
  private readonly timeoutMs: number;
  /** The header as first read. It holds the image's id, which seeds the checksum of every page. */
  private header: Uint8Array | undefined;
  /** The ETags under which this image has been seen. */
  private readonly tags: Set<string> = new Set();
  /** The file, once a server has sent it in place of a range. */
  private whole: Uint8Array | undefined;

  constructor(
    url: string,
    options: HttpOptions<GivenHeaders>,
    private readonly cacheBytes: number,
  ) {
    this.timeoutMs = timeoutOf(options);
    this.client = new HttpClient(url, options);
  }

  get requests(): number {
    return this.client.requests;
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    const deadline = new Deadline(this.timeoutMs);
    const { bytes, tags } = await this.transfer(offset, length, deadline);
    if (offset === 0 && !this.header) {
      this.header = bytes.slice(0, HEADER_SIZE);
      for (const first of [...tags].slice(0, 1)) this.tags.add(first);
    }
    if (this.header && !this.whole && [...tags].some((tag) => !this.tags.has(tag)))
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
    if (!this.isComplete(transfer)) {
      await deadline.repeat(this.client, async (signal) => {
        await this.request(transfer, signal);
        return this.isComplete(transfer);
      });
    }
    return {
      ...transfer,
      bytes: this.whole?.subarray(offset, offset + length) ?? bytes.subarray(0, transfer.filled),
    };
  }

  private isComplete({ offset, bytes, filled, ended }: Transfer): boolean {
    // Where the file's length is hidden, only the header tells a short reply from the end of a small image.
    const end = this.size ?? (offset === 0 ? imageLength(bytes.subarray(0, filled)) : Infinity);
    return !!this.whole || ended || filled === bytes.length || offset + filled >= end;
  }

  /** Asks for all that is still missing, and takes what comes. */
  private async request(transfer: Transfer, signal: AbortSignal): Promise<void> {
    const { offset, bytes, filled } = transfer;
    const from = offset + filled;
    const last = Math.min(offset + bytes.length, this.size ?? Infinity) - 1;
    const response = await this.client.get(
      `${from}-${transfer.openEnded ? '' : last}`,
      from === 0 ? 'fresh' : 'range',
      signal,
    );
    if (isWhole(response)) return this.takeWhole(response, transfer);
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

  /** Keeps a file that fits in the cache, or in the range that opens it. */
  private async takeWhole(response: Response, { offset, bytes: range }: Transfer): Promise<void> {
    const { client, header } = this;
    const most = Math.max(this.cacheBytes, offset === 0 ? range.length : 0);
    const ignored = (cause: string): LowtreeError => client.failure(`ignored the Range header, and ${cause}`);
    const tooLarge = ignored(
      `the image is larger than the ${this.cacheBytes} bytes of the reader's cache; ` +
        'use a server that supports ranges, or publish the folder of "lowtree export --split"',
    );
    if (Number(response.headers.get('Content-Length')) > most) {
      await discard(response);
      throw tooLarge;
    }
    const isTooLarge = (start: Uint8Array): boolean =>
      start.length >= HEADER_SIZE && imageLength(start) > most;
    const bytes = await readWhole(client, response, (start) => (isTooLarge(start) ? 0 : imageLength(start)));
    if (isTooLarge(bytes)) throw tooLarge;
    if (header && !header.every((byte, i) => bytes[i] === byte))
      throw looksLikeImage(bytes) ? this.changed() : ignored('sent something other than the image');
    if (isWebPage(bytes))
      throw client.failure(
        "is a web page, and not a lowtree image; a folder's URL must end in /",
        'invalid-input',
      );
    this.whole = bytes;
    this.size = bytes.length;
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
