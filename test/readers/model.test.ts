/** One suite for every reader and every kind of layout, with SQLite as the model. */
import fc from 'fast-check';
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { exportLayout, open, openImage, openSource, openUrl } from '../../src/index.js';
import { built, collect, scratch } from '../support/harness.js';
import { create, layouts, questions } from '../support/model.js';
import { serve } from '../support/server.js';

let site;
beforeAll(async () => void (site = await serve()));
afterAll(() => site.close());

async function expectAnswers(reader, asked) {
  for (const [method, given, expected] of asked) {
    const answer = await collect(await reader[method](...given));
    deepStrictEqual([method, given, answer], [method, given, expected]);
    if (method !== 'scan') continue;
    const backwards = await collect(reader.scan({ ...given[0], reverse: true, limit: 20 }));
    deepStrictEqual([given, backwards], [given, expected.toReversed().slice(0, 20)]);
  }
}

test('get, near, longest prefix and scans equal SQLite’s, for dense, Unicode and composite layouts', async () => {
  const seen = { deep: 0, denseOverflow: 0, composite: 0, respelled: 0, properPrefix: 0 };
  await fc.assert(
    fc.asyncProperty(layouts, async (layout) => {
      const path = create(layout);
      const { levels, dense, overflowPages, bytes: size } = built(path, layout.options);
      const bytes = (site.bytes = readFileSync(exportLayout(path, scratch('.lt')).output));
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
    }),
    { numRuns: Number(process.env.RUNS ?? 60), endOnFailure: true },
  );
  expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(1);
});
