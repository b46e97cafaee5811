/** Sources too large for the quick tests. */
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { replayValues } from '../../../src/entries/values.js';
import { payloadSize } from '../../../src/format/value-code.js';
import { get } from '../../../src/index.js';
import { built, database, query, series, uneven, withDb } from '../../support/harness.js';
import { load } from '../../support/loaded.js';

test.each(['prefix', 'word'])('a value of 50 MB lies among small ones, with %s guides', (guides) => {
  const path = uneven(
    500,
    `INSERT INTO t VALUES ('05', hex(randomblob(25000000))), ('06', randomblob(20000000))`,
  );
  built(path, { guides, pageSize: 4096, compress: guides === 'word' });
  const [[text], [blob]] = query(path, `SELECT v FROM t WHERE length(k) = 2 ORDER BY k`);
  expect([get(path, '05')[0].value === text, blob.equals(get(path, '06')[0].value)]).toEqual([true, true]);
});

test('values that outgrow memory come back in key order, and equal ones are found', () => {
  const size = 'CASE WHEN i % 9000 = 0 THEN 200000 WHEN i % 40 = 0 THEN 9000 ELSE i % 50 * 4 END';
  const path = database(`CREATE TABLE t(k, v); INSERT INTO t ${series(300000)}
    SELECT i * 7919 % 300007, CAST(iif(i % 77, printf('%.*c%d', ${size}, 'v', i % 100000), '') AS BLOB) FROM n`);
  const expected = createHash('sha256');
  withDb(path, (db) => {
    for (const value of db.prepare('SELECT v FROM t ORDER BY k').pluck().iterate()) expected.update(value);
  });

  const { entries, payloads, distinct, close } = load(path, 't', { key: 'k', value: 'v', dense: true });
  const [actual, next, buffer] = [
    createHash('sha256'),
    replayValues(entries, payloads),
    new Uint8Array(1 << 18),
  ];
  for (const code of entries.valueCodes) {
    next(buffer, 0, payloadSize(code));
    actual.update(buffer.subarray(0, payloadSize(code)));
  }
  close();
  expect(actual.digest('hex')).toBe(expected.digest('hex'));
  expect([[distinct.codes.length, 1]]).toEqual(
    query(path, 'SELECT count(DISTINCT v), sum(length(v)) > 1 << 26 FROM t'),
  );
});

test('an endless view is refused, even if the filter passes no row', () => {
  const path = database(
    'CREATE VIEW t AS WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k FROM n) SELECT k FROM n',
  );
  expect(() => load(path, 't', { key: 'k', where: 'k = 0' })).toThrow(/at most 1,000,000,000 entries/);
}, 900_000);
