import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { build, check, get, list, plan, rebuild, scan } from '../../src/index.js';
import { database, json, query, series } from '../support/harness.js';

const SCHEMA = `CREATE TABLE t(a INTEGER, b TEXT COLLATE NOCASE, v); CREATE TABLE u(k);
  ${series(60)} INSERT INTO t SELECT i % 7, 'b' || i, i FROM n; INSERT INTO u VALUES ('x')`;
const ODD = {
  name: 'odd',
  keys: ['a', 'b'],
  values: ['v', 'b'],
  where: 'v % 2',
  dense: true,
  tableBytes: 300,
  pageSize: 200,
  guides: 'word',
};

function threeLayouts() {
  const path = database(SCHEMA);
  build(path, 't', ODD);
  build(path, 't', { name: 'all', key: 'b', value: 'v', pageSize: 128 });
  build(path, 'u', { key: 'k', pageSize: 128 });
  return path;
}
const states = (path) => ['all', 'odd', 'u'].map((name) => check(path, { name }).source);

test('only the stale layouts are built again, each with its own options', () => {
  const path = threeLayouts();
  database(`INSERT INTO t VALUES (1, 'even', 100)`, path);
  expect(states(path)).toEqual(['changed', 'unchanged', 'unchanged']);
  expect(json('rebuild', path)).toMatchObject({
    rebuilt: [{ name: 'all', entries: 61 }],
    unchanged: ['odd', 'u'],
  });

  database(`INSERT INTO t VALUES (1, NULL, 101)`, path);
  const { rebuilt } = rebuild(path, { name: 'odd' });
  expect(rebuilt).toEqual([{ name: 'odd', ...plan(path, 't', { ...ODD, name: undefined }) }]);
  expect(get(path, [1, null], { name: 'odd' })).toEqual([{ key: [1n, null], value: [101n, null] }]);
  expect(list(path)[1]).toMatchObject({
    keys: ['a', 'b'],
    values: ['v', 'b'],
    where: 'v % 2',
    dense: true,
    formatVersion: 2,
  });
  expect(states(path)).toEqual(['unchanged', 'unchanged', 'unchanged']);
});

test('if one layout cannot be built again, none changes', () => {
  const path = threeLayouts();
  database(`INSERT INTO t VALUES (1, 'new', 101); INSERT INTO u VALUES (hex(zeroblob(200)))`, path);
  const before = query(path, 'SELECT * FROM lowtree_pages');
  expect(() => rebuild(path)).toThrow(/layout "u" cannot be built again: the key .* is too long/);
  expect(query(path, 'SELECT * FROM lowtree_pages')).toEqual(before);
});

test('a layout whose source is gone is kept, and holds no other up', () => {
  const path = threeLayouts();
  database(`DROP TABLE u; DELETE FROM t WHERE v = 1`, path);
  const notices = [];
  expect(rebuild(path, { onNotice: (notice) => notices.push(notice) })).toMatchObject({
    rebuilt: { length: 2 },
    missing: ['u'],
  });
  expect([notices, states(path)]).toEqual([
    [expect.stringMatching(/no table or view "u"/)],
    ['unchanged', 'unchanged', 'missing'],
  ]);
  expect(() => rebuild(path, { name: 'u' })).toThrow(/no table or view "u"/);
});

test("a filter's missing column is a missing source, and an application's function an unknown one", () => {
  const path = database(SCHEMA);
  const db = new Database(path).function('twice', (n) => 2 * n);
  db.exec('CREATE VIEW doubled AS SELECT twice(v) AS k FROM t');
  build(db, 'doubled', { key: 'k' });
  build(db, 't', { key: 'b', where: 'a > 3' });
  db.exec('ALTER TABLE t DROP COLUMN a');
  expect(['doubled', 't'].map((name) => check(db, { name }).source)).toEqual(['unchanged', 'missing']);
  db.close();
  const notices = [];
  expect(check(path, { name: 'doubled', onNotice: (notice) => notices.push(notice) }).source).toBe('unknown');
  expect(notices).toEqual([expect.stringMatching(/cannot tell.*twice/)]);
});

test("on a connection, everything joins the caller's transaction", () => {
  const db = new Database(':memory:').defaultSafeIntegers(true);
  db.exec(`${SCHEMA}; BEGIN`);
  build(db, 't', ODD);
  db.exec(`UPDATE t SET v = 999 WHERE v = 7`);
  expect(rebuild(db).rebuilt).toHaveLength(1);
  expect([...scan(db, { match: [0], prefix: 'B7' })]).toEqual([{ key: [0n, 'b7'], value: [999n, 'b7'] }]);
  expect(db.inTransaction).toBe(true);
  db.exec('ROLLBACK');
  expect(list(db)).toEqual([]);
});
