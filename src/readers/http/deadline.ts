/** The time that one range or file may take, and the retries within it. */
import { requireInteger } from '../../errors.js';
import { type HttpClient, TransientError } from './client.js';

const DEFAULT_TIMEOUT_MS = 30_000;
/** A timer counts in 31 bits. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
/** The least pause before each retry. */
const PAUSES_MS = [50, 250, 750];

export function timeoutOf({ timeoutMs = DEFAULT_TIMEOUT_MS }: { timeoutMs?: number }): number {
  return Math.min(requireInteger('timeoutMs', timeoutMs, 0), LONGEST_TIMEOUT_MS);
}

export class Deadline {
  private readonly at: number;
  private readonly signal: AbortSignal;

  constructor(private readonly timeoutMs: number) {
    this.at = Date.now() + timeoutMs;
    this.signal = AbortSignal.timeout(timeoutMs);
  }

  /** Repeats `request` until it gives a result, with a pause after each transient failure. */
  async repeat<T>(client: HttpClient, request: (signal: AbortSignal) => Promise<T | false>): Promise<T> {
    for (let retries = 0; ;) {
      // The caller's own `fetch` may ignore the signal.
      if (Date.now() > this.at)
        throw client.failure(`did not answer within the timeout of ${this.timeoutMs} ms`);
      try {
        const result = await request(this.signal);
        if (result !== false) return result;
      } catch (error) {
        if (!(error instanceof TransientError)) throw error;
        await this.pause(client, error, retries++);
      }
    }
  }

  private async pause(
    client: HttpClient,
    { message, waitMs }: TransientError,
    retries: number,
  ): Promise<void> {
    if (retries === PAUSES_MS.length) throw client.failure(`${message} (tried ${retries + 1} times)`);
    const pause = Math.max(waitMs, PAUSES_MS[retries]);
    if (Date.now() + pause >= this.at) {
      const asked = waitMs > 0 ? `it asks to wait ${Math.ceil(waitMs / 1000)} s, and ` : '';
      throw client.failure(`${message}; ${asked}the timeout of ${this.timeoutMs} ms allows no more tries`);
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}
