/** One suite for every reader and every kind of layout, with SQLite as the model. */
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { exportLayout, open, openImage, openSource, openUrl } from '../../src/index.js';
import { expectAnswers, expectCAnswers } from '../support/answers.js';
import { compileDriver } from '../support/c-reader.js';
import { built, scratch } from '../support/harness.js';
import { affinitiesOf, create, layouts, questions } from '../support/model.js';
import { serve } from '../support/server.js';

let site, driver;
beforeAll(async () => ([site, driver] = [await serve(), compileDriver()]));
afterAll(() => site.close());

test('get, near, longest prefix and scans equal SQLite’s, for dense, Unicode and composite layouts', async () => {
  const seen = { deep: 0, denseOverflow: 0, composite: 0, respelled: 0, properPrefix: 0 };
  await fc.assert(
    fc.asyncProperty(layouts, async (layout) => {
      const path = create(layout);
      const { levels, dense, overflowPages, bytes: size } = built(path, layout.options);
      const image = exportLayout(path, scratch('.lt')).output;
      const bytes = (site.bytes = readFileSync(image));
      expect(bytes.length).toBe(size);
      const asked = questions(path, layout);
      seen.deep += levels >= 3;
      seen.denseOverflow += dense && overflowPages > 0;
      seen.composite += layout.options.keys?.length > 1;
      seen.respelled += asked.some(
        ([method, , found]) => method === 'get' && found[0]?.key > found.at(-1)?.key,
      );
      seen.properPrefix += asked.some(
        ([method, [key], found]) => method === 'longestPrefix' && found[0]?.key.length < key.length,
      );

      using stored = open(path);
      const source = { read: async (offset, length) => bytes.subarray(offset, offset + length) };
      const small = { pageSize: layout.options.pageSize, cacheBytes: 4096 };
      for (const reader of [
        stored,
        openImage(bytes),
        await openSource(source, small),
        await openUrl(site.url),
      ])
        await expectAnswers(reader, asked);
      expectCAnswers(driver, image, stored.info, affinitiesOf(layout), asked);
    }),
    { numRuns: Number(process.env.RUNS ?? 100), endOnFailure: true },
  );
  expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(1);
});
