// The requests that sql.js-httpvfs makes in headless Chromium, as counted by a loopback server.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { serveDatabase } from '../examples/httpvfs/server.js';

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);

export const hasChromium = executablePath !== undefined;

/** With an empty cache: the requests until the first query is answered, opening included, and those of the rest. */
export async function httpRequests(path, settings, queries) {
  let requests = 0;
  const server = await serveDatabase(path, { ...settings, onRequest: () => requests++ });
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  try {
    const page = await browser.newPage();
    await page.goto(server.url);
    let first;
    for (const sql of queries) {
      await page.fill('input', sql);
      await page.press('input', 'Enter');
      await page.waitForSelector('input:enabled');
      const answer = await page.textContent('pre');
      if (!answer.startsWith('[{')) throw new Error(`${sql} gave ${answer}`);
      first ??= requests;
    }
    return { first, rest: requests - first };
  } finally {
    await browser.close();
    server.close();
  }
}
