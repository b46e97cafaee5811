import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { loadDictionary } from '../../../src/input/import/dictionary-loader.js';
import { prepareTarget } from '../../../src/input/import/target-table.js';
import { openDictionary } from '../../../src/input/dictionaries/open.js';
import { dictionaryTables, readMetadata } from '../../../src/input/import/dictionary-tables.js';
import { writeStarDict } from '../../support/dictionaries.js';

const ENTRIES = [
  ['z', 'last'],
  ['12', '34'],
  ['"\\\t\x01é😀', 'last'],
  ['', ''],
  ['\ufeffz', '\ufeffa\0b'],
];
const FIRST = writeStarDict(ENTRIES, { synonyms: [['z', 1]], info: { author: 'One' } });
const ROWS = [...ENTRIES, ['z', '34']];
const SOUND = Buffer.from([0, 255]);
const SECOND = writeStarDict(
  [
    ['beep', SOUND],
    ['hush', ''],
  ],
  { info: { author: 'Two', sametypesequence: 'W' } },
);
const SECOND_ROWS = [
  ['beep', SOUND],
  ['hush', Buffer.alloc(0)],
];

const memory = (sql = '') => new Database(':memory:').exec(sql);
const load = (db, path, options = {}, table = 'd') =>
  loadDictionary(db, table, openDictionary(path), options);
const all = (db, sql = 'SELECT key, value FROM d') => db.prepare(sql).raw().all();
const names = (db) => all(db, `SELECT name FROM sqlite_schema WHERE sql IS NOT NULL ORDER BY name`).flat();

test('the view has every word in order, over each article once', async () => {
  const db = memory();
  expect(await load(db, FIRST)).toBe(6);
  expect(all(db)).toEqual(ROWS);
  expect(dictionaryTables(db, 'D')).toEqual({
    words: 'd_words',
    articles: 'd_articles',
    metadata: 'd_metadata',
  });
  expect(all(db, 'SELECT count(*) FROM d_articles')).toEqual([[4]]);
  expect(readMetadata(db, 'd')).toEqual({
    title: 'Test',
    author: 'One',
    contentType: 'text/plain',
    fields: 'm',
  });
  prepareTarget(db, 'd', 'table', { replace: true });
  expect(names(db)).toEqual([]);
});

test('a UTF-16 database gets the same text', async () => {
  const db = memory(`PRAGMA encoding = 'UTF-16le'`);
  await load(db, writeStarDict([['école', 'école 😀']]));
  expect(all(db)).toEqual([['école', 'école 😀']]);
});

test('words that fill many batches, and one that is longer than a batch', async () => {
  const entries = Array.from({ length: 12_000 }, (_, i) => [
    i === 5000 ? '\x02'.repeat(70_000) : `word ${i}`,
    `${i % 1100}`,
  ]);
  const db = memory();
  await load(db, writeStarDict(entries));
  expect(JSON.stringify(all(db))).toBe(JSON.stringify(entries));
});

test("a user's tables are never taken for ours", async () => {
  const db =
    memory(`CREATE TABLE D_Words(mine); INSERT INTO d_words VALUES (1); CREATE INDEX d_metadata_2 ON d_words(mine);
    CREATE TEMP TABLE d_articles_3(shadow)`);
  await load(db, FIRST);
  await load(db, SECOND, { replace: true });
  expect(dictionaryTables(db, 'd').words).toBe('d_words_3');
  expect(all(db)).toEqual(SECOND_ROWS);
  prepareTarget(db, 'd', 'table', { replace: true });
  expect(names(db)).toEqual(['D_Words', 'd_metadata_2']);
  expect(all(db, 'SELECT * FROM d_words')).toEqual([[1]]);
});

test('only the very view is a dictionary', async () => {
  const name = 'my "big" book';
  const db = memory('CREATE TABLE t(key, value)');
  await load(db, FIRST, {}, name);
  db.exec('VACUUM');
  expect(dictionaryTables(db, name).words).toBe(`${name}_words`);
  const [[sql]] = all(db, `SELECT sql FROM sqlite_schema WHERE type = 'view'`);
  db.exec(sql.replace(/VIEW .*? AS/, 'VIEW copy AS'));
  db.exec(`DROP VIEW "my ""big"" book"; ${sql.replace('w.key AS', 'upper(w.key) AS')}`);
  const before = names(db);
  for (const other of [name, 'copy', 't', 'absent']) {
    expect([dictionaryTables(db, other), readMetadata(db, other)]).toEqual([undefined, undefined]);
  }
  await expect(load(db, FIRST, { replace: true }, 'copy')).rejects.toThrow('is a view');
  expect(names(db)).toEqual(before);
});

test('appending keeps the rows and credits of both', async () => {
  const db = memory();
  const notices = [];
  await load(db, FIRST);
  await expect(load(db, SECOND)).rejects.toMatchObject({ code: 'exists' });
  expect(await load(db, SECOND, { append: true, onNotice: (notice) => notices.push(notice) })).toBe(2);
  expect(all(db)).toEqual([...ROWS, ...SECOND_ROWS]);
  expect(readMetadata(db, 'd')).toEqual({ title: 'Test', author: 'One\nTwo', fields: 'm\nW' });
  expect(notices).toEqual([expect.stringMatching(/differ in their content type/)]);
});

test('an ordinary table is appended to, or replaced', async () => {
  const db = memory(`CREATE TABLE d(Key, Value, note); CREATE INDEX by_key ON d(key); CREATE TABLE other(key);
    INSERT INTO d VALUES ('a', 'b', 'c')`);
  const notices = [];
  const onNotice = (notice) => notices.push(notice);
  expect(await load(db, FIRST, { append: true, onNotice })).toBe(6);
  expect(all(db)).toEqual([['a', 'b'], ...ROWS]);
  expect(names(db)).toEqual(['by_key', 'd', 'other']);
  await expect(load(db, FIRST, { append: true }, 'other')).rejects.toThrow('no column "value"');
  await load(db, SECOND, { replace: true, onNotice });
  expect(all(db)).toEqual(SECOND_ROWS);
  expect(notices).toEqual([
    expect.stringMatching(/ordinary table/),
    expect.stringMatching(/drops .*"by_key"/),
  ]);
});

test('replacing never cascades into another table', async () => {
  const db = memory(`PRAGMA foreign_keys = ON; CREATE TABLE d(key PRIMARY KEY); INSERT INTO d VALUES (1);
    CREATE TABLE notes(key REFERENCES D ON DELETE CASCADE); INSERT INTO notes VALUES (1)`);
  await expect(load(db, FIRST, { replace: true })).rejects.toThrow('"notes" refers to "d"');
  expect(all(db, 'SELECT * FROM notes')).toEqual([[1]]);
});

test.each(['', 'sqlite', 'lowtree_x'])('the name "%s" is refused', async (name) => {
  await expect(load(memory(), FIRST, {}, name)).rejects.toMatchObject({ code: 'invalid-argument' });
});
