/** Scans with `distinct` and `keysOnly`, against a whole scan that SQLite's collation thins. */
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { build, openImage, openSource, scan } from '../../src/index.js';
import { collect, database, lowtree, scratch, series, withDb } from '../support/harness.js';

test.each([
  ['distinct', 'NOCASE'],
  ['distinctSpellings', 'BINARY'],
])('a scan with %s gives the first entry that it meets of those equal under %s', async (flag, collation) => {
  const word = fc.string({ unit: fc.constantFrom('a', 'A', 'b', 'x'.repeat(20)), maxLength: 2 });
  const options = fc.record({ guides: fc.constantFrom('prefix', 'word'), dense: fc.boolean() });
  const range = fc.record({ from: word, reverse: fc.boolean(), limit: fc.nat(9) }, { requiredKeys: [] });
  await fc.assert(
    fc.asyncProperty(
      fc.array(word, { maxLength: 300, size: 'max' }),
      options,
      range,
      async (words, options, range) => {
        const output = scratch('.lt');
        const expected = withDb(':memory:', (db) => {
          db.exec('CREATE TABLE t(k TEXT COLLATE NOCASE, v)');
          db.prepare(`INSERT INTO t SELECT value, 'v' || key FROM json_each(?)`).run(JSON.stringify(words));
          build(db, 't', { key: 'k', value: 'v', pageSize: 128, output, ...options });
          const [first, order] = range.reverse ? ['max', 'DESC'] : ['min', 'ASC'];
          const firsts = `SELECT ${first}(rowid) FROM t WHERE k >= ? GROUP BY k COLLATE ${collation}`;
          return db
            .prepare(
              `SELECT k AS key, v AS value FROM t WHERE rowid IN (${firsts}) ORDER BY k ${order}, rowid ${order} LIMIT ?`,
            )
            .all(range.from ?? '', range.limit ?? -1);
        });
        const bytes = readFileSync(output);
        const remote = await openSource({ read: async (at, length) => bytes.subarray(at, at + length) });
        for (const reader of [openImage(bytes), remote]) {
          expect(await collect(reader.scan({ ...range, [flag]: true }))).toEqual(expected);
          expect(await collect(reader.scan({ ...range, [flag]: true, keysOnly: true }))).toEqual(
            expected.map(({ key }) => ({ key, value: null })),
          );
        }
      },
    ),
    { numRuns: 20 },
  );
});

test('the command lists each key once, or each spelling', () => {
  const path = database(`CREATE TABLE t(k); INSERT INTO t VALUES ('Mễ'), ('mẹ'), ('Mễ'), ('me'), ('mẹ')`);
  build(path, 't', { key: 'k', collate: 'unicode' });
  expect(lowtree(['scan', path, '--distinct-spellings']).stdout).toBe('Mễ\nmẹ\nme\n');
  expect([...scan(path, { distinct: true, reverse: true })]).toEqual([{ key: 'mẹ', value: null }]);
  expect([...scan(path, { distinct: true, distinctSpellings: true })].length).toBe(3);
});

test('a list of words reads none of their articles', () => {
  const path = database(
    `CREATE TABLE t(k, v); ${series(12)} INSERT INTO t SELECT 'w' || (i % 3), hex(randomblob(300)) FROM n`,
  );
  const { output } = build(path, 't', { key: 'k', value: 'v', pageSize: 512, output: scratch('.lt') });
  const pagesRead = (options) => {
    const pages = [];
    expect([...scan(output, { ...options, onPageRead: (page) => pages.push(page) })].length).toBeGreaterThan(
      2,
    );
    return pages.length;
  };
  expect(pagesRead({ distinct: true })).toBeLessThan(pagesRead({}) / 1.5);
  expect(pagesRead({ keysOnly: true })).toBe(1);
  expect(lowtree(['scan', output, '--distinct', '--keys-only', '--stats'])).toMatchObject({
    stdout: 'w0\nw1\nw2\n',
    stderr: expect.stringMatching(/^1 page read/),
  });
});
