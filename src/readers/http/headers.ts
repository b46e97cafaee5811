/** The headers that a caller gives, and those of a reply that hold times (RFC 9110 and 9111). */
import { invalid } from '../../errors.js';

/** As `fetch` takes them: an object, pairs, or a `Headers`. */
export type GivenHeaders = Record<string, string> | Iterable<readonly string[]>;

const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** The start of a date in any of HTTP's three forms. `Date.parse` alone would take `3600` as a year. */
const DATE = /^[a-z]{3,9},? .* \d\d:\d\d:\d\d/i;
const VALUE = /^[\t -~\x80-\xff]*$/;

/** Joins the values of a repeated name. A value may be a secret, so no error shows one, as that of `fetch` would. */
export function headerPairs(given: GivenHeaders): [name: string, value: string][] {
  const pairs = new Map<string, [string, string]>();
  for (const pair of Symbol.iterator in given ? given : Object.entries(given)) {
    if (!Array.isArray(pair) || pair.length !== 2)
      throw invalid('each header must be a pair of a name and a value');
    const [name, value] = [String(pair[0]), String(pair[1]).replace(/^[\t\n\r ]+|[\t\n\r ]+$/g, '')];
    if (!NAME.test(name))
      throw invalid("a header's name is empty, or has a character that HTTP does not allow");
    if (!VALUE.test(value))
      throw invalid(`the value of the header ${name} has a character that HTTP does not allow`);
    const earlier = pairs.get(name.toLowerCase());
    const separator = /^cookie$/i.test(name) ? '; ' : ', ';
    pairs.set(name.toLowerCase(), [name, earlier ? earlier[1] + separator + value : value]);
  }
  pairs.delete('range');
  return [...pairs.values()];
}

/** How long until a date by the server's clock; 0 if it is past or malformed. An asctime date is GMT, unsaid. */
function msUntil(date: string, headers: Headers): number {
  const parse = (text: string | null): number =>
    text && DATE.test(text) ? Date.parse(text.replace(/:\d\d \d{4}$/, '$& GMT')) : NaN;
  return Math.max(0, parse(date) - (parse(headers.get('Date')) || Date.now())) || 0;
}

export function retryAfterMs(headers: Headers): number {
  const after = headers.get('Retry-After') ?? '';
  return /^\d+$/.test(after) ? 1000 * Number(after) : msUntil(after, headers);
}

/** How long a permanent redirect may be remembered. A malformed lifetime counts as none. */
export function lifetimeMs(headers: Headers): number {
  const control = headers.get('Cache-Control') ?? '';
  if (/\bno-(store|cache)\b/i.test(control)) return 0;
  if (/\bmax-age\b/i.test(control)) {
    const seconds = /\bmax-age="?(\d+)"?\s*(,|$)/i.exec(control)?.[1] ?? 0;
    return 1000 * (Number(seconds) - Math.max(0, parseInt(headers.get('Age') ?? '', 10) || 0));
  }
  return headers.has('Expires') ? msUntil(headers.get('Expires')!, headers) : Infinity;
}
