import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { check, get, pack, scan } from '../../../src/index.js';
import { argument, compileDriver, drive } from '../../support/c-reader.js';
import { writeDictd, writeStarDict } from '../../support/dictionaries.js';
import { fileWith, randomFrom, scratch } from '../../support/harness.js';

const SET = writeStarDict(
  [
    ['mouse', 'a rodent'],
    ['mouse', 'a pointer'],
    ['Polish', 'of Poland'],
    ['polish', 'to shine'],
    ['ice cream', 'cold'],
    ['école', 'school'],
  ],
  { synonyms: [['gelato', 4]] },
);
const TABLE = fileWith('key,value,note\nmouse,rodent,small\nboat,vessel,wet\n', '.csv');

async function packed(source, lines, options) {
  const notices = [];
  const forms = lines === undefined ? undefined : fileWith(lines);
  const result = await pack(source, scratch(), {
    forms,
    onNotice: (notice) => notices.push(notice),
    ...options,
  });
  expect(check(result.output).ok).toBe(true);
  return { ...result, notices, values: (word) => get(result.output, word).map(({ value }) => value) };
}

test('a form leads to each article of its headword, once', async () => {
  const lines =
    'mice mouse\r\n\r\nthe\nlone\t\nmouse mouse\nmice  mouse \npolished polish\nice creams\tice cream\tN;PL\nécoles ÉCOLE\n';
  const { values, notices, entries } = await packed(SET, lines);
  for (const word of ['mice', 'mouse']) expect(values(word)).toEqual(['a rodent', 'a pointer']);
  expect(['polished', 'ice creams', 'ecoles'].map(values)).toEqual([['to shine'], ['cold'], ['school']]);
  expect([entries, notices]).toEqual([12, []]);
});

test.each([
  ['mice mouse\ncats cat\nmicey mice\n', /^left out 2 forms of .* such as "cat" in line 2$/],
  ['mouse mice\n', /with the headword first, since/],
  ['mice\n', /^no line of /],
])('%j gets one notice', async (lines, notice) => {
  expect((await packed(SET, lines)).notices).toEqual([expect.stringMatching(notice)]);
});

test('the forms of a table share its values, under its own collation', async () => {
  const random = randomFrom(1);
  const article = String.fromCharCode(...Array.from({ length: 3000 }, () => 97 + random(26)));
  const forms = Array.from({ length: 2000 }, (_, i) => `boat${i} boat\n`).join('');
  const table = fileWith(`key,value\nboat,${article}\nboat,${article}\n`, '.csv');
  const { values, bytes, notices } = await packed(table, `${forms}boat boat\nx Boat`, { headwords: true });
  for (const word of ['boat', 'boat1999']) expect(values(word)).toEqual(Array(2).fill(['boat', article]));
  expect(bytes).toBeLessThan(50_000);
  expect(notices).toEqual([expect.stringMatching(/"Boat".*collate: 'unicode'/)]);
});

test('no-break spaces and the byte-order marks of joined files are no part of a word', async () => {
  const { values, notices } = await packed(TABLE, '\ufeffmice mouse\u00a0\n\ufeffboats\u00a0\tboat\n');
  expect([values('mice'), values('boats'), notices]).toEqual([['rodent'], ['vessel'], []]);
});

test('keys that are not text, and word lists, pass through', async () => {
  const numbers = await packed(fileWith('{"k":1,"v":"one"}\n{"k":"a","v":"letter"}\n', '.jsonl'), 'as a');
  expect([...scan(numbers.output)].map(({ key }) => key)).toEqual([1n, 'a', 'as']);
  expect((await packed(fileWith('boat\n', '.txt'), 'boats boat')).entries).toBe(2);
});

test("the dictionary's code page applies to forms only if they are not UTF-8", async () => {
  for (const encoding of ['utf8', 'latin1'])
    expect(
      (await packed(TABLE, Buffer.from('mice mouse\nmäuse mouse', encoding), { encoding: 'latin1' })).values(
        'mäuse',
      ),
    ).toEqual(['rodent']);
});

test.skipIf(process.platform === 'win32')('forms may come from a pipe, in the given code page', async () => {
  const forms = scratch();
  execFileSync('mkfifo', [forms]);
  const packing = packed(TABLE, undefined, { forms, encoding: 'latin1' });
  const [{ values }] = await Promise.all([packing, writeFile(forms, 'mäuse mouse', 'latin1')]);
  expect(values('mäuse')).toEqual(['rodent']);
});

test('faults name their cause, and the forms are never overwritten', async () => {
  await expect(packed(SET, Buffer.from('a b\nmäuse mouse', 'latin1'))).rejects.toThrow(
    /\d: line 2 is not valid UTF-8/,
  );
  await expect(packed(SET, undefined, { forms: scratch() })).rejects.toMatchObject({ code: 'not-found' });
  await expect(packed(TABLE, '', { keys: ['key', 'note'] })).rejects.toThrow('a key of one column');
  await expect(packed(fileWith('a\n', '.txt'), undefined, { headwords: true })).rejects.toThrow(
    'needs a column of values',
  );
  const forms = fileWith('mice mouse');
  await expect(pack(SET, forms, { forms })).rejects.toThrow();
  expect(readFileSync(forms, 'utf8')).toBe('mice mouse');
});

test.each([{}, { dense: false, collate: 'binary' }])(
  'synonyms and forms name their headword, in C too: %j',
  async (options) => {
    const { values, output } = await packed(SET, 'gelati gelato', { headwords: true, ...options });
    for (const word of ['ice cream', 'gelato', 'gelati'])
      expect(values(word)).toEqual([['ice cream', 'cold']]);
    const [, found] = drive(compileDriver(), [
      `open ${output} 0 0`,
      `find ${argument('gelati', 'text')} - -`,
    ]);
    expect(found.entries()).toEqual([{ key: 'gelati', value: ['ice cream', 'cold'] }]);
  },
);

test('of several words in an index, the headword is the one that the article opens with', async () => {
  const article = '<b>Mouse</b>, pl. mice';
  const shared = [
    ['m', article],
    ['mice', article],
    ['mouse', article],
  ];
  const headword = async (source, word) =>
    (await packed(source, undefined, { headwords: true })).values(word)[0][0];
  expect(await headword(writeStarDict(shared), 'mice')).toBe('mouse');
  expect(await headword(writeDictd(shared), 'mice')).toBe('Mouse');
  expect(await headword(writeDictd([['went', 'went: see the verb', 'go']]), 'went')).toBe('go');
  const { values } = await packed(TABLE, undefined, { headwords: true, values: ['value', 'note'] });
  expect(values('boat')).toEqual([['boat', 'vessel', 'wet']]);
});
