/** Which route reads a table, and that each gives what SQLite's ORDER BY gives, and the same digest. */
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { importFile } from '../../../src/index.js';
import { writeStarDict } from '../../support/dictionaries.js';
import { database, scratch, series, withDb } from '../../support/harness.js';
import { contents, expectSound, load, rowsOf } from '../../support/loaded.js';
import { blobs, numbers, texts } from '../../support/tables.js';

const few = fc.constantFrom("''", "x''", "'a'", "'A'", "'a '", '1', '1.0', '0', 'char(1)', "x'00'", 'NULL');
const edges = fc
  .tuple(fc.integer({ min: 0, max: 62 }), fc.constantFrom(-1n, 0n), fc.constantFrom(-1n, 1n))
  .map(([bits, less, sign]) => String(sign * 2n ** BigInt(bits) + less));
const long = fc.nat(1500).map((length) => `printf('%.*c', ${length}, 'x')`);
const any = fc.oneof(few, texts, blobs, numbers, edges, long);
const column = fc.record({
  type: fc.constantFrom('', '', 'TEXT', 'INTEGER', 'REAL', 'NUMERIC'),
  collation: fc.constantFrom('BINARY', 'NOCASE', 'RTRIM'),
  fields: fc.constantFrom(few, texts, fc.constantFrom("'ab'", "'aB'", "'Z'", "'['", "'é'"), edges, any, any),
});
const cases = fc.tuple(column, column, column).chain((columns) =>
  fc.record({
    columns: fc.constant(columns.map(({ type, collation }, i) => `${'abc'[i]} ${type} COLLATE ${collation}`)),
    rows: fc.array(fc.tuple(...columns.map(({ fields }) => fields)), { maxLength: 120, size: 'max' }),
    withoutRowid: fc.boolean(),
    key: fc.constantFrom(
      { key: 'a' },
      { key: 'b' },
      { key: 'id' },
      { keys: ['a'] },
      { keys: ['b', 'a'] },
      { keys: ['a', 'b', 'c'] },
    ),
    value: fc.constantFrom(
      {},
      { value: 'c' },
      { value: 'id' },
      { values: ['c'] },
      { values: ['b', 'id', 'c'] },
    ),
    collate: fc.constantFrom(undefined, undefined, undefined, 'binary', 'nocase', 'rtrim'),
    dense: fc.boolean(),
  }),
);

const ROWS = `${series(1500)} SELECT 'k' || (i * 37 % 1501), i FROM n`;
const table = (definition, more = '') => `CREATE TABLE t${definition}; INSERT INTO t(k, v) ${ROWS}; ${more}`;
const indexed = (index, definition = '(k, v)') => table(definition, `CREATE INDEX i ON t${index}`);
const view = (value) =>
  `CREATE TABLE u(k, v); INSERT INTO u ${ROWS}; CREATE VIEW t AS SELECT k, ${value} AS v FROM u`;
const [K, KV] = [{ key: 'k' }, { key: 'k', value: 'v' }];

test.each([
  ['sorted pages', 'an index on the key', indexed('(k)'), K],
  [
    'sorted pages',
    'an index that has the value as its rowid',
    indexed('(k)', '(k, v INTEGER PRIMARY KEY)'),
    KV,
  ],
  ['sorted pages', 'the rowid', table('(k, v)'), { key: 'rowid', value: 'v' }],
  ['sorted pages', 'a primary key', table('(v, k PRIMARY KEY) WITHOUT ROWID'), KV],
  ['pages', 'no index', table('(k, v)'), K],
  ['pages', 'an index that lacks the value', indexed('(k)'), KV],
  ['pages', 'a partial index', indexed('(k) WHERE v > 9'), K],
  ['pages', 'a descending index', indexed('(k DESC)'), K],
  ['pages', 'an index under another collation', indexed('(k COLLATE NOCASE)'), K],
  ['pages', 'an index on another column', indexed('(v)'), KV],
  ['pages', 'an index on more columns', indexed('(k, v)'), KV],
  ['pages', 'another primary key', table('(k, v PRIMARY KEY) WITHOUT ROWID'), KV],
  [
    'pages',
    'a key longer than the primary key',
    table('(v, k PRIMARY KEY) WITHOUT ROWID'),
    { keys: ['k', 'v'] },
  ],
  ['json', 'a filter', table('(k, v)'), { ...KV, where: 'v % 9 > 0' }],
  ['json', 'a virtual column', table('(k, v, g AS (-v))'), { key: 'g' }],
  ['json', 'a view', view('nullif(v, 7)'), KV],
  ['rows', 'a view with a late real', view('iif(v = 1400, 0.1 + 0.2, v)'), KV],
  ['rows', 'a view with a late blob', view("iif(v = 1400, x'', v)"), KV],
  ['rows', 'a view with wide rows', view('hex(zeroblob(200))'), KV],
  ['rows', 'a view that sorts', `${view('v')} ORDER BY -v`, KV],
  ['rows', 'UTF-16', `PRAGMA encoding = 'UTF-16le'; ${indexed('(k)')}`, K],
])('%s: %s', (route, _, sql, selection) => {
  const path = database(sql);
  const loaded = load(path, 't', selection);
  const { key, keys = [key], value, where = 1 } = selection;
  const select = `SELECT ${[...keys, value ?? []].flat()} FROM t WHERE ${where} ORDER BY ${keys}`;
  const expected = withDb(path, (db) => db.prepare(select).raw().all());
  expect([loaded.route, contents(loaded).join(' ')]).toEqual([route, expected.join(' ')]);
});

test.each([
  ['an index', indexed('(v)'), 'v < 21', 20],
  ['two indexes', `${indexed('(v)')}; CREATE INDEX j ON t(k)`, "v < 20 OR k = 'k1'", 20],
  ['a partial index', indexed('(k) WHERE v % 75 = 0'), 'v % 75 = 0', 20],
  ['the index of a WITHOUT ROWID table', indexed('(v)', '(k PRIMARY KEY, v) WITHOUT ROWID'), 'v < 21', 20],
  ['no index', table('(k, v)'), 'v < 21', 1500],
  ['an index, but most rows', indexed('(v)'), 'v > 20', 1500],
])('a filter that picks rows by %s looks at no more than it must', (_, sql, where, rows) => {
  withDb(database(sql), (db) => {
    const seen = [];
    db.function('seen', (v) => seen.push(v));
    load(db, 't', { ...KV, where: `seen(v) AND (${where})` });
    expect(new Set(seen).size).toBe(rows);
    if (!sql.includes('INDEX')) expect(seen.length).toBe(rows);
  });
});

test("a dictionary is read through its tables, in its words' order whatever their indexes", async () => {
  const path = scratch('.db');
  const words = writeStarDict(
    [
      ['a', '1'],
      ['b', '2'],
    ],
    { synonyms: [['b', 0]] },
  );
  await importFile(path, 't', words);
  database('CREATE INDEX i ON t_words(article DESC); CREATE INDEX j ON t_words(article, key)', path);
  for (const where of [undefined, "value > ''"]) {
    const loaded = load(path, 't', { key: 'key', value: 'value', where });
    expect([loaded.route, contents(loaded).join(' ')]).toEqual(['dictionary', 'a,1 b,2 b,1']);
  }
});

test('every route gives the order of SQLite', () => {
  const routes = new Set();
  fc.assert(
    fc.property(cases, ({ columns, rows, withoutRowid, key, value, collate, dense }) => {
      const values = rows.map((row, i) => `(${row}, ${(((i * 37) % 127) - 20) * (i % 5 ? 1 : 2 ** 50)})`);
      const path = database(`PRAGMA page_size = 512; BEGIN;
        CREATE TABLE t(${columns}, id INTEGER PRIMARY KEY) ${withoutRowid ? 'WITHOUT ROWID' : ''};
        ${rows.length > 0 ? `INSERT INTO t VALUES ${values};` : ''}
        CREATE VIEW w AS SELECT * FROM t ORDER BY id; COMMIT`);
      const selection = { ...key, ...value, collate, dense };
      const keys = key.keys ?? [key.key];
      const order = keys.map((name) => (collate ? `${name} COLLATE ${collate}` : name));

      const fromPages = load(path, 't', selection);
      expectSound(fromPages, selection);
      const [expected, bytes] = withDb(path, (db) => [
        rowsOf(db, selection, `FROM t WHERE ${keys[0]} NOT NULL ORDER BY ${order}, id`),
        db.serialize(),
      ]);
      expect(contents(fromPages)).toEqual(expected);
      expect(fromPages.nullKeys).toBe(rows.length - expected.length);
      const distinctKeys = `SELECT count(*) FROM (SELECT 1 FROM t WHERE ${keys[0]} NOT NULL GROUP BY ${order})`;

      const memory = new Database(bytes);
      expect(expected.length - fromPages.neighbours.repeats.reduce((a, b) => a + b)).toBe(
        memory.prepare(distinctKeys).pluck().get(),
      );
      database(`CREATE INDEX i ON t(${order}); CREATE INDEX j ON t(c DESC, b, a)`, path);
      const others = [
        load(memory, 't', selection),
        load(path, 't', selection),
        load(path, 't', selection, false),
        load(path, 'w', selection),
        load(path, 't', { ...selection, where: 'c IS NULL OR c >= -9e999 OR c < 0' }),
        load(path, 't', { ...selection, where: 'id > -9e999' }),
      ];
      memory.close();
      for (const other of [fromPages, ...others]) {
        routes.add(other.route);
        expect([other.digest(), other.nullKeys]).toEqual([fromPages.digest(), fromPages.nullKeys]);
        expect(Object.values(other.neighbours).join(' ')).toBe(Object.values(fromPages.neighbours).join(' '));
      }
    }),
    { numRuns: 40 },
  );
  expect([...routes].sort()).toEqual(['json', 'pages', 'rows', 'sorted pages']);
});
