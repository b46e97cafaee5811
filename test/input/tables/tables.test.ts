/** Keys, values and names as real tables hold them. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { build, check, exportLayout, get, list, plan, RawText, scan } from '../../../src/index.js';
import { built, database, query, scratch, series, uneven, withDb } from '../../support/harness.js';
import { select } from '../../support/tables.js';

const table = (column, keys, before = '') =>
  database(
    `${before} CREATE TABLE t(k ${column}, v); INSERT INTO t VALUES ${keys.map((key, i) => `(${key}, ${i})`)}`,
  );
const keysOf = (entries) => [...entries].map(({ key }) => key);
const valuesOf = (entries) => [...entries].map(({ value }) => value);
const imageOf = (path) => readFileSync(exportLayout(path, scratch()).output).toString('hex');

describe.each(['prefix', 'word', 'delta'])('with %s guides', (guides) => {
  const laidOut = (path, options) => (built(path, { guides, pageSize: 128, ...options }), path);

  test('an empty table and a single row work', () => {
    const path = database('CREATE TABLE t(k, v)');
    expect(built(path, { guides })).toMatchObject({ entries: 0, levels: 1, proven: true });
    expect([get(path, 'a'), [...scan(path)]]).toEqual([[], []]);
    expect(get(laidOut(database(`INSERT INTO t VALUES ('a', 'b')`, path)), 'a')).toEqual([
      { key: 'a', value: 'b' },
    ]);
  });

  test('text sorts by its UTF-8, as in SQLite', () => {
    expect(keysOf(scan(laidOut(table('TEXT', ["'😀'", "'\uff61'"]))))).toEqual(['\uff61', '😀']);
  });

  test('NOCASE finds every spelling, and returns it', () => {
    const path = laidOut(table('TEXT COLLATE NOCASE', ["'pear'", "'Pear'", "'plum'", "'PLUM'", "'_'"]));
    expect(['PEAR', 'Plum', '_'].map((key) => keysOf(get(path, key)))).toEqual([
      ['pear', 'Pear'],
      ['plum', 'PLUM'],
      ['_'],
    ]);
    expect(keysOf(scan(path))).toEqual(['_', 'pear', 'Pear', 'plum', 'PLUM']);
    expect(keysOf(scan(laidOut(path, { collate: 'binary' })))).toEqual(['PLUM', 'Pear', '_', 'pear', 'plum']);
  });

  test('a headword repeated across many leaves returns every value in order', () => {
    const path = laidOut(table('TEXT', ["'sat'", ...Array(300).fill("'set'"), "'sit'"]));
    expect(
      query(path, `SELECT count(*) FROM lowtree_tree WHERE kind = 'leaf' AND first_key = 'set'`)[0][0],
    ).toBeGreaterThan(3);
    expect(valuesOf(get(path, 'set'))).toEqual(Array.from({ length: 300 }, (_, i) => BigInt(i + 1)));
  });

  test('the empty key, NULs and bytes that are not UTF-8 stay distinct', () => {
    const path = laidOut(
      table(
        'TEXT',
        ['', '610062', '610063', '61', '62ff', '62fe', 'efbbbf', 'efbfbd'].map(
          (hex) => `CAST(x'${hex}' AS TEXT)`,
        ),
      ),
    );
    const raw = (last) => new RawText(Uint8Array.of(0x62, last));
    const keys = ['', 'a', 'a\0b', 'a\0c', raw(0xfe), raw(0xff), '\ufeff', '\ufffd'];
    expect(keysOf(scan(path))).toEqual(keys);
    expect(keys.map((key) => valuesOf(get(path, key)))).toEqual([
      [0n],
      [3n],
      [1n],
      [2n],
      [5n],
      [4n],
      [6n],
      [7n],
    ]);
  });

  test('integers keep all 64 bits', () => {
    const keys = [-(2n ** 63n), 2n ** 60n, 2n ** 60n + 1n, 2n ** 63n - 1n];
    const path = laidOut(table('INTEGER', keys), { value: 'k' });
    expect(keys.map((key) => get(path, String(key)))).toEqual(keys.map((key) => [{ key, value: key }]));
  });

  test('keys may share 1,000 bytes', () => {
    const keys = Array.from({ length: 200 }, (_, i) => 'p'.repeat(1000) + (1000 + i));
    const path = laidOut(
      table(
        'TEXT',
        keys.map((key) => `'${key}'`),
      ),
      { pageSize: 1024 },
    );
    expect(keys.flatMap((key) => keysOf(get(path, key)))).toEqual(keys);
  });
});

test('NULL keys are counted, and NULL and empty values stay distinct', () => {
  const path = database(
    `CREATE TABLE t(k, v); INSERT INTO t VALUES (NULL, 1), (NULL, 2), ('a', NULL), ('b', ''), ('c', x'')`,
  );
  expect(built(path)).toMatchObject({ entries: 3, nullKeys: 2 });
  expect(valuesOf(scan(path))).toEqual([null, '', new Uint8Array()]);
});

test.each(['BINARY', 'NOCASE', 'RTRIM'])(
  'a UTF-16 database gives the bytes of a UTF-8 one under %s',
  (collation) => {
    const keys = [
      "'Ā'",
      "'a'",
      "'a '",
      "'A'",
      "'a' || char(1)",
      "'😀'",
      "'\uff61'",
      "'\ufffd'",
      "x'00ff'",
      '5',
      "''",
    ];
    const [first, ...others] = ['UTF-8', 'UTF-16le', 'UTF-16be'].map((encoding) => {
      const path = table(`COLLATE ${collation}`, keys, `PRAGMA encoding = '${encoding}';`);
      built(database('CREATE INDEX i ON t(k)', path));
      return imageOf(path);
    });
    expect(others).toEqual([first, first]);
  },
);

test('an unknown collation is refused by name, unless another is chosen', () => {
  const path = table('TEXT COLLATE NOCASE', ["'b'", "'a'"]);
  withDb(path, (db) =>
    db
      .unsafeMode()
      .exec(`PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'NOCASE', 'klingon')`),
  );
  expect(() => built(path)).toThrow(/unknown collation "klingon".*collate: 'binary'/);
  built(path, { collate: 'binary' });
  expect(keysOf(scan(path))).toEqual(['a', 'b']);
});

test('names may have quotes, spaces and keywords, in any letter case', () => {
  const path = database(
    `CREATE TABLE "my ""odd"" table; --"("order" TEXT, "it's"); INSERT INTO "my ""odd"" table; --" VALUES ('a', 'b')`,
  );
  build(path, 'MY "ODD" TABLE; --', {
    key: 'ORDER',
    value: "IT'S",
    name: `x'); DROP TABLE lowtree_pages; --`,
  });
  expect(get(path, 'a', { name: `X'); drop table lowtree_pages; --` })).toEqual([{ key: 'a', value: 'b' }]);
  expect(list(path)).toMatchObject([{ table: 'my "odd" table; --', key: 'order', value: "it's" }]);
});

const rows = `${series(700)} SELECT 'K' || (i * 37 % 211), i * 13 % 701 - 300 FROM n`;
test.each([
  [
    'a view',
    `CREATE TABLE u(a COLLATE NOCASE, b); INSERT INTO u ${rows}; CREATE VIEW t AS SELECT a AS k, b * 2 AS v FROM u`,
    '',
  ],
  [
    'a WITHOUT ROWID table',
    `CREATE TABLE t(v, k, PRIMARY KEY (k, v DESC)) WITHOUT ROWID; INSERT INTO t(k, v) ${rows}`,
    ', v DESC',
  ],
  [
    'a WITHOUT ROWID table by another column',
    `CREATE TABLE t(k, v PRIMARY KEY) WITHOUT ROWID; CREATE INDEX i ON t(k); INSERT INTO t ${rows}`,
    ', v',
  ],
  [
    'an INTEGER PRIMARY KEY as the value',
    `CREATE TABLE t(k, v INTEGER PRIMARY KEY); CREATE INDEX i ON t(k); INSERT INTO t ${rows}`,
    ', v',
  ],
  [
    'an INTEGER PRIMARY KEY as the key',
    `CREATE TABLE t(v, k INTEGER PRIMARY KEY); INSERT INTO t ${rows}`,
    '',
  ],
  [
    'REAL columns',
    `CREATE TABLE t(k REAL, v REAL); CREATE INDEX i ON t(k); INSERT INTO t ${series(50)} SELECT i % 9, i / 2.0 FROM n`,
    ', rowid',
  ],
  [
    'negative and sparse rowids',
    `CREATE TABLE t(k, v); CREATE INDEX i ON t(k); INSERT INTO t(k, rowid) ${rows}; UPDATE t SET v = rowid`,
    ', rowid',
  ],
  [
    'a column added later',
    `CREATE TABLE t(k); CREATE INDEX i ON t(k); INSERT INTO t VALUES ('b'), ('a'); ALTER TABLE t ADD v DEFAULT 'd'`,
    '',
  ],
  [
    'generated columns',
    `CREATE TABLE t(g AS (v + 1), k, v); CREATE INDEX i ON t(k); INSERT INTO t(k, v) ${rows}`,
    ', rowid',
  ],
  [
    'indexes that do not serve',
    `CREATE TABLE t(k, v); CREATE INDEX a ON t(k DESC); CREATE INDEX b ON t(k) WHERE v > 0; CREATE INDEX c ON t(k, v); CREATE INDEX d ON t(k COLLATE NOCASE); INSERT INTO t ${rows}`,
    ', rowid',
  ],
  ['a column named rowid', `CREATE TABLE t(k, v, rowid DEFAULT 1); INSERT INTO t(k, v) ${rows}`, ', oid'],
  ['a full-text table', `CREATE VIRTUAL TABLE t USING fts5(k, v); INSERT INTO t ${rows}`, ', rowid'],
])('%s reads as SQLite orders it', (_, sql, ties) => {
  const path = database(sql);
  built(path, { pageSize: 256 });
  expect([...scan(path)]).toEqual(select(path, 'k', 'v', `FROM t ORDER BY k${ties}`));
});

test('rows that are only in the WAL are read', () => {
  const path = uneven(100, 'CREATE INDEX i ON t(k); PRAGMA journal_mode = WAL');
  withDb(path, (db) => {
    db.exec('INSERT INTO t SELECT * FROM t');
    expect(built(path).entries).toBe(200);
  });
});

test('a key too long for the page is named, with the least page size that works', () => {
  const path = table('TEXT', ["'a'", `'long${'g'.repeat(296)}'`]);
  expect(() => built(path, { pageSize: 128 })).toThrow(/"longg+…" \(300 bytes\).*pageSize: 319 or more/);
  expect(() => plan(path, 't', { key: 'k', value: 'v', pageSize: 318 })).toThrow(/too long/);
  expect(built(path, { pageSize: 319 }).entries).toBe(2);
  expect(() => built(table('', ['zeroblob(70000)']))).toThrow(/70000 bytes.*largest page size/);
});

test.each(['delete', 'wal'])("building leaves the user's tables and settings alone, in %s mode", (mode) => {
  const path = uneven(300, `PRAGMA user_version = 41; PRAGMA journal_mode = ${mode}`);
  const state = () =>
    [
      'SELECT * FROM t',
      'PRAGMA user_version',
      'PRAGMA journal_mode',
      `SELECT * FROM sqlite_schema WHERE tbl_name NOT LIKE 'lowtree%'`,
    ].map((sql) => query(path, sql));
  const before = state();
  built(path);
  expect(state()).toEqual(before);
});

test('the shell can see the tree', () => {
  const path = uneven(2000);
  const { levels } = built(path, { pageSize: 256 });
  const [[least, greatest]] = query(path, 'SELECT min(k), max(k) FROM t');
  expect(
    query(path, 'SELECT entries, first_key, last_key FROM lowtree_tree WHERE level = ?', levels - 1),
  ).toEqual([[2000, least, greatest]]);
  const children =
    'SELECT sum(entries) FROM lowtree_tree WHERE page BETWEEN p.first_child AND p.last_child AND level = p.level - 1';
  expect(
    query(
      path,
      `SELECT DISTINCT entries = (${children}) AND fill BETWEEN 0 AND 1 FROM lowtree_tree AS p WHERE kind = 'interior'`,
    ),
  ).toEqual([[1]]);
});

test.each([
  [`UPDATE t SET v = 'value of X' WHERE rowid = 7`, 'changed'],
  ['UPDATE t SET v = CAST(v AS BLOB) WHERE rowid = 7', 'changed'],
  [`UPDATE t SET k = k || 'x' WHERE rowid = 7`, 'changed'],
  ['CREATE INDEX i ON t(k); VACUUM', 'unchanged'],
  ['DROP TABLE t', 'missing'],
])('after %s the source is %s, and the layout still answers', (sql, source) => {
  const path = uneven(50);
  built(path);
  const entries = [...scan(path)];
  expect(check(database(sql, path))).toMatchObject({ ok: true, source });
  expect([...scan(path)]).toEqual(entries);
});
