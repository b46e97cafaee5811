/** Tables that are read from their pages, and when they must not be. */
import Database from 'better-sqlite3';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { database, fileWith, query, randomFrom, series, withDb } from '../../support/harness.js';
import { contents, expectSound, load, rowsOf } from '../../support/loaded.js';

const KV = { key: 'k', value: 'v' };
const valuesOf = (loaded) => contents(loaded).map(([, value]) => Number(value));
const memory = (sql) => new Database(':memory:').exec(sql);

describe.each(['UTF-8', 'UTF-16le'])("Android's COLLATE LOCALIZED in %s", (encoding) => {
  function localized(schema) {
    const path = database(
      `PRAGMA encoding = '${encoding}'; ${schema}; INSERT INTO t VALUES ('b', 1), ('É', 2), ('a', 3), ('C', 4)`,
    );
    withDb(path, (db) =>
      db
        .unsafeMode()
        .exec(
          `PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'NOCASE', 'LOCALIZED')`,
        ),
    );
    return path;
  }

  test.each([
    'CREATE TABLE t(k TEXT COLLATE NOCASE, v); CREATE INDEX i ON t(k)',
    'CREATE TABLE t(k TEXT COLLATE NOCASE PRIMARY KEY, v); CREATE INDEX i ON t(k, v)',
    'CREATE TABLE t(k TEXT COLLATE NOCASE PRIMARY KEY, v) WITHOUT ROWID',
  ])('%s is read under another collation', (schema) => {
    const path = localized(schema);
    expect(() => load(path, 't', KV)).toThrow(/unknown collation "LOCALIZED".*collate: 'binary'/);
    expect(valuesOf(load(path, 't', { ...KV, collate: 'binary' }))).toEqual([4, 3, 1, 2]);
    expect(valuesOf(load(path, 't', { ...KV, collate: 'unicode' }))).toEqual([3, 1, 4, 2]);
    expect(contents(load(path, 't', { key: 'k', collate: 'binary' })).flat()).toEqual(['C', 'a', 'b', 'É']);
    const filtered = () => valuesOf(load(path, 't', { ...KV, collate: 'binary', where: 'v > 1' }));
    if (schema.endsWith('ROWID')) expect(filtered).toThrow(/"LOCALIZED", so SQL cannot read it/);
    else expect(filtered()).toEqual([4, 3, 2]);
  });
});

test.each([
  [
    'rows older than their columns',
    `CREATE TABLE t(x); INSERT INTO t VALUES (1), (2); ALTER TABLE t ADD k TEXT DEFAULT 5;
    INSERT INTO t VALUES (3, 'a'), (4, NULL); ALTER TABLE t ADD v REAL DEFAULT '7'; INSERT INTO t VALUES (5, '', 1)`,
  ],
  [
    'a key added later with no default',
    `CREATE TABLE t(v PRIMARY KEY) WITHOUT ROWID; INSERT INTO t VALUES (1); ALTER TABLE t ADD k; INSERT INTO t VALUES (2, 2)`,
  ],
  [
    'stored and virtual columns',
    `CREATE TABLE t(a AS (x + 1), x, k AS (-x) STORED, b AS (1), v); INSERT INTO t(x, v) VALUES (1, 2), (3, 4)`,
  ],
  [
    'a primary key that is no rowid',
    `CREATE TABLE t(k INTEGER PRIMARY KEY DESC, v); INSERT INTO t VALUES (9, 1), ('x', 2), (-4, 3)`,
  ],
  [
    'wide rows under an index',
    `CREATE TABLE t(b, k, v); CREATE INDEX i ON t(k); INSERT INTO t ${series(60)} SELECT zeroblob(i * 200), i * 7 % 61, hex(randomblob(i * 75)) FROM n`,
  ],
  [
    'short keys among long ones',
    `CREATE TABLE t(v, k); INSERT INTO t(rowid, v, k) ${series(900)} SELECT i << i % 52, iif(i % 9, i, zeroblob(i % 140)), iif(i % 50, printf('%.*c%d', i % 70, 'k', i), i) FROM n WHERE i % 2`,
  ],
])('the pages of a table with %s read as SQL does', (_, sql) => {
  const path = database(sql);
  for (const selection of [KV, { key: 'k' }]) {
    const loaded = load(path, 't', selection);
    expect(contents(loaded)).toEqual(
      withDb(path, (db) => rowsOf(db, selection, 'FROM t WHERE k NOT NULL ORDER BY k')),
    );
    expect([[loaded.nullKeys]]).toEqual(query(path, 'SELECT count(*) FROM t WHERE k IS NULL'));
    expect(load(path, 't', selection, false).digest()).toBe(loaded.digest());
    expectSound(loaded, selection);
  }
});

test("a transaction's own writes are read", () => {
  withDb(database('CREATE TABLE t(k, v); INSERT INTO t VALUES (2, 2)'), (db) => {
    db.exec('BEGIN; INSERT INTO t VALUES (1, 1)');
    expect(valuesOf(load(db, 't', KV))).toEqual([1, 2]);
  });
});

test.each([
  ['k', { value: 'rowid' }, 1],
  ['k, id INT PRIMARY KEY', { values: ['k', 'OID'] }, 1],
  ['k, id INTEGER PRIMARY KEY', { value: 'rowid' }, 0],
  ['k, rowid', { value: 'rowid' }, 0],
])('t(%s) with %j gets %i notices about VACUUM', (columns, selection, count) => {
  const notices = [];
  load(memory(`CREATE TABLE t(${columns})`), 't', { key: 'k', ...selection }, true, {
    onNotice: (text) => notices.push(text),
  });
  expect(notices).toEqual(Array(count).fill(expect.stringMatching(/VACUUM may renumber/)));
});

test("damage to a table's pages is named, whatever it is", () => {
  const sound = readFileSync(
    database(`PRAGMA page_size = 512; CREATE TABLE t(k, v);
      INSERT INTO t ${series(200)} SELECT 'k' || (i * 37 % 201), iif(i % 20, i, zeroblob(1200)) FROM n`),
  );
  const random = randomFrom(11);
  const codes = new Set();
  for (let round = 0; round < 150; round++) {
    const bytes = Buffer.from(sound);
    for (let i = 0; i < 3; i++)
      bytes[512 * (1 + random(bytes.length / 512 - 1)) + random(i ? 512 : 16)] = random(256);
    try {
      load(fileWith(bytes), 't', round % 2 ? KV : { key: 'k' });
    } catch (error) {
      codes.add(error.code);
    }
  }
  expect([...codes]).toEqual(['corrupt']);
});
