import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { ROOT } from '../support/harness.js';

test.runIf(hasChromium)(
  'the example lists words as one types, whatever the case and accents, and suggests others, fetching only ranges',
  async () => {
    const server = spawn(process.execPath, [join(ROOT, 'examples/browser/serve.js'), '0']);
    onTestFinished(() => void server.kill());
    const [url] = String(await once(server.stdout, 'data')).match(/http\S+/);
    const browser = await launchChromium();
    onTestFinished(() => browser.close());

    const page = await browser.newPage();
    const seen = { errors: [], ranges: [] };
    page.on('pageerror', (error) => seen.errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && seen.errors.push(message.text()));
    page.on(
      'request',
      (request) => request.url().endsWith('.lt') && seen.ranges.push(request.headers().range),
    );
    await page.goto(url);
    await page.fill('#query', 'Snöwm');
    await page.waitForSelector('li');
    expect(await page.locator('li').allTextContents()).toEqual(['SNOWMAN', 'SNOWMAN WITHOUT SNOW']);
    expect(seen).toEqual({
      errors: [],
      ranges: [expect.stringMatching(/^bytes=0-/), expect.stringMatching(/^bytes=/)],
    });

    await page.fill('#query', 'snwoman');
    await page.getByText('Did you mean').waitFor();
    await page.locator('li button').first().click();
    await page.getByText('☃ U+2603').waitFor();
    expect(seen.errors).toEqual([]);
  },
);
