/** The prefetch, with the real sql.js-httpvfs in headless Chromium. Requests are counted by the server. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { serveDatabase } from '../../../examples/httpvfs/server.js';
import { repack } from '../../../src/index.js';
import { hasChromium, launchChromium } from '../../support/chromium.js';
import { query, ROOT, scratch, uneven } from '../../support/harness.js';
import { vacuumed } from './databases.js';

describe.runIf(hasChromium)('sql.js-httpvfs', () => {
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser.close());

  async function ask(page, sql) {
    await page.fill('input', sql);
    await page.press('input', 'Enter');
    await page.waitForSelector('input:enabled');
    return JSON.parse(await page.textContent('pre'));
  }

  /** The requests of opening the file, and then those of each lookup. Every page has a cache of its own. */
  async function requestsOf(path, settings, rows) {
    const requests = [];
    const server = await serveDatabase(path, { ...settings, onRequest: (line) => requests.push(line) });
    onTestFinished(server.close);
    const page = await browser.newPage();
    await page.goto(server.url);
    await page.waitForSelector('input:enabled');
    const opening = requests.splice(0);
    const lookups = [];
    for (const [k, v] of rows) {
      expect(await ask(page, `SELECT v FROM t WHERE k = '${k}'`)).toEqual([{ v }]);
      lookups.push(requests.splice(0));
    }
    await page.close();
    return { opening, lookups };
  }

  test('asks only for leaves once the front has been fetched', async () => {
    // The views make a schema of several pages, with overflow.
    const views = Array.from(
      { length: 12 },
      (_, i) => `CREATE VIEW v${i} AS SELECT '${'-'.repeat(200 * i)}'`,
    );
    const source = uneven(150_000, `CREATE UNIQUE INDEX i ON t(k); ${views.join(';')}; ANALYZE`);
    const rows = query(source, 'SELECT k, v FROM t WHERE rowid % 7001 = 0 ORDER BY rowid * rowid % 101');
    const [output, pageSize] = [scratch('.db'), 1024];
    const { prefixBytes } = await repack(source, output, { pageSize });

    const ours = await requestsOf(output, { pageSize, prefixBytes }, rows);
    expect(ours.opening.filter((line) => line !== 'HEAD')).toEqual([`GET bytes=0-${prefixBytes - 1}`]);
    for (const requests of ours.lookups) {
      // A leaf of the index, and one of the table.
      expect(requests).toHaveLength(2);
      for (const line of requests) expect(Number(line.match(/\d+/))).toBeGreaterThanOrEqual(prefixBytes);
    }

    // The same prefetch does little for VACUUM's file, and the repacked one needs it.
    for (const other of [
      await requestsOf(vacuumed(source, pageSize), { pageSize, prefixBytes }, rows),
      await requestsOf(output, { pageSize, prefixBytes: 0 }, rows),
    ])
      expect(other.lookups.flat().length).toBeGreaterThan(1.5 * ours.lookups.flat().length);
  });

  test('runs the example', async () => {
    const server = spawn(process.execPath, [join(ROOT, 'examples/httpvfs/serve.js'), '0']);
    onTestFinished(() => void server.kill());
    const page = await browser.newPage();
    await page.goto(String(await once(server.stdout, 'data')).match(/http\S+/)[0]);
    expect(await ask(page, await page.inputValue('input'))).toEqual([{ code: '2603' }]);
  });
});
