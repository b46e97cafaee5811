/** What random layouts seldom show of the C reader. */
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { makeFoldTable } from '../../src/entries/fold-table.js';
import { crc32 } from '../../src/format/checksum.js';
import { decodeHeader } from '../../src/format/header.js';
import { build, open, openImage, pack } from '../../src/index.js';
import { argument, compileDriver, drive } from '../support/c-reader.js';
import { resealed } from '../support/damage.js';
import { writeStarDict } from '../support/dictionaries.js';
import { handmade, leaf } from '../support/handmade.js';
import { database, fileWith, scratch, series, uneven } from '../support/harness.js';

let driver;
beforeAll(() => void (driver = compileDriver()));

const imageOf = (path, options) =>
  build(path, 't', { key: 'k', value: 'v', output: scratch('.lt'), ...options }).output;
const ask = (image, ...commands) => drive(driver, [`open ${image} 0 0`, ...commands]).slice(1);
const text = (key) => argument(key, 'text');

test('each kind of failure has its own result', () => {
  const image = imageOf(uneven(500), { pageSize: 256 });
  const bytes = readFileSync(image);
  const newer = Buffer.from(bytes).fill(9, 8, 9);
  newer.writeUInt32LE(crc32(newer, 60), 60);
  const opens = [
    `${image} 0 0`,
    `${fileWith(Buffer.from(bytes).fill(7, 300, 301))} 0 0`,
    `${fileWith(bytes.subarray(0, 600))} 0 0`,
    `${image} 1 0`,
    `${image} 0 1`,
    `${fileWith(newer)} 0 0`,
  ];
  const answers = drive(
    driver,
    opens.flatMap((open) => [`open ${open}`, 'find x7a - -']),
  );
  expect(answers.filter((_, i) => i % 2).map(({ result }) => result)).toEqual([
    'absent',
    'corrupt',
    'read failed',
    'too small',
    'too small',
    'too new',
  ]);
});

test.each([{}, { guides: 'word' }, { dense: true }, { collate: 'unicode' }])(
  'a unique key reads each of its pages once, also with a value in overflow: %o',
  (options) => {
    const path = database(`CREATE TABLE t(k TEXT, v); ${series(60)}
      INSERT INTO t SELECT 'Key ' || i, i || hex(zeroblob(i % 5 * 150)) FROM n`);
    const image = imageOf(path, { pageSize: 128, ...options });
    const keys = Array.from({ length: 60 }, (_, i) =>
      `key ${i + 1}`.replace('k', options.collate ? 'k' : 'K'),
    );
    const pages = new Set();
    const reader = open(image, { cacheBytes: 0, onPageRead: (page) => pages.add(page) });
    const distinctPages = keys.map((key) => {
      pages.clear();
      expect(reader.get(key)).toHaveLength(1);
      return pages.size;
    });
    reader.close();
    const answers = ask(image, ...keys.map((key) => `cold ${text(key)} - -`));
    expect(answers.map(({ reads }) => reads)).toEqual(distinctPages);
  },
);

test('each character folds by the small fold table of format 3 as in TypeScript', () => {
  const letters = [...'acdeghilnorstuwyzαηιυωеи'].map((letter) => Buffer.from(letter));
  const foldTable = makeFoldTable(
    [...'αηιυωеи'].map((letter) => letter.codePointAt(0)),
    true,
  );
  const cells = letters.map((letter) => `0${letter.length}${letter.toString('hex')}`).join('');
  const bytes = handmade({ pages: [leaf(cells)], version: 3, collation: 'unicode', tables: { foldTable } });
  const reader = openImage(bytes);
  const queries = [0, 0x400, 0x1c00].flatMap((start) =>
    Array.from({ length: 0x400 }, (_, i) => String.fromCodePoint(start + i)),
  );
  const found = queries.map((query) => reader.get(query));
  expect(found.flat().length).toBeGreaterThan(500);
  const answers = ask(fileWith(bytes), ...queries.map((query) => `find ${text(query)} - -`));
  expect(answers.map(({ entries }) => entries())).toEqual(found);
});

test('metadata comes by name, whole or cut short, and only with a sound checksum', async () => {
  const title = 'Petit dictionnaire élémentaire, '.repeat(9).trim();
  const image = scratch('.lt');
  await pack(writeStarDict([['école', 'school']], { info: { bookname: title, author: 'title' } }), image, {
    pageSize: 128,
  });
  const size = Buffer.byteLength(title);
  const meta = (path, name, room) => {
    const [{ result, words }] = ask(path, `meta ${text(name)} ${room} -`);
    return [result, Buffer.from(words[0].slice(1), 'hex').toString(), Number(words[1])];
  };
  expect(meta(image, 'title', size + 1)).toEqual(['ok', title, size]);
  expect(meta(image, 'title', size)).toEqual(['too small', title.slice(0, -1), size]);
  expect(meta(image, 'title', 0)).toEqual(['too small', '', size]);
  expect(meta(image, 'author', 9)).toEqual(['ok', 'title', 5]);
  for (const name of ['titl', 'titles', '']) expect(meta(image, name, 9)).toEqual(['absent', '', 0]);
  expect(meta(imageOf(uneven(3), {}), 'title', 9)[0]).toBe('absent');
  const damaged = readFileSync(image);
  damaged[damaged.indexOf('Petit')]++;
  expect(meta(fileWith(damaged), 'author', 9)[0]).toBe('corrupt');
});

/** Sets the halves of each token of the table at `at`. */
function setTokens(bytes, at, halves) {
  for (let token = 0; token < bytes.readUInt16LE(at); token++) {
    const [left, right] = halves(token, bytes.readUInt16LE(at));
    bytes.writeUIntLE(left + 4096 * right, at + 42 + 3 * token, 3);
  }
}
const FOLD_AT = 80;
const keyTokensAt = (bytes) => FOLD_AT + bytes.readUInt16LE(70);
const valueTokensAt = (bytes) => keyTokensAt(bytes) + bytes.readUInt32LE(72);
const TOKEN_DAMAGE = [
  ['cyclic to the left', (token, count) => [(token + 1) % count, 0]],
  ['cyclic to the right', (token) => (token === 0 ? [0, 0x61] : [0, token])],
  [
    'of a million symbols',
    (token, count) => (token % 20 === 19 || token === count - 1 ? [token, 0x61] : [token + 1, token + 1]),
  ],
  ['that the table lacks', () => [4095, 4095]],
];

test.each([
  ...TOKEN_DAMAGE.map(([name, halves]) => [
    `tokens of keys ${name}`,
    (bytes) => setTokens(bytes, keyTokensAt(bytes), halves),
  ]),
  ...TOKEN_DAMAGE.map(([name, halves]) => [
    `tokens of values ${name}`,
    (bytes) => setTokens(bytes, valueTokensAt(bytes), halves),
  ]),
  ['references past the last page', (bytes) => bytes.writeUInt32LE(bytes.readUInt32LE(28), 32)],
  ['more fold ranges than fit', (bytes) => bytes.writeUInt16LE(0xffff, FOLD_AT)],
  [
    'fold ranges that point past their table',
    (bytes) => {
      for (let range = 0; range < bytes.readUInt16LE(FOLD_AT); range++)
        bytes.writeUInt16LE(0xffff, FOLD_AT + 6 + 6 * range);
    },
  ],
])('%s are reported as damage', (_, damage) => {
  const bytes = Buffer.from(dictionary());
  const header = decodeHeader(bytes);
  damage(bytes);
  const commands = [dictionary(), resealed(bytes, header)].flatMap((image) => [
    `open ${fileWith(image)} 0 0`,
    `range ${text('É')} - -`,
  ]);
  const [, before, , after] = drive(driver, commands);
  expect([before.result, after.result]).toEqual(['absent', 'corrupt']);
});

let sound;
function dictionary() {
  const sql = `CREATE TABLE t(k TEXT, v); ${series(200)} INSERT INTO t
    SELECT 'École ' || i, iif(i % 3, 'the school of ' || i, 'shared by many: ' || replace(hex(zeroblob(90)), '00', i % 2 || ' of ')) FROM n`;
  return (sound ??= readFileSync(imageOf(database(sql), { dense: true, collate: 'unicode', pageSize: 256 })));
}

test.each([
  ['by default', [], { dense: true }],
  [
    'in the minimal build, given their size',
    ['-DLOWTREE_MINIMAL', '-DLOWTREE_SECTOR=512'],
    { compress: true },
  ],
])('a callback that reads only whole sectors is enough %s', async (_, defines, coding) => {
  const image = scratch('.lt');
  const title = 'A long title. '.repeat(99).trim();
  const articles = Array.from({ length: 300 }, (_, i) => [`word ${i}`, `the article of word ${i * i}`]);
  const source = coding.dense
    ? writeStarDict(articles, { info: { bookname: title } })
    : fileWith(articles.map((row) => row.join('\t')).join('\n'), '.tsv');
  await pack(source, image, { pageSize: 1024, ...coding });
  const reader = openImage(readFileSync(image));
  expect(reader.info.tableBytes % 512).toBeGreaterThan(0);
  const commands = ['sector 512 - -', 'keep 1 - -', 'range - - -', `meta ${text('title')} 2000 -`];
  const [, , , all, meta] = drive(compileDriver(defines), [`open ${image} 0 0`, ...commands]);
  expect(all.entries()).toEqual([...reader.scan()]);
  if (coding.dense) expect(meta.words[0]).toBe(text(title));
});
