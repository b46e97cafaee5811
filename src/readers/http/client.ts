/** One GET, with its redirects and credentials, and the rules for trying again (RFC 9110). */
import { attempt } from '../../control-flow.js';
import { type ErrorCode, LowtreeError } from '../../errors.js';
import { withoutPassword } from '../../urls.js';
import { type GivenHeaders, headerPairs, lifetimeMs, retryAfterMs } from './headers.js';

export interface HttpOptions<Given extends GivenHeaders = Record<string, string>> {
  /** `openUrl` also takes pairs, or a `Headers`. */
  headers?: Given;
  /** How long one range or file may take, its retries included; 30,000 by default. */
  timeoutMs?: number;
  /** Used in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/**
 * What a browser's cache may answer. It must not answer a `fresh` request, nor a `range` with part of an older file.
 * The others are as for `fetch`.
 */
export type CacheMode = 'fresh' | 'range' | 'default' | 'reload';

interface Request {
  range: string | undefined;
  cache: CacheMode;
  signal: AbortSignal;
}

/** A failure after which to try again. `waitMs` is the server's Retry-After. */
export class TransientError extends Error {
  constructor(
    problem: string,
    readonly waitMs: number = 0,
  ) {
    super(problem);
  }
}

const MOST_REDIRECTS = 20;
const PERMANENT = [301, 308];
const REDIRECTS = [...PERMANENT, 302, 303, 307];
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];
const TRANSIENT_CODES =
  /^(ECONN|Connection(Refused|Closed)|EPIPE|ETIMEDOUT|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_(SOCKET|CLOSED|CONNECT_TIMEOUT))/;
/** Those that `fetch` itself keeps from another origin. */
const PRIVATE_HEADERS = /^(authorization|proxy-authorization|cookie|host)$/i;

const page = globalThis as { document?: { baseURI: string }; location?: { href: string; origin: string } };

function parse(url: string, base?: string): URL | undefined {
  return attempt(() => new URL(url, base ?? page.document?.baseURI ?? page.location?.href));
}

export async function discard(response: Response): Promise<void> {
  await response.body?.cancel().catch(() => undefined);
}

export class HttpClient {
  requests: number = 0;
  /** The URL for messages. */
  readonly name: string;
  private readonly url: string;
  /** Where the URL has permanently moved, and until when that may be remembered. */
  private moved: { url: string; until: number } | undefined;
  private readonly headers: [name: string, value: string][];
  private readonly origin: string | undefined;
  /** The Authorization header for each origin whose URL had a password. */
  private readonly credentials: Map<string, string> = new Map();
  /** A browser does not show a redirect's status or target, so it has to follow them itself. */
  private redirect: 'manual' | 'follow' = 'manual';

  constructor(
    url: string,
    private readonly options: HttpOptions<GivenHeaders>,
  ) {
    const parsed = parse(url);
    this.name = withoutPassword(url);
    this.origin = parsed?.origin;
    this.headers = headerPairs(options.headers ?? {});
    this.url = parsed?.username || parsed?.password ? this.takeCredentials(parsed) : url;
    // A relative URL is left to `fetch`, which may be the caller's.
    if (!parsed && (this.name !== url || /^https?:/i.test(url)))
      throw this.failure('is not a valid URL; in a password, write / ? and # as %2F %3F and %23');
  }

  failure(problem: string, code: ErrorCode = 'http'): LowtreeError {
    return new LowtreeError(code, `${this.name} ${problem}`);
  }

  /** Gives a reply of 200, 206 or 416. With no range, it asks for the whole file. */
  async get(range: string | undefined, cache: CacheMode, signal: AbortSignal): Promise<Response> {
    const response = await this.follow({ range, cache, signal });
    const { status, statusText, headers } = response;
    if (status === 200 || status === 206 || status === 416) return response;
    await discard(response);
    if (status === 404) throw this.failure('was not found (HTTP 404)', 'not-found');
    const problem = `answered HTTP ${status} ${statusText}`.trimEnd();
    throw TRANSIENT_STATUSES.includes(status)
      ? new TransientError(problem, retryAfterMs(headers))
      : this.failure(problem);
  }

  /** The error for a failure of the network. Browsers give no code, so there each is taken as transient. */
  networkError(problem: string, error: unknown): TransientError | LowtreeError {
    const { name, cause, message = String(error) } = (error ?? {}) as Partial<Error>;
    // Node puts the code in the error's cause, and Bun in the error itself.
    const { code, message: detail } = (cause ?? error ?? {}) as { code?: unknown; message?: string };
    const text = `${problem}: ${detail || (typeof code === 'string' ? code : message)}`;
    const permanent =
      name === 'TimeoutError' || name === 'AbortError' || (code && !TRANSIENT_CODES.test(String(code)));
    return permanent ? this.failure(text) : new TransientError(text);
  }

  private async follow(request: Request): Promise<Response> {
    let { url, until } =
      this.moved && Date.now() < this.moved.until ? this.moved : { url: this.url, until: Infinity };
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const response = await this.send(url, request);
      if (response.type === 'opaqueredirect') {
        this.redirect = 'follow';
        continue;
      }
      const location = REDIRECTS.includes(response.status) ? response.headers.get('Location') : null;
      if (location === null) return response;
      await discard(response);
      // A header's value has a character for each byte, and these bytes are UTF-8.
      const escaped = location.replace(
        /[\x80-\xff]/g,
        (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
      );
      const target = parse(escaped, parse(url)?.href ?? (response.url || undefined));
      if (!target || !/^https?:$/.test(target.protocol))
        throw this.failure('redirects to something that is not an HTTP URL');
      url = this.takeCredentials(target);
      until = Math.min(
        until,
        PERMANENT.includes(response.status) ? Date.now() + lifetimeMs(response.headers) : 0,
      );
      if (until > Date.now()) this.moved = { url, until };
    }
    throw this.failure(`redirects more than ${MOST_REDIRECTS} times`);
  }

  private async send(url: string, { range, cache: mode, signal }: Request): Promise<Response> {
    const { fetch: get = fetch } = this.options;
    const origin = parse(url)?.origin;
    const headers = this.headers.filter(([name]) => origin === this.origin || !PRIVATE_HEADERS.test(name));
    const basic = this.credentials.get(origin ?? '');
    if (basic && !headers.some(([name]) => /^authorization$/i.test(name)))
      headers.push(['Authorization', basic]);
    const crossOrigin = origin !== page.location?.origin || this.redirect === 'follow';
    // Chromium repeats the CORS preflight for each request that avoids the cache. So if requests have a preflight, only
    // a fresh one avoids the cache, and its reply renews the cache.
    const preflighted = page.location && crossOrigin && headers.length > 0;
    const modes = preflighted ? ({ fresh: 'reload', range: 'default' } as const) : undefined;
    const cache = mode === 'fresh' || mode === 'range' ? (modes?.[mode] ?? 'no-store') : mode;
    const ranges = range === undefined ? [] : [['Range', `bytes=${range}`]];
    this.requests++;
    try {
      const { redirect } = this;
      return await get(url, {
        headers: Object.fromEntries([...headers, ...ranges]),
        cache,
        redirect,
        signal,
      });
    } catch (error) {
      // A browser does not tell a script whether the network or CORS failed.
      if (!(crossOrigin && error instanceof TypeError && !error.cause && !('code' in error)))
        throw this.networkError('could not be fetched', error);
      const names = [...ranges, ...headers].map(([name]) => name).join(', ');
      const allowed = names && `, and Access-Control-Allow-Headers: ${names}`;
      const remedy = `if the server is up, CORS refused the request: it must send Access-Control-Allow-Origin${allowed}`;
      throw new TransientError(`could not be fetched: ${error.message}; ${remedy}`);
    }
  }

  /** `fetch` refuses a URL with a password, and prints it. Returns the URL without. */
  private takeCredentials(url: URL): string {
    if (url.username || url.password) {
      const bytes = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
        String.fromCharCode(parseInt(hex, 16)),
      );
      this.credentials.set(url.origin, `Basic ${btoa(bytes)}`);
      url.username = url.password = '';
    }
    return url.href;
  }
}
