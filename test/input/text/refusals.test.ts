/** Each guard of reading a file, and of writing one, with an input that only it refuses. */
import Database from 'better-sqlite3';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importFile, pack } from '../../../src/index.js';
import { Output } from '../../../src/io/output.js';
import { FileSpool } from '../../../src/io/spool.js';
import { fileWith, folder, scratch } from '../../support/harness.js';
import { inChunks, read } from './reading.js';

const numbers = (count) => Array.from({ length: count }, (_, i) => i);

test.each([
  ['a\n', '.txt', /not both/, { replace: true, append: true }],
  ['a\n', '.txt', /only one of csv and tsv/, { csv: true, tsv: true }],
  ['a\n', '.csv', /must differ/, { delimiter: '"' }],
  ['a\n', '.csv', /line end/, { delimiter: '\n' }],
  ['a\n', '.csv', /an object such as/, { type: ['integer'] }],
  ['a\n', '.csv', /a string or false/, { quote: 1 }],
  ['a\0b\n', '.csv', /column name .* NUL/, { encoding: 'utf-8' }],
  [numbers(2001).join(), '.csv', /at most 2000 columns/],
  [','.repeat(20_000), '.csv', /at most 2000 columns/],
  [`[[${numbers(2001)},`, '.json', /at most 2000 columns/, { headers: true }],
  ['[1]', '.json', /expected \{/, { map: true }],
  ['{"a":1}\n1 2\n', '.jsonl', /expected the end of the line/],
  ['{"a":1;"b":2}', '.jsonl', /expected a comma/],
  ['{a":1}', '.jsonl', /expected a name/],
  ['{"a"=1}', '.jsonl', /expected a colon/],
  ['{"a":01}', '.jsonl', /expected a value/],
  ['{"a":"\t"}', '.jsonl', /control character/],
  ['{"a":"\\x"}', '.jsonl', /starts no escape/],
  ['"a"\n"b', '.jsonl', /ends within a string/],
  [Buffer.from('fffe610062', 'hex'), '.txt', /not valid UTF-16/],
])('a file is refused: %#', async (content, extension, message, options) => {
  await expect(read(content, extension, options)).rejects.toThrow(message);
});

test.each([
  [scratch('.txt'), /does not exist/],
  [folder, /is a folder/],
  [5, /a path or a stream/],
  [
    (async function* () {
      yield 'text';
    })(),
    /each chunk/,
  ],
])('an input is refused: %#', async (input, message) => {
  await expect(importFile(new Database(':memory:'), 't', input)).rejects.toThrow(message);
});

test('a table is not touched without a flag, nor given columns that it lacks', async () => {
  const db = new Database(':memory:').exec('CREATE TABLE t(word)');
  await expect(importFile(db, 't', inChunks('a\n'))).rejects.toThrow(/already exists; use replace/);
  await expect(importFile(db, 't', inChunks('a\n'), { append: true })).rejects.toThrow(
    /no column "key" to append/,
  );
});

test('an error under a new database names it, and not its temporary file', async () => {
  const path = scratch('.db');
  const onProgress = ({ done }) => {
    if (done > 1 << 20) throw Object.assign(new Error('full'), { code: 'SQLITE_FULL' });
  };
  const importing = importFile(path, 't', inChunks('word\n'.repeat(250_000), 1 << 16), { onProgress });
  await expect(importing).rejects.toThrow(`the disk is full while working on ${path};`);
});

test('paths that lead to no file are refused', async () => {
  const [list, loop, named] = [fileWith('a\n', '.txt'), scratch(), scratch('.index')];
  symlinkSync(loop, loop);
  mkdirSync(named);
  await expect(pack(list, loop)).rejects.toThrow(/loop of links/);
  await expect(pack(list, join(scratch(), 'a.lt'))).rejects.toThrow(/the folder of .* does not exist/);
  await expect(pack(list, named)).rejects.toThrow(/not a regular file/);
  await expect(pack(named, scratch())).rejects.toThrow(/not a regular file/);
  await expect(pack(list, '/dev/fd/987')).rejects.toThrow(/is not open/);
});

test('a new database does not replace one that has appeared meanwhile, nor remove its journal', () => {
  const path = scratch('.db');
  const output = new Output(path, undefined, 'nothing');
  writeFileSync(output.fd, 'SQLite format 3\0');
  for (const name of [path, `${path}-journal`]) writeFileSync(name, 'theirs');
  expect(() => output.commit()).toThrow(/already exists/);
  output.close();
  expect([path, `${path}-journal`].map((name) => readFileSync(name, 'utf8'))).toEqual(['theirs', 'theirs']);
});

test('a spool is not read past its end', () => {
  expect(() => new FileSpool().read(0, new Uint8Array(1), 0, 1)).toThrow(/passes the end/);
});
