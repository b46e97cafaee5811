import { mkdirSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { get, importFile, info, pack } from '../../../src/index.js';
import { readDictionary } from '../../support/dictionaries.js';
import { fileWith, scratch } from '../../support/harness.js';

const TEXT =
  '##name\tSmall\n#author\tA Team\n#tag\ta label\nswim|swam\tto move\\nin\\twater \\\\n\na\\|b|c\\\\|d\tx\n';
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
      ['#tag', 'a label'],
      ['swim', article],
      ['swam', article],
      ['a|b', 'x'],
      ['c\\', 'x'],
      ['d', 'x'],
    ],
    articles: ['a label', article, 'x'],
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
