/** The caller's own connection, in place of a path. */
import Database from 'better-sqlite3';
import { accessSync, copyFileSync, existsSync, renameSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  analyze,
  build,
  check,
  drop,
  exportLayout,
  get,
  list,
  open,
  plan,
  repack,
  scan,
} from '../../../src/index.js';
import { inTransaction, sourceName } from '../../../src/sqlite/connection/database.js';
import { openPages } from '../../../src/sqlite/connection/pages.js';
import { database, fileWith, query, scratch, series } from '../../support/harness.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, accessSync: vi.fn(fs.accessSync) };
});

const TABLE = `CREATE TABLE t(k TEXT, v); CREATE INDEX i ON t(k); ${series(500)} INSERT INTO t SELECT 'key' || i, 'v' || i FROM n`;
const COLUMNS = { key: 'k', value: 'v' };
const withCode = (code) => expect.objectContaining({ name: 'LowtreeError', code });

function connection(path = ':memory:', options = {}) {
  const db = new Database(path, options);
  onTestFinished(() => db.close());
  return db;
}

const stateOf = (db) => [
  db.inTransaction,
  db.prepare('SELECT 1').pluck().get(),
  db.prepare('SELECT name FROM temp.sqlite_schema').all(),
  ...['cache_size', 'foreign_keys', 'query_only', 'journal_mode', 'busy_timeout', 'temp_store'].map((name) =>
    db.pragma(name),
  ),
];

describe.each(['memory', 'delete', 'wal'])('a connection in %s mode', (mode) => {
  const fresh = () =>
    connection(mode === 'memory' ? ':memory:' : scratch('.db'))
      .exec(`PRAGMA synchronous = OFF; PRAGMA journal_mode = ${mode}; PRAGMA cache_size = 77; ${TABLE}`)
      .exec(`CREATE TEMP TABLE t(k, v); INSERT INTO temp.t VALUES ('shadow', 1)`)
      .defaultSafeIntegers(true);

  test.each([false, true])(
    'serves every function, and is left as it was (in a transaction: %s)',
    async (begun) => {
      const db = fresh().exec(`${begun ? 'BEGIN;' : ''} INSERT INTO main.t VALUES ('late', 'yes')`);
      const before = stateOf(db);
      expect(plan(db, 't', COLUMNS).entries).toBe(501);
      build(db, 't', COLUMNS);
      expect(list(db)).toMatchObject([{ name: 't', entries: 501 }]);
      expect(check(db)).toMatchObject({ ok: true, source: 'unchanged' });
      expect(get(exportLayout(db, scratch()).output, 'late')).toEqual([{ key: 'late', value: 'yes' }]);
      expect([...scan(db)].map(({ key }) => key)).toEqual(
        db.prepare('SELECT k FROM main.t ORDER BY k').pluck().all(),
      );
      const copy = scratch('.db');
      expect((await analyze(db)).bytes).toEqual((await repack(db, copy)).bytes);
      expect([query(copy, 'SELECT count(*) FROM t'), check(copy).source]).toEqual([[[501]], 'unchanged']);
      expect(stateOf(db)).toEqual(before);

      if (begun) db.exec('ROLLBACK');
      else drop(db, 't');
      expect(list(db)).toEqual([]);
    },
  );

  test.each([false, true])("loses only lowtree's work to a failure (in a transaction: %s)", async (begun) => {
    const db = fresh().exec(`${begun ? 'SAVEPOINT lowtree;' : ''} DELETE FROM main.t WHERE rowid > 2`);
    const before = stateOf(db);
    const fail = (wrapped) => {
      wrapped.pragma('cache_size = 5');
      wrapped.exec('DELETE FROM main.t; CREATE TEMP TABLE more(x); SELECT nonsense');
    };
    expect(() => inTransaction(db, 'write', fail)).toThrow(withCode('invalid-input'));
    await expect(
      inTransaction(db, 'write', async (wrapped) => fail(wrapped), ['foreign_keys = OFF']),
    ).rejects.toThrow(/nonsense/);
    expect([stateOf(db), db.prepare('SELECT count(*) FROM main.t').pluck().get()]).toEqual([before, 2n]);
    if (begun) expect(db.exec('RELEASE lowtree').inTransaction).toBe(false);
  });

  test('has its pages read directly only where they are what it sees', () => {
    const db = fresh();
    const direct = (wrapped) => {
      const pages = openPages(wrapped);
      pages?.close();
      return pages !== undefined;
    };
    expect(inTransaction(db, 'read', direct)).toBe(mode !== 'memory');
    expect(inTransaction(db, 'write', (wrapped) => direct(wrapped.exec('DELETE FROM main.t')))).toBe(false);
    expect(inTransaction(db.exec('BEGIN'), 'read', direct)).toBe(false);
  });
});

test('a connection whose file has been replaced is read, and not that file', () => {
  const path = database(TABLE);
  const db = connection(path);
  db.pragma('schema_version');
  renameSync(database(`${TABLE}; DELETE FROM t WHERE rowid = 1`), path);
  expect(plan(db, 't', { key: 'k' }).entries).toBe(500);
});

test("a view may use the connection's functions", () => {
  const db = connection().function('shout', (text) => text.toUpperCase());
  db.exec(`${TABLE}; CREATE VIEW loud AS SELECT shout(k) AS k, v FROM t`);
  build(db, 'loud', COLUMNS);
  expect(get(db, 'KEY7')).toEqual([{ key: 'KEY7', value: 'v7' }]);
});

test('a connection that is read-only, or iterating, reads but does not write', () => {
  const path = database(TABLE);
  build(path, 't', COLUMNS);
  const db = connection(path, { readonly: true });
  expect(check(db).source).toBe('unchanged');
  expect(() => drop(db, 't')).toThrow(/connection .* is read-only/);

  const busy = connection(path);
  for (const { k, v } of busy.prepare('SELECT * FROM t LIMIT 2').iterate()) {
    expect([get(busy, k)[0].value, check(busy).source]).toEqual([v, 'unchanged']);
    expect(() => drop(busy, 't')).toThrow(withCode('locked'));
  }
  expect(drop(busy, 't').name).toBe('t');
});

test('what was read with no lock is refused if its file changed meanwhile', () => {
  const path = database(`PRAGMA journal_mode = wal; ${TABLE}`);
  vi.mocked(accessSync).mockImplementationOnce(() => expect.unreachable('the file is read-only'));
  const grow = () => database('INSERT INTO t VALUES (1, zeroblob(9000))', path);
  expect(() => inTransaction(path, 'read', grow)).toThrow(withCode('changed'));
});

test('a read-only copy with commits in its WAL is read whole, but not written', () => {
  const [path, copy] = [database('PRAGMA journal_mode = wal'), scratch('.db')];
  connection(path).exec(TABLE);
  for (const suffix of ['', '-wal']) copyFileSync(path + suffix, copy + suffix);
  vi.mocked(accessSync).mockImplementation(() => expect.unreachable('the file is read-only'));
  onTestFinished(() => vi.mocked(accessSync).mockReset());
  expect(plan(copy, 't', COLUMNS).entries).toBe(500);
  expect(() => build(copy, 't', COLUMNS)).toThrow(withCode('read-only'));
});

test('commits in a WAL whose index cannot be read are repacked from a snapshot', async () => {
  const [path, output] = [database('PRAGMA journal_mode = wal'), scratch('.db')];
  connection(path).exec(TABLE);
  vi.mocked(accessSync).mockImplementation((file) => expect(file).not.toMatch(/-shm$/));
  onTestFinished(() => vi.mocked(accessSync).mockReset());
  await repack(path, output);
  expect(query(output, 'SELECT count(*) FROM t')).toEqual([[500]]);
});

test('repack does not replace an output that is being written to', async () => {
  const [path, output] = [database(TABLE), database(TABLE)];
  connection(output).exec('BEGIN IMMEDIATE; DELETE FROM t');
  // Spares the wait for the lock.
  const { exec } = Database.prototype;
  const impatient = vi.spyOn(Database.prototype, 'exec').mockImplementation(function (sql) {
    return exec.call(this, `PRAGMA busy_timeout = 0; ${sql}`);
  });
  onTestFinished(() => impatient.mockRestore());
  await expect(repack(path, output, { force: true })).rejects.toThrow(withCode('locked'));
  expect(existsSync(`${output}-journal`)).toBe(true);
});

test('an empty file has no pages to read', () => {
  expect(inTransaction(fileWith(''), 'read', openPages)).toBeUndefined();
});

test('a snapshot that cannot be copied is an error', async () => {
  const path = database(TABLE);
  const db = connection(path, { timeout: 0 });
  const writer = connection(path).exec('BEGIN EXCLUSIVE');
  await expect(analyze(db)).rejects.toThrow(withCode('locked'));
  writer.exec('COMMIT');
  vi.spyOn(db.exec('BEGIN'), 'pragma').mockReturnValue(65_536);
  await expect(analyze(db)).rejects.toThrow(/over 2 GB/);
});

test('query_only is named as the cause', () => {
  const db = connection().exec(`${TABLE}; PRAGMA query_only = 1`);
  expect(() => build(db, 't', COLUMNS)).toThrow(/query_only/);
});

test("another's lock on an attached database stops no build, or is named", () => {
  const [path, attached] = [database(TABLE), database('CREATE TABLE u(k, v)')];
  const db = connection(path, { timeout: 1 }).exec(`PRAGMA user_version = 7; ATTACH '${attached}' AS other`);
  const writer = connection(attached).exec('BEGIN IMMEDIATE');
  expect([build(db, 't', COLUMNS).entries, query(path, 'PRAGMA user_version')]).toEqual([500, [[7]]]);
  inTransaction(db, 'write', () =>
    expect(() => connection(path, { timeout: 1 }).exec('BEGIN IMMEDIATE')).toThrow(/locked/),
  );
  writer.exec('COMMIT; BEGIN EXCLUSIVE');
  expect(() => inTransaction(db, 'write', (wrapped) => wrapped.exec('SELECT * FROM u'))).toThrow(
    `${attached} is locked`,
  );
});

test('an open layout holds no transaction, and does not mix two builds', () => {
  const db = connection().exec(TABLE);
  build(db, 't', { ...COLUMNS, pageSize: 128 });
  const layout = open(db);
  expect([layout.get('key1')[0].value, db.inTransaction]).toEqual(['v1', false]);
  build(db.exec('UPDATE t SET v = upper(v)'), 't', { ...COLUMNS, pageSize: 128, replace: true });
  expect(() => layout.get('key499')).toThrow(withCode('changed'));
});

test('a second write is refused while one waits', async () => {
  const db = connection().exec(TABLE);
  const waiting = inTransaction(db, 'write', () => new Promise(setImmediate));
  expect(() => build(db, 't', COLUMNS)).toThrow(withCode('locked'));
  await waiting;
  expect(build(db, 't', COLUMNS).entries).toBe(500);
});

test('anything but a path or an open connection is a typed error', async () => {
  expect(() => sourceName(new Database(':memory:').close())).toThrow(/has been closed/);
  for (const source of [undefined, null, 5, {}, Buffer.alloc(1), new Database(':memory:').close()]) {
    for (const work of [list, check, analyze, () => exportLayout(source, scratch())])
      await expect(async () => work(source)).rejects.toThrow(withCode('invalid-argument'));
  }
});

test('pages are read from the file alone after a full checkpoint, though the log then starts again', () => {
  const path = database(`PRAGMA journal_mode = WAL; ${TABLE}`);
  const writer = new Database(path);
  onTestFinished(() => writer.close());
  writer.exec(`INSERT INTO t VALUES ('a', 1); PRAGMA wal_checkpoint(FULL)`);
  inTransaction(path, 'read', (db) => {
    writer.exec(`INSERT INTO t VALUES ('b', 2)`);
    const pages = openPages(db);
    pages?.close();
    expect(pages).toBeDefined();
  });
});
