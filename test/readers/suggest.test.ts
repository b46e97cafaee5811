/** Suggestions: against a search of every key, and the same from each reader. */
import { deepStrictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { typeMismatch } from '../../src/format/keys.js';
import { build, open, openUrl, suggest } from '../../src/index.js';
import { randomLayout } from '../embedded/layouts.js';
import { argument, compileDriver, compileLookup, drive } from '../support/c-reader.js';
import { database, expectFailure, json, lowtree, randomFrom, scratch } from '../support/harness.js';
import { fold } from '../support/model.js';
import { serve } from '../support/server.js';

let site;
beforeAll(async () => void (site = await serve()));
afterAll(() => site.close());

/** The textbook table, for edits that do not overlap. */
function distance(a, b) {
  const table = Array.from({ length: a.length + 1 }, (_, i) => [i]);
  for (let i = 0; i <= a.length; i++)
    for (let j = 1; j <= b.length; j++) {
      const swaps = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      table[i][j] =
        i === 0
          ? j
          : Math.min(
              table[i - 1][j] + 1,
              table[i][j - 1] + 1,
              table[i - 1][j - 1] + (a[i - 1] !== b[j - 1]),
              swaps ? table[i - 2][j - 2] + 1 : 9,
            );
    }
  return table[a.length][b.length];
}

function imageOf(words, options) {
  const rows = words.map((word) => `('${word}', '${word}' || hex(zeroblob(200)))`);
  const path = database(`CREATE TABLE t(k, v); INSERT INTO t VALUES ${rows}`);
  return build(path, 't', {
    key: 'k',
    collate: 'unicode',
    pageSize: 128,
    output: scratch('.lt'),
    ...options,
  });
}

test.each([
  ['Latin', 'abcdeÉß', 'prefix'],
  ['Cyrillic and Greek', 'абяЖΣω', 'word'],
  ['characters of 1 to 4 bytes', 'aя日本𠮷', 'delta'],
])(
  'in %s, all the leaves give the nearest keys, and far fewer give those one edit away',
  (_, letters, guides) => {
    const [random, alphabet] = [randomFrom(1), [...letters]];
    const word = () =>
      Array.from({ length: 2 + random(6) }, () => alphabet[random(alphabet.length)]).join('');
    const words = Array.from({ length: 4000 }, word);
    const { output, byLevel } = imageOf(words, { guides });
    const forms = [...new Set(words.map(fold))].map((form) => [...form]);
    const pages = new Set();
    using reader = open(output, { cacheBytes: 0, onPageRead: (page) => pages.add(page) });
    const firstLeaf = reader.info.pages - byLevel.at(-1).pages;
    expect(byLevel.at(-1).pages).toBeGreaterThan(120);
    for (const query of Array.from({ length: 12 }, word)) {
      const near = forms.map((form) => `${distance([...fold(query)], form)} ${form.join('')}`).sort();
      const found = (leaves) => {
        pages.clear();
        const suggestions = reader.suggest(query, 9999, { leaves });
        expect([...pages].filter((page) => page >= firstLeaf).length).toBeLessThanOrEqual(leaves);
        expect(suggestions).toEqual(suggestions.toSorted((a, b) => a.distance - b.distance));
        return suggestions.map((suggestion) => `${suggestion.distance} ${fold(suggestion.key)}`).sort();
      };
      expect(found(9999)).toEqual(near.filter((line) => line < '3'));
      expect(found(60).filter((line) => line < '2')).toEqual(near.filter((line) => line < '2'));
      found(1);
    }
  },
);

test('the library, the HTTP reader and the C reader give the same keys in the same order', async () => {
  const [random, driver] = [randomFrom(2), compileDriver()];
  let cutShort = 0;
  for (let round = 0; round < Number(process.env.RUNS ?? 9); round++) {
    const fixed = round % 3 ? { kind: 'text', parts: 1, rows: 600, longShare: 0 } : {};
    const { reader, image, options, someKey } = randomLayout(random, fixed);
    const { keyType } = reader.info;
    const asked = Array.from({ length: 12 }, () => [
      someKey(),
      random(12),
      { leaves: 1 + random(2 ** random(7)) },
    ]).filter(([[key]]) => key !== null && typeMismatch(key, keyType) === 0);
    const commands = asked.map(([key, count, { leaves }]) => `suggest ${argument(key)} ${count} ${leaves}`);
    const [, ...answers] = drive(driver, [`open ${image} 0 0`, ...commands], keyType);
    site.bytes = readFileSync(image);
    const remote = await openUrl(site.url);
    for (const [i, question] of asked.entries()) {
      const found = reader.suggest(...question);
      deepStrictEqual(await remote.suggest(...question), found);
      const entries = found.map(({ key, distance }) => ({ key, value: BigInt(distance) }));
      deepStrictEqual(
        [options, commands[i], answers[i].result, answers[i].entries()],
        [options, commands[i], 'absent', entries],
      );
      cutShort +=
        String(found.map(({ key }) => key)) !==
        String(reader.suggest(question[0], question[1], { leaves: 999 }).map(({ key }) => key));
    }
  }
  expect(cutShort).toBeGreaterThan(5);
});

/** The keys that the library suggests, which the C reader must give too. */
function suggested(output, word, leaves = 16) {
  const keys = suggest(output, word, 5, { leaves }).map(({ key }) => key);
  const [, answer] = drive(
    compileDriver(),
    [`open ${output} 0 0`, `suggest ${argument(word)} 5 ${leaves}`],
    'text',
  );
  expect(answer.entries().map(({ key }) => key)).toEqual(keys);
  return keys;
}

/** Every string of a start and two of the letters. */
const pairsAfter = (start, letters) => [...letters].flatMap((a) => [...letters].map((b) => start + a + b));
const LATIN = 'abcdefghijklmnopqrstuvwxyz';

test('a swap comes first, then a doubled letter, however many keys are one edit away', () => {
  const others = [
    ...pairsAfter('fo', LATIN),
    ...pairsAfter('fox', LATIN),
    ...[...LATIN].map((last) => `fo${last}`),
  ];
  const { output } = imageOf([...others, 'of', 'the', 'tech', 'tea', 'ten', 'te', 'teeh', 'tehh']);
  expect(suggested(output, 'teh')).toEqual(['the', 'tehh', 'teeh', 'tech', 'tea']);
  expect(suggested(output, 'fo').slice(0, 2)).toEqual(['of', 'foo']);
  expect(suggested(output, 'teaa').slice(0, 1)).toEqual(['tea']);
});

test.each([
  ['unicode', 'polsh Polsh POLSH mẹ Mễ mẹx MẸ resum résum', 'polish Polish Polish mẹ Mễ mẹ mẹ resume résumé'],
  ['nocase', 'polsh Polsh olish', 'polish Polish Polish'],
])('under %s, of equal keys the spelling nearest to the word is given', (collate, words, expected) => {
  const { output } = imageOf(['Polish', 'polish', 'Mễ', 'mẹ', 'résumé', 'resume'], { collate });
  expect(words.split(' ').flatMap((word) => suggested(output, word))).toEqual(expected.split(' '));
});

test('a wrong vowel is mended before the leaves run out', () => {
  const { output } = imageOf([...pairsAfter('s', LATIN).map((start) => `${start}zzzzz`), 'sunday']);
  expect(suggested(output, 'sanday', 10)).toEqual(['sunday']);
});

test('in a large alphabet, a wrong character is sought before a missing one, and a neighbour at the first place', () => {
  const kana = 'あいうえおかきくけこさしすせそたちつてと';
  const words = [...'かくさ'].flatMap((first) => pairsAfter(first, kana).map((start) => `${start}んをわ`));
  const { output } = imageOf([...words, 'くあらりるれ', 'かうやゆよ']);
  expect(suggested(output, 'かあらりるれ')).toEqual(['くあらりるれ']);
  expect(suggested(output, 'かてやゆよ', 20)).toEqual(['かうやゆよ']);
});

test('among keys with a long common start, the work does not grow with its length', () => {
  const walks = [100, 2000].map((length) => {
    const start = LATIN.repeat(80).slice(0, length);
    const { output } = imageOf(
      [...LATIN].map((last) => start + last),
      { pageSize: 8192, collate: 'binary' },
    );
    expect(suggested(output, `${start}zz`)[0]).toBe(`${start}z`);
    let reads = 0;
    suggest(output, `${start}zz`, 5, { cacheBytes: 0, onPageRead: () => reads++ });
    return reads;
  });
  expect(walks[0]).toBeGreaterThan(9);
  expect(walks[1]).toBe(walks[0]);
});

test('in a composite key only the last part is edited, and only text', () => {
  const path = database(
    `CREATE TABLE t(n, k); INSERT INTO t VALUES (1, 'cat'), (2, 'cot'), (2, 'cart'), (2, 7)`,
  );
  build(path, 't', { keys: ['n', 'k'] });
  expect(suggest(path, [2, 'cat'], 5)).toEqual([
    { key: [2n, 'cart'], distance: 1 },
    { key: [2n, 'cot'], distance: 1 },
  ]);
  expect(suggest(path, [2, 8], 5)).toEqual([]);
  expect(() => suggest(path, [2, 'cat'], 5, { leaves: 0 })).toThrow(/leaves must be/);
  expect(() => suggest(path, [2, 'cat'], -1)).toThrow(/suggestions must be/);
});

test('blobs have no spelling, nor has a word whose type no key has', () => {
  const [blobs, texts] = [`x'136162'`, `'ab'`].map((key) =>
    database(`CREATE TABLE t(k); INSERT INTO t VALUES (${key})`),
  );
  for (const path of [blobs, texts]) build(path, 't', { key: 'k' });
  expect([suggest(blobs, Buffer.from('\x13ac'), 5), suggest(texts, Buffer.from('ac'), 5)]).toEqual([[], []]);
  const pages = [];
  expect([suggest(texts, 'ac', 0, { onPageRead: (page) => pages.push(page) }), pages]).toEqual([[], []]);
});

test('get and lookup print them, and read no article', () => {
  const { output, overflowPages } = imageOf(['École', 'ecole', 'écoles', 'colle', 'zèbre'], { value: 'v' });
  expect(overflowPages).toBeGreaterThan(5);
  const args = [output, 'ECLOE', '--suggest', '3', '--leaves', '4'];
  expect(json('get', ...args)).toEqual([
    { key: 'ecole', distance: 1 },
    { key: 'écoles', distance: 2 },
  ]);
  expect(lowtree(['get', ...args, '--stats'])).toMatchObject({
    stdout: 'ecole\nécoles\n',
    stderr: expect.stringMatching(/^1 page read/),
  });
  expect(execFileSync(compileLookup(), args, { encoding: 'utf8' })).toBe('ecole\nécoles\n');
  expect(lowtree(['get', output, 'xxxxx', '--suggest', 3, '--json'])).toMatchObject({
    status: 1,
    stdout: '[]\n',
  });
  expectFailure(lowtree(['get', output, 'x', '--leaves', 3]), /needs --suggest/);
});
