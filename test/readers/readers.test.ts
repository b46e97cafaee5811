/** One suite for every reader, with SQLite as the reference. */
import fc from 'fast-check';
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { typeMismatch, withAffinity } from '../../src/format/keys.js';
import { exportLayout, open, openImage, openSource, openUrl, plan } from '../../src/index.js';
import { argument, compileDriver, drive } from '../support/c-reader.js';
import { runs, sum } from '../support/exhaustive.js';
import { built, collect, query, scratch } from '../support/harness.js';
import { serve } from '../support/server.js';
import { create, questions, tables } from '../support/tables.js';

let site, driver;
beforeAll(async () => ([site, driver] = [await serve(), compileDriver()]));
afterAll(() => site.close());

function expectCReader(image, { keyType, levels }, affinity, { gets, scans }, inline) {
  // The C reader takes keys in their stored form, so a key of another type is not a question for it.
  const stored = (key, as = affinity) =>
    key === undefined || typeMismatch(withAffinity(key, as), keyType) === 0;
  const given = (key, as = affinity) => argument(key === undefined ? key : withAffinity(key, as), keyType);
  const cases = [
    ...gets.filter(([key]) => stored(key)).map(([key, expected]) => [`find ${given(key)} - -`, expected]),
    ...scans
      .filter(
        ([{ prefix, from, to }]) =>
          stored(prefix, 'none') &&
          stored(from) &&
          stored(to) &&
          (prefix === undefined || from === undefined),
      )
      .map(([{ prefix, from, to }, expected]) => [
        prefix === undefined ? `range ${given(from)} ${given(to)} -` : `prefix ${given(prefix, 'none')} - -`,
        expected,
      ]),
  ];
  const [, ...answers] = drive(driver, [`open ${image} 0 0`, ...cases.map(([command]) => command)], keyType);
  cases.forEach(([command, expected], i) => {
    deepStrictEqual([command, answers[i].result, answers[i].entries()], [command, 'absent', expected]);
    if (command.startsWith('find') && inline(expected)) expect(answers[i].reads).toBeLessThanOrEqual(levels);
  });
}

test('lookups and scans equal SQLite’s, in the database, in files, in memory, over HTTP and in C', async () => {
  const seen = { deep: 0, compressed: 0, overflow: 0 };
  await fc.assert(
    fc.asyncProperty(tables, async (table) => {
      const path = create(table);
      const { levels, compressed, bytes: size } = built(path, table.options);
      const image = exportLayout(path, scratch('.lt')).output;
      const bytes = (site.bytes = readFileSync(image));
      expect(bytes.length).toBe(size);
      const asked = questions(path, table);
      const overflows = query(path, `SELECT 1 FROM lowtree_pages WHERE kind = 'overflow'`).length > 0;
      seen.deep += levels >= 3;
      seen.compressed += compressed;
      seen.overflow += overflows;

      let reads = 0;
      const [stored, uncached] = [open(path), open(image, { cacheBytes: 0, onPageRead: () => reads++ })];
      const source = { read: async (offset, length) => bytes.subarray(offset, offset + length) };
      const small = { pageSize: table.options.pageSize, cacheBytes: 4096 };
      for (const reader of [
        stored,
        uncached,
        openImage(bytes),
        await openSource(source, small),
        await openUrl(site.url, { pageSize: 128 }),
      ]) {
        for (const [key, expected] of asked.gets) deepStrictEqual(await reader.get(key), expected);
        for (const [range, expected] of asked.scans) {
          deepStrictEqual(await collect(reader.scan(range)), expected);
          deepStrictEqual(
            await collect(reader.scan({ ...range, reverse: true, limit: 30 })),
            expected.toReversed().slice(0, 30),
          );
        }
      }
      const inline = (entries) =>
        entries.length === 0 ||
        (entries.length === 1 && !(overflows && (entries[0].value?.bytes ?? entries[0].value)?.length > 10));
      for (const [key] of asked.gets.filter(([, expected]) => inline(expected))) {
        reads = 0;
        uncached.get(key);
        expect(reads).toBeLessThanOrEqual(levels);
      }
      expectCReader(image, stored.info, { '': 'none', TEXT: 'text' }[table.type] ?? 'numeric', asked, inline);
      stored.close();
      uncached.close();
    }),
    { numRuns: globalThis.thorough ? 80 : 25, endOnFailure: true },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(3);
});

test('the cost model prices exactly the bytes that are written, and compression never adds any', () => {
  fc.assert(
    fc.property(tables, (table) => {
      const path = create(table);
      const { byLevel, pageSize, pages, bytes } = built(path, table.options);
      for (const { level, pages: count, fill } of byLevel) {
        const overhead = level === 0 ? 9 : 13;
        const used = query(path, 'SELECT used_bytes FROM lowtree_pages WHERE level = ?', level).flat();
        expect([used.length, sum(used)]).toEqual([
          count,
          Math.round(count * (overhead + fill * (pageSize - overhead))),
        ]);
      }
      expect(query(path, 'SELECT count(*), sum(length(data)) FROM lowtree_pages')).toEqual([[pages, bytes]]);
      expect(bytes).toBeLessThanOrEqual(
        plan(path, 't', { ...table.options, key: 'k', compress: false }).bytes,
      );
    }),
    { numRuns: runs(60), endOnFailure: true },
  );
});

test('the same entries give the same bytes, whether they are read through an index or through SQL', () => {
  fc.assert(
    fc.property(tables, (table) => {
      const [a, b] = [true, false].map((indexed) => {
        const path = create({ ...table, indexed });
        built(path, table.options);
        return readFileSync(exportLayout(path, scratch()).output);
      });
      expect(a.equals(b)).toBe(true);
    }),
    { numRuns: runs(60), endOnFailure: true },
  );
});
