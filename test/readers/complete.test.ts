import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import * as library from '../../src/index.js';
import { expectExact, rowsFor, tableOf } from '../support/completions.js';
import { built, database, fileWith, json, lowtree, ROOT, scratch, withDb } from '../support/harness.js';
import { serve } from '../support/server.js';

const { build, check, complete, get, pack, plan, rebuild } = library;
const keysOf = (completions) => completions.map(({ key }) => key);

test.each([
  ['binary', 'counts', { guides: 'prefix', value: undefined }],
  ['nocase', 'mixed', { guides: 'word', dense: true }],
  ['rtrim', 'decimals', { guides: 'delta', value: undefined }],
  ['unicode', 'extremes', { guides: 'delta', dense: true }],
  ['unicode', 'few', { score: undefined }],
])('under %s, %s scores and %o complete as brute force does', async (collate, scores, options) => {
  await expectExact(rowsFor(1, { count: 150, longest: 3, collate, scores }), { collate, ...options });
});

test('the ten best take two reads where lists fit in a page, and otherwise what the plan says', async () => {
  const rows = rowsFor(2, { count: 300, longest: 5, scores: 'counts' });
  const short = await expectExact(rows, { value: undefined });
  expect([short.worst, short.plan.completions.worstReads]).toEqual([2, 2]);
  // The list of the first takes several pages. The second share nothing with their list's key, and fit in no page beside it.
  for (const [stem, tail] of [
    ['', 30],
    ['A'.repeat(60), 0],
  ]) {
    const long = rows.slice(0, 70).map(([key, score], i) => [`${stem}${key}${i}`.padEnd(tail, key), score]);
    const { plan, worst } = await expectExact(long.slice(0, stem ? 70 : 30), {
      value: undefined,
      collate: 'nocase',
    });
    expect([worst > 2, worst]).toEqual([true, plan.completions.worstReads]);
  }
});

test('a score counts in the room that a key needs', () => {
  const path = tableOf([['k'.repeat(110), 1 / 3]]);
  expect(plan(path, 't', { key: 'k', pageSize: 128 }).levels).toBe(1);
  expect(() => plan(path, 't', { key: 'k', score: 's', pageSize: 128 })).toThrow(/too long for 128-byte/);
});

test('blobs are completed by bytes, and numbers not at all', () => {
  const path = tableOf([
    [Buffer.of(255, 1), 1n],
    [Buffer.of(255, 255), 2n],
    ['1', 3n],
    [12n, 4n],
  ]);
  built(path, { score: 's' });
  expect(keysOf(complete(path, Uint8Array.of(255)))).toEqual([
    Uint8Array.of(255, 255),
    Uint8Array.of(255, 1),
  ]);
  expect([complete(path, '1'), complete(path, '', 0)]).toEqual([[{ key: '1', score: 3n }], []]);
  for (const prefix of [12, undefined, []])
    expect(() => complete(path, prefix)).toThrow(library.LowtreeError);
  expect(() => complete(path, '', -1)).toThrow(/number of completions/);
});

test("a file's scores are numbers as they are written, and are not the default value", async () => {
  const scores = [
    '12',
    '-3',
    '0.25',
    '',
    ' 7 ',
    '1e3',
    '-.5',
    '9007199254740993',
    '+4',
    '0.1234567890123456',
  ];
  const path = fileWith(`n,word\n${scores.map((score, i) => `${score},w${i}\n`).join('')}`, '.csv');
  const { output, columns } = await pack(path, scratch(), { score: 'N' });
  expect(columns).toEqual({ keys: ['word'], values: [], score: 'n', leftOut: [] });
  const expected = [9007199254740993n, 1000n, 12n, 7n, 4n, 0.25, 0.1234567890123456, -0.5, -3n, null];
  expect(complete(output, 'w').map(({ score }) => score)).toEqual(expected);
  for (const options of [{ ragged: true }, { value: 'n' }, { key: 'n', value: 'word', keys: undefined }]) {
    await pack(path, output, { score: 'n', ...options });
    if (options.key) expect(get(output, 12n)).toEqual([{ key: 12n, value: 'w0' }]);
    else expect(complete(output, 'w').map(({ score }) => score)).toEqual(expected);
  }
});

test("a form has its headword's score", async () => {
  const forms = fileWith('went\tgo\nwas\tbe\n', '.tsv');
  const words = fileWith('word,gloss,n\ngo,aller,5\nbe,être,9\nwe,nous,7\n', '.csv');
  const { output } = await pack(words, scratch(), { score: 'n', forms, formsOrder: 'form-first' });
  expect(keysOf(complete(output, 'w'))).toEqual(['was', 'we', 'went']);
});

test('a score that is no number is an error that names its row', async () => {
  for (const text of ['n/a', '1.2.3', '-', '1,5'])
    await expect(
      pack(fileWith(`k\tn\na\t1\nb\t${text}\n`, '.tsv'), scratch(), { score: 'n' }),
    ).rejects.toThrow(`line 3 has "${text}" in the column "n", which is not a number`);
  for (const [score, what] of [
    ['12', 'the text "12"'],
    [Buffer.of(1), 'a blob'],
  ])
    expect(() =>
      plan(
        tableOf([
          ['z', 1n],
          ['m', score],
          ['a', 2n],
        ]),
        't',
        { key: 'k', score: 's' },
      ),
    ).toThrow(`the row with the key "m" has ${what} for a score`);
  expect(() => plan(tableOf([]), 't', { key: 'k', score: 'x' })).toThrow(/no column "x"/);
});

test('a changed score makes a layout stale, and rebuild ranks it anew', () => {
  const path = database(`CREATE TABLE t(k, v, s); INSERT INTO t VALUES ('aa', 0, 1), ('ab', 0, 2)`);
  built(path, { score: 'S' });
  expect([library.list(path)[0].score, library.info(path).hasScores]).toEqual(['s', true]);
  for (const [change, first] of [
    ['s + 1', 'ab'],
    ['-s', 'aa'],
  ]) {
    withDb(path, (db) => db.exec(`UPDATE t SET s = ${change}`));
    expect(check(path).source).toBe('changed');
    expect(rebuild(path).rebuilt).toHaveLength(1);
    expect(complete(path, 'a')[0].key).toBe(first);
  }
});

test('the report of a scored layout has the figures of its plan', () => {
  const path = tableOf(rowsFor(3, { count: 400, scores: 'reals' }));
  for (const options of [{ guides: 'word' }, { dense: true }]) {
    const { pages, greedy, overflowPages } = built(path, { score: 's', pageSize: 128, ...options });
    const html = readFileSync(library.report(path, scratch()).output, 'utf8').replace(/<[^>]+>\s*/g, '|');
    expect(html).toMatch(
      new RegExp(`Pages\\|+${greedy.pages}\\|+${pages}\\s*\\|+Overflow pages\\|+${overflowPages}\\b`),
    );
  }
});

test('a device that keeps every interior level keeps the index of the lists too', () => {
  const path = tableOf(rowsFor(4, { count: 1500, longest: 9, scores: 'counts' }));
  const options = { key: 'k', score: 's', pageSize: 128, guides: 'prefix', output: scratch() };
  const { device, interiorBytes, byLevel } = build(path, 't', { ...options, ram: 1 << 16 });
  expect(interiorBytes).toBeGreaterThan(
    128 * byLevel.slice(0, -1).reduce((sum, { pages }) => sum + pages, 0),
  );
  expect([device.budget.cachedPages, device.completionReads]).toEqual([interiorBytes, 2]);
  const tight = build(path, 't', { ...options, ram: device.ramBytes - 1 }).device;
  expect([tight.cachedLevels, tight.completionReads]).toEqual([device.cachedLevels - 1, undefined]);
});

test('the command completes from a file, and a URL takes one request after prefetching', async () => {
  const image = join(ROOT, 'test/fixtures/v3-scored.lt');
  expect(lowtree(['complete', image, 'a1', '--limit', 2]).stdout).toBe(
    `${keysOf(complete(image, 'a1', 2)).join('\n')}\n`,
  );
  expect(json('complete', image, '')).toEqual(
    complete(image, '').map(({ key, score }) => ({ key, score: Number(score) })),
  );
  expect(lowtree(['complete', image, 'c', '--stats'])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/pages read/),
  });

  const site = Object.assign(await serve(), { bytes: readFileSync(image) });
  onTestFinished(site.close);
  const remote = await library.openUrl(site.url, { pageSize: 128, tableBytes: 0, cacheBytes: 0 });
  await remote.prefetchInterior();
  for (const prefix of ['', 'a', 'a1', 'a19', 'b']) {
    site.requests.length = 0;
    expect([await remote.complete(prefix), site.requests.length]).toEqual([complete(image, prefix), 1]);
  }
});

test.each([
  ['v2-scored', 'real'],
  ['v3-scored', 'count'],
])('the first scored layout %s still ranks as SQLite does', (name, score) => {
  const path = fileWith(readFileSync(join(ROOT, 'test/fixtures/scored.db')));
  const image = join(ROOT, `test/fixtures/${name}.lt`);
  expect([check(path, { name }), check(image)]).toMatchObject([
    { ok: true, source: 'unchanged' },
    { ok: true },
  ]);
  const sql = `SELECT k AS key, max(${score}) AS score FROM words WHERE k GLOB :prefix || '*'
    GROUP BY k ORDER BY k = :prefix DESC, 2 DESC, k LIMIT :count`;
  for (const prefix of ['', 'a', 'a1', 'a17', 'b', 'b4'])
    for (const count of [10, 300]) {
      const expected = withDb(path, (db) => db.prepare(sql).safeIntegers().all({ prefix, count }));
      expect([complete(image, prefix, count), complete(path, prefix, count, { name })]).toEqual([
        expected,
        expected,
      ]);
    }
});
