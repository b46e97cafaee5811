/** The type-ahead example and the report, in headless Chromium. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { exportLayout, get, report } from '../../src/index.js';
import { built, database, json, query, ROOT, scratch, series, uneven } from '../support/harness.js';

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);

describe.runIf(executablePath || process.env.CI)('in Chromium', () => {
  let browser;
  beforeAll(
    async () =>
      void (browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] })),
  );
  afterAll(() => browser.close());

  async function visit(url) {
    const page = await browser.newPage();
    const seen = { errors: [], requests: [] };
    page.on('pageerror', (error) => seen.errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && seen.errors.push(message.text()));
    page.on('request', (request) => seen.requests.push(request.url()));
    await page.goto(url);
    return { page, seen };
  }

  test('the example searches as one types, fetching only ranges', async () => {
    const server = spawn(process.execPath, [join(ROOT, 'examples/browser/serve.js'), '0']);
    try {
      const [url] = String(await once(server.stdout, 'data')).match(/http\S+/);
      const { page, seen } = await visit(url);
      await page.fill('#query', 'snowm');
      await page.waitForSelector('li');
      expect(await page.locator('li').allTextContents()).toEqual([
        '☃ U+2603 SNOWMAN',
        '⛄ U+26C4 SNOWMAN WITHOUT SNOW',
      ]);
      expect(seen.requests.filter((request) => request.endsWith('.lt'))).toHaveLength(2);
      expect(seen.errors).toEqual([]);
    } finally {
      server.kill();
    }
  });

  test.each(['prefix', 'word'])(
    'the report lights up the pages that a lookup reads, with %s guides',
    async (guides) => {
      const path = uneven(2500);
      const { levels, greedy } = built(path, { pageSize: 160, guides });
      const { output } = json('report', path, '-o', scratch('.html'));
      const { page, seen } = await visit(pathToFileURL(output).href);
      expect(await page.locator('section h2').allTextContents()).toEqual([
        `Greedy: ${greedy.levels} levels`,
        `Minimum: ${levels} levels`,
        'Guide lengths',
        'Levels against page size',
      ]);

      const firstPages = query(
        path,
        'SELECT min(page) FROM lowtree_tree WHERE level NOT NULL GROUP BY level ORDER BY level DESC',
      ).flat();
      for (const key of [
        '!',
        '~',
        ...query(path, 'SELECT k FROM t ORDER BY k LIMIT 25 OFFSET 1200').flat(),
      ]) {
        const read = [];
        get(path, key, { onPageRead: (number) => read.push(number) });
        await page.fill('#key', key);
        const steps = await page.locator('#lowest li').allTextContents();
        expect(
          steps.map(
            (step, depth) => firstPages[depth] + Number(step.match(/page ([\d,]+)/)[1].replace(',', '')) - 1,
          ),
        ).toEqual(read);
        expect(await page.locator('#lowest .path rect').count()).toBe(read.length);
      }
      expect(seen).toEqual({ errors: [], requests: [pathToFileURL(output).href] });
    },
  );

  test('the report shows markup in keys and names as text', async () => {
    const markup = '</script><img src=x onerror=alert(1)>';
    const path = database(
      `CREATE TABLE t(k, v); ${series(400)} INSERT INTO t SELECT '${markup}' || i, i FROM n`,
    );
    built(path, { pageSize: 256, guides: 'word', name: `</title>${markup}` });
    const { page, seen } = await visit(pathToFileURL(report(path, scratch('.html')).output).href);
    await page.fill('#key', `${markup}2`);
    expect(await page.textContent('h1')).toContain(markup);
    expect(await page.textContent('#lowest code')).toContain(markup);
    expect([await page.locator('img').count(), seen.errors]).toEqual([0, []]);
  });

  test('the report draws an image, and an empty one', async () => {
    const path = database('CREATE TABLE t(k, v)');
    built(path);
    const { page, seen } = await visit(
      pathToFileURL(report(exportLayout(path, scratch()).output, scratch('.html')).output).href,
    );
    await page.fill('#key', 'a');
    expect([await page.textContent('#lowest li'), seen.errors]).toEqual(['root, page 1 of 1', []]);
  });
});

test('a report stays under 5 MB however many guides there are', () => {
  const path = database(
    `CREATE TABLE t(k, v); ${series(120_000)} INSERT INTO t SELECT printf('%06d%.60c', i, 'k'), NULL FROM n`,
  );
  built(path, { pageSize: 128, guides: 'word' });
  expect(statSync(report(path, scratch('.html')).output).size).toBeLessThan(5e6);
});
