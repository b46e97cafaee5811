/** Rare input that a dictionary, a table or an import must still get right. */
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { importFile, pack, plan } from '../../src/index.js';
import { dictionaryTables } from '../../src/input/import/dictionary-tables.js';
import { RowInserter } from '../../src/input/import/row-inserter.js';
import { legacyDigest } from '../../src/input/tables/legacy-digest.js';
import { inTransaction } from '../../src/sqlite/connection/database.js';
import {
  bytesOf,
  change,
  readDictionary,
  sibling,
  writeDictd,
  writeSet,
  writeStarDict,
} from '../support/dictionaries.js';
import { database, fileWith, scratch, withDb } from '../support/harness.js';
import { load } from '../support/loaded.js';

const UNTYPED = { info: { sametypesequence: undefined } };
const wordsOf = async (set) => (await readDictionary(set)).rows.map(([word]) => word);

describe('a dictionary', () => {
  test('counts a stray byte once, though its word is asked for twice', async () => {
    const notices = [];
    const set = writeStarDict([bytesOf('caf', [0xe9], 's'), 'other'].map((word) => [word, 'article']));
    await importFile(scratch(), 'd', set, { onNotice: (notice) => notices.push(notice) });
    expect(notices).toEqual([expect.stringMatching(/^1 byte is not UTF-8/)]);
  });

  test('blames damaged gzip data, and not the nonsense that it inflates to', async () => {
    const entries = [
      ['a', 'mtext\0'],
      ['b', `m${'x'.repeat(1 << 21)}\0`],
    ];
    const set = writeStarDict(entries, { ...UNTYPED, compressed: true });
    const stored = gzipSync(entries.map(([, article]) => article).join(''), { level: 0 });
    stored.write('?', stored.indexOf('mtext'));
    writeFileSync(sibling(set, '.dict.dz'), stored);
    await expect(readDictionary(set)).rejects.toThrow(/dict\.dz is damaged \(incorrect data check/);
  });

  test('lists at most 16 sequences of fields, and none for an empty article', async () => {
    const entries = Array.from({ length: 20 }, (_, i) => [`w${i}`, 'mx\0'.repeat(i)]);
    const { fields } = (await readDictionary(writeStarDict(entries, UNTYPED))).metadata;
    expect(fields.split(' ').map(({ length }) => length)).toEqual(
      Array.from({ length: 16 }, (_, i) => i + 1),
    );
  });

  test('refuses an .ifo that is cut within a character of UTF-16, or too large once inflated', async () => {
    const set = writeStarDict([['a', 'b']]);
    change(set, () => Buffer.from('feff005300', 'hex'));
    await expect(readDictionary(set)).rejects.toThrow('is not a StarDict file');
    change(set, () => gzipSync(Buffer.alloc(2 ** 24 + 1), { level: 1 }));
    await expect(readDictionary(set)).rejects.toThrow('over the limit of 16,777,216 bytes');
  });

  test('names the line of a dictd index that has a NUL, with CRLF counted once', async () => {
    const set = writeSet({ '.index': 'a\tA\tB\r\nb\0\tA\tB\r\n', '.dict': 'x' });
    await expect(readDictionary(set)).rejects.toThrow(/^line 2 .* is not a headword/);
  });

  test("drops dictfmt's unknown title and website", async () => {
    const set = writeDictd([
      ...['00-database-short', '00-database-url'].map((name) => [name, 'unknown']),
      ['a', 'b'],
    ]);
    expect((await readDictionary(set)).metadata).toEqual({ contentType: 'text/plain' });
  });

  test('finds a printed headword before a pronunciation or a lone stress mark', async () => {
    expect(await wordsOf(writeDictd([['cat', 'Cat /kat/\n']]))).toEqual(['Cat', 'cat']);
    expect(await wordsOf(writeDictd([['cat', 'Cat ˈ\n']]))).toContain('Cat');
  });

  test('keeps the author that it names over one in its description, and converts the text of its fields', async () => {
    const info = { author: 'Named', description: 'Author: Described' };
    const set = writeStarDict([['a', Buffer.of(0xe4)]], { info });
    expect(await readDictionary(set, { encoding: 'koi8-r' })).toMatchObject({
      articles: ['Д'],
      metadata: { author: 'Named' },
    });
  });

  test('is not what a word list becomes by being named .index', async () => {
    expect((await pack(fileWith('one\ntwo\n', '.index'), scratch())).entries).toBe(2);
  });

  test('is an ordinary view once one of its tables is altered', async () => {
    const path = scratch('.db');
    await importFile(path, 'd', writeStarDict([['a', 'b']]));
    database('ALTER TABLE d_articles ADD COLUMN note', path);
    expect(withDb(path, (db) => dictionaryTables(db, 'd'))).toBeUndefined();
  });
});

describe('a table', () => {
  const path = database(`CREATE TABLE t(k, v); INSERT INTO t VALUES ('first', 1), (NULL, 2);
    CREATE VIEW w AS SELECT * FROM t; CREATE TABLE wr(k PRIMARY KEY) WITHOUT ROWID; CREATE TABLE s(k ANY) STRICT`);

  test.each(['w', 'wr'])('%s has no rowid', (table) => {
    expect(() => plan(path, table, { key: 'rowid' })).toThrow('has no column "rowid"');
  });

  test('converts no query where a column takes any type', () => {
    for (const table of ['s', 't']) expect(load(path, table, { key: 'k' }).affinity).toBe('none');
  });

  test('counts its NULL keys through JSON too', () => {
    expect(load(path, 'w', { key: 'k' })).toMatchObject({ route: 'json', nullKeys: 1 });
  });

  test('has a legacy digest only under options that release 0.1 had', () => {
    const digest = (more) =>
      inTransaction(path, 'read', (db) => legacyDigest(db, 'w', { key: 'k', ...more }, {}));
    expect([{}, { where: '1' }, { dense: true }].map(digest)).toEqual([
      expect.any(String),
      undefined,
      undefined,
    ]);
  });

  test('is damaged if a word runs past its cell', () => {
    const words = database(
      `CREATE TABLE t(k); INSERT INTO t VALUES ('first'), ('second'), ('third'), ('fourth')`,
    );
    const bytes = readFileSync(words);
    bytes[bytes.indexOf('third') - 1] += 4;
    writeFileSync(words, bytes);
    expect(() => plan(words, 't', { key: 'k' })).toThrow(/corrupt|damaged/);
  });
});

describe('an import', () => {
  function inserting(work, wrap = (db) => db) {
    const db = new Database(':memory:').exec('CREATE TABLE t(k)');
    work(new RowInserter(wrap(db), 't', ['k']));
    const [found] = db.prepare('SELECT count(*), sum(length(k)) FROM t').raw().all();
    db.close();
    return found;
  }
  const addTexts = (length) => (inserter) => {
    const spans = Uint32Array.from({ length: 128 }, (_, i) => length * Math.ceil(i / 2));
    inserter.addTextRows(Buffer.alloc(64 * length, 'x'), spans, 64);
    inserter.flush();
  };

  test('holds back neither many rows nor long ones', () => {
    for (const long of ['x'.repeat(2e6), Buffer.alloc(2e6)])
      expect(inserting((inserter) => inserter.addRow([long]))).toEqual([1, 2e6]);
    expect(inserting((inserter) => Array.from({ length: 300 }, () => inserter.addRow(['x'])))).toEqual([
      256, 256,
    ]);
  });

  test('takes more text at once than its buffer of JSONB holds', () => {
    expect(inserting(addTexts(70_000))).toEqual([64, 64 * 70_000]);
  });

  test('works with a SQLite that has no JSONB', () => {
    const old = (db) => ({ prepare: (sql) => db.prepare(sql.replace(/json/g, 'unknown')) });
    expect(inserting(addTexts(3), old)).toEqual([64, 192]);
  });
});
