/** The limits, lowered so that small sources reach them, and what is refused before any row is read. */
import Database from 'better-sqlite3';
import { expect, test, vi } from 'vitest';
import { replayValues } from '../../../src/entries/values.js';
import { analyze } from '../../../src/index.js';
import { fetchJson } from '../../../src/input/tables/from-json.js';
import { Words } from '../../../src/input/words/words.js';
import { database, series } from '../../support/harness.js';
import { contents, load } from '../../support/loaded.js';

vi.mock('../../../src/format/spec.js', async (original) => ({
  ...(await original()),
  MAX_ENTRIES: 50,
  MAX_VALUE_BYTES: 1000,
}));

const KV = { key: 'k', value: 'v' };
const rows = (count, key = 'i', value = 'i') =>
  database(`CREATE TABLE t(k, v); INSERT INTO t ${series(count)} SELECT ${key}, ${value} FROM n`);

test('the most entries are taken, and one more is refused', async () => {
  expect(load(rows(50), 't', KV).entries.count).toBe(50);
  expect(() => load(rows(51), 't', KV)).toThrow(/at most 50 entries/);
  await expect(analyze(rows(200))).rejects.toThrow(/limit of 50 entries/);
});

test('too many rows are refused before any is read, and too many words before all are held', () => {
  const onProgress = vi.fn();
  expect(() => load(rows(51), 't', KV, true, { onProgress })).toThrow(/at most 50 entries/);
  const view = database(`CREATE VIEW t AS ${series(51)} SELECT i AS k, i AS v FROM n`);
  expect(() => load(view, 't', KV, true, { onProgress })).toThrow(/at most 50 entries/);
  expect(onProgress).not.toHaveBeenCalled();
  const words = new Words();
  expect(() => {
    while (words.count < 100_000) words.add(1n);
  }).toThrow(/at most 50 entries/);
});

test('a view with too many rows is refused, even if the filter passes none', () => {
  const path = database(`CREATE VIEW t AS ${series(51)} SELECT i AS k FROM n`);
  expect(() => load(path, 't', { key: 'k', where: 'k = 0' })).toThrow(/at most 50 entries/);
});

test('the longest value is taken, and a longer one is refused, also as parts', () => {
  const [longest, longer] = [1000, 1001].map((length) => rows(1, 'i', `zeroblob(${length})`));
  expect(contents(load(longest, 't', KV))).toEqual([[1n, new Uint8Array(1000)]]);
  expect(() => load(longer, 't', KV)).toThrow(/1001 bytes.*at most 1000/);
  expect(() => load(longest, 't', { key: 'k', values: ['v'] })).toThrow(/1002 bytes/);
});

test('a key that no page holds is refused', () => {
  expect(() => load(rows(1, 'zeroblob(65536)'), 't', KV)).toThrow(/65536 bytes.*largest page size/);
});

test('a pass over the values ends with the last', () => {
  const { entries, payloads } = load(rows(2, '-i'), 't', KV);
  expect(() => replayValues(entries, payloads)(new Uint8Array(3), 0, 3)).toThrow(/no more values/);
});

test('a source that is not there, or has no key, is named', () => {
  expect(() => load(rows(1), 'x', KV)).toThrow(/no table or view "x"; there are "t"/);
  expect(() => load(rows(1), 't', {})).toThrow(/name the key's column/);
});

test('rows do not come as JSON if it would be too long, or from an old SQLite', () => {
  const db = new Database(':memory:');
  const select = { fields: ['i'], from: `FROM (${series(2000)} SELECT i FROM n)` };
  expect(fetchJson(db, { ...select, total: 2000 }, 1e9, {})[0]).toBe(2000);
  expect(fetchJson(db, { ...select, total: 1e9 }, 1e9, {})).toBeUndefined();
  expect(fetchJson(db, { ...select, fields: ['zeroblob(2e9)'] }, 1e9, {})).toBeUndefined();
  expect(fetchJson(db, select, 8000, {})).toBeUndefined();
  expect(fetchJson(db, { ...select, fields: ['hex(zeroblob(600 * (i = 1500)))'] }, 1e9, {})).toBeUndefined();
  db.function('sqlite_version', () => '3.44.2');
  expect(fetchJson(db, select, 1e9, {})).toBeUndefined();
});

test('a UTF-16 table that only its pages can give is sorted as UTF-8', () => {
  const path = database(`PRAGMA encoding = 'UTF-16le';
    CREATE TABLE t(k, v COLLATE NOCASE, PRIMARY KEY (k, v)) WITHOUT ROWID; INSERT INTO t VALUES ('a', 1), ('Ā', 2)`);
  const rename = `UPDATE sqlite_schema SET sql = replace(sql, 'NOCASE', 'LOCALIZED')`;
  new Database(path).unsafeMode().exec(`PRAGMA writable_schema = ON; ${rename}`).close();
  expect(contents(load(path, 't', { key: 'k', collate: 'binary' }))).toEqual([['a'], ['Ā']]);
});
