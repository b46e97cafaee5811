/** Files that cannot be used. */
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { crc32 } from '../../src/format/checksum.js';
import {
  analyze,
  build,
  check,
  drop,
  exportLayout,
  get,
  importFile,
  list,
  pack,
  plan,
} from '../../src/index.js';
import { built, database, fileWith, scratch, uneven } from '../support/harness.js';

const KEY_AND_VALUE = { key: 'k', value: 'v', replace: true };

test.each([
  ['SELECT k, v FROM u WHERE v = "it\'s"', /write 'it''s' in its place/],
  ['SELECT fold(k) AS k, v FROM u', /no such function: fold.*plain table.*pass a connection/],
  ['SELECT k, v FROM u ORDER BY v COLLATE LOCALIZED', /LOCALIZED.*BINARY, NOCASE and RTRIM/],
])('a view that only its application can run says what to change: %s', (select, message) => {
  const path = database(`CREATE TABLE u(k, v); INSERT INTO u VALUES ('a', 'b'); CREATE VIEW t AS ${select}`);
  expect(() => plan(path, 't', { key: 'k', value: 'v' })).toThrow(message);
});

test('a file that is not a database is refused, and left as it is', async () => {
  const text = 'just some notes\n'.repeat(50);
  const path = fileWith(text);
  for (const work of [
    () => build(path, 't', KEY_AND_VALUE),
    () => get(path, 'x'),
    () => list(path),
    () => importFile(path, 't', fileWith('a\nb\n', '.txt')),
    () => analyze(path),
  ]) {
    await expect(async () => work()).rejects.toThrow(/not a SQLite database/);
  }
  expect(readFileSync(path, 'utf8')).toBe(text);
});

test('a file of another kind is told which function takes it', async () => {
  const [words, index] = [fileWith('a\n'), fileWith('cat\tn\t12\n', '.index')];
  const { output } = await pack(words, scratch());
  expect(() => get(words, 'a')).toThrow('pack() makes an image');
  expect(() => build(output, 't', KEY_AND_VALUE)).toThrow('but an image, which get()');
  await expect(pack(index, scratch())).rejects.toThrow("if it is a plain table, give format: 'tsv'");
});

test.each([
  `INSERT INTO lowtree_migrations VALUES (999, 'later')`,
  'UPDATE lowtree_layouts SET format_version = 99',
])('newer tables are refused: %s', (sql) => {
  const path = uneven(10);
  built(path);
  const before = readFileSync(database(sql, path));
  for (const work of [() => get(path, 'x'), () => check(path), () => drop(path, 't'), () => built(path)])
    expect(work).toThrow(/upgrade lowtree/);
  expect(readFileSync(path).equals(before)).toBe(true);
});

test('a newer image is refused', () => {
  const path = uneven(10);
  built(path);
  const image = exportLayout(path, scratch()).output;
  const bytes = readFileSync(image);
  bytes[8] = 99;
  bytes.writeUInt32LE(crc32(bytes, 60), 60);
  writeFileSync(image, bytes);
  for (const work of [() => get(image, 'x'), () => check(image)])
    expect(work).toThrow(/version 99.*upgrade lowtree/);
});
