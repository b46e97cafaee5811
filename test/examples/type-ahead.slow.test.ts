import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { NAMES, ROOT } from '../support/harness.js';

test.runIf(hasChromium)(
  "the example ranks words as one types, whatever the case and accents, counts each keystroke's requests, and suggests others",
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
    const counts = new Map();
    for (const [, name] of readFileSync(NAMES, 'utf8').matchAll(/^(.+)\t[0-9A-F]+$/gm))
      for (const word of new Set(name.split(' '))) counts.set(word, (counts.get(word) ?? 0) + 1);
    const best = (prefix) =>
      [...counts.keys()]
        .filter((word) => word.startsWith(prefix))
        .sort((a, b) => (b === prefix) - (a === prefix) || counts.get(b) - counts.get(a) || (a < b ? -1 : 1))
        .slice(0, 10);

    await page.waitForSelector('li');
    const requests = [];
    for (const [i, key] of [...'Snöwm'].entries()) {
      const before = seen.ranges.length;
      await page.keyboard.type(key);
      const [typed, shown] = [0, 1].map((cell) => page.locator('#log tr').first().locator('td').nth(cell));
      await typed.getByText(`“${'Snöwm'.slice(0, i + 1)}”`).waitFor();
      expect(await page.locator('li button').allTextContents()).toEqual(best('SNOWM'.slice(0, i + 1)));
      requests.push(seen.ranges.length - before);
      expect(await shown.textContent()).toBe(String(requests[i]));
    }
    expect(Math.max(...requests)).toBe(1);
    expect(seen.ranges.every((range) => range.startsWith('bytes='))).toBe(true);

    await page.fill('#query', 'snwoman');
    await page.getByText('Did you mean').waitFor();
    await page.locator('li button').first().click();
    await page.getByText('☃ U+2603').waitFor();
    expect(seen.errors).toEqual([]);
  },
);
