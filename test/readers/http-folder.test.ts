/** An image as a folder of files: exporting it, and reading it from a host that knows no ranges. */
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { exportLayout, info } from '../../src/index.js';
import { openImage, openUrl } from '../../src/reader.js';
import { built, collect, expectFailure, fileWith, scratch, start, uneven } from '../support/harness.js';
import { sendRange, serve } from '../support/server.js';

const SPLIT = 8192;

function imageOf(more, options = {}) {
  const database = uneven(1500, more);
  built(database, { pageSize: 256, ...options });
  const path = exportLayout(database, scratch()).output;
  const reader = openImage(readFileSync(path));
  return { path, reader, entries: [...reader.scan()] };
}

let site, folder, url, image, revised, missing;
const send = (request, response) => {
  const path = join(folder, new URL(request.url, url).pathname.replace('/words', ''));
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return missing(response);
  response.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzipSync(readFileSync(path), { level: 1 }));
};
beforeAll(() => void ([image, revised] = [imageOf(''), imageOf('UPDATE t SET v = upper(v)')]));
beforeEach(async () => {
  site = Object.assign(await serve(), { handle: send });
  [folder, url] = [scratch(), new URL('words/', site.url).href];
  missing = (response) => response.writeHead(404).end();
  exportLayout(image.path, folder, { split: SPLIT });
});
afterEach(() => site.close());

const names = () => readdirSync(folder).sort();
const firstPage = (name) => Number(name.split('-')[2] ?? 0);
const inOrder = () => names().sort((a, b) => firstPage(a) - firstPage(b));
const scanned = async (options = {}, at = url) => collect((await openUrl(at, options)).scan());
const failure = (options) => scanned(options).then(expect.unreachable, (error) => error);
async function requestsFor(work) {
  site.requests = [];
  await work();
  return site.requests.length;
}

test('a cold lookup takes two plain requests, and a later one at most one', async () => {
  const reader = await openUrl(url, { cacheBytes: 0 });
  for (const entry of image.entries.filter((_, i) => i % 97 === 96)) {
    const lookUp = async (opened) => expect(await opened.get(entry.key)).toEqual([entry]);
    expect(await requestsFor(async () => lookUp(await openUrl(url)))).toBeLessThanOrEqual(2);
    expect(site.requests.some(({ headers }) => headers.range)).toBe(false);
    expect(await requestsFor(() => lookUp(reader))).toBeLessThanOrEqual(1);
    const next = () => collect(reader.scan({ from: entry.key, limit: 1 }));
    expect(await requestsFor(next)).toBeLessThanOrEqual(1);
  }
});

test('a folder that is named by its first file or by its path gets advice', async () => {
  await expect(openUrl(`${url}index.lt?v=1`)).rejects.toThrow(/truncated.*folder's URL, without index.lt/);
  expect(() => info(folder)).toThrow(/is a folder; a split export is read from a web server/);
});

test('files are shared and kept, within cacheBytes', async () => {
  const keys = [500, 520, 900, 1400].map((i) => image.entries[i].key);
  for (const [cacheBytes, again] of [
    [undefined, 0],
    [0, 3],
  ]) {
    const reader = await openUrl(url, { cacheBytes });
    const files = await requestsFor(() => Promise.all(keys.map((key) => reader.get(key))));
    expect(new Set(site.requests.map((request) => request.url)).size).toBe(files);
    await reader.get(keys.at(-1));
    expect(
      await requestsFor(async () => {
        for (const key of keys) await reader.get(key);
      }),
    ).toBe(again && files);
  }
});

test.each([
  [{ dense: true, pageSize: 128 }, 128 * 5],
  [{ score: 'n' }, 3000],
  [{}, 1 << 20],
])('every query gives what the image gives: %j in files of %i bytes', async (options, split) => {
  const more = `ALTER TABLE t ADD n; UPDATE t SET n = rowid * 31 % 97, v = iif(rowid % 99, v, hex(zeroblob(900)))`;
  const { path, reader: local, entries } = imageOf(more, options);
  const { files } = exportLayout(path, folder, { split });
  const contents = inOrder().map((name) => readFileSync(join(folder, name)));
  expect([contents.length, contents.every(({ length }) => length <= split)]).toEqual([files, true]);
  expect(Buffer.concat(contents).equals(readFileSync(path))).toBe(true);

  const reader = await openUrl(url);
  expect(reader.info).toEqual(local.info);
  for (const prefix of ['', '0', '04', '099'])
    expect(await reader.complete(prefix, 12)).toEqual(local.complete(prefix, 12));
  await reader.prefetchInterior();
  expect(await collect(reader.scan({ reverse: true }))).toEqual(entries.reverse());
});

describe('a wrong file is named', () => {
  const page = (response) => response.end('<!doctype html><title>Not found</title>');
  const flip = (at) => (bytes) => bytes.map((byte, i) => (i === at ? byte ^ 1 : byte));
  test.each([
    [3, undefined, 'not-found', /404/],
    [3, page, 'not-found', /web page/],
    [3, (bytes) => bytes.subarray(1), 'corrupt', /8191 bytes of 8192/],
    [3, (bytes) => Buffer.concat([bytes, bytes]), 'corrupt', /more than/],
    [3, flip(5000), 'corrupt', /checksum/],
    [3, () => readFileSync(revised.path).subarray(3 * SPLIT, 4 * SPLIT), 'corrupt', /another image/],
    [0, undefined, 'not-found', /404/],
    [0, page, 'invalid-input', /web page/],
    [0, flip(20), 'corrupt', /checksum/],
    [0, flip(5000), 'corrupt', /checksum/],
    [0, (bytes) => bytes.subarray(0, 1000), 'corrupt', /within a page/],
    [0, (bytes) => bytes.subarray(0, 1024), 'not-found', /needs it/],
  ])('%#: file %i', async (number, change, code, message) => {
    const name = inOrder()[number];
    const bytes = readFileSync(join(folder, name));
    if (change === page) missing = page;
    if (!change || change === page) rmSync(join(folder, name));
    else writeFileSync(join(folder, name), change(bytes));
    const error = await failure();
    expect([error.code, error.message]).toEqual([code, expect.stringMatching(message)]);
    expect(error.message).toContain(name);
  });

  test('if it holds coding tables', async () => {
    exportLayout(imageOf('', { dense: true, pageSize: 128 }).path, folder, { split: 128 });
    writeFileSync(join(folder, inOrder()[1]), Buffer.alloc(128));
    expect((await failure()).message).toMatch(/index.lt or a file up to \S+ is damaged/);
  });
});

test("a browser's cached error page is fetched again, and a failure is retried", async () => {
  const fetched = (at, init) => (init.cache === 'default' ? new Response('<html>') : fetch(at, init));
  expect(await scanned({ fetch: async (...request) => fetched(...request) })).toEqual(image.entries);
  site.handle = (request, response) =>
    site.requests.length === 2 ? response.writeHead(503).end() : send(request, response);
  site.requests = [];
  expect(await scanned()).toEqual(image.entries);
});

test.each([
  ['another image', () => [revised, SPLIT]],
  ['another size', () => [image, 2 * SPLIT]],
])('a reader that is open during an export of %s says so', async (_, next) => {
  const reader = await openUrl(url);
  const [{ path, entries }, split] = next();
  exportLayout(path, folder, { split });
  await expect(reader.get(entries[1400].key)).rejects.toMatchObject({ code: 'changed' });
  expect(await scanned()).toEqual(entries);
});

test('a cache that holds an old first file is bypassed at the next opening', async () => {
  const old = readFileSync(join(folder, 'index.lt'));
  site.handle = (request, response) =>
    request.url.endsWith('index.lt') ? response.end(old) : send(request, response);
  exportLayout(revised.path, folder, { split: SPLIT });
  expect((await failure()).code).toBe('changed');
  expect(await scanned()).toEqual(revised.entries);
});

test('a query and a password go with each file', async () => {
  await scanned({}, `${url.replace('//', '//ann:pw@')}?token=a/#top`);
  const sent = site.requests.map(({ url, headers }) => [url.split('?')[1], headers.authorization].join());
  expect(new Set(sent)).toEqual(new Set([`token=a/,Basic ${btoa('ann:pw')}`]));
});

test('an image whose own URL ends in a slash is still read by ranges', async () => {
  site.handle = (request, response) =>
    request.url === '/words/' ? sendRange(readFileSync(image.path), request, response) : missing(response);
  expect(await scanned()).toEqual(image.entries);
});

describe('exporting again', () => {
  test("removes only what exports wrote, a killed one's files too", () => {
    const killed = inOrder()[2];
    const bytes = readFileSync(join(folder, killed));
    exportLayout(revised.path, folder, { split: SPLIT });
    const expected = names();
    const own = ['index.html', 'other.lt', '00000000-256-32-63.lt'];
    for (const name of [...own, killed]) writeFileSync(join(folder, name), bytes);
    exportLayout(revised.path, folder, { split: SPLIT });
    expect(names()).toEqual([...expected, ...own].sort());
  });

  test('removes nothing while another export is at work', () => {
    const before = names();
    writeFileSync(join(folder, `.lowtree-${process.pid}-other.partial`), '');
    exportLayout(revised.path, folder, { split: SPLIT });
    expect(names()).toEqual(expect.arrayContaining(before));
  });

  test('from a damaged image changes nothing', async () => {
    const before = names();
    const damaged = fileWith(readFileSync(revised.path).fill(1, 50_000, 50_010));
    const fresh = scratch();
    for (const output of [folder, fresh])
      expect(() => exportLayout(damaged, output, { split: SPLIT })).toThrow(/checksum/);
    expect([names(), existsSync(fresh), await scanned()]).toEqual([before, false, image.entries]);
  });

  test.skipIf(process.platform === 'win32')('keeps private files private', () => {
    chmodSync(join(folder, 'index.lt'), 0o600);
    exportLayout(revised.path, folder, { split: SPLIT });
    expect(new Set(names().map((name) => statSync(join(folder, name)).mode & 0o777))).toEqual(
      new Set([0o600]),
    );
  });
});

test('a wrong export is refused, and a size that costs requests gets a notice', () => {
  const foreign = scratch();
  mkdirSync(foreign);
  writeFileSync(join(foreign, 'index.lt'), 'notes');
  for (const [output, options, message] of [
    [folder, { split: 255 }, /from the page size, 256/],
    [folder, { split: 2 ** 30 }, /from the page size/],
    [folder, { split: SPLIT, format: 'c' }, /does not go with/],
    [folder, { split: SPLIT, tables: true }, /does not go with/],
    ['-', { split: SPLIT }, /not a folder/],
    [revised.path, { split: SPLIT }, /not a folder/],
    [foreign, { split: SPLIT }, /not lowtree's/],
  ])
    expect(() => exportLayout(image.path, output, options)).toThrow(message);
  const notices = [];
  const sizeAfter = (split) => {
    exportLayout(image.path, folder, { split, onNotice: (notice) => notices.push(notice) });
    return Number(/split: (\d+)/.exec(notices.pop())?.[1]);
  };
  expect(sizeAfter(2048)).toBeGreaterThan(2048);
  expect(sizeAfter(sizeAfter(2048))).toBeNaN();
});

test('the commands write and read a folder', async () => {
  const run = async (...args) => (await start(args).done).stdout;
  const { key, value } = revised.entries[1400];
  expect(await run('export', revised.path, '--split', '8k', '-o', `${folder}/`)).toMatch(/in \d+ files/);
  expect(await start(['get', url, key, '--stats']).done).toMatchObject({
    stdout: `${value}\n`,
    stderr: expect.stringMatching(/2 requests/),
  });
  expect(await run('complete', url, key)).toBe(`${key}\n`);
  rmSync(join(folder, 'index.lt'));
  expectFailure(await start(['info', url]).done, /words\/index.lt was not found/);
});
