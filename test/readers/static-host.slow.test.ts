/** Chromium reads from Python's stock server, which ignores Range. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { exportLayout, scan } from '../../src/index.js';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { built, ROOT, scratch, uneven } from '../support/harness.js';

async function stockServer(root) {
  const python = process.platform === 'win32' ? 'python' : 'python3';
  const server = spawn(python, ['-u', '-m', 'http.server', '0', '--bind', '127.0.0.1', '-d', root], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  onTestFinished(() => void server.kill());
  const [line] = await once(server.stdout, 'data');
  return `http://127.0.0.1:${/port (\d+)/.exec(line)[1]}/`;
}

test.runIf(hasChromium)('a folder and a whole file', async () => {
  const root = scratch();
  cpSync(join(ROOT, 'dist'), join(root, 'lowtree'), { recursive: true });
  writeFileSync(join(root, 'index.html'), '<title>reader</title>');
  const [first, second] = ['', 'UPDATE t SET v = upper(v)'].map((change) => uneven(8000, change));
  for (const path of [first, second]) built(path, { pageSize: 512 });
  exportLayout(first, join(root, 'words'), { split: 16384 });
  exportLayout(first, join(root, 'words.lt'));
  const entries = [...scan(first)];

  const [url, browser] = await Promise.all([stockServer(root), launchChromium()]);
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(url);
  let requests = 0;
  page.on('request', (request) => (requests += request.url().includes('/words')));
  const open = (path, cacheBytes) =>
    page.evaluate(`import('/lowtree/reader.js').then(async ({ openUrl }) => {
      globalThis.reader = await openUrl('${path}', { cacheBytes: ${cacheBytes} });
    })`);
  const valueOf = (i) => page.evaluate(`reader.get('${entries[i].key}').then(([{ value }]) => value)`);

  await open('words/');
  expect([await valueOf(5000), requests]).toEqual([entries[5000].value, 2]);
  expect([await valueOf(7000), requests]).toEqual([entries[7000].value, 3]);
  exportLayout(second, join(root, 'words'), { split: 16384 });
  await expect(valueOf(3000)).rejects.toThrow(/replaced by another export/);
  await open('words/');
  expect(await valueOf(5000)).toBe(entries[5000].value.toUpperCase());
  for (const name of readdirSync(join(root, 'words')))
    if (name !== 'index.lt') rmSync(join(root, 'words', name));
  await expect(valueOf(3000)).rejects.toThrow(/words\/\S+\.lt was not found/);

  requests = 0;
  await open('words.lt');
  expect([await valueOf(5000), await valueOf(7999), requests]).toEqual([
    entries[5000].value,
    entries[7999].value,
    1,
  ]);
  await expect(open('words.lt', 100_000)).rejects.toThrow(/--split/);
});

test('more files than hosts take get a notice', () => {
  const path = uneven(45_000);
  built(path, { pageSize: 128 });
  const stop = (notice) => {
    throw new Error(notice);
  };
  expect(() => exportLayout(path, scratch(), { split: 128, onNotice: stop })).toThrow(
    /only 20,000; split: 256/,
  );
});
