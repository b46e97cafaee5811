/** Statements keep the rows that the releases gave for them, and those that could lose rows are refused. */
import Database from 'better-sqlite3';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { build, registerFunctions } from '../../src/index.js';
import { ROOT } from '../support/harness.js';

const fixture = (name) => readFileSync(join(ROOT, 'test/fixtures', name), 'utf8');
const linesOf = (name) => fixture(name).trim().split(/\r?\n/);

const source = new Database(':memory:').exec(fixture('released-schema.sql'));
build(source, 'words', { key: 'word', value: 'meaning' });
build(source, 'tiles', { keys: ['z', 'x', 'y'], value: 'data' });
const BYTES = source.serialize();
source.close();

function connection(change = (db) => db) {
  const db = new Database(BYTES);
  onTestFinished(() => db.close());
  registerFunctions(change(db));
  return db;
}

/** The last query of a script gives the rows. What comes before it goes through `exec`. */
function answer(db, script, values = []) {
  const last = script.lastIndexOf('; SELECT') + 1;
  return db.exec(script.slice(0, last)).prepare(script.slice(last)).raw().all(values);
}

test.each(linesOf('released-statements.jsonl').map((line) => JSON.parse(line)))(
  '$sql',
  ({ sql, values, rows }) => expect(answer(connection(), sql, values)).toEqual(rows),
);

const UNSAFE = linesOf('unsafe-statements.sql')
  .slice(1)
  .map((line) => line.split(' -- '))
  .map(([sql, values = '[]']) => [sql, JSON.parse(values)]);

test.each(UNSAFE)('%s is refused', (sql, values) =>
  expect(() => answer(connection(), sql, values)).toThrow(/UNION ALL/),
);

test('each run is judged by its own parameters', () => {
  const sql = `SELECT count(*) FROM lowtree_scan('words') WHERE @p IS NULL OR prefix = @p`;
  const statement = connection().prepare(sql).pluck();
  for (let round = 0; round < 2; round++) {
    expect(statement.get({ p: null })).toBe(5);
    expect(() => statement.get({ p: 'a' })).toThrow(/does not pass "prefix"/);
  }
});

test('a layout that is built after registration may be named by a parameter', () => {
  const db = connection();
  build(db, 'tiles', { name: 'wide', keys: ['z', 'x', 'y', 'data'] });
  expect(answer(db, 'SELECT key FROM lowtree_scan(?) LIMIT 1', ['wide'])).toEqual([[0]]);
  expect(answer(db, 'SELECT * FROM lowtree_get(?, ?)', ['words', 'cat'])).toEqual([
    ['cat', null, null, 'pet'],
  ]);
});

test.each(['RowSetTest', 'VColumn', 'Rowid'])(
  'a SQLite that has another name for %s loses no rows',
  (opcode) => {
    const db = connection((db) => {
      const prepare = db.prepare.bind(db);
      const renamed = (step) => (step.opcode === opcode ? { ...step, opcode: 'Other' } : step);
      db.prepare = (sql) => {
        const statement = prepare(sql);
        if (!sql.startsWith('EXPLAIN')) return statement;
        const all = statement.all.bind(statement);
        return Object.assign(statement, { all: (...values) => all(...values).map(renamed) });
      };
      return db;
    });
    for (const [sql, values] of UNSAFE.filter(
      ([sql]) => !/from_key = 'a' AND|prefix = \?|s AS|FROM \(SELECT/.test(sql),
    ))
      expect(() => answer(db, sql, values), sql).toThrow(/cannot read the plans/);
    expect(answer(db, `SELECT key FROM lowtree_scan('words', 'c') s WHERE s.to_key = 'x OR'`)).toEqual([
      ['cat'],
    ]);
  },
);
