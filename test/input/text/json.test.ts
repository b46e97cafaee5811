import { expect, test } from 'vitest';
import { imported, inChunks, read, rows } from './reading.js';

const WORDS = rows('word,meaning / a,b / c,d');
const PAIRS = rows('key,value / a,b / c,d');
const OBJECTS = [
  { word: 'a', meaning: 'b' },
  { word: 'c', meaning: 'd' },
];

test.each([
  [JSON.stringify(OBJECTS), ['.json', '.jsonl', '.txt', '-'], WORDS, 'json'],
  [JSON.stringify(OBJECTS, null, 2), ['.json', '-'], WORDS, 'json'],
  [OBJECTS.map((row) => JSON.stringify(row, null, 2)).join('\r\n'), ['.json', '-'], WORDS, 'jsonl'],
  [OBJECTS.map((row) => `\ufeff${JSON.stringify(row)}\n`).join(''), ['.json', '.jsonl', '-'], WORDS, 'jsonl'],
  ['{"a":"b","c":"d"}', ['.json'], PAIRS, 'map'],
  ['{\n"a": "b",\n"c": "d"\n}\n', ['.json', '-'], PAIRS, 'map'],
  ['["a","b"]\n["c","d"]\n', ['.json', '.jsonl', '-'], PAIRS, 'jsonl'],
  ['[["a","b"],["c","d"]]', ['.json', '-'], PAIRS, 'json'],
  ['["a","b"]', ['.json', '-'], rows('key / a / b'), 'json'],
  ['["a","b"]', ['.jsonl'], rows('key,value / a,b'), 'jsonl'],
  ['{"word":"a","meaning":"b"}', ['.jsonl', '-'], WORDS.slice(0, 2), 'jsonl'],
  ['[1]\n[section]\n', ['.txt'], rows('key / [1] / [section]'), 'lines'],
])('%j is read', async (text, extensions, table, format) => {
  for (const extension of extensions)
    expect(await read(text, extension), extension).toMatchObject({ table, format, notices: [] });
});

test('one small object could be a row or a map', async () => {
  expect(await read('{"apple":"fruit"}', '-')).toMatchObject({
    columns: ['apple'],
    notices: [expect.stringMatching(/'map'/)],
  });
  expect(await read('{"apple":"fruit"}', '-', { format: 'map' })).toMatchObject({
    columns: ['key', 'value'],
    notices: [],
  });
  expect(await read('{"word":"a"}', '.json')).toMatchObject({
    format: 'map',
    notices: [expect.stringMatching(/'jsonl'/)],
  });
  expect(await read('{"word":"a"}', '.json', { format: 'jsonl' })).toMatchObject({
    columns: ['word'],
    notices: [],
  });
});

test('a large map on one line keeps its order, its repeated keys and its nested values', async () => {
  const members = Array.from({ length: 9000 }, (_, i) => `"${(9000 - i) >> 1}": { "a" : [1.50, "\\u00e9"] }`);
  const { table, format } = await read(inChunks(`{${members}}`, 1001), '-');
  expect(format).toBe('map');
  expect(table.slice(1)).toEqual(members.map((_, i) => [`${(9000 - i) >> 1}`, '{"a":[1.50,"é"]}']));
});

test('the first array may be a header', async () => {
  const text = '["word","meaning"]\n["a","b"]\n["c","d"]\n';
  expect(await imported(text, '.jsonl', { headers: true })).toEqual(WORDS);
  expect(await read(text, '.jsonl')).toMatchObject({
    rows: 3,
    notices: [expect.stringMatching(/headers: true/)],
  });
});

test('types follow from the values, unless they are given', async () => {
  const text = '{"a":1,"b":1.50,"c":"7","d":1,"e":null}\n{"a":true,"b":2.0,"c":"8","d":"x"}';
  expect((await read(text, '.jsonl')).types).toEqual(['INTEGER', 'REAL', 'TEXT', '', '']);
  const { table, types } = await read(text, '.jsonl', { type: { a: 'real', b: 'text', c: 'integer' } });
  expect(types).toEqual(['REAL', 'TEXT', 'INTEGER', '', '']);
  expect(table.slice(1)).toEqual([
    [1, '1.50', 7n, 1n, null],
    [1, '2.0', 8n, 'x', null],
  ]);
});

test.each([
  ['{"The":"a"}\n{"the":"b","The":"c"}', rows('The,the_2 / a,~ / c,b'), /"the" to "the_2"/],
  ['{"a":"\\ud83d\\ude00"}\n{"a":"x\\ud800"}', rows('a / 😀 / x\ufffd'), /line 2 .*lone surrogate/],
  ['{"__proto__":"x"}\n{}', rows('__proto__ / x'), /skipped 1 empty row/],
])('%j gets a notice', async (text, table, notice) => {
  expect(await read(text, '.jsonl')).toMatchObject({ table, notices: [expect.stringMatching(notice)] });
});

test.each([
  ['[\n{"a":1},\n{"a":2}', /line 3 is not JSON.*ends/],
  ['[\n{"a":1},\n', /line 3 is not JSON.*ends/],
  ['[\r\n{"a":1},\r\n]', /line 3 is not JSON/],
  ['{\n"a":1\n"b":2}', /line 3 is not JSON.*comma/],
  ['{"a":1}\n{"a":01}', /line 2 is not JSON/],
  ['{"a":1}\n{"a":"\\x"}', /line 2 is not JSON/],
  ['{"a":1}\n"x" "y"', /line 2 is not JSON/],
  ['{"a":1}\n{"a":1,"a":2}', /line 2 has the member "a" twice/],
  [`[${'1,'.repeat(3000)}1]\n[2]`, /line 2 has more after the end/],
  ['[', /not JSON/],
  ['[]', /empty/],
])('broken JSON is refused with its line: %#', async (text, message) => {
  await expect(read(text, '.json')).rejects.toThrow(message);
});

test('nesting is limited', async () => {
  const nested = (depth) => `{"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
  expect((await read(nested(1000), '.jsonl')).rows).toBe(1);
  await expect(read(nested(1001), '.jsonl')).rejects.toThrow(/deeper than the limit of 1000/);
  async function* endless() {
    for (;;) yield Buffer.alloc(1 << 16, '[');
  }
  await expect(read(endless(), '-', { format: 'json' })).rejects.toMatchObject({ code: 'limit' });
});
