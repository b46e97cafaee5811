import { mkdirSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { get, importFile, info, pack } from '../../../src/index.js';
import { readDictionary } from '../../support/dictionaries.js';
import { fileWith, scratch } from '../../support/harness.js';

const TEXT =
  '##name\tSmall\n#author\tA Team\nswim|swam\tto move\\nin\\twater \\\\n\n##tag\ta label\na\\|b|c\\\\|d\tx\n';
const read = (content, options) => readDictionary(fileWith(content), { tabfile: true, ...options });

test.each([
  ['as it is', TEXT],
  ['with a byte-order mark and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n\r\n')}`],
  ['with stray spaces', TEXT.replace(/^|\t|$/gm, ' $& ')],
  ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['gzipped, with no last line end', gzipSync(TEXT.trim())],
])('a tabfile %s', async (_, content) => {
  const article = 'to move\nin\twater \\n';
  expect(await read(content)).toEqual({
    rows: [
      ['swim', article],
      ['##tag', 'a label'],
      ['a|b', 'x'],
      ['swam', article],
      ['c\\', 'x'],
      ['d', 'x'],
    ],
    articles: [article, 'a label', 'x'],
    metadata: { title: 'Small', author: 'A Team', contentType: 'text/plain' },
    notices: [],
  });
});

test('lines that cross reads, and markup', async () => {
  const rows = Array.from({ length: 3000 }, (_, i) => [`é${i}`, `<b>${'é'.repeat(i % 200)}</b>`]);
  expect(await read(rows.map((row) => row.join('\t')).join('\r\n'))).toMatchObject({
    rows,
    metadata: { contentType: 'text/html' },
  });
});

test('what is left out gets a notice', async () => {
  const path = fileWith('##file_count\t-1\na\tb\n\nno tab\nempty\t\n');
  mkdirSync(`${path}_res`);
  writeFileSync(`${path}.1`, '');
  expect((await readDictionary(path, { tabfile: true })).notices).toEqual(
    [/2 lines .* line 4/, /the rest .*\.1/, /_res are not read/].map((notice) =>
      expect.stringMatching(notice),
    ),
  );
});

test.each([
  ['.gz.1.gz', /the rest .*\.gz\.1\.gz/],
  ['.1', /the rest .*\d\.1 /, '##file_count\t2\n'],
  ['_res', /_res are not read/],
])('so does %s beside a compressed file', async (ending, notice, top = '') => {
  const path = fileWith(gzipSync(`${top}a\tb`), '.gz');
  writeFileSync(path.replace(/\.gz$/, ending), '');
  expect((await readDictionary(path, { tabfile: true })).notices).toEqual([expect.stringMatching(notice)]);
  writeFileSync(path, 'a\tb');
  if (top) expect((await readDictionary(path, { tabfile: true })).notices).toEqual([]);
});

test.each([
  ['#sourceLang\tFrench\n#name\tA\n##license\tCC0', { sourceLang: 'French', title: 'A', licence: 'CC0' }],
  ['##Title\tA\n###destlang\tWelsh\n##wordcount\t1', { title: 'A', targetLang: 'Welsh' }],
  [
    '##dbname\tA\n##Copyright\tOurs\n##a\0b\tc\0',
    { title: 'A', copyright: 'Ours', licence: 'Ours', ab: 'c' },
  ],
  ['#year\t1999', { year: '1999' }, /^took "#year" in line 1 as metadata/],
])('metadata is read as by PyGlossary: %j', async (top, metadata, ...notices) => {
  const encoding = 'utf-8';
  expect(await read(`${top}\n#\tnumber sign\n##name\tlate`, { encoding })).toEqual({
    rows: [
      ['#', 'number sign'],
      ['##name', 'late'],
    ],
    articles: ['number sign', 'late'],
    metadata: { ...metadata, contentType: 'text/plain' },
    notices: notices.map((notice) => expect.stringMatching(notice)),
  });
});

test.each([
  ['a\t<k>a</k> <b>one</b>\nb\t<i>two</i>', 'application/x-xdxf+xml'],
  ['a\t<k>a</k>\nb\t<i>two</i>\nc\tthree<br>', 'text/html'],
])('the content type of %j', async (content, contentType) => {
  expect((await read(content)).metadata).toEqual({ contentType });
});

test('other files and other formats are refused', async () => {
  await expect(read('just\nwords\n')).rejects.toThrow(/no line of .* has a word, a tab and an article/);
  await expect(read(TEXT, { csv: true })).rejects.toThrow('a format of its own');
  await expect(pack(7, scratch(), { tabfile: true })).rejects.toThrow('a path or a stream');
});

test("pack gives it a dictionary's defaults, and import takes it, from a stream too", async () => {
  const { output } = await pack(Readable.from([Buffer.from(TEXT)]), scratch(), { tabfile: true });
  expect(info(output)).toMatchObject({ dense: true, collation: 'unicode', metadata: { title: 'Small' } });
  expect(get(output, 'SWAM')).toHaveLength(1);
  expect(await importFile(scratch(), 'd', fileWith(TEXT), { tabfile: true })).toMatchObject({
    rows: 6,
    format: 'tabfile',
  });
});
