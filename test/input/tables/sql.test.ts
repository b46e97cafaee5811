/** Filters and views, which are read through SQL. */
import Database from 'better-sqlite3';
import { describe, expect, test, vi } from 'vitest';
import { describeSource } from '../../../src/input/tables/describe.js';
import { legacyDigest } from '../../../src/input/tables/legacy-digest.js';
import { inTransaction } from '../../../src/sqlite/connection/database.js';
import { series } from '../../support/harness.js';
import { contents, load, rowsOf } from '../../support/loaded.js';

const KV = { key: 'k', value: 'v' };
const valuesOf = (loaded) => contents(loaded).map(([, value]) => Number(value));
const memory = (sql) => new Database(':memory:').exec(sql);

describe('a filter', () => {
  const db = memory(`CREATE TABLE t(k, v, "a;)" DEFAULT 1, a$b DEFAULT 2); CREATE INDEX i ON t(v DESC);
    INSERT INTO t(k, v) VALUES ('a', 2), ('a', 3), ('a', 1), (NULL, 2), ('b;)--', 0); CREATE VIEW w AS SELECT * FROM t`);

  test.each([
    ['v > 0', [2, 3, 1]],
    ['v IN (1, 3) OR v = 2', [2, 3, 1]],
    ['v = 1 -- not ); this', [1]],
    ["/* ; ) ' ? */ v = 3", [3]],
    ["k = 'b;)--' OR k = 'it''s ?'", [0]],
    ['"a;)" = [a;)] AND `a;)` < a$b AND v = (SELECT max(v) FROM t)', [3]],
    ['NULL', []],
  ])("%s keeps the table's order", (where, values) => {
    for (const table of ['t', 'w']) expect(valuesOf(load(db, table, { ...KV, where }))).toEqual(values);
  });

  test.each([
    ['1; DROP TABLE t', /semicolon/],
    ['1) UNION SELECT 1, (2', /did not open/],
    ["1 /* ' */) ORDER BY (v /* ' */", /did not open/],
    ['1 --\n) LIMIT (1', /did not open/],
    ['1 ORDER BY v', /SQLite refuses.*syntax error/],
    ['(1', /parenthesis.*never closed/],
    ["k = 'a", /quote.*never closed/],
    ['1 /*/', /comment.*never closed/],
    ...['?', '?1', ':v', '@v', '$v', '\ufeff$v'].map((name) => [`v = ${name}`, /parameter/]),
    ['1\0', /NUL/],
    [' -- nothing', /empty/],
    ['count(*) > 0', /SQLite refuses.*aggregate/],
    ['missing = 1', /the where option: no such column: missing/],
    ['k = "en"', /single-quotes/],
  ])('%j is refused', (where, message) => {
    expect(() => load(db, 't', { ...KV, where })).toThrow(
      expect.objectContaining({ code: 'invalid-argument', message: expect.stringMatching(message) }),
    );
  });

  test('cannot write through a function, and leaves the connection able to', () => {
    const own = memory(`CREATE TABLE t(k, v); CREATE INDEX i ON t(k); INSERT INTO t VALUES (1, 1);
      CREATE VIRTUAL TABLE f USING fts4(x); INSERT INTO f VALUES ('a'); INSERT INTO f VALUES ('b')`);
    const before = own.serialize();
    for (const where of [
      '(SELECT count(*) FROM pragma_optimize(65538)) = 0',
      "(SELECT optimize(f) FROM f) > ''",
    ])
      expect(() => load(own, 't', { ...KV, where })).toThrow(/tries to change the database/);
    expect(own.serialize().equals(before)).toBe(true);
    for (const { n } of own.prepare('SELECT 1 AS n UNION SELECT 2').iterate())
      expect(valuesOf(load(own, 't', { ...KV, where: `v <= ${n}` }))).toEqual([1]);
    expect(own.prepare('DELETE FROM t').run().changes).toBe(1);
  });

  test("keeps a WITHOUT ROWID table's order", () => {
    const own =
      memory(`CREATE TABLE t(k, v, p, PRIMARY KEY (p COLLATE NOCASE DESC)) WITHOUT ROWID; CREATE INDEX i ON t(v, k);
      INSERT INTO t VALUES (0, 1, 'a'), (0, 2, 'C'), (0, 3, 'b')`);
    expect(valuesOf(load(own, 't', { ...KV, where: 'v > 0' }))).toEqual([2, 3, 1]);
  });
});

describe('a view', () => {
  const ranked = `CREATE TABLE u(k, v, rank); INSERT INTO u ${series(3000)} SELECT 'w' || (i % 7), i, i * 37 % 3001 FROM n;`;

  test.each([
    'SELECT k, v FROM u ORDER BY k, rank',
    'SELECT k, v FROM u ORDER BY rank DESC',
    'SELECT * FROM u',
    'SELECT * FROM u WHERE v % 2 UNION ALL SELECT * FROM u WHERE v % 2 = 0',
    'SELECT k, max(v) AS v FROM u GROUP BY rank / 2 ORDER BY 2 DESC',
  ])('%s keeps its order under any index', (select) => {
    const db = memory(`${ranked} CREATE VIEW t AS ${select}`);
    const rows = db.prepare('SELECT k, v FROM t').raw().all();
    const expected = rows.sort(([a], [b]) => a.localeCompare(b)).map(([, v]) => v);
    for (const index of ['', 'CREATE INDEX a ON u(k, v DESC)', 'CREATE INDEX b ON u(rank)']) {
      db.exec(index);
      for (const where of [undefined, "k > 'a'"])
        expect(valuesOf(load(db, 't', { ...KV, where })).join()).toBe(expected.join());
    }
  });

  test('has the digest of its rows in the order of ORDER BY, for the layouts of the first release', () => {
    const db = memory(`${ranked} CREATE VIEW t AS SELECT k, v FROM u ORDER BY k, rank`);
    const earlier = (table) => inTransaction(db, 'read', (wrapped) => legacyDigest(wrapped, table, KV, {}));
    expect([earlier('t'), earlier('u')]).toEqual([load(db, 'u', KV).digest(), undefined]);
    expect(load(db, 't', KV).digest()).not.toBe(earlier('t'));
  });

  test.each([
    ['text of every byte', "CAST(unhex(printf('%02x41%02x', i % 256, i / 7 % 256)) AS TEXT)"],
    ['text that JSON functions made', "iif(i % 2, json_quote('a' || i), json_array(i) -> 0)"],
    ['integers of every width', '(1 << i % 64) * iif(i % 3, 1, -1) - i % 2 * (i % 64 < 63)'],
    ['a late real', 'iif(i = 1400, -0.0, i)'],
    ['a late blob that looks like JSONB', "iif(i = 1400, jsonb('1'), nullif(i % 5, 0))"],
  ])('gives %s exactly', (_, field) => {
    const db = memory(`CREATE TABLE u(i); INSERT INTO u ${series(1500)} SELECT i FROM n WHERE i % 192 <> 63;
      CREATE VIEW t AS SELECT ${field} AS k, i, ${field} AS v FROM u`);
    const loaded = load(db, 't', KV);
    expect(contents(loaded)).toEqual(rowsOf(db, KV, 'FROM t WHERE k NOT NULL ORDER BY k, i'));
    expect(loaded.nullKeys).toBe(db.prepare('SELECT count(*) FROM t WHERE k IS NULL').pluck().get());
  });
});

test.each([
  ['collation', 'UNION'],
  ['filter', 'WHERE (v > 0'],
])("a failure of SQLite's own is not blamed on the %s", (_, sql) => {
  const db = memory('CREATE TABLE t(k, v)');
  const failure = new Database.SqliteError('out of memory', 'SQLITE_NOMEM');
  const prepare = db.prepare.bind(db);
  vi.spyOn(db, 'prepare').mockImplementation((text) => {
    if (text.includes(sql)) throw failure;
    return prepare(text);
  });
  expect(() => describeSource(db, 't', { ...KV, where: 'v > 0' })).toThrow(failure);
});
