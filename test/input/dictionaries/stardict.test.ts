import { mkdirSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openDictionary } from '../../../src/input/dictionaries/open.js';
import {
  bigEndian,
  bytesOf,
  change,
  readDictionary,
  sibling,
  writeDictd,
  writeStarDict,
} from '../../support/dictionaries.js';
import { fileWith, randomFrom, scratch } from '../../support/harness.js';

const ENTRIES = [
  ['zebra', 'striped'],
  ['école', 'school\nof fish'],
  ['horse', 'striped'],
  ['zebra', 'a crossing'],
  ['void', ''],
];
const synonyms = [
  ['écoles', 1],
  ['zebras', 3],
];
const ROWS = [...ENTRIES, ['écoles', 'school\nof fish'], ['zebras', 'a crossing']];
const typed = (types, ...articles) =>
  writeStarDict(
    articles.map((article, i) => [`w${i}`, article]),
    { info: { sametypesequence: types } },
  );

describe('a StarDict set', () => {
  test.each([
    [32, false],
    [32, true],
    [64, false],
    [64, true],
  ])('%i-bit offsets, compressed: %s', async (bits, compressed) => {
    expect(await readDictionary(writeStarDict(ENTRIES, { synonyms, bits, compressed }))).toEqual({
      rows: ROWS,
      articles: ['striped', 'school\nof fish', 'a crossing', ''],
      metadata: { title: 'Test', contentType: 'text/plain', fields: 'm' },
      notices: [],
    });
  });

  test.each([false, true])(
    'ranges in any order, overlapping and longer than a read; compressed: %s',
    async (compressed) => {
      const random = randomFrom(1);
      const data = Array.from({ length: 500_000 }, (_, i) => i.toString(36).padEnd(8)).join('');
      const ranges = Array.from({ length: 300 }, (_, i) => [`w${i}`, random(1_200_000), random(20_000)]);
      ranges.push(['long', 5, 1_500_000], ['again', 5, 1_500_000], ['start', 5, 9], ['far', 3_999_990, 10]);
      const { rows, articles } = await readDictionary(writeStarDict({ data, ranges }, { compressed }));
      expect(rows.map(([word]) => word)).toEqual(ranges.map(([word]) => word));
      expect(ranges.filter(([, at, size], i) => rows[i][1] !== data.slice(at, at + size))).toEqual([]);
      expect(articles).toHaveLength(ranges.length - 1);
    },
  );

  test.each([false, true])('synonyms that fill several reads; compressed: %s', async (compressed) => {
    const many = Array.from({ length: 12_000 }, (_, i) => [`${i}`.padEnd(150 + (i % 50), 'x'), i % 5]);
    const { rows } = await readDictionary(writeStarDict(ENTRIES, { synonyms: many, compressed }));
    expect(rows.slice(5).join()).toBe(many.map(([word, at]) => [word, ENTRIES[at][1]]).join());
  });

  test.each([
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['CR', (text) => text.replaceAll('\n', '\r')],
    ['spaces and blank lines', (text) => text.replaceAll('=', ' = ').replaceAll('\n', ' \n\n')],
    ['no last line end', (text) => text.trim()],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('an .ifo with %s', async (_, edit) => {
    const path = writeStarDict(ENTRIES, { synonyms, info: { bookname: 'Voilà' } });
    change(path, (bytes) => edit(String(bytes)));
    expect(await readDictionary(path)).toMatchObject({
      rows: ROWS,
      metadata: { title: 'Voilà' },
      notices: [],
    });
  });

  test('endings in upper case, and synonyms that the .ifo does not count', async () => {
    const path = writeStarDict(ENTRIES, { synonyms, compressed: true, info: { synwordcount: undefined } });
    for (const ending of ['.ifo', '.idx.gz', '.dict.dz', '.syn.dz'])
      renameSync(sibling(path, ending), sibling(path, ending.toUpperCase()));
    expect((await readDictionary(sibling(path, '.IFO'))).rows).toEqual(ROWS);
  });

  test('metadata, with the licence found in the description', async () => {
    const description = 'Words, a=b.<br><br>Licensed under CC BY-SA 4.0.\nSee the site.';
    const info = { author: 'A Team', website: '', date: '2020', description, sametypesequence: 'h' };
    expect((await readDictionary(writeStarDict(ENTRIES, { info }))).metadata).toEqual({
      title: 'Test',
      author: 'A Team',
      date: '2020',
      description: 'Words, a=b.\n\nLicensed under CC BY-SA 4.0.\nSee the site.',
      licence: 'Licensed under CC BY-SA 4.0. See the site.',
      contentType: 'text/html',
      fields: 'h',
    });
    const stated = writeStarDict(ENTRIES, { info: { ...info, license: 'CC0' } });
    expect((await readDictionary(stated)).metadata.licence).toBe('CC0');
  });

  test.each(['res', 'res.zip', 'set.res.zip'])('resources in %s get a notice', async (name) => {
    const path = writeStarDict(ENTRIES);
    mkdirSync(join(dirname(path), name));
    expect((await readDictionary(path)).notices).toEqual([expect.stringContaining(`${name} are not read`)]);
  });

  test.each([
    [{ info: { synwordcount: 2 } }, ENTRIES, /set\.syn is missing, so its 2 synonyms/],
    [{ synonyms, info: { synwordcount: 0 } }, ROWS, /synwordcount=0, but .* has 2 synonyms/],
    [{ info: { version: '2.4.2', idxoffsetbits: 64 } }, ENTRIES, /idxoffsetbits=64 .* is ignored/],
    [{ bits: 64, info: { version: '2.4.2' } }, ENTRIES],
  ])('a flawed set that other programs open is read: %j', async (options, rows, ...notices) => {
    expect(await readDictionary(writeStarDict(ENTRIES, options))).toMatchObject({
      rows,
      notices: notices.map((notice) => expect.stringMatching(notice)),
    });
  });

  test('a code page applies only to what is not UTF-8, with a notice', async () => {
    const legacy = Buffer.from('e4eeece0', 'hex');
    const path = writeStarDict(
      [
        [legacy, legacy],
        ['é', 'plain'],
      ],
      { synonyms: [[legacy, 1]] },
    );
    await expect(readDictionary(path)).rejects.toThrow(/entry 1 .*set\.dict is not valid UTF-8.*encoding/);
    expect(await readDictionary(path, { encoding: 'windows-1251' })).toMatchObject({
      rows: [
        ['дома', 'дома'],
        ['é', 'plain'],
        ['дома', 'plain'],
      ],
      notices: [expect.stringMatching(/windows-1251 was not applied/)],
    });
  });
});

describe('the fields of an article', () => {
  const sound = Buffer.from([0, 255, 1, 0]);
  const both = bytesOf('mtext\0W', bigEndian(4), sound);
  test.each([
    ['m', 'text\0', 'text', 'text/plain'],
    ['tm', 'tɛkst\0text', 'tɛkst\ntext', 'text/plain'],
    ['tm', '\0text', '\ntext', 'text/plain'],
    ['th', 'bi\0<b>b</b>', 'bi\n<b>b</b>', 'text/html'],
    ['W', sound, sound, 'audio/wav'],
    ['mW', bytesOf('text\0', sound), both, 'application/octet-stream'],
    [
      'Wm',
      bytesOf(bigEndian(4), sound, 'text'),
      bytesOf('W', bigEndian(4), sound, 'mtext\0'),
      'application/octet-stream',
    ],
    [undefined, 'x<k>a</k>\0', '<k>a</k>', 'application/x-xdxf+xml'],
    [undefined, 'ta\0mb\0mc\0\0', 'a\nb\nc', 'text/plain'],
    [undefined, bytesOf('P', bigEndian(4), sound), sound, 'application/octet-stream'],
    [undefined, both, both, 'application/octet-stream'],
  ])('types %s, case %#', async (types, article, value, contentType) => {
    expect(await readDictionary(typed(types, article))).toMatchObject({
      rows: [['w0', value]],
      metadata: { contentType },
    });
  });

  test('an empty article lacks its fields, with a notice', async () => {
    expect(await readDictionary(typed('tm', '', 'a\0b'))).toMatchObject({
      articles: ['', 'a\nb'],
      notices: ['1 article is empty, without the fields "tm"'],
    });
  });

  test('articles of several kinds have no content type', async () => {
    const { metadata, notices } = await readDictionary(typed(undefined, 'ha\0', 'xb\0'));
    expect(metadata).toEqual({ title: 'Test', fields: 'h x' });
    expect(notices).toEqual([expect.stringMatching(/no content type/)]);
  });

  test.each([
    [undefined, 'mopen', 'field 1 has no closing NUL'],
    [undefined, 'ma\0<b>', 'field 2 has no type letter'],
    [undefined, bytesOf('W', bigEndian(9), 'short'), 'field 1 runs past its end'],
    ['tm', 'only one', 'field 1 has no closing NUL'],
    ['Wm', 'ab', 'field 1 runs past its end'],
  ])('bad ones are refused: case %#', async (types, article, problem) => {
    await expect(readDictionary(typed(types, article))).rejects.toThrow(
      new RegExp(`entry 1 \\("w0"\\) in .*set\\.dict .*${problem}`),
    );
  });
});

describe('a faulty StarDict set', () => {
  const cut = (count) => (bytes) => bytes.subarray(0, -count);
  const swap = (from, to) => (bytes) => String(bytes).replace(from, to);
  const flip = (at) => (bytes) => bytes.map((byte, i) => (i === bytes.length + at ? byte ^ 64 : byte));
  test.each([
    ['.ifo', (bytes) => String(bytes).padEnd(2 ** 24 + 1), /set\.ifo is over the limit/],
    ['.ifo', swap('dict ifo', 'other'), /set\.ifo is not a StarDict file/],
    ['.ifo', swap('dict ifo', 'treedict ifo'), /set\.ifo describes a tree/],
    ['.ifo', swap(/wordcount.*/s, ''), /set\.ifo has neither wordcount/],
    ['.ifo', swap('wordcount=5', 'wordcount=five'), /wordcount in .*set\.ifo must be a whole number/],
    ['.ifo', swap('wordcount=5', 'wordcount=6'), /set\.idx has 5 entries.*"void".*wordcount=6/],
    ['.ifo', swap('idxfilesize=', 'idxfilesize=1'), /set\.idx has 70 bytes.*idxfilesize=170/],
    ['.ifo', swap('synwordcount=2', 'synwordcount=1'), /set\.syn has 2 entries.*synwordcount=1/],
    ['.ifo', swap('same', 'idxoffsetbits=64\nsame'), /set\.idx .*idxoffsetbits/],
    ['.ifo', swap('same', 'idxoffsetbits=16\nsame'), /must be 32 or 64, not "16"/],
    ['.idx', cut(3), /set\.idx ends within entry 5 \("void"\)/],
    ['.idx', cut(13), /set\.idx has 4 entries, ending with entry 4 \("zebra"\)/],
    ['.idx', flip(-4), /set\.dict ends after 31 bytes, but entry 5 \("void"\) of .*set\.idx/],
    ['.dict', cut(1), /set\.dict ends after 30 bytes, but entry 4 \("zebra"\)/],
    ['.syn', cut(1), /set\.syn ends within entry 2 \("zebras"\)/],
    ['.syn', cut(11), /set\.syn has 1 entry, ending with entry 1 \("écoles"\)/],
    ['.syn', flip(-1), /entry 2 \("zebras"\) of .*set\.syn leads to entry 68 of .*only 5/],
    ['.syn', () => 'x'.repeat(2_000_000), /set\.syn ends within entry 1/],
    ['.dict.dz', cut(12), /set\.dict\.dz is cut short; reading stopped at entry \d/],
    ['.dict.dz', cut(1), /set\.dict\.dz is cut short/],
    ['.dict.dz', flip(-6), /set\.dict\.dz is damaged/],
    ['.dict.dz', () => '', /set\.dict\.dz is cut short/],
    ['.idx.gz', () => 'plain text', /set\.idx\.gz is damaged/],
    ['.syn.dz', flip(-6), /set\.syn\.dz is damaged/],
  ])('%s, case %#', async (ending, edit, message) => {
    const path = writeStarDict(ENTRIES, { synonyms, compressed: ending.endsWith('z') });
    change(sibling(path, ending), edit);
    await expect(readDictionary(path)).rejects.toMatchObject({
      name: 'LowtreeError',
      message: expect.stringMatching(message),
    });
  });

  test('an article over the limit is refused, and never held', async () => {
    const path = writeStarDict({ data: '', ranges: [['huge', 0, 500_000_001]] });
    truncateSync(sibling(path, '.dict'), 500_000_001);
    await expect(readDictionary(path)).rejects.toThrow(/"huge".* is over the limit of 500,000,000 bytes/);
  });

  test('damage that only the checksum shows is found, past the last article too', async () => {
    const path = writeStarDict({ data: 'a'.repeat(3_000_000), ranges: [['a', 0, 1]] }, { compressed: true });
    change(sibling(path, '.dict.dz'), flip(-6));
    await expect(readDictionary(path)).rejects.toThrow(/set\.dict\.dz is damaged/);
  });

  test.each(['.ifo', '.idx', '.dict'])('without its %s', async (ending) => {
    const path = writeStarDict(ENTRIES, { synonyms });
    rmSync(sibling(path, ending));
    await expect(readDictionary(path)).rejects.toMatchObject({
      code: 'not-found',
      message: expect.stringContaining(`set${ending}`),
    });
  });
});

test('a part of a set names the file to give, and other files are no dictionaries', () => {
  const [info, index] = [writeStarDict(ENTRIES, { synonyms }), writeDictd(ENTRIES, { compressed: true })];
  for (const ending of ['.idx', '.dict', '.syn'])
    expect(() => openDictionary(sibling(info, ending))).toThrow(`give ${info}`);
  expect(() => openDictionary(sibling(index, '.dict.dz'))).toThrow(`give ${index}`);
  expect(() => openDictionary(scratch('.dict.dz'))).toThrow(/give its \.ifo file/);
  writeFileSync(sibling(info, '.tsv'), '');
  for (const path of [fileWith('a\n', '.dict'), sibling(info, '.tsv'), '-'])
    expect(openDictionary(path)).toBeUndefined();
  expect([info, index].map((path) => openDictionary(path).format)).toEqual(['stardict', 'dictd']);
});
