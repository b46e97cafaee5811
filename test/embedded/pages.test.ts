/** How the C reader comes by its pages: in memory, verified, kept, and after a read that failed. */
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { crc32 } from '../../src/format/checksum.js';
import { decodeHeader } from '../../src/format/header.js';
import { pack } from '../../src/index.js';
import { argument, compileDriver, drive } from '../support/c-reader.js';
import { writeStarDict } from '../support/dictionaries.js';
import { fileWith, scratch } from '../support/harness.js';

const word = (i) => `word ${String(i).padStart(3, '0')}`;
const find = (i) => `find ${argument(word(i), 'text')} - -`;
const VERIFY = 'verify - - -';
const MEMORY = 'memory 0 - -';

let driver, image, bytes, header;
beforeAll(async () => {
  driver = compileDriver();
  image = scratch('.lt');
  const powers = Array.from({ length: 60 }, (_, i) => i ** 7);
  const articles = Array.from({ length: 200 }, (_, i) => [word(i), i === 199 ? powers.join() : `${i ** 5}`]);
  await pack(writeStarDict(articles, { info: { bookname: 'A title' } }), image, { pageSize: 128 });
  bytes = readFileSync(image);
  header = decodeHeader(bytes);
  expect(header.pages).toBeGreaterThan(header.firstOverflow);
});

const ask = (path, ...commands) => drive(driver, [`open ${path} 0 0`, ...commands]).slice(1);
/** The driver follows a search to its end, so one that finds its key ends in "absent" too. */
const outcomes = (path, ...commands) =>
  ask(path, ...commands).map(({ result, words }) =>
    result === 'absent' && words.length > 0 ? 'found' : result,
  );
const pokeChecksum = (page) => `poke ${(page + 1) * 128 - 1} - -`;

test('a page in memory is checked on each move to it, until the whole image has been verified', () => {
  const poke = pokeChecksum(header.firstLeaf);
  expect(outcomes(image, MEMORY, find(0), poke, find(0), find(100))).toEqual([
    'ok',
    'found',
    'ok',
    'corrupt',
    'found',
  ]);
  expect(outcomes(image, MEMORY, VERIFY, poke, find(0), VERIFY, find(0))).toEqual([
    'ok',
    'ok',
    'ok',
    'found',
    'corrupt',
    'corrupt',
  ]);
});

test('a page that the callback gives is checked after verifying too', () => {
  expect(outcomes(image, VERIFY, pokeChecksum(header.firstLeaf), find(0))).toEqual(['ok', 'ok', 'corrupt']);
});

test.each(['keep 0 - -', MEMORY])('verifying finds damage in any page, and in the metadata: %s', (setUp) => {
  const pages = [header.rootPage, header.firstLeaf, header.pages - 1];
  for (const poke of [...pages.map(pokeChecksum), `poke ${bytes.indexOf('A title')} - -`])
    expect(outcomes(image, setUp, poke, VERIFY, poke, VERIFY)).toEqual(['ok', 'ok', 'corrupt', 'ok', 'ok']);
});

test.each([VERIFY, `meta ${argument('title', 'text')} 9 -`])('the position outlasts %s', (command) => {
  const [, , , next] = ask(
    image,
    'keep 1 - -',
    `seek ${argument(word(50), 'text')} - b`,
    command,
    'stay - - n',
  );
  expect(next.entries().at(-1).key).toBe(word(51));
});

test('memory may go on after the image, but may not end within it or its tables', () => {
  const withNumber = (at, number) => {
    const changed = Buffer.from(bytes);
    changed.writeUInt32LE(number, at);
    changed.writeUInt32LE(crc32(changed, 60), 60);
    return changed;
  };
  const [TABLE_BYTES_AT, METADATA_BYTES_AT] = [52, 56];
  const refused = [
    bytes.subarray(0, -1),
    bytes.subarray(0, 63),
    withNumber(TABLE_BYTES_AT, bytes.length),
    withNumber(METADATA_BYTES_AT, bytes.length),
  ];
  for (const cut of refused)
    expect(outcomes(fileWith(cut), MEMORY, VERIFY, find(0))).toEqual(['corrupt', 'corrupt', 'corrupt']);
  const padded = fileWith(Buffer.concat([bytes, Buffer.alloc(99, 0xff)]));
  expect(outcomes(padded, MEMORY, VERIFY, find(199))).toEqual(['ok', 'ok', 'found']);
});

test('an image in memory with damaged tables is refused', () => {
  expect(outcomes(image, 'poke 90 - -', MEMORY, VERIFY)).toEqual(['ok', 'corrupt', 'corrupt']);
});

test.each([0, 1, 3])('after a failed read, with %i pages kept, no search trusts the buffer', (kept) => {
  const [, ...sound] = ask(image, 'keep 0 - -', find(0), find(199));
  const [, , { reads }] = ask(image, `keep ${kept} - -`, find(0), find(199));
  expect(reads).toBeGreaterThan(1);
  for (let before = 0; before < reads; before++) {
    for (const [i, again] of [find(0), find(199)].entries()) {
      const [, , , failed, retried] = ask(
        image,
        `keep ${kept} - -`,
        find(0),
        `fail ${before} - -`,
        find(199),
        again,
      );
      expect([failed.result, retried.result, retried.words]).toEqual([
        'read failed',
        'absent',
        sound[i].words,
      ]);
    }
  }
});
