/** Damage to a database is named, whichever route reads it. */
import Database from 'better-sqlite3';
import { closeSync, openSync, readFileSync, truncateSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { analyze, plan } from '../../../src/index.js';
import { TreeCursor } from '../../../src/sqlite/file/cursor.js';
import { SqliteFile } from '../../../src/sqlite/file/file.js';
import { readSchema } from '../../../src/sqlite/file/schema.js';
import { database, fileWith, query, series } from '../../support/harness.js';
import { load } from '../../support/loaded.js';

const PAGE = 512;
const KV = { key: 'k', value: 'v' };
const corrupt = (message) =>
  expect.objectContaining({ code: 'corrupt', message: expect.stringMatching(message) });

/** Its table has three levels. The first row overflows, and so does the second. */
const sound = database(`PRAGMA page_size = ${PAGE}; CREATE TABLE t(k, v); CREATE VIEW w AS SELECT * FROM t;
  INSERT INTO t ${series(3000)} SELECT 'key ' || (i * 37 % 3001), iif(i < 3, zeroblob(1520), i) FROM n;
  CREATE TABLE u(k); CREATE INDEX i ON u(k); INSERT INTO u VALUES ('a'), ('b')`);
const pagesOf = (name, type) =>
  query(sound, 'SELECT pageno FROM dbstat WHERE name = ? AND pagetype = ? ORDER BY path', name, type).flat();
const [leaves, [root, interior], overflow, [index]] = [
  pagesOf('t', 'leaf'),
  pagesOf('t', 'internal'),
  pagesOf('t', 'overflow'),
  pagesOf('i', 'leaf'),
];
const leaf = leaves[5];

/** `change` gets a function from a page's number to its bytes. */
function damaged(change) {
  const bytes = readFileSync(sound);
  change((number) => bytes.subarray((number - 1) * PAGE, number * PAGE));
  return fileWith(bytes);
}
const cellOf = (page, cell) => page.readUInt16BE(8 + 2 * cell);

test.each([
  ['all lead to one row', (page) => page.fill(page.subarray(8, 10), 10, 8 + 2 * page.readUInt16BE(3))],
  ['lead to one row twice', (page) => page.copy(page, 12, 8, 10)],
  ['lead to a row that runs into the next', (page) => page[cellOf(page, 1)]++],
])('cell pointers that %s are refused on every route', async (_, change) => {
  const path = damaged((page) => change(page(leaf)));
  for (const [table, selection] of [
    ['t', { key: 'k' }],
    ['t', KV],
    ['t', { key: 'rowid' }],
    ['t', { key: 'k', where: "k > ''" }],
    ['t', { key: 'k', where: 'rowid BETWEEN 90 AND 150' }],
    ['w', KV],
  ])
    expect(() => load(path, table, selection)).toThrow(corrupt(`page ${leaf} .*cells overlap`));
  // Neither of these has pages that can be read without SQL.
  for (const db of [new Database(readFileSync(path)), new Database(path).exec('BEGIN')]) {
    onTestFinished(() => db.close());
    for (const table of ['t', 'w'])
      expect(() => plan(db, table, KV)).toThrow(corrupt(`page ${leaf} .*cells overlap`));
  }
  await expect(analyze(path)).rejects.toThrow(corrupt(/cells overlap/));
});

test.each([
  [/not a b-tree page/, (page) => page(leaf).fill(1, 0, 1)],
  [/not of the kind of its parent/, (page) => page(leaf).fill(10, 0, 1)],
  [/more cells than it can hold/, (page) => page(leaf).writeUInt16BE(300, 3)],
  [new RegExp(`page ${leaf} .*no cells`), (page) => page(leaf).writeUInt16BE(0, 3)],
  [new RegExp(`page ${root} .*no cells`), (page) => page(root).writeUInt16BE(0, 3)],
  [/outside the cell area/, (page) => page(leaf).writeUInt16BE(9, 8)],
  [/outside the cell area/, (page) => page(leaf).writeUInt16BE(PAGE - 1, 8)],
  [/runs off the page/, (page) => (page(leaf)[cellOf(page(leaf), 0)] = 100)],
  [/differ in depth/, (page) => page(root).writeUInt32BE(leaves.at(-1), 8)],
  [/second time/, (page) => page(interior).writeUInt32BE(leaf, 8)],
  [/second time/, (page) => page(overflow[0]).writeUInt32BE(overflow[0], 0)],
  [/cannot have/, (page) => page(interior).writeUInt32BE(0, 8)],
  [/cannot have/, (page) => page(overflow[0]).writeUInt32BE(1e6, 0)],
  [
    /field is longer than its record/,
    (page) => (page(leaves.at(-1))[cellOf(page(leaves.at(-1)), 0) + 4] = 125),
  ],
  [
    /record is longer than the file/,
    // The size, the rowid and the start of a header, in the page's only cell.
    (page) =>
      page(leaf)
        .fill(0, 8)
        .fill(Buffer.from('00010000000010', 'hex'), 3, 10)
        .write('8fffff0001038fffff', 16, 'hex'),
  ],
  [
    /too deep/,
    (page) => {
      for (const [i, number] of [root, ...leaves.slice(0, 24)].entries())
        page(number).write(
          `05000000010100000000000001${'00'.repeat(243)}${leaves[i].toString(16).padStart(8, '0')}`,
          'hex',
        );
    },
  ],
])('%s', (message, change) => {
  expect(() => load(damaged(change), 't', KV)).toThrow(corrupt(message));
});

test.each([4, 0xffff])('a cell at byte %i is refused, also where cells are taken in runs', async (at) => {
  const path = damaged((page) => page(leaf).writeUInt16BE(at, 10));
  await expect(analyze(path)).rejects.toThrow(corrupt(/cell 1 lies outside the cell area/));
});

test('a cell that runs off the page is refused, also where cells are taken in runs', async () => {
  const path = damaged((page) => {
    // The first cell ends the page. It changes places with the second, which makes it part of a run.
    page(leaf)[cellOf(page(leaf), 0)]++;
    page(leaf).subarray(8, 12).swap32().swap16();
  });
  await expect(analyze(path)).rejects.toThrow(corrupt(/cell 1 runs off the page/));
});

test('a NaN in the file is NULL, as it is to SQLite', () => {
  const bytes = readFileSync(database('CREATE TABLE t(k); INSERT INTO t VALUES (1.5), (2.5)'));
  bytes.writeDoubleBE(NaN, bytes.lastIndexOf('3ff8000000000000', undefined, 'hex'));
  const path = fileWith(bytes);
  expect(query(path, 'SELECT k FROM t').flat()).toEqual([null, 2.5]);
  expect(plan(path, 't', { key: 'k' })).toMatchObject({ entries: 1, nullKeys: 1 });
});

test.each([
  [/not a page of an index/, (page) => page.fill(13, 0, 1)],
  [/lacks a column/, (page) => (page[cellOf(page, 0) + 1] = 1)],
  [/"b" before "a".*REINDEX/, (page) => page.subarray(8, 12).swap32().swap16()],
])('in an index: %s', (message, change) => {
  const path = damaged((page) => change(page(index)));
  expect(() => load(path, 'u', { key: 'k' })).toThrow(corrupt(message));
});

test.each([
  [/not a SQLite database/, (bytes) => bytes.fill(1, 0, 1)],
  [/truncated within its header/, (bytes) => bytes.subarray(0, 50)],
  [/unknown SQLite file format 3/, (bytes) => bytes.fill(3, 19, 20)],
  [/impossible page size/, (bytes) => bytes.fill(3, 16, 17)],
  [/impossible page size/, (bytes) => bytes.fill(40, 20, 21)],
  [/truncated: it has 3 whole pages/, (bytes) => bytes.subarray(0, 3 * PAGE)],
  [/schema is not a table/, (bytes) => bytes.fill(10, 100, 101)],
  [/schema is malformed/, (bytes) => bytes.fill(0, bytes.readUInt16BE(108) + 3, bytes.readUInt16BE(108) + 4)],
])("in the file's first page: %s", (message, change) => {
  const fd = openSync(fileWith(change(readFileSync(sound))), 'r');
  onTestFinished(() => closeSync(fd));
  expect(() => {
    const file = new SqliteFile(fd, 'it');
    readSchema(file, new TreeCursor(file, 1));
  }).toThrow(message);
});

test('a file that is cut short while it is read is refused', () => {
  const path = fileWith(readFileSync(sound));
  const fd = openSync(path, 'r');
  onTestFinished(() => closeSync(fd));
  const file = new SqliteFile(fd, path);
  truncateSync(path, PAGE);
  expect(() => new TreeCursor(file, root)).toThrow(corrupt(/truncated/));
});

test.each([
  [
    'past the end of the file',
    (bytes) => bytes.fill(9, bytes.indexOf('CREATE') - 1, bytes.indexOf('CREATE')),
  ],
  // Its type gets a needless first byte, and the SQL after it becomes empty.
  ['whose type is padded', (bytes) => bytes.write('80010d', bytes.indexOf('tablett') - 3, 'hex') && bytes],
])('a root page %s makes a row of the schema malformed', (_, change) => {
  const fd = openSync(fileWith(change(readFileSync(database(`CREATE TABLE t(${'k'.repeat(60)})`)))), 'r');
  onTestFinished(() => closeSync(fd));
  const file = new SqliteFile(fd, 'it');
  expect(() => readSchema(file, new TreeCursor(file, 1))).toThrow(corrupt(/schema is malformed/));
});
