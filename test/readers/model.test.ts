/** One suite for every reader and every kind of layout, with SQLite as the model. */
import fc from 'fast-check';
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { typeMismatch, withAffinity } from '../../src/format/keys.js';
import { exportLayout, open, openImage, openSource, openUrl } from '../../src/index.js';
import { argument, compileDriver, drive, scanCommand } from '../support/c-reader.js';
import { built, collect, scratch } from '../support/harness.js';
import { create, layouts, questions } from '../support/model.js';
import { serve } from '../support/server.js';

let site, driver;
beforeAll(async () => ([site, driver] = [await serve(), compileDriver()]));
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

/** The C reader takes keys as they are stored, so affinity is the caller's, and a key of another type is no question. */
function commandFor({ keyType, keyParts }, columns, [method, [given, count]]) {
  const affinities = columns.map(({ type }) => ({ '': 'none', TEXT: 'text' })[type] ?? 'numeric');
  const read = (key, first = 0) =>
    Array.isArray(key)
      ? key.map((part, i) => read(part, first + i))
      : key === undefined || key === null
        ? key
        : withAffinity(key, affinities[first]);
  const { match = [], prefix, from, to } = method === 'scan' ? given : { from: given };
  const range = { match: read(match), prefix, from: read(from, match.length), to: read(to, match.length) };
  if (
    Object.values(range)
      .flat()
      .some((key) => key !== undefined && typeMismatch(key, keyType) !== 0)
  )
    return [];
  if (method !== 'scan')
    return [
      `${{ get: 'find', near: 'near', longestPrefix: 'longest' }[method]} ${argument(range.from, keyType)} ${count ?? '-'} -`,
    ];
  if (keyParts === 0 && match.length > 0) return [`near ${argument(range.match[0], keyType)} 0 -`];
  return [false, true].map((reverse) => scanCommand({ ...range, reverse }, keyType, columns.length));
}

function expectCAnswers(image, info, { columns }, asked) {
  const cases = asked.flatMap((question) =>
    commandFor(info, columns, question).map((command, reverse) => [
      command,
      reverse ? question[2].toReversed() : question[2],
    ]),
  );
  const [, ...answers] = drive(
    driver,
    [`open ${image} 0 0`, ...cases.map(([command]) => command)],
    info.keyType,
  );
  cases.forEach(([command, expected], i) =>
    deepStrictEqual([command, answers[i].result, answers[i].entries()], [command, 'absent', expected]),
  );
}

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
      expectCAnswers(image, stored.info, layout, asked);
    }),
    { numRuns: Number(process.env.RUNS ?? (globalThis.thorough ? 100 : 15)), endOnFailure: true },
  );
  expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(1);
});
