/** The order of equal keys under the Unicode collation, in TypeScript and in C. */
import Database from 'better-sqlite3';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { build, openImage } from '../../src/index.js';
import { argument, compileDriver, drive } from '../support/c-reader.js';
import { scratch } from '../support/harness.js';

/** Each query's keys, which both readers must give. */
function lookUp(rows, queries) {
  const db = new Database(':memory:').exec('CREATE TABLE t(a, b)');
  for (const row of rows) db.prepare('INSERT INTO t VALUES (?, ?)').run([row, null].flat().slice(0, 2));
  const key = Array.isArray(rows[0]) ? { keys: ['a', 'b'] } : { key: 'a' };
  const { output } = build(db, 't', { ...key, collate: 'unicode', output: scratch('.lt') });
  const reader = openImage(readFileSync(output));
  const { keyType } = reader.info;
  const commands = queries.map((query) => `find ${argument(query, keyType)} - -`);
  const [, ...answers] = drive(compileDriver(), [`open ${output} 0 0`, ...commands], keyType);
  expect(answers.map((answer) => answer.entries())).toEqual(queries.map((query) => reader.get(query)));
  return queries.map((query) => reader.get(query).map((entry) => entry.key));
}

test('after the exact spelling come those that differ only in case', () => {
  const keys = ['мои', 'мой', 'ma', 'má', 'MÁ', 'Má', 'ως', 'ώς', 'ɛ', 'ɛ\u0301', 'îman', 'iman'];
  expect(lookUp(keys, ['Мой', 'Má', 'mÁ', 'ΏΣ', 'Ɛ\u0301', 'İman'])).toEqual([
    ['мой', 'мои'],
    ['Má', 'má', 'MÁ', 'ma'],
    ['má', 'MÁ', 'Má', 'ma'],
    ['ώς', 'ως'],
    ['ɛ\u0301', 'ɛ'],
    ['iman', 'îman'],
  ]);
});

test('each capital finds its own small letter first, in the alphabets that take accents', () => {
  const blocks = [0x41, 0x1c3, 0x1cd, 0x1f0, 0x1f4, 0x21f, 0x386, 0x3ce, 0x400, 0x587, 0x1e00, 0x1f6f];
  const smalls = [];
  for (let i = 0; i < blocks.length; i += 2)
    for (let code = blocks[i]; code <= blocks[i + 1]; code++) {
      const letter = String.fromCodePoint(code);
      if (letter !== letter.toUpperCase() && letter.toUpperCase().toLowerCase() === letter)
        smalls.push(letter);
    }
  expect(smalls.length).toBeGreaterThan(500);
  const capitals = smalls.map((letter) => letter.toUpperCase());
  // The accent after each letter makes a rival that comes first in the source.
  const found = lookUp([...smalls.map((letter) => `${letter}\u0301`), ...smalls], capitals);
  expect(found.map(([first]) => first)).toEqual(smalls);
});

test('only text has a spelling', () => {
  for (const stored of [1n, 1]) {
    const rows = ['Polish', 'polish'].flatMap((word) => [[stored, word], [word, stored]]); // prettier-ignore
    const queries = [1n, 1].flatMap((one) => [[one, 'polish'], ['polish', one]]); // prettier-ignore
    expect(lookUp(rows, queries).map(([first]) => first.includes('polish'))).toEqual(Array(4).fill(true));
  }
});
