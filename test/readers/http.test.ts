import { readFileSync } from 'node:fs';
import { afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { build, exportLayout } from '../../src/index.js';
import { openImage, openUrl } from '../../src/reader.js';
import { collect, expectFailure, scratch, start, uneven } from '../support/harness.js';
import { sendRange, serve } from '../support/server.js';

function imageOf(path, options) {
  build(path, 't', { key: 'k', value: 'v', replace: true, ...options });
  return readFileSync(exportLayout(path, scratch()).output);
}

let site, path, bytes, changed, long, entries;
beforeAll(() => {
  path = uneven(12_000);
  changed = imageOf(uneven(12_000, `UPDATE t SET v = upper(v) WHERE rowid = 1`), { pageSize: 128 });
  long = imageOf(uneven(6000, `UPDATE t SET v = printf('%.*c', 300, 'v') WHERE rowid % 3 = 0`), {
    pageSize: 128,
  });
  bytes = imageOf(path, { pageSize: 128 });
  entries = [...openImage(bytes).scan()];
});
beforeEach(async () => void (site = Object.assign(await serve(), { bytes })));
afterEach(() => site.close());

async function requestsFor(work) {
  site.requests = [];
  await work();
  return site.requests.length;
}

test.each([
  { pageSize: 128 },
  { pageSize: 1000, guides: 'word', compress: true },
  { pageSize: 65536, compress: true },
])('a cold lookup takes at most a request a level, and one after prefetching: %j', async (options) => {
  site.bytes = imageOf(path, options);
  const { levels } = openImage(site.bytes).info;
  const samples = entries.filter((_, i) => i % 2001 === 2000);
  for (const hint of [{}, { pageSize: options.pageSize }]) {
    for (const entry of samples) {
      expect(
        await requestsFor(async () =>
          expect(await (await openUrl(site.url, hint)).get(entry.key)).toEqual([entry]),
        ),
      ).toBeLessThanOrEqual(levels);
    }
    const reader = await openUrl(site.url, { ...hint, cacheBytes: 0 });
    expect(await requestsFor(() => reader.prefetchInterior())).toBeLessThanOrEqual(1);
    for (const { key } of samples)
      expect(await requestsFor(() => reader.get(`${key}?`))).toBeLessThanOrEqual(1);
  }
  expect(new Set(site.requests.map(({ method }) => method))).toEqual(new Set(['GET']));
});

test.each([false, true])('scans fetch ahead, also through long values (reverse: %s)', async (reverse) => {
  site.bytes = long;
  const reader = await openUrl(site.url);
  const expected = JSON.stringify([...openImage(site.bytes).scan({ reverse })]);
  const requests = await requestsFor(async () =>
    expect(JSON.stringify(await collect(reader.scan({ reverse }))) === expected).toBe(true),
  );
  expect(requests).toBeLessThan(reader.info.pages / 200);
});

test('the cache is bounded, and lookups at the same time share requests', async () => {
  const reader = await openUrl(site.url, { cacheBytes: 20 * 128 });
  const { key } = entries.at(-1);
  expect(await requestsFor(() => Promise.all([key, key, key].map((same) => reader.get(same))))).toBeLessThan(
    reader.info.levels,
  );
  expect(await requestsFor(() => reader.get(key))).toBe(0);
  for (let i = 0; i < 40; i++) await reader.get(entries[i * 250].key);
  expect(await requestsFor(() => reader.get(key))).toBeGreaterThan(0);
});

test.each([
  ['has no such file', (_, response) => response.writeHead(404).end(), 'not-found', /404/],
  ['forbids it', (_, response) => response.writeHead(403).end(), 'http', /HTTP 403/],
  [
    'replies short',
    (_, response) =>
      response.writeHead(206, { 'Content-Range': `bytes 0-99/${bytes.length}` }).end(bytes.subarray(0, 100)),
    'http',
    /short reply/,
  ],
  [
    'hangs up',
    (_, response) => response.writeHead(206, { 'Content-Length': 999 }).write('x', () => response.destroy()),
    'http',
    /short reply|could not be fetched|timeout/,
  ],
  ['sends too much', (_, response) => response.writeHead(206).end(bytes), 'http', /more than the range/],
  [
    'sends another range',
    (_, response) => response.writeHead(206, { 'Content-Range': 'bytes 5-9/99' }).end('hello'),
    'http',
    /range from 5/,
  ],
  ['never answers', () => undefined, 'http', /timeout/],
  [
    'has a truncated image',
    (request, response) => sendRange(bytes.subarray(0, -1), request, response),
    'corrupt',
    /truncated/,
  ],
])('a server that %s gives a clear error', async (name, handle, code, message) => {
  site.handle = handle;
  const options = { timeoutMs: { 'never answers': 50, 'hangs up': 300 }[name] };
  await expect(openUrl(site.url, options)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test.each(['length', 'ETag', 'checksums'])(
  'a file that changes between requests shows by its %s',
  async (sign) => {
    let version = 0;
    const versions = [bytes, sign === 'length' ? Buffer.concat([changed, changed]) : changed];
    site.handle = (request, response) =>
      sendRange(versions[version], request, response, sign === 'ETag' ? { ETag: `"${version}"` } : {});
    const reader = await openUrl(site.url);
    version = 1;
    await expect(reader.get(entries.at(-1).key)).rejects.toMatchObject({
      code: sign === 'checksums' ? 'corrupt' : 'changed',
    });
  },
);

test('get and scan take a URL', async () => {
  const { key, value } = entries[9000];
  expect(await start(['get', site.url, key, '--stats']).done).toMatchObject({
    status: 0,
    stdout: `${value}\n`,
    stderr: expect.stringMatching(/\d requests/),
  });
  expect((await start(['scan', site.url, '--from', key, '--limit', 1]).done).stdout).toBe(
    `${key}\t${value}\n`,
  );
  site.handle = (_, response) => response.writeHead(404).end();
  expectFailure(await start(['get', site.url, key]).done, /404/);
});
