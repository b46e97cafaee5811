/** Headless Chromium, from $CHROMIUM or the PATH. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);

/** Browser tests are skipped where there is none, except in CI. */
export const hasChromium = Boolean(executablePath || process.env.CI);

export const launchChromium = () =>
  chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
