/** How statements that call the SQL functions take locks, and leave the connection. */
import Database from 'better-sqlite3';
import { relative } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { build, exportLayout, registerFunctions } from '../../src/index.js';
import { database, scratch } from '../support/harness.js';

const COPY = `INSERT INTO log SELECT key FROM lowtree_scan('t')`;

function connection(path, options = {}) {
  const db = new Database(path, { timeout: 0, ...options });
  onTestFinished(() => db.close());
  return db;
}

function source(mode = 'wal') {
  const path = database(`PRAGMA journal_mode = ${mode}; CREATE TABLE log(k);
    CREATE TABLE t(k TEXT); INSERT INTO t VALUES ('a'), (CAST(x'62ff' AS TEXT))`);
  build(path, 't', { key: 'k' });
  return path;
}

test.each([
  [COPY, 'SQLITE_BUSY'],
  [COPY.replace('log', 'temp.mine'), 'written'],
])('%s holds the write lock from the start only if it needs it', (sql, outcome) => {
  const path = source();
  const other = connection(path);
  let seen;
  // The trace is called after the layouts have been read, and before the statement's first step.
  const verbose = (text) => {
    try {
      if (text === sql) seen = other.exec('INSERT INTO log VALUES (0)') && 'written';
    } catch (error) {
      seen = error.code;
    }
  };
  const db = connection(path, { verbose }).exec('CREATE TEMP TABLE mine(k)');
  registerFunctions(db);
  expect([db.prepare(sql).run().changes, seen]).toEqual([2, outcome]);
});

test("a write leaves the caller's transaction and unfinished query alone", () => {
  const db = connection(source());
  registerFunctions(db);
  db.exec(`BEGIN; ${COPY}; ROLLBACK`);
  Array.from(db.prepare('SELECT 1').iterate(), () => db.prepare(`${COPY} RETURNING k`).all());
  expect([db.prepare('SELECT count(*) FROM log').pluck().get(), db.inTransaction]).toEqual([2, false]);
});

test('a locked database stops only the statements that use it', () => {
  const attached = database('CREATE TABLE a(x)');
  const db = connection(source());
  db.prepare('ATTACH ? AS other').run(attached);
  connection(attached).exec('BEGIN EXCLUSIVE');
  registerFunctions(db);
  // Text that is not UTF-8 comes as a blob.
  expect(db.prepare(`SELECT key FROM lowtree_scan('t')`).pluck().all()).toEqual([
    'a',
    Buffer.from('62ff', 'hex'),
  ]);
});

test("closing puts back the application's own wrapper", () => {
  const db = connection(source());
  const own = (db.exec = db.exec.bind(db));
  registerFunctions(db).close();
  expect(db.exec).toBe(own);
});

test('an image is found after the process has left its folder', () => {
  const image = exportLayout(source(), scratch()).output;
  const db = connection(':memory:');
  const start = process.cwd();
  registerFunctions(db, { images: { file: relative(start, image) } });
  onTestFinished(() => process.chdir(start));
  process.chdir('test');
  expect(db.prepare(`SELECT count(*) FROM lowtree_scan('file')`).pluck().get()).toBe(2);
});
