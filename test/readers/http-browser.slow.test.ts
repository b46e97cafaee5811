/** The HTTP reader in Chromium, on an image at another origin. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { exportLayout } from '../../src/index.js';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { built, ROOT, scratch, uneven } from '../support/harness.js';
import { sendRange, serve } from '../support/server.js';

function imageOf(change) {
  const path = uneven(8000, change);
  built(path, { pageSize: 256 });
  return readFileSync(exportLayout(path, scratch()).output);
}

test.runIf(hasChromium)(
  'a token costs one preflight, the cache gives no older file, and CORS is named',
  async () => {
    const [pages, site, browser] = await Promise.all([serve(), serve(), launchChromium()]);
    onTestFinished(() => (pages.close(), site.close(), browser.close()));
    pages.handle = ({ url }, response) =>
      url.endsWith('.js')
        ? response
            .writeHead(200, { 'Content-Type': 'text/javascript' })
            .end(readFileSync(join(ROOT, 'dist', url)))
        : response.writeHead(200, { 'Content-Type': 'text/html' }).end('<title>reader</title>');
    let allowed = 'Authorization, Range';
    let version = 0;
    const images = [imageOf(''), imageOf('UPDATE t SET v = upper(v)')];
    site.handle = (request, response) => {
      const headers = {
        'Access-Control-Allow-Origin': '*',
        'Cache-Control': 'max-age=3600',
        ETag: `"${version}"`,
      };
      if (request.method !== 'OPTIONS') return sendRange(images[version], request, response, headers);
      response
        .writeHead(204, {
          ...headers,
          'Access-Control-Allow-Headers': allowed,
          'Access-Control-Max-Age': 600,
        })
        .end();
    };
    const page = await browser.newPage();
    await page.goto(pages.url);
    const lastValue = (url) =>
      page.evaluate(`(async () => {
      const { openUrl } = await import('/reader.js');
      const reader = await openUrl('${url}', { pageSize: 256, headers: { Authorization: 'Bearer token' } });
      let last;
      for await (last of reader.scan());
      return last.value;
    })()`);

    expect(await lastValue(site.url)).toMatch(/^value/);
    const count = (wanted) => site.requests.filter(({ method }) => method === wanted).length;
    expect([count('OPTIONS'), count('GET') > 3]).toEqual([1, true]);
    version = 1;
    expect(await lastValue(site.url)).toMatch(/^VALUE/);
    allowed = 'Range';
    await expect(lastValue(`${site.url}?other`)).rejects.toThrow(/CORS.*Allow-Headers: Range, Authorization/);
  },
);
