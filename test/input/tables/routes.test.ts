/** Every way from a table to entries gives what SQLite's ORDER BY gives, and the same digest. */
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { database, withDb } from '../../support/harness.js';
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

test('pages, indexes, views, filters and memory all give the order of SQLite', () => {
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
      ];
      memory.close();
      for (const other of others) {
        expect([other.digest(), other.nullKeys]).toEqual([fromPages.digest(), fromPages.nullKeys]);
        expect(Object.values(other.neighbours).join(' ')).toBe(Object.values(fromPages.neighbours).join(' '));
      }
    }),
    { numRuns: 40 },
  );
});
