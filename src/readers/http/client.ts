/** One GET, with its redirects and credentials, and the rules for trying again (RFC 9110). */
import { type ErrorCode, LowtreeError } from '../../errors.js';
import { withoutPassword } from '../../urls.js';

export interface HttpOptions {
  headers?: Record<string, string>;
  /** How long one range may take, its retries included; 30,000 by default. */
  timeoutMs?: number;
  /** Used in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** A failure that may pass. `waitMs` is how long the server asked to be left alone. */
export class Setback extends Error {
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
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];
const PASSING_CODES =
  /^(ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_(SOCKET|CLOSED|CONNECT_TIMEOUT))/;
/** Those that `fetch` itself keeps from another origin. */
const PRIVATE_HEADERS = /^(authorization|proxy-authorization|cookie|host)$/i;

function parse(url: string, base?: string): URL | undefined {
  const page = globalThis as { document?: { baseURI: string }; location?: { href: string } };
  try {
    return new URL(url, base ?? page.document?.baseURI ?? page.location?.href);
  } catch {
    return undefined;
  }
}

/** Retry-After is a number of seconds, or a date by the server's clock. */
function retryAfterMs(headers: Headers): number {
  const after = headers.get('Retry-After') ?? '';
  if (/^\d+$/.test(after)) return 1000 * Number(after);
  return Math.max(0, Date.parse(after) - (Date.parse(headers.get('Date') ?? '') || Date.now())) || 0;
}

export async function discard(response: Response): Promise<void> {
  await response.body?.cancel().catch(() => undefined);
}

export class HttpClient {
  requests: number = 0;
  /** The URL for messages. */
  readonly name: string;
  /** Where requests start: the URL given, or where it has permanently moved. */
  private url: string;
  private readonly origin: string | undefined;
  /** The Authorization header for each origin whose URL had a password. */
  private readonly credentials: Map<string, string> = new Map();
  /** A browser does not show a redirect's status or target, so it has to follow them itself. */
  private redirect: 'manual' | 'follow' = 'manual';

  constructor(
    url: string,
    private readonly options: HttpOptions,
  ) {
    const parsed = parse(url);
    this.name = withoutPassword(url);
    this.origin = parsed?.origin;
    this.url = parsed?.username || parsed?.password ? this.takeCredentials(parsed) : url;
    // A relative URL is left to `fetch`, which may be the caller's.
    if (!parsed && (this.name !== url || /^https?:/i.test(url)))
      throw this.failure('is not a valid URL; in a password, write / ? and # as %2F %3F and %23');
  }

  failure(problem: string, code: ErrorCode = 'http'): LowtreeError {
    return new LowtreeError(code, `${this.name} ${problem}`);
  }

  /** Gives a reply of 200, 206 or 416. */
  async get(range: string, signal: AbortSignal): Promise<Response> {
    const response = await this.follow(range, signal);
    const { status, statusText, headers } = response;
    if (status === 200 || status === 206 || status === 416) return response;
    await discard(response);
    if (status === 404) throw this.failure('was not found (HTTP 404)', 'not-found');
    const problem = `answered HTTP ${status} ${statusText}`.trimEnd();
    throw PASSING_STATUSES.includes(status)
      ? new Setback(problem, retryAfterMs(headers))
      : this.failure(problem);
  }

  /** The error for a failure of the network. Browsers give no code, so there any may pass. */
  broken(problem: string, error: unknown): Setback | LowtreeError {
    const { name, cause, message = String(error) } = (error ?? {}) as Partial<Error>;
    const { code, message: detail } = (cause ?? {}) as { code?: unknown; message?: string };
    const text = `${problem}: ${detail || (typeof code === 'string' ? code : message)}`;
    const lasting =
      name === 'TimeoutError' || name === 'AbortError' || (code && !PASSING_CODES.test(String(code)));
    return lasting ? this.failure(text) : new Setback(text);
  }

  private async follow(range: string, signal: AbortSignal): Promise<Response> {
    let { url } = this;
    let permanent = true;
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const response = await this.send(url, range, signal);
      if (response.type === 'opaqueredirect') {
        this.redirect = 'follow';
        continue;
      }
      const location = REDIRECTS.includes(response.status) ? response.headers.get('Location') : null;
      if (location === null) return response;
      await discard(response);
      const target = parse(location, parse(url)?.href ?? (response.url || undefined));
      if (!target || !/^https?:$/.test(target.protocol))
        throw this.failure('redirects to something that is not an HTTP URL');
      url = this.takeCredentials(target);
      permanent &&= PERMANENT.includes(response.status);
      if (permanent) this.url = url;
    }
    throw this.failure(`redirects more than ${MOST_REDIRECTS} times`);
  }

  private async send(url: string, range: string, signal: AbortSignal): Promise<Response> {
    const { fetch: get = fetch } = this.options;
    this.requests++;
    try {
      return await get(url, {
        headers: { ...this.headersFor(parse(url)?.origin), Range: `bytes=${range}` },
        // Browsers' caches can answer with ranges of an older file.
        cache: 'no-store',
        redirect: this.redirect,
        signal,
      });
    } catch (error) {
      throw this.broken('could not be fetched', error);
    }
  }

  private headersFor(origin: string | undefined): Record<string, string> {
    const { headers } = this.options;
    const given: [string, string][] = [];
    if (headers instanceof Headers) headers.forEach((value, name) => given.push([name, value]));
    else given.push(...Object.entries(headers ?? {}));
    const sent = given.filter(([name]) => origin === this.origin || !PRIVATE_HEADERS.test(name));
    const basic = this.credentials.get(origin ?? '');
    if (basic && !sent.some(([name]) => /^authorization$/i.test(name))) sent.push(['Authorization', basic]);
    return Object.fromEntries(sent);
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
