/** The table-valued functions, against SQLite's own answers. */
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { registerFunctions } from '../../src/api/sql-functions.js';
import { build, drop, exportLayout } from '../../src/index.js';
import { database, fileWith, scratch, series } from '../support/harness.js';

const TABLE = `CREATE TABLE t(k TEXT, v); ${series(300)} INSERT INTO t SELECT 'key' || (i % 200), i FROM n`;
const COLUMNS = { key: 'k', value: 'v', pageSize: 128, replace: true };
const withCode = (code) => expect.objectContaining({ name: 'LowtreeError', code });

function connection(path = ':memory:', options = {}) {
  const db = new Database(path, options);
  onTestFinished(() => db.close());
  return db;
}

const rows = (db, sql, ...values) =>
  db
    .prepare(sql)
    .raw()
    .safeIntegers()
    .all(...values);

function ready(options = {}, path = ':memory:') {
  const db = connection(path).exec(`PRAGMA synchronous = OFF; ${TABLE}`);
  build(db, 't', COLUMNS);
  registerFunctions(db, options);
  return db;
}

const cell = fc.oneof(
  fc.string({ unit: fc.constantFrom('a', 'b', 'é', '\0'), maxLength: 3 }),
  fc.constantFrom(0n, 1n, -5n, 2n ** 63n - 1n, 2n ** 53n + 1n, 0.5, 7, 1e300),
  fc.uint8Array({ maxLength: 2, max: 2 }).map((bytes) => Buffer.from(bytes)),
);

function filled(definition, table) {
  const db = connection().exec(`CREATE TABLE t(${definition})`);
  const insert = db.prepare(`INSERT INTO t VALUES (${table[0].map(() => '?')})`);
  for (const row of table) insert.run(row);
  registerFunctions(db);
  return db;
}

test('lookups, scans and joins give what SQLite gives, in its types', () => {
  const table = fc.array(fc.tuple(cell, fc.option(cell)), { minLength: 1, maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(table, cell, cell, (table, from, to) => {
      const db = filled('k, v', table);
      build(db, 't', COLUMNS);
      const same = (ours, theirs, ...values) =>
        expect(rows(db, ours, ...values)).toEqual(rows(db, theirs, ...values));
      same(`SELECT * FROM lowtree_get('t', ?)`, 'SELECT * FROM t WHERE k = ?', from);
      same(`SELECT * FROM lowtree_scan('t')`, 'SELECT * FROM t ORDER BY k, rowid');
      same(
        `SELECT * FROM lowtree_scan('t') WHERE from_key = ? AND to_key = ? AND reverse = 1`,
        'SELECT * FROM t WHERE k >= ? AND k < ? ORDER BY k DESC, rowid DESC',
        from,
        to,
      );
      same(
        `SELECT a.rowid, key, value FROM t AS a LEFT JOIN lowtree_get('t', a.v)`,
        'SELECT a.rowid, b.k, b.v FROM t AS a LEFT JOIN t AS b ON b.k = a.v ORDER BY a.rowid, b.rowid',
      );
    }),
    { numRuns: 25 },
  );
});

test('a composite key and several values have a column for each part', () => {
  const table = fc.array(fc.tuple(fc.bigInt(0n, 3n), fc.option(cell), cell, fc.option(cell)), {
    minLength: 1,
    maxLength: 60,
    size: 'max',
  });
  fc.assert(
    fc.property(table, fc.bigInt(0n, 3n), cell, (table, first, second) => {
      const db = filled('a INTEGER, b, x, y', table);
      build(db, 't', { keys: ['a', 'b'], values: ['x', 'y'], pageSize: 128 });
      const same = (ours, theirs, ...values) =>
        expect(rows(db, ours, ...values)).toEqual(rows(db, theirs, ...values));
      same(`SELECT key, key2, value, value2 FROM lowtree_scan('t')`, 'SELECT * FROM t ORDER BY a, b, rowid');
      same(`SELECT * FROM lowtree_get('t', ?, ?)`, 'SELECT * FROM t WHERE a = ? AND b = ?', first, second);
      same(
        `SELECT * FROM lowtree_scan('t') WHERE part1 = ? AND from_key = ?`,
        'SELECT * FROM t WHERE a = ? AND b >= ? ORDER BY b, rowid',
        first,
        second,
      );
    }),
    { numRuns: 25 },
  );
});

test('a statement from before a wider layout goes on working, but does not drop its parts', () => {
  const db = ready();
  const earlier = db.prepare(`SELECT * FROM lowtree_scan(?) LIMIT 1`);
  build(db, 't', { name: 'wide', keys: ['k', 'v'] });
  expect(db.prepare(`SELECT * FROM lowtree_scan('wide')`).get()).toEqual({
    key: 'key0',
    key2: 200,
    value: null,
  });
  expect(earlier.get('t')).toMatchObject({ key: 'key0', value: 200 });
  expect(() => earlier.get('wide')).toThrow(/prepare it again/);
  expect(() => rows(db, `SELECT * FROM lowtree_get('wide', 'key0')`)).toThrow(/2 parts/);
  expect(() => rows(db, `SELECT * FROM lowtree_scan('wide') WHERE part2 = 1`)).toThrow(/part1 is not/);
});

test('scans take a prefix, run side by side, and can be left early', () => {
  const db = ready();
  expect(rows(db, `SELECT * FROM lowtree_scan('T', 'key19')`)).toEqual(
    rows(db, `SELECT * FROM t WHERE k GLOB 'key19*' ORDER BY k, v`),
  );
  expect(rows(db, `SELECT count(*) FROM lowtree_scan('t') AS a, lowtree_scan('t', a.key)`)).toEqual(
    rows(db, `SELECT count(*) FROM t AS a, t AS b WHERE b.k GLOB a.k || '*'`),
  );
  const lookUp = db.prepare(`SELECT value FROM lowtree_get('t', ?)`).pluck();
  for (const { key, value } of db.prepare(`SELECT * FROM lowtree_scan('t')`).iterate()) {
    expect(lookUp.all(key)).toContain(value);
    if (key === 'key150') break;
  }
  expect(
    rows(db.exec(`CREATE TABLE copy AS SELECT * FROM lowtree_scan('t')`), 'SELECT count(*) FROM copy'),
  ).toEqual([[300n]]);
});

describe.each(['memory', 'delete', 'wal'])('in %s mode, a prepared statement follows', (mode) => {
  function scene() {
    const path = mode === 'memory' ? ':memory:' : database(`PRAGMA journal_mode = ${mode}`);
    const db = ready({}, path);
    const statement = db.prepare(`SELECT value FROM lowtree_get('t', 'key150')`).pluck();
    const rebuild = (value, through = db) => (
      db.exec(`UPDATE t SET v = ${value}`),
      build(through, 't', COLUMNS)
    );
    return { path, db, rebuild, value: () => statement.get() };
  }

  test('builds, drops and rollbacks', () => {
    const { db, rebuild, value } = scene();
    const seen = [value()];
    for (const step of [
      () => (db.exec('BEGIN'), rebuild(1)),
      () => (db.exec('SAVEPOINT s'), rebuild(2)),
      () => db.exec('ROLLBACK TO s'),
      () => db.exec('ROLLBACK'),
      () => rebuild(3),
    ]) {
      step();
      seen.push(value());
    }
    expect(seen).toEqual([150, 1, 2, 1, 150, 3]);
    drop(db, 't');
    expect(value).toThrow(withCode('not-found'));
    rebuild(4);
    expect(value()).toBe(4);
    db.exec('DROP TABLE lowtree_pages; DROP TABLE lowtree_layouts');
    expect(value).toThrow(withCode('not-found'));
  });

  if (mode === 'memory') return;

  test('other connections, as far as its transaction does', () => {
    const { path, db, rebuild, value } = scene();
    rebuild(1, path);
    expect(value()).toBe(1);
    const reader = connection(path, { readonly: true });
    registerFunctions(reader);
    const theirs = () => rows(reader, `SELECT value FROM lowtree_get('t', 'key150')`)[0][0];
    expect(theirs(reader.exec('BEGIN'))).toBe(1n);
    if (mode === 'wal') rebuild(2);
    expect(theirs()).toBe(1n);
    expect(theirs(reader.exec('COMMIT'))).toBe(mode === 'wal' ? 2n : 1n);
    db.exec('BEGIN EXCLUSIVE');
    expect(value()).toBe(Number(mode === 'wal' ? 2 : 1));
  });
});

test('views and triggers may use the functions, and a layout may be built from such a view', () => {
  const db = ready().exec(`CREATE VIEW data AS SELECT * FROM lowtree_scan('t'); CREATE TABLE log(k, v)`);
  db.prepare(`CREATE TEMP VIEW "a ""b" AS SELECT * FROM data`).run();
  db.exec(
    `CREATE TRIGGER fill AFTER INSERT ON log BEGIN UPDATE log SET v = (SELECT value FROM lowtree_get('t', new.k)); END`,
  );
  db.prepare(`INSERT INTO log VALUES ('key150', NULL)`).run();
  expect([rows(db, 'SELECT v FROM log'), rows(db, 'SELECT count(*) FROM "a ""b"')]).toEqual([
    [[150n]],
    [[300n]],
  ]);
  build(db, 'data', { name: 'inverse', key: 'value', value: 'key' });
  expect(rows(db, `SELECT value FROM lowtree_get('inverse', 250)`)).toEqual([['key50']]);
});

test('a statement that could be stale fails instead', () => {
  const db = ready();
  const sql = `SELECT * FROM lowtree_get('t', 'key1')`;
  expect(() => Database.prototype.prepare.call(db, sql).all()).toThrow(/cannot tell/);
});

test('each statement of a script sees the layouts as they then are, and a string is not a statement', () => {
  const db = ready().exec('CREATE TABLE log(v); BEGIN; UPDATE t SET v = 0');
  build(db, 't', COLUMNS);
  db.exec(`SELECT * FROM lowtree_get('t', 'rollback; '); ROLLBACK; -- lowtree_get; it's gone
    CREATE TRIGGER twice AFTER INSERT ON log WHEN new.v < 200 BEGIN
      SELECT CASE 1 WHEN 1 THEN 1 END; INSERT INTO log SELECT value FROM lowtree_get('t', 'key1') WHERE value > 200;
    END; CREATE VIEW "a;" AS SELECT value FROM lowtree_get('t', 'key150'); INSERT INTO log SELECT * FROM [a;] /* ; */`);
  expect(rows(db, 'SELECT * FROM log')).toEqual([[150n], [201n]]);
  expect(() =>
    db.exec(`SELECT abs(iif(value = 201, -9223372036854775808, 0)) FROM lowtree_scan('t')`),
  ).toThrow(/overflow/);
});

test('views are followed through rollbacks and attached databases, and preparing again always helps', () => {
  const path = scratch('.db');
  const view = (name) => `CREATE VIEW ${name} AS SELECT value FROM lowtree_get('t', 'key150')`;
  const db = ready({}, path).exec(
    `${view('one')}; BEGIN; DROP VIEW one; CREATE VIEW one AS SELECT 1; ROLLBACK`,
  );
  db.prepare('ATTACH ? AS other').run(database(view('two')));
  db.exec(view('other.three'));
  for (const name of ['one', 'two', 'other.three'])
    expect(rows(db, `SELECT * FROM ${name}`)).toEqual([[150n]]);

  db.exec(
    'CREATE TABLE log(v); CREATE TABLE parent(id PRIMARY KEY); CREATE TABLE child(id REFERENCES parent ON DELETE CASCADE)',
  );
  const insert = db.prepare('INSERT INTO parent VALUES (1)');
  const trigger = (event) =>
    `CREATE TRIGGER "${event}" AFTER ${event} BEGIN INSERT INTO log SELECT * FROM one; END`;
  db.exec(trigger('INSERT ON parent'));
  expect(() => insert.run()).toThrow(/prepare it again/);
  db.exec(
    `${insert.source}; DROP TRIGGER "INSERT ON parent"; INSERT INTO child VALUES (1); ${trigger('DELETE ON child')}`,
  );
  registerFunctions(db);
  db.exec('DELETE FROM parent');
  expect(rows(db, 'SELECT * FROM log')).toEqual([[150n], [150n]]);

  database(view('theirs'), path);
  expect(() => rows(db, 'SELECT * FROM theirs')).toThrow(/prepare it again/);
  expect(rows(db, 'SELECT * FROM theirs')).toEqual([[150n]]);
  const statement = db.prepare('SELECT * FROM theirs');
  statement.all();
  database(`DROP VIEW theirs; CREATE VIEW theirs AS SELECT value FROM lowtree_scan('t') WHERE reverse`, path);
  expect(() => statement.all()).toThrow(/"reverse"/);
});

test('a write keeps what its conflict clause says, and nothing after any other failure', () => {
  const db = ready().exec('CREATE TABLE log(k UNIQUE)');
  const kept = (clause, source) => {
    expect(() => db.exec(`DELETE FROM log; INSERT ${clause} INTO log SELECT key FROM ${source}`)).toThrow();
    return [db.inTransaction, rows(db, 'SELECT count(*) FROM log')[0][0]];
  };
  expect(kept('OR FAIL', `lowtree_scan('t', 'key1')`)).toEqual([false, 1n]);
  expect(kept('', `lowtree_scan('t', 'key1')`)).toEqual([false, 0n]);
  expect(kept('OR IGNORE', `(SELECT 't' AS name UNION ALL SELECT 'no'), lowtree_scan(name)`)).toEqual([
    false,
    0n,
  ]);
});

test.each([14, 1e-5, 1e15, 1e20, 1 / 3, -0, Infinity])('the REAL %d finds the text that = finds', (real) => {
  const db = filled('k TEXT, n INTEGER', [
    [real, 1],
    ['14', 2],
    [String(real), 3],
  ]);
  build(db, 't', { key: 'k', value: 'n' });
  build(db, 't', { name: 'pair', keys: ['n', 'k'] });
  const same = (ours, theirs) =>
    expect(rows(db, ours, real)).toEqual(rows(db, `SELECT k FROM t WHERE ${theirs}`, real));
  same(`SELECT key FROM lowtree_get('t', ?)`, 'k = ?');
  same(`SELECT key2 FROM lowtree_get('pair', 1, ?)`, 'n = 1 AND k = ?');
  same(`SELECT key2 FROM lowtree_scan('pair') WHERE part1 = 1 AND to_key = ?`, 'n = 1 AND k < ?');
  same(`SELECT key FROM lowtree_scan('t') WHERE from_key = ?`, 'k >= ? ORDER BY k');
});

test("an unrelated layout moves no statement's columns, and breaks no view", () => {
  const db = ready().exec(`CREATE VIEW pair(a, b) AS SELECT * FROM lowtree_get('t', 'key150')`);
  const sql = `SELECT * FROM lowtree_get('t', ?)`;
  const earlier = db.prepare(sql).raw();
  build(db, 't', { name: 'wide', keys: ['k', 'v'] });
  db.exec(`CREATE VIEW parts AS SELECT * FROM lowtree_get('wide', 'key0', 200)`);
  const wide = db.prepare('SELECT * FROM parts').raw();
  for (const change of ['CREATE TABLE a(x)', 'CREATE TABLE b(x)']) {
    expect(wide.all()).toEqual([['key0', 200, null]]);
    db.exec(change);
    for (const found of [
      earlier.all('key150'),
      db.prepare(sql).raw().all('key150'),
      db.prepare('SELECT * FROM pair').raw().all(),
    ])
      expect(found).toEqual([['key150', 150]]);
  }
  expect(rows(db, 'SELECT key2 FROM lowtree_get(?, ?, ?)', 'wide', 'key0', 200)).toEqual([[200n]]);
  const iterator = db.exec('CREATE TABLE c(x)').prepare('SELECT 1').iterate();
  expect(() => earlier.all('key150')).toThrow(/would move/);
  iterator.return();
});

test.each([
  ['iterate', `SELECT v, value FROM t, lowtree_get('t', k) WHERE k = 'key150'`],
  ['all', `SELECT v, value FROM t, lowtree_get('t', k) WHERE k = 'key150'`],
  [
    'iterate',
    `INSERT INTO temp.log SELECT v, value FROM t, lowtree_get('t', k) WHERE k = 'key150' RETURNING *`,
  ],
])('%s() reads a table and its layout in one snapshot: %s', (method, sql) => {
  const path = database('PRAGMA journal_mode = wal');
  let meanwhile;
  // SQLite's trace is called between the reading of the layouts and the statement's first step.
  const db = connection(path, { verbose: (text) => text === sql && meanwhile?.() });
  build(db.exec(`${TABLE}; CREATE TEMP TABLE log(a, b)`), 't', COLUMNS);
  registerFunctions(db);
  const statement = db.prepare(sql).raw();
  const other = connection(path);
  const rebuild = other.transaction(() => build(other.exec('UPDATE t SET v = v + 1'), 't', COLUMNS));
  meanwhile = () => ((meanwhile = undefined), rebuild());
  const found = statement[method]();
  rebuild();
  const [[inTable, inLayout]] = [...found];
  expect([inLayout, meanwhile]).toEqual([inTable, undefined]);
});

test('SQL reads only the images and layouts that were named, and sees an image replaced', () => {
  const source = database(TABLE);
  build(source, 't', COLUMNS);
  const file = exportLayout(source, scratch()).output;
  const db = ready({ images: { file, bytes: readFileSync(file) }, layouts: [] });
  const value = (name) => rows(db, `SELECT value FROM lowtree_get(?, 'key150')`, name)[0][0];
  expect(['file', 'bytes'].map(value)).toEqual([150n, 150n]);
  for (const name of [file, 't']) expect(() => value(name)).toThrow(/no layout .*there are "file", "bytes"/);
  build(database('UPDATE t SET v = 0', source), 't', COLUMNS);
  exportLayout(source, file);
  expect(['file', 'bytes'].map(value)).toEqual([0n, 150n]);
  for (const [images, code] of [
    [{ a: scratch() }, 'not-found'],
    [{ a: fileWith('text') }, 'invalid-input'],
    [{ a: source }, 'invalid-argument'],
    [[file], 'invalid-argument'],
    [{ t: file }, 'exists'],
  ]) {
    expect(() => registerFunctions(db, { images })).toThrow(withCode(code));
  }
  expect(() => registerFunctions(db, { images: { a: 5 } })).toThrow(/a path or a Uint8Array/);
  expect(value('file')).toBe(0n);
});

test('a query on an image that has been replaced fails', () => {
  const source = database(TABLE);
  build(source, 't', COLUMNS);
  const file = exportLayout(source, scratch()).output;
  const db = ready({ images: { file } });
  const begun = db.prepare(`SELECT * FROM lowtree_scan('file')`).iterate();
  begun.next();
  build(database('DELETE FROM t WHERE v > 9', source), 't', COLUMNS);
  exportLayout(source, file);
  expect(rows(db, `SELECT count(*) FROM lowtree_scan('file')`)).toEqual([[9n]]);
  expect(() => [...begun]).toThrow(withCode('changed'));
});

test.each([
  ['data = zeroblob(128) WHERE page = 0', 'invalid-input'],
  ['data = zeroblob(128) WHERE page = 1', 'corrupt'],
  ['page = 1 << 50 WHERE page = 1', 'limit'],
])('a layout with %s is an error, and does not stop the others', (change, code) => {
  const db = connection().exec(TABLE);
  for (const name of ['t', 'good']) build(db, 't', { ...COLUMNS, name });
  registerFunctions(db.exec(`UPDATE lowtree_pages SET ${change} AND layout_id = 1`));
  expect(() => rows(db, `SELECT * FROM lowtree_scan('t')`)).toThrow(withCode(code));
  expect(rows(db, `SELECT * FROM lowtree_scan('good')`).length).toBe(300);
});

test('closing gives the connection back, and wrong arguments are typed errors', () => {
  const db = ready();
  for (const call of [
    `lowtree_get('t')`,
    `lowtree_get(5, 5)`,
    `lowtree_scan('t', 5)`,
    `lowtree_scan('t') WHERE reverse = 'no'`,
  ])
    expect(() => rows(db, `SELECT * FROM ${call}`)).toThrow(withCode('invalid-argument'));
  expect(() => registerFunctions('words.db')).toThrow(withCode('invalid-argument'));

  const functions = registerFunctions(db);
  const statement = db.prepare(`SELECT * FROM lowtree_scan('t')`);
  expect(statement.all().length).toBe(300);
  functions[Symbol.dispose]();
  expect(() => statement.all()).toThrow(/closed/);
  expect([db.prepare, db.exec]).toEqual([Database.prototype.prepare, Database.prototype.exec]);

  const again = registerFunctions(db);
  db.prepare = db.prepare.bind(db);
  again.close();
  expect(db.prepare(statement.source).all).toBe(statement.constructor.prototype.all);
});
