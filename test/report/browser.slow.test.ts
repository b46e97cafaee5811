/** The report, in headless Chromium. */
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { exportLayout, get, report } from '../../src/index.js';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { built, database, json, query, scratch, series, uneven } from '../support/harness.js';

describe.runIf(hasChromium)('in Chromium', () => {
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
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

  test.each(['prefix', 'word'])(
    'the report lights up the pages that a lookup reads, with %s guides',
    async (guides) => {
      const path = uneven(2500);
      const { levels, greedy } = built(path, { pageSize: 160, guides });
      const { output } = json('report', path, '-o', scratch('.html'));
      const { page, seen } = await visit(pathToFileURL(output).href);
      expect(await page.locator('section h2').allTextContents()).toEqual([
        ...(greedy.levels > levels ? [`Greedy: ${greedy.levels} levels`] : []),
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

  test('the report follows the parts of a folded key, and fits a phone', async () => {
    const path = database(`CREATE TABLE t(a INTEGER, b TEXT, v); ${series(3000)}
      INSERT INTO t SELECT i % 3, 'Ж' || char(1072 + i % 32, 1072 + i / 32 % 32) || i, i FROM n`);
    const options = { key: undefined, keys: ['a', 'b'], collate: 'unicode', dense: true, pageSize: 128 };
    built(path, { ...options, name: 'w'.repeat(300) });
    const { page, seen } = await visit(pathToFileURL(report(path, scratch('.html')).output).href);
    await page.setViewportSize({ width: 320, height: 640 });
    const [[firstLeaf]] = query(path, 'SELECT min(page) FROM lowtree_tree WHERE level = 0');
    for (const [a, b] of query(path, 'SELECT a, b FROM t WHERE v % 200 = 0')) {
      const read = [];
      get(path, [a, b], { onPageRead: (number) => read.push(number) });
      await page.getByLabel('Part 1').fill(String(a));
      await page.getByLabel('Part 2').fill(b.toUpperCase());
      const steps = await page.locator('#lowest li').allTextContents();
      expect(steps.at(-1)).toContain(`leaves, page ${read.at(-1) - firstLeaf + 1} of`);
      expect(steps.join()).not.toContain('\ufffd');
    }
    expect([await page.evaluate('document.documentElement.scrollWidth'), seen.errors]).toEqual([320, []]);
  });
});
