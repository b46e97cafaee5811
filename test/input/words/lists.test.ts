/** Lists of forms as they are published, and layouts that were built with them. */
import { rmSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { build, check, get, pack, plan, rebuild, scan } from '../../../src/index.js';
import { readAll } from '../../../src/io/read-all.js';
import { database, fileWith, scratch, withDb } from '../../support/harness.js';

const KEYS = ['boat', 'good', 'better', 'mouse', 'ice', 'ice cream', 'v'];
const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');
const tableOf = (keys) => fileWith(`key\tvalue\n${keys.map((key) => `${key}\t${key}\n`).join('')}`, '.tsv');

/** `added` has each entry that is a form, as `form>headword`. */
async function read(list, options = {}, keys = KEYS) {
  const notices = [];
  const { output } = await pack(tableOf(keys), scratch(), {
    ...{ forms: [list].flat().map((text) => fileWith(text)), dense: false },
    onNotice: (notice) => notices.push(notice),
    ...options,
  });
  const added = [...scan(output)].flatMap(({ key, value }) => (key === value ? [] : `${key}>${value}`));
  return { added: added.join(), notices };
}
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

const UNICODE = { collate: 'unicode' };
const PAIRS = [
  ['boats', 'boat'],
  ['better', 'good'],
  ['mice', 'mouse'],
];
const ADDED = 'better>good,boats>boat,mice>mouse';

test.each([
  '1\t2',
  '1\t2\tN;PL',
  '1 2',
  '1 2 noun',
  '1  2 n;pl,x',
  '1;2',
  '1;2;a, b',
  '1,2',
  '1, 2',
  '"1","2"',
  '1 -> 2',
])('lines such as %j, in either order', async (shape) => {
  const list = (pairs) => pairs.map((pair) => shape.replace(/\d/g, (n) => pair[n - 1])).join('\r\n');
  expect(await read(list(PAIRS))).toEqual({ added: ADDED, notices: [] });
  expect(await read(list(PAIRS.map((pair) => pair.toReversed())))).toEqual({
    added: ADDED,
    notices: matching(/with the headword first, since/),
  });
});

test.each([
  ['in two files', ['boats boat\nbetter good', 'mice,mouse'], {}],
  ['gzipped, in UTF-16', gzipSync(Buffer.from('\ufeffboats boat\nbetter good\nmice mouse', 'utf16le')), {}],
  [
    'with comments',
    '# good forms only\n; boat and more\n%x boat\nboats boat\nbetter good\nmice mouse',
    { comment: '%' },
  ],
  ['with a tag before the headword', 'boats\tv\tboat\tp\nbetter\tv\tgood\t\nmice\tv\tmouse\tp', {}],
  [
    'that a browser inflated, but left named .gz',
    '',
    { forms: fileWith('boats boat\nbetter good\nmice mouse', '.gz') },
  ],
  ['whose order is given', 'boat boats\ngood better\nmouse mice', { formsOrder: 'headword-first' }],
])('a list %s', async (_, list, options) => {
  expect(await read(list, options)).toEqual({ added: ADDED, notices: [] });
});

test('a line may have several forms, a phrase or too many bytes', async () => {
  expect((await read('good/12 -> better,best\nboat -> boats boated')).added).toBe(
    'best>good,better>good,boated>boat,boats>boat',
  );
  expect((await read('gelati ice cream n\ngelato ice cream\nboats boat n')).added).toContain(
    'gelato>ice cream',
  );
  expect(await read('floes ice floe\nboats boat\nmice mouse\nbest good')).toEqual({
    added: 'best>good,boats>boat,mice>mouse',
    notices: matching(/1 form .* "ice floe" in line 1$/),
  });
  expect((await read(`boats boat\n${'x'.repeat(1 << 20)} mouse`)).added).toBe('boats>boat');
});

test('the order is judged on the whole list, and a doubt gets a notice', async () => {
  const unknown = lines(1100, (i) => `${'w'.repeat(1000)}${i}\tx`);
  expect((await read(`boat\tboats\n${unknown}`)).added).toBe('boats>boat');
  expect(await read('good better')).toEqual({
    added: 'good>better',
    notices: matching(/form first, though/),
  });
  expect(await read('good better', { formsOrder: 'form-first' })).toEqual({
    added: 'good>better',
    notices: [],
  });
  expect((await read('boat boats', { formsOrder: 'form-first' })).added).toBe('');
  await expect(read('', { formsOrder: 'last' })).rejects.toThrow('one of form-first, headword-first');
  await expect(read('', { formsOrder: 'form-first', forms: undefined })).rejects.toThrow(
    'needs the forms option',
  );
  await expect(read('', { forms: [7] })).rejects.toThrow('must be a string');
});

test('the separator is the one that gives keys, though each line has another too', async () => {
  expect((await read('boats boat n,pl\nmice mouse n,pl')).added).toBe('boats>boat,mice>mouse');
  expect((await read('boat boats n,pl\nmouse mice n,pl')).added).toBe('boats>boat,mice>mouse');
});

test('a form of one list is no headword for the next', async () => {
  expect((await read(['boats boat', 'boatses boats'])).added).toBe('boats>boat');
});

test("accents tell a headword from another word's key, if the dictionary keeps them", async () => {
  const danish = 'bålene\tbål\nmagen\tmage\nmåger\tMÅGE\nsøer\tso\ncœurs\tcoeur';
  expect(await read(danish, UNICODE, ['bal', 'måge', 'Mage\u0301', 'sø', 'cœur'])).toEqual({
    added: 'cœurs>cœur,måger>måge',
    notices: matching(/^left out 3 forms .* other accents, such as "bål" in line 1$/),
  });
  expect((await read('celebrés celebré', UNICODE, ['célebre'])).added).toBe('');
  expect(await read('cafés café', UNICODE, ['cafe'])).toEqual({
    added: 'cafés>cafe',
    notices: matching(/^took 1 form/),
  });
  // This dictionary marks the stress of every word.
  const stressed = await read(
    lines(101, (i) => `a${i}s a${i}`),
    UNICODE,
    lines(101, (i) => `á${i}`)
      .trim()
      .split('\n'),
  );
  expect(stressed.notices).toEqual(matching(/^took 101 forms/));
});

test('what is not a list is refused by name, and so is one that is too large', async () => {
  await expect(read(gzipSync('boats boat').subarray(0, 20))).rejects.toThrow(/\d is cut short/);
  await expect(read(Buffer.from('fd377a585a00', 'hex'))).rejects.toThrow(/\d: .* compressed with xz/);
  expect(() => readAll(fileWith('12345'), 4)).toThrow('over the limit of 4 bytes');
});

const TABLE = `CREATE TABLE t(k, v); INSERT INTO t VALUES ('boat', 'bateau'), ('mouse', 'souris')`;
const KV = { key: 'k', value: 'v' };

test('check and rebuild read the lists again, as the build did', () => {
  const [path, list] = [database(TABLE), fileWith(Buffer.from('mouse mäuse\n', 'latin1'))];
  const options = {
    ...KV,
    forms: relative('.', list),
    formsOrder: 'headword-first',
    encoding: 'latin1',
    headwords: true,
  };
  expect(plan(path, 't', options)).toMatchObject({ entries: 3, dense: true });
  build(path, 't', { ...options, dense: false });
  expect(withDb(path, (db) => db.prepare('SELECT options FROM lowtree_layouts').pluck().get())).toContain(
    JSON.stringify(list),
  );
  expect([check(path).source, rebuild(path).unchanged]).toEqual(['unchanged', ['t']]);
  database(`UPDATE t SET v = 'Maus' WHERE k = 'mouse'`, path);
  rebuild(path);
  expect(get(path, 'mäuse')[0].value).toEqual(['mouse', 'Maus']);

  writeFileSync(list, 'boat boats\nboats boat\n');
  const notices = [];
  const watcher = { onNotice: (notice) => notices.push(notice) };
  expect([check(path, watcher).source, rebuild(path, watcher).rebuilt.length]).toEqual(['changed', 1]);
  expect([...scan(path)].map(({ key }) => key)).toEqual(['boat', 'boats', 'mouse']);
  expect(() => build(path, 't', { ...options, output: list })).toThrow('the source itself');

  rmSync(list);
  expect([check(path, watcher).source, rebuild(path, watcher).missing]).toEqual(['unknown', ['t']]);
  expect(notices).toEqual(
    matching(/^left out 1 form/, /^cannot tell .* no longer there/, /built again: .* no longer there/),
  );
  database(`UPDATE lowtree_layouts SET options = '{"key":"k","forms":7}'`, path);
  expect(() => check(path)).toThrow('malformed options');
});

test.each([',', ' ', '\t'])(
  'a headword with several forms separated by %j gets a notice',
  async (separator) => {
    const list = 'boat boats boated\nice iced ices\ngood best better\nmouse mice'.replaceAll(' ', separator);
    expect((await read(list, { formsOrder: 'headword-first' })).notices).toEqual(
      matching(/only the first form/),
    );
  },
);
