import iconv from 'iconv-lite';
import { existsSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { importFile } from '../../../src/index.js';
import { database, expectFailure, fileWith, lowtree, query, scratch } from '../../support/harness.js';
import { contents, imported } from './reading.js';

const CLEAN = 'word,meaning\ncafé,"a place, for coffee"\n007,1e5\n"say ""hi""","two\nlines"\nempty,\n';
const TABLE = [
  ['word', 'meaning'],
  ['café', 'a place, for coffee'],
  ['007', '1e5'],
  ['say "hi"', 'two\nlines'],
  ['empty', ''],
];
const withDelimiter = (delimiter) => CLEAN.replace(/,(?! )/g, delimiter);

const VARIANTS = [
  ['as it is', CLEAN],
  ['with a byte-order mark', `\ufeff${CLEAN}`],
  ['in UTF-16LE', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['in UTF-16BE', iconv.encode(CLEAN, 'utf-16be', { addBOM: true })],
  ['in UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16be')],
  ['in a code page', iconv.encode(CLEAN, 'cp850'), { encoding: 'cp850' }],
  ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['with CR', CLEAN.replaceAll('\n', '\r')],
  ['with mixed line ends', CLEAN.replace('1e5\n', '1e5\r\n')],
  ['with no last line end', CLEAN.trimEnd()],
  ['with an end-of-file mark', `${CLEAN}\x1a`],
  ['with semicolons', withDelimiter(';')],
  ['with tabs', withDelimiter('\t')],
  ['with a declared delimiter', `sep=|\r\n${withDelimiter('|').replaceAll('\n', '\r\n')}`],
  ['with blank rows', `\n${CLEAN.replace('1e5\n', '1e5\n\n,\n  \n')}\n\n`],
  ['with a title', `My words\n${CLEAN}`],
  ['with a padded title', `My words,\nSaved today,\n,\n${CLEAN}`],
  ['with a title that has a comma', `My words, mostly\n\n${withDelimiter(';')}`],
  ['with lines to skip', `a,b\n"\n${CLEAN}`, { skipLines: 2 }],
  ['with empty columns at the right', CLEAN.replace(/(?<!two)\n/g, ',,\n')],
];

test.each(VARIANTS)('CSV %s gives the clean table', async (_, content, options) => {
  expect(await imported(content, '.csv', options)).toEqual(TABLE);
});

test('chunks may end anywhere', async () => {
  const lines = Array.from({ length: 7000 }, (_, i) => `żółw 😀 ${i}`);
  const bytes = iconv.encode(`${lines.join('\r\n')}\r\n`, 'utf-16le', { addBOM: true });
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += 7) yield bytes.subarray(at, at + 7);
  }
  const path = scratch('.db');
  await importFile(path, 't', chunks());
  expect(contents(path).flat()).toEqual(['key', ...lines]);
});

test('a word list keeps each line as written', async () => {
  expect((await imported('pear\r\n007\r\n\r\n"quoted"\nSmith, J.\r1e5', '.txt')).flat()).toEqual([
    'key',
    'pear',
    '007',
    '"quoted"',
    'Smith, J.',
    '1e5',
  ]);
});

test('spaces around text are kept with a notice, or trimmed', async () => {
  const notices = [];
  expect(
    (await imported('a \nb\nc; d', '.txt', { onNotice: (notice) => notices.push(notice) })).flat(),
  ).toEqual(['key', 'a ', 'b', 'c; d']);
  expect(notices).toEqual([expect.stringMatching(/1 of the fields.*trim: true/)]);
  expect(await imported('a, b\n1, 2\n', '.csv', { trim: true })).toEqual([
    ['a', 'b'],
    ['1', '2'],
  ]);
});

test('TSV takes loose quotes as text, and may have no header', async () => {
  expect(await imported('disk\t5" wide\n"hi" there\tx\n', '.tsv', { headers: false })).toEqual([
    ['key', 'value'],
    ['disk', '5" wide'],
    ['"hi" there', 'x'],
  ]);
  expect(await imported('a\tb\n"x\ty\nz\tw\n', '.tsv', { quote: false })).toEqual([
    ['a', 'b'],
    ['"x', 'y'],
    ['z', 'w'],
  ]);
});

test('JSON Lines keep their types and digits, and may add columns late', async () => {
  const lines =
    '{"k":"007","n":9223372036854775807}\n\n{"n":-2,"k":"b","m":{"a":[1.50]}}\r\n{"k":null,"m":1.5,"big":123456789012345678901}';
  expect(await imported(lines, '.jsonl')).toEqual([
    ['k', 'n', 'm', 'big'],
    ['007', 2n ** 63n - 1n, null, null],
    ['b', -2n, '{"a":[1.50]}', null],
    [null, null, 1.5, '123456789012345678901'],
  ]);
});

test.each([
  [iconv.encode(CLEAN, 'latin1'), '.csv', /line 2 is not valid UTF-8.*encoding: /],
  ['a,b;c\n1,2;3\n', '.csv', /"," and ";".*the delimiter option/],
  ['Smith, John\nDoe, Jane\n', '.txt', /'csv'.*'lines'/],
  ['a,b\n1,2\n"x\ny",3\n4,5,6\n7,8\n', '.csv', /line 5 has 3 fields/],
  ['a,b\n1,2\n', '.tsv', /'csv'.*'tsv'/],
  ['a,b\n1,2\n3\n', '.csv', /line 3 has 1 field /],
  ['a,b\n1,2,3\n4,5,6\n', '.csv', /skipLines: 1/],
  ['a,b\n1,2\n3,"open\n4,5\n', '.csv', /line 3.*quote: false/],
  ['a\tb\n"x\ty\n"z\tw\n', '.tsv', /line 2.*quote: false/],
  ['{"a":1}\n{"a":\n', '.jsonl', /line 2 is not JSON/],
  [Buffer.from('1f8b0800', 'hex'), '.csv', /gzip/],
  ['', '.csv', /empty/],
])(
  'an ambiguous or broken file names the cause, and leaves no database: %#',
  async (content, extension, message) => {
    const path = scratch('.db');
    await expect(importFile(path, 't', fileWith(content, extension))).rejects.toThrow(message);
    expect(existsSync(path)).toBe(false);
  },
);

test('an existing table changes only when asked, and only if all goes well', () => {
  const path = database(`CREATE TABLE t(word, meaning); INSERT INTO t VALUES ('old', 'row')`);
  const run = (input, ...flags) => lowtree(['import', path, 'T', '-', ...flags], { input });
  expectFailure(run(CLEAN), /already exists.*--replace/);
  expectFailure(run(`${CLEAN}1,2,3\n`, '--csv', '--replace'), /line 7/);
  expectFailure(run('other\nx\n', '--csv', '--append'), /no column "other"/);
  expect(query(path, 'SELECT * FROM t')).toEqual([['old', 'row']]);
  expect(run(CLEAN, '--append').stdout).toMatch(/4 rows/);
  expect(query(path, 'SELECT count(*) FROM t')).toEqual([[5]]);
  run(CLEAN, '--replace');
  expect(contents(path)).toEqual(TABLE);
});

test('the command names flags, and reads gzip from stdin', () => {
  const path = scratch('.db');
  const input = gzipSync('10\tten\n9\n');
  const run = (...flags) => lowtree(['import', path, 't', '-', '--tsv', '--no-headers', ...flags], { input });
  expectFailure(run(), /line 2 .*--ragged/);
  expect(run('--ragged', '--type', 'key=integer', '--type', 'value=TEXT').stderr).toBe('');
  expect(contents(path).slice(1)).toEqual([
    [10n, 'ten'],
    [9n, null],
  ]);
});
