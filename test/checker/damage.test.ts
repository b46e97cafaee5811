/** Damaged images: never a wrong answer, a hang or a crash, from any reader. */
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { decodeHeader } from '../../src/format/header.js';
import { check, exportLayout, get, openImage, openSource } from '../../src/index.js';
import { resealed, unlessRefused, violations } from '../support/damage.js';
import { argument, compileDriver, drive } from '../support/c-reader.js';
import { runs } from '../support/exhaustive.js';
import {
  built,
  collect,
  database,
  fileWith,
  lowtree,
  randomFrom,
  scratch,
  series,
} from '../support/harness.js';

const source = (key) =>
  database(`CREATE TABLE t(k, v); ${series(150)}
    INSERT INTO t SELECT ${key}, iif(i % 7, iif(i % 3, 'many times over ' || i, i), replace(hex(zeroblob(i)), '0', 'over ') || (i * i)) FROM n`);
const TEXT_KEY = `printf('%.*c%d', i % 19, 'k', i / 3)`;

function imageOf(key, options) {
  const path = source(key);
  built(path, { pageSize: 128, ...options });
  return readFileSync(exportLayout(path, scratch()).output);
}

let driver;
beforeAll(() => void (driver = compileDriver()));

describe.each([
  ['guide prefixes', TEXT_KEY, { guides: 'prefix' }],
  ['compressed guide words', TEXT_KEY, { guides: 'word', compress: true, collate: 'nocase' }],
  ['mixed keys', `iif(i % 2, ${TEXT_KEY}, i * 1.5 - 90)`, { guides: 'word', collate: 'rtrim' }],
])('an image with %s', (_, key, options) => {
  let bytes, header, entries, keys;
  beforeAll(() => {
    bytes = imageOf(key, options);
    header = decodeHeader(bytes);
    entries = [...openImage(bytes).scan()];
    keys = [...entries.filter((_, i) => i % 25 === 0).map((entry) => entry.key), 'absent'];
    expect([header.levels > 2, header.pages > header.firstOverflow, header.symbolCount > 0]).toEqual([
      true,
      true,
      options.compress === true,
    ]);
  });
  const commands = (image) => [
    `open ${fileWith(image)} 0 0`,
    'range - - -',
    `prefix ${argument('kk', header.keyType)} - -`,
    ...keys.map((key) => `find ${argument(key, header.keyType)} - -`),
  ];

  test('shows any flipped byte or truncation to check', () => {
    for (let at = 0; at < bytes.length; at += at < 300 ? 1 : 13) {
      const mutant = Buffer.from(bytes);
      mutant[at] ^= 1 << (at % 8);
      const page = Math.floor(at / 128);
      expect(
        violations(mutant).map((violation) => violation.page),
        `byte ${at}`,
      ).toEqual([expect.toBeOneOf(page < header.rootPage ? [0, page] : [page])]);
      if (at > 0) expect(violations(bytes.subarray(0, at)), `cut at ${at}`).not.toEqual([]);
    }
  });

  test('gives the right answer or an error, in TypeScript and in C', async () => {
    const random = randomFrom(1);
    const mutants = Array.from({ length: 200 }, (_, round) => {
      const mutant = Buffer.from(round % 10 ? bytes : bytes.subarray(0, random(bytes.length)));
      if (round % 10 === 1)
        mutant.copy(
          mutant,
          128 * (header.firstLeaf + 1),
          128 * header.firstLeaf,
          128 * (header.firstLeaf + 1),
        );
      else if (round % 10)
        mutant[random(round % 2 ? 128 * header.firstLeaf : bytes.length)] ^= 1 + random(255);
      return mutant;
    });
    const sound = openImage(bytes);
    for (const mutant of mutants) {
      for (const open of [
        () => openImage(mutant),
        () => openSource({ read: async (at, length) => mutant.subarray(at, at + length) }, { pageSize: 128 }),
      ]) {
        for (const ask of [
          (reader) => collect(reader.scan()),
          ...keys.map((key) => (reader) => reader.get(key)),
        ]) {
          const answer = await unlessRefused(async () => ask(await open()));
          if (answer) deepStrictEqual(answer, await ask(sound));
        }
      }
    }

    const right = drive(driver, commands(bytes));
    const answers = drive(driver, mutants.flatMap(commands));
    answers.forEach(({ result, words }, i) => {
      if (!['corrupt', 'read failed'].includes(result))
        expect([result, words]).toEqual([right[i % right.length].result, right[i % right.length].words]);
    });
    expect(new Set(answers.map(({ result }) => result))).toEqual(
      new Set(['ok', 'absent', 'corrupt', 'read failed']),
    );
  });

  test('cannot crash or hang a reader, even with its checksums made valid again', async () => {
    const random = randomFrom(2);
    const mutants = Array.from({ length: runs(1200) }, () => {
      const mutant = Buffer.from(bytes);
      for (let changes = 1 + random(3); changes > 0; changes--) {
        const page =
          header.rootPage +
          random(random(2) ? header.firstLeaf - header.rootPage : header.pages - header.rootPage);
        const at = random(8)
          ? page * 128 + [random(12), random(128), 116 + random(8)][random(3)]
          : 8 + random(120);
        mutant[at] = [0, 0xff, 0x80, mutant[at] + 1, mutant[at] - 1, random(256)][random(6)];
      }
      return resealed(mutant, header);
    });
    for (const mutant of mutants) {
      const scanned = await unlessRefused(() => [
        ...openImage(mutant).scan({ reverse: mutant[200] % 2 === 0 }),
      ]);
      const found = await unlessRefused(() => keys.map((key) => openImage(mutant).get(key)));
      // What check passes, the reader must be able to read.
      if ((await unlessRefused(() => violations(mutant)))?.length === 0)
        expect([scanned?.length, found?.length]).toEqual([entries.length, keys.length]);
    }
    expect(
      drive(driver, mutants.flatMap(commands)).filter(({ result }) => result === 'corrupt').length,
    ).toBeGreaterThan(runs(500));
  });
});

test('check lists every damaged or missing page of a stored layout, and exits 1', () => {
  const path = source(TEXT_KEY);
  built(path, { pageSize: 128 });
  database(
    'UPDATE lowtree_pages SET data = zeroblob(128) WHERE page IN (1, 20); DELETE FROM lowtree_pages WHERE page = 30',
    path,
  );
  expect(check(path).violations.map(({ page }) => page)).toEqual([1, 20, 30]);
  expect(lowtree(['check', path])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^page 1: .*\npage 20: .*\npage 30: /),
  });
  expect(() => get(path, 'k0')).toThrow(/page 1 is corrupt/);
  expect(() => exportLayout(path, scratch())).toThrow(/page 1 is corrupt/);
});
