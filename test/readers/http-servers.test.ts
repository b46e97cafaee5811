/** Servers that RFC 9110 allows, and some that it does not but people run. */
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { check, exportLayout, importFile, list } from '../../src/index.js';
import { openImage, openUrl } from '../../src/reader.js';
import { withoutPassword } from '../../src/urls.js';
import { built, collect, expectFailure, fileWith, scratch, start, uneven } from '../support/harness.js';
import { sendRange, serve } from '../support/server.js';

function imageOf(rows, more = '') {
  const path = uneven(rows, more);
  built(path, { pageSize: 256 });
  const bytes = readFileSync(exportLayout(path, scratch()).output);
  return { bytes, entries: [...openImage(bytes).scan()] };
}

let site, small, large, revised;
beforeAll(() => {
  [small, large, revised] = [imageOf(50), imageOf(4000), imageOf(4000, 'UPDATE t SET v = upper(v)')];
  expect(revised.bytes.length).toBe(large.bytes.length);
});
beforeEach(async () => void (site = Object.assign(await serve(), { bytes: large.bytes })));
afterEach(() => site.close());

const rangeOf = (request) => request.headers.range.match(/\d+/g).map(Number);
const scanned = async (url = site.url, options = {}) => collect((await openUrl(url, options)).scan());
const failure = (options = {}, url = site.url) =>
  scanned(url, options).then(expect.unreachable, (error) => error);

/** The next requests get these answers, and the rest the file. */
function answerFirst(...answers) {
  const usual = site.handle;
  site.handle = (request, response) => (answers.shift() ?? usual)(request, response);
}

/** A `fetch` that shows only the headers that a browser shows of another origin. */
async function hiding(url, init) {
  const response = await fetch(url, init);
  return new Response(response.body, { status: response.status });
}

describe('a small file', () => {
  const past = (refuse) => (request, response) =>
    rangeOf(request)[1] >= small.bytes.length ? refuse(response) : sendRange(small.bytes, request, response);
  test.each([
    ['200', 1, (_, response) => response.end(small.bytes)],
    ['200 of no stated length', 1, (_, response) => response.write(small.bytes, () => response.end())],
    [
      '200, compressed',
      1,
      (_, r) => r.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzipSync(small.bytes)),
    ],
    ['416', 2, past((r) => r.writeHead(416, { 'Content-Range': `bytes */${small.bytes.length}` }).end('no'))],
    ['416 with no length', 2, past((response) => response.writeHead(416).end())],
    ['206', 1, (request, response) => sendRange(small.bytes, request, response)],
  ])('opens when a range past its end gets %s', async (_, requests, handle) => {
    site.handle = handle;
    expect(await scanned()).toEqual(small.entries);
    expect(await scanned(site.url, { fetch: hiding })).toEqual(small.entries);
    expect(site.requests.length).toBe(2 * requests);
  });

  test('is fetched again from its start if its body breaks off', async () => {
    site.handle = (_, response) => response.end(small.bytes);
    answerFirst((_, response) =>
      response.write(small.bytes.subarray(0, 500), () => setTimeout(() => response.destroy(), 50)),
    );
    expect(await scanned()).toEqual(small.entries);
  });

  test('that gets 416 for every range, or is no image, ends in an error', async () => {
    site.handle = (_, response) => response.writeHead(416, { 'Content-Range': 'bytes */500' }).end();
    expect((await failure()).message).toMatch(/416 to a range that is within/);
    site.bytes = Buffer.alloc(500, 'text');
    site.handle = (request, response) => sendRange(site.bytes, request, response);
    expect((await failure({ fetch: hiding })).message).toMatch(/not a lowtree image/);
  });

  test('is called no image if it is empty, and truncated if it is', async () => {
    site.handle = (_, response) => response.writeHead(416, { 'Content-Range': 'bytes */0' }).end();
    for (const options of [{}, { fetch: hiding }])
      expect((await failure(options)).message).toMatch(/not a lowtree image/);
    site.handle = (_, response) => response.end(small.bytes.subarray(0, -1));
    expect((await failure()).message).toMatch(/truncated/);
  });
});

test.each([{ 'Content-Length': 1e9 }, {}])(
  'a 200 for a large file is refused before its end: %j',
  async (headers) => {
    site.handle = (_, response) => response.writeHead(200, headers).write(large.bytes);
    expect((await failure({ cacheBytes: large.bytes.length - 1 })).message).toMatch(
      /ignored the Range.*--split/,
    );
  },
);

describe('a server that ignores Range', () => {
  test.each([
    ['as it is', (bytes, response) => response.end(bytes)],
    [
      'compressed',
      (bytes, response) => response.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzipSync(bytes)),
    ],
  ])('sends a file that fits in the cache once, %s', async (_, send) => {
    site.handle = (_, response) => send(large.bytes, response);
    expect(await scanned(site.url, { cacheBytes: large.bytes.length })).toEqual(large.entries);
    expect(site.requests.length).toBe(1);
    expect((await failure({ cacheBytes: large.bytes.length - 1 })).message).toMatch(/--split/);
  });

  test('only after the first request is read too, if it still has that image', async () => {
    const { key } = large.entries.at(-1);
    const [same, other] = [await openUrl(site.url), await openUrl(site.url)];
    site.handle = (_, response) => response.end(site.bytes);
    expect(await same.get(key)).toEqual([large.entries.at(-1)]);
    site.bytes = revised.bytes;
    await expect(other.get(key)).rejects.toMatchObject({ code: 'changed' });
  });

  test('and lists a folder gets advice on the slash', async () => {
    site.handle = (_, response) => response.end('<!DOCTYPE html>');
    expect((await failure()).message).toMatch(/is a web page.*end in \//);
  });
});

test.each([
  [200, 'a few bytes', 'http', /ignored the Range/],
  [416, '', 'changed', /changed between requests/],
  [206, '', 'http', /with no bytes/],
])('a later range that gets a %i of %j is an error', async (status, body, code, message) => {
  let later = false;
  const get = async (...request) => (later ? new Response(body, { status }) : fetch(...request));
  const reader = await openUrl(site.url, {
    pageSize: 256,
    fetch: get,
    timeoutMs: status === 206 ? 1000 : undefined,
  });
  later = true;
  await expect(reader.get(large.entries.at(-1).key)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test.each([
  [new TypeError('Failed to fetch'), /Failed to fetch.*CORS.*Allow-Origin/],
  [new TypeError('fetch failed', { cause: { code: 'ENOTFOUND' } }), /fetched: ENOTFOUND$/],
  // As Bun gives it.
  [
    Object.assign(new TypeError('Unable to connect'), { code: 'ConnectionRefused' }),
    /to connect; the timeout/,
  ],
  ['a string', /fetched: a string/],
])('a failure of fetch names its cause: %s', async (error, message) => {
  expect((await failure({ fetch: () => Promise.reject(error), timeoutMs: 45 })).message).toMatch(message);
});

describe('retries', () => {
  const status =
    (code, headers = {}) =>
    (_, response) =>
      response.writeHead(code, headers).end('later');
  const hangUp = (request) => request.socket.destroy();

  test('get past a closed connection, a 429 and a 503', async () => {
    const reader = await openUrl(site.url, { pageSize: 256, cacheBytes: 0 });
    for (const answer of [hangUp, status(429), status(503, { 'Retry-After': 'soon' })]) {
      answerFirst(answer);
      expect(await reader.get(large.entries[3000].key)).toEqual([large.entries[3000]]);
    }
  });

  test.concurrent.each([
    { 'Retry-After': '1' },
    { 'Retry-After': 'Sat, 01 Jan 2000 00:00:01 GMT', Date: 'Sat, 01 Jan 2000 00:00:00 GMT' },
  ])('wait as long as they are told: %j', async (headers) => {
    const times = [];
    const fetch = async () =>
      times.push(performance.now()) === 1
        ? new Response('', { status: 503, headers })
        : new Response(small.bytes);
    await openUrl('image.lt', { fetch });
    expect(times[1] - times[0]).toBeGreaterThan(990);
  });

  test.concurrent('are few', async () => {
    let requests = 0;
    const fetch = async () => (requests++, new Response('', { status: 503 }));
    await expect(openUrl('image.lt', { fetch })).rejects.toThrow(/HTTP 503 \(tried 4 times\)/);
    expect(requests).toBe(4);
  });

  test('do not wait past the timeout, or follow a lasting refusal', async () => {
    answerFirst(status(429, { 'Retry-After': '3600' }), status(401));
    expect((await failure()).message).toMatch(/HTTP 429.*asks to wait 3600 s/);
    expect((await failure()).message).toMatch(/HTTP 401/);
    expect(site.requests.length).toBe(2);
  });

  test('take an asctime date as GMT, wherever the reader is', async () => {
    vi.stubEnv('TZ', 'Asia/Tokyo');
    onTestFinished(() => vi.unstubAllEnvs());
    answerFirst(
      status(503, { 'Retry-After': 'Sat Jan  1 01:00:00 2000', Date: 'Sat, 01 Jan 2000 00:00:00 GMT' }),
    );
    expect((await failure()).message).toMatch(/asks to wait 3600 s/);
  });

  test('resume a body that was cut off', async () => {
    answerFirst((request, response) => {
      const last = rangeOf(request)[1];
      response.writeHead(206, {
        'Content-Range': `bytes 0-${last}/${large.bytes.length}`,
        'Content-Length': last + 1,
      });
      response.write(large.bytes.subarray(0, 1000), () => setTimeout(() => response.destroy(), 100));
    });
    expect(await scanned()).toEqual(large.entries);
    expect(rangeOf(site.requests[1])[0]).toBe(1000);
  });

  test('name the cause of a body that broke off', async () => {
    const pull = (body) => body.error(new Error('the cable is out'));
    const fetch = async () => new Response(new ReadableStream({ pull }), { status: 206 });
    expect((await failure({ fetch, timeoutMs: 45 })).message).toMatch(/the cable is out/);
  });

  test('end with the timeout when a server gives a byte at a time', async () => {
    site.handle = (request, response) => {
      const [first] = rangeOf(request);
      sendRange(large.bytes, { headers: { range: `${first}-${first}` } }, response);
    };
    const unstoppable = (url, { headers }) => fetch(url, { headers });
    for (const options of [{}, { fetch: unstoppable }])
      expect((await failure({ timeoutMs: 100, ...options })).message).toMatch(/timeout/);
  });
});

test('replies of any length, under any ETags, give the file that was opened or say that it changed', async () => {
  const reply = fc.record({
    most: fc.integer({ min: 2000, max: 60_000 }),
    tag: fc.constantFrom('"x"', 'W/"x"', '"y"'),
  });
  const cases = [
    fc.array(reply, { minLength: 1 }),
    fc.option(fc.integer({ min: 1, max: 8 }), { freq: 2 }),
    fc.boolean(),
  ];
  await fc.assert(
    fc.asyncProperty(...cases, async (replies, changeAt, hidden) => {
      let requests = 0;
      const fetch = async (_, init) => {
        const { bytes } = changeAt !== null && requests >= changeAt ? revised : large;
        const { most, tag } = replies[requests++ % replies.length];
        const [first, wanted] = init.headers.Range.match(/\d+/g).map(Number);
        const body = bytes.subarray(first, Math.min(wanted + 1, first + most));
        const headers = {
          ETag: tag,
          'Content-Range': `bytes ${first}-${first + body.length - 1}/${bytes.length}`,
        };
        return new Response(body, { status: 206, headers: hidden ? {} : headers });
      };
      const values = [];
      try {
        for await (const { value } of (await openUrl('image.lt', { fetch })).scan()) values.push(value);
        expect(values.length).toBe(large.entries.length);
      } catch (error) {
        expect([changeAt !== null, error.message]).toEqual([true, expect.stringMatching(/changed/)]);
      }
      expect(values.every((value, i) => value === large.entries[i].value)).toBe(true);
    }),
    { numRuns: 30 },
  );
});

test("another replica's ETag costs one request, once; a changed file is caught", async () => {
  let tag = '"a"';
  site.handle = (request, response) => sendRange(site.bytes, request, response, { ETag: tag });
  const reader = await openUrl(site.url, { cacheBytes: 0 });
  const entry = large.entries.at(-1);
  const requests = [];
  for (tag of ['"a"', 'W/"a"', '"b"', '"b"', '"a"']) {
    site.requests = [];
    expect(await reader.get(entry.key)).toEqual([entry]);
    requests.push(site.requests.length);
  }
  expect(requests).toEqual([1, 1, 2, 1, 1]);
  [tag, site.bytes] = ['"c"', revised.bytes];
  await expect(reader.get(entry.key)).rejects.toMatchObject({ code: 'changed' });
});

test('few ETags are remembered', async () => {
  let tag = 0;
  site.handle = (request, response) => sendRange(site.bytes, request, response, { ETag: `"${tag}"` });
  const reader = await openUrl(site.url, { cacheBytes: 0 });
  for (tag = 1; tag < 70; tag++) await reader.get(large.entries.at(-1).key);
  [tag, site.requests] = [1, []];
  await reader.get(large.entries.at(-1).key);
  expect(site.requests.length).toBe(2);
});

test("only a browser's requests that need a preflight may use its cache, and not for the header", async () => {
  vi.stubGlobal('location', new URL('http://127.0.0.1:1/'));
  onTestFinished(() => vi.unstubAllGlobals());
  const modes = async (headers) => {
    const seen = new Set();
    await scanned(site.url, { headers, fetch: (url, init) => (seen.add(init.cache), fetch(url, init)) });
    return [...seen];
  };
  expect([await modes({}), await modes({ Token: 'a' })]).toEqual([['no-store'], ['reload', 'default']]);
});

describe('redirects', () => {
  function redirect(routes) {
    const usual = site.handle;
    site.handle = (request, response) => {
      const [status, Location, headers] = routes[request.url] ?? [];
      return status ? response.writeHead(status, { Location, ...headers }).end() : usual(request, response);
    };
  }
  const visits = (path) => site.requests.filter(({ url }) => url === path).length;

  test.each([301, 308])('are followed once if permanent (%i), and each time if not', async (status) => {
    redirect({ '/image.lt': [status, '/b'], '/b': [307, '/c'], '/c': [status, 'd'] });
    expect(await scanned()).toEqual(large.entries);
    expect(visits('/d')).toBeGreaterThan(1);
    expect(['/image.lt', '/b', '/c'].map(visits)).toEqual([1, visits('/d'), visits('/d')]);
  });

  test.each([
    [{ 'Cache-Control': 'private, no-store' }, false],
    [{ 'Cache-Control': 'max-age=60', Age: 60 }, false],
    [{ Expires: '0' }, false],
    [{ Expires: '3600' }, false],
    [{ 'Cache-Control': 'max-age=-1' }, false],
    [{ 'Cache-Control': 'max-age=1h' }, false],
    [{ 'Cache-Control': 'max-age=60', Age: '60, 1' }, false],
    [{ 'Cache-Control': 'max-age=0', Age: -60 }, false],
    [{ Expires: 'Fri, 01 Jan 2100 00:00:00 GMT' }, true],
    [{ 'Cache-Control': 'max-age=60' }, true],
  ])('with %j are remembered: %s', async (headers, remembered) => {
    redirect({ '/image.lt': [301, '/b', headers] });
    await scanned();
    expect([visits('/b') > 1, visits('/image.lt')]).toEqual([true, remembered ? 1 : visits('/b')]);
  });

  test('take a Location in raw UTF-8', async () => {
    redirect({ '/image.lt': [302, Buffer.from('/é.lt').toString('latin1')] });
    await openUrl(site.url);
    expect(visits('/%C3%A9.lt')).toBe(1);
  });

  test('are left to a browser, which hides them', async () => {
    redirect({ '/image.lt': [301, '/b'] });
    const browser = async (url, init) =>
      init.redirect === 'manual' ? { type: 'opaqueredirect' } : fetch(url, init);
    expect(await scanned(site.url, { fetch: browser })).toEqual(large.entries);
  });

  test.each([
    ['/image.lt', /more than 20/],
    ['data:,text', /not an HTTP URL/],
  ])('to %s are refused', async (target, message) => {
    redirect({ '/image.lt': [302, target] });
    expect((await failure()).message).toMatch(message);
  });

  test('take no credentials to another origin', async () => {
    const other = Object.assign(await serve(), { bytes: large.bytes });
    redirect({ '/image.lt': [302, '/b'], '/b': [301, other.url] });
    await scanned(site.url.replace('//', '//ann:p%40ss%C3%A9@'), {
      headers: { Cookie: 'c=1', 'X-App': 'a' },
    });
    other.close();
    const sent = ({ requests }) =>
      new Set(
        requests.map(({ headers }) => [headers.authorization, headers.cookie, headers['x-app']].join()),
      );
    expect(sent(site)).toEqual(new Set([`Basic ${Buffer.from('ann:p@ssé').toString('base64')},c=1,a`]));
    expect(sent(other)).toEqual(new Set([',,a']));
  });
});

describe('headers', () => {
  const pairs = [
    ['X-App', 'a'],
    ['x-app', ' b\n'],
    ['range', 'bytes=9-'],
  ];
  test.each([[pairs], [new Headers(pairs)], [new Map(pairs)], [Object.fromEntries(pairs)]])(
    'are taken as fetch takes them: %o',
    async (headers) => {
      await openUrl(site.url, { headers });
      expect(site.requests[0].headers['x-app']).toBe('a, b');
    },
  );

  test('named Cookie are joined by a semicolon', async () => {
    await openUrl(site.url, { headers: { Cookie: 'a=1', cookie: 'b=2' } });
    expect(site.requests[0].headers.cookie).toBe('a=1; b=2');
  });

  test.each([[{ Key: 'secret\nx' }], [{ Key: 'secret€' }], [{ 'Key: secret': '' }], [['Key: secret']]])(
    '%j is refused at once, and not shown',
    async (headers) => {
      const { code, stack } = await failure({ headers });
      expect([code, stack.includes('secret'), site.requests]).toEqual(['invalid-argument', false, []]);
    },
  );
});

test('a range of the compressed file is named as the cause; a range compressed by itself is read', async () => {
  for (const { bytes } of [small, large]) {
    site.handle = (request, response) =>
      sendRange(gzipSync(bytes), request, response, { 'Content-Encoding': 'gzip' });
    for (const pageSize of [undefined, 256])
      expect((await failure({ pageSize })).message).toMatch(/compressed.*gzip/);
  }
  site.handle = (request, response) => {
    const end = (body) => response.end(gzipSync(body));
    sendRange(
      large.bytes,
      request,
      { writeHead: response.writeHead.bind(response), end },
      { 'Content-Encoding': 'gzip' },
    );
  };
  expect(await scanned()).toEqual(large.entries);
});

describe('a password', () => {
  test.each([
    ['https://ann:secret@host/a@2x.lt?b=@', 'https://host/a@2x.lt?b=@'],
    ['http://secret@[::1]:80/a', 'http://[::1]:80/a'],
    ['http://ann:se@cret@host', 'http://host'],
    ['http://ann:se/cr#et@host/a', 'http://host/a'],
    ['//ann:secret@host/a', '//host/a'],
    ['http://host:80/a@2x.lt', 'http://host:80/a@2x.lt'],
    ['a@2x.lt', 'a@2x.lt'],
  ])('is cut from %s', (url, shown) => expect(withoutPassword(url)).toBe(shown));

  test('is in no error', async () => {
    site.handle = (_, response) => response.writeHead(401).end();
    const url = site.url.replace('//', '//ann:secret@');
    const caught = async (work) => (async () => work())().then(expect.unreachable, (error) => error);
    const errors = [
      await failure({}, url),
      await failure({}, new URL(url)),
      await failure({}, url.replace('secret', 'secret/')),
      await caught(() => check(url)),
      await caught(() => list(url)),
      await caught(() => importFile(url, 't', fileWith('a\n', '.txt'))),
    ];
    expect(errors.map(({ code }) => code)).toEqual([
      ...Array(3).fill('http'),
      ...Array(3).fill('invalid-argument'),
    ]);
    for (const { stack } of errors) expect(stack).not.toContain('secret');
    for (const command of ['check', 'solve']) {
      const result = await start([command, url]).done;
      expectFailure(result, /takes no URL/);
      expect(result.stderr).not.toContain('secret');
    }
  });
});

test.each([[5], ['image.lt', null], ['image.lt', { timeoutMs: '5' }], ['image.lt', { fetch: 1 }]])(
  'openUrl(%j, %j) is a typed error',
  (...args) => expect(openUrl(...args)).rejects.toMatchObject({ code: 'invalid-argument' }),
);
