/** The page of tune, in headless Chromium. */
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { json, scratch, uneven } from '../support/harness.js';

test.runIf(hasChromium)('the page shows the choice that is pointed at or reached by keyboard', async () => {
  const [markup, output] = ['<img src=x>', scratch('.html')];
  const path = uneven(2500, `ALTER TABLE t RENAME TO "${markup}"`);
  const { pageSize } = json('tune', path, markup, '--key', 'k', '--reads', 2, '-o', output);
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    const requests = [];
    page.on('request', (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(output).href);
    const shown = () => page.locator('.details:visible code').allTextContents();
    const only = (size, guides) => [expect.stringContaining(`--page-size ${size} --guides ${guides}`)];

    expect(await shown()).toEqual(only(pageSize, 'prefix'));
    await page.hover('label[for=delta-8192]');
    expect(await shown()).toEqual(only(8192, 'delta'));
    await page.hover('h1');
    await page.keyboard.press('Tab');
    await page.keyboard.press('ArrowRight');
    expect(await shown()).toEqual(only(2 ** Math.floor(Math.log2(pageSize) + 1), 'prefix'));

    await page.setViewportSize({ width: 320, height: 640 });
    await page.click('label[for=word-4096]', { position: { x: 5, y: 40 } });
    await page.hover('h1');
    expect(await shown()).toEqual(only(4096, 'word'));
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
    expect([await page.textContent('h1'), await page.locator('img').count()]).toEqual([
      `Page sizes for ${markup}`,
      0,
    ]);
    expect(requests).toEqual([pathToFileURL(output).href]);
  } finally {
    await browser.close();
  }
});
