import Database from 'better-sqlite3';
import { writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { expect, test, vi } from 'vitest';
import { importFile } from '../../../src/index.js';
import { fileWith, scratch } from '../../support/harness.js';
import { contents, imported, inChunks, read, rows } from './reading.js';

const FAMILY = `CREATE TABLE t(id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1);
  CREATE TABLE child(id REFERENCES t ON DELETE CASCADE); INSERT INTO child VALUES (1);`;

const connection = (sql = '') => new Database(':memory:').exec(sql);
const children = (db) => db.prepare('SELECT count(*) FROM child').pluck().get();
const state = (db) => [
  db.inTransaction,
  db.pragma('foreign_keys'),
  db.prepare('SELECT * FROM temp.sqlite_schema').all(),
];

async function notices(db, input, options) {
  const all = [];
  await importFile(db, 't', input, { ...options, onNotice: (notice) => all.push(notice) });
  return all;
}

test('the flags work as options, and other names get a warning', async () => {
  const table = rows('key,value / "a,b');
  expect(await read('"a,b\n', '.txt', { csv: true, noHeaders: true, noQuotes: true })).toMatchObject({
    table,
    notices: [],
  });
  expect(await imported("word\n'a,b'\n", '.csv', { quotechar: "'" })).toEqual([['word'], ['a,b']]);
  expect((await read('a\n', '.txt', { skip_lines: 1 })).notices).toEqual([
    expect.stringMatching(/mean skipLines/),
  ]);
});

test.each([
  [5, 't', 'a.txt'],
  [scratch('.db'), null, 'a.txt'],
  [scratch('.db'), 't', Buffer.from('a')],
  [scratch('.db'), 't', 'a.txt', { delimiter: 9 }],
  [scratch('.db'), 't', 'a.txt', { quote: 1 }],
  [scratch('.db'), 't', 'a.txt', { type: ['id=integer'] }],
])('an argument of the wrong type is a typed error: %#', async (...args) => {
  await expect(importFile(...args)).rejects.toMatchObject({ code: 'invalid-argument' });
});

test('replacing a table says what goes with it', async () => {
  const db = connection(`CREATE TABLE t(a); CREATE INDEX by_a ON t(a);
    CREATE TRIGGER log AFTER INSERT ON t BEGIN SELECT 1; END`);
  expect(await notices(db, inChunks('a\n'), { replace: true })).toEqual([
    expect.stringMatching(/"by_a", "log"/),
  ]);
  expect(await notices(db, inChunks('a\n'), { replace: true })).toEqual([]);
});

test('a connection is left as it was found, and nothing cascades', async () => {
  const db = connection(FAMILY);
  const before = state(db);
  await expect(importFile(db, 't', inChunks('{"id":2}\n{'), { replace: true })).rejects.toThrow(/line 2/);
  expect([state(db), contents(db)]).toEqual([before, [['id'], [1n]]]);
  await importFile(db, 't', inChunks('{"id":2}\n'), { replace: true });
  expect([state(db), contents(db), children(db)]).toEqual([before, [['id'], [2n]], 1]);
});

test("within the caller's transaction, an import stands or falls with it", async () => {
  const db = connection(`${FAMILY} BEGIN; INSERT INTO t VALUES (2)`);
  await expect(importFile(db, 't', inChunks('{"id":3}\n{"id":1}'), { append: true })).rejects.toThrow(
    /UNIQUE/,
  );
  await expect(importFile(db, 't', inChunks('{"id":3}'), { replace: true })).rejects.toThrow(/"child" refer/);
  await importFile(db, 't', inChunks('{"id":4}'), { append: true });
  expect([db.inTransaction, contents(db).flat(), children(db)]).toEqual([true, ['id', 1n, 2n, 4n], 1]);
  db.exec('DROP TABLE child');
  await importFile(db, 't', inChunks('{"id":5}'), { replace: true });
  expect(contents(db).flat()).toEqual(['id', 5n]);
  db.exec('ROLLBACK');
  expect(contents(db).flat()).toEqual(['id', 1n]);
});

test.each(['UTF-8', 'UTF-16le'])(
  'text of any length and content reaches a %s database whole',
  async (encoding) => {
    const value = (i) => `${i % 7}\\n\\u0041'${'ż\0'.repeat(i % 200)}`;
    for (const width of [1, 2, 3]) {
      const table = Array.from({ length: 700 }, (_, i) =>
        Array.from({ length: width }, (_, j) => value(i + j)),
      );
      const db = connection(`PRAGMA encoding = '${encoding}'`);
      await importFile(db, 't', inChunks(table.join('\n')), {
        format: 'csv',
        headers: false,
        encoding: 'utf-8',
      });
      expect(contents(db).slice(1)).toEqual(table);
    }
  },
);

test('a dictionary and a table replace each other', async () => {
  const stem = scratch();
  writeFileSync(`${stem}.index`, 'apple\tA\tF\n');
  writeFileSync(`${stem}.dict`, 'fruit');
  const words = fileWith('pear\n', '.txt');
  const db = connection();
  const names = () => db.prepare('SELECT name FROM sqlite_schema').pluck().all();
  await importFile(db, 't', words);
  const result = await importFile(db, 't', `${stem}.index`, { replace: true });
  expect(result).toEqual({ table: 't', rows: 1, columns: ['key', 'value'], format: 'dictd' });
  expect(contents(db)).toEqual(rows('key,value / apple,fruit'));
  await expect(importFile(db, 't', words, { append: true })).rejects.toThrow(/only a dictionary/);
  await importFile(db, 't', words, { replace: true });
  expect([names(), contents(db)]).toEqual([['t'], rows('key / pear')]);
  expect(await importFile(db, 'u', `${stem}.index`, { format: 'tsv' })).toMatchObject({
    columns: ['apple', 'A', 'F'],
  });
});

test('a dictionary too names the constraint that it drops', async () => {
  const stem = scratch();
  writeFileSync(`${stem}.index`, 'apple\tA\tF\n');
  writeFileSync(`${stem}.dict`, 'fruit');
  const db = connection('CREATE TABLE t(a UNIQUE)');
  expect(await notices(db, `${stem}.index`, { replace: true })).toEqual([expect.stringMatching(/UNIQUE/)]);
});

test.each(['\n\n', 'word,meaning\n'])('no rows replace a table only with a notice: %j', async (text) => {
  expect(await notices(connection(FAMILY), inChunks(text), { replace: true })).toEqual([
    'the input has no rows, so "t" is now empty',
  ]);
});

test('a file that yields none of its bytes replaces nothing', async () => {
  const [db, path] = [connection(FAMILY), fileWith('a\n', '.txt')];
  const handle = await open(path);
  const reads = vi.spyOn(Object.getPrototypeOf(handle), 'read').mockResolvedValue({ bytesRead: 0 });
  const outcome = await importFile(db, 't', path, { replace: true }).catch((error) => error.message);
  reads.mockRestore();
  await handle.close();
  expect([outcome, contents(db)]).toEqual([`${path} has 2 bytes, but none could be read`, [['id'], [1n]]]);
});

test('one object is appended as a row if its members are the columns, and else as a map', async () => {
  const db = connection('CREATE TABLE t(key, value)');
  for (const text of ['{"key":"cat",\n"Value":"feline"}', '{"key":"clé","dog":"chien"}'])
    expect(await notices(db, fileWith(text, '.json'), { append: true })).toEqual([]);
  expect(contents(db)).toEqual(rows('key,value / cat,feline / key,clé / dog,chien'));
});

test.each([
  ['INTEGER', '9223372036854775809', 1],
  ['INTEGER', '9007199254740993', 0],
  ['REAL', '9007199254740993', 1],
  ['NUMERIC', '0.12345678901234567891', 1],
  ['TEXT', '0.12345678901234567891', 0],
])('a %s column that is appended to may lose digits of %s', async (type, number, count) => {
  const all = await notices(connection(`CREATE TABLE t(key ${type})`), inChunks(number), { append: true });
  expect(all).toEqual(Array(count).fill(expect.stringMatching(/lose digits/)));
});

test.each([
  ['', /cannot be a table's name/],
  ['a\0', /cannot be a table's name/],
  ['Lowtree_pages', /cannot be a table's name/],
  ['v', /is a view/],
])('%j is refused as a table', async (name, message) => {
  const db = connection('CREATE VIEW v AS SELECT 1');
  await expect(importFile(db, name, inChunks('a\n'), { replace: true })).rejects.toThrow(message);
});

test('a URL is refused, and its password is not shown', async () => {
  const error = await importFile(connection(), 't', 'https://me:secret@example.invalid/a.csv').catch(
    (it) => it,
  );
  expect(error.message).toMatch(/example\.invalid/);
  expect(error.message).not.toMatch(/secret/);
});
