/** The conformance set, in the JavaScript readers and the C one. test/python runs it in Python. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { open, openImage, openSource } from '../src/index.js';
import { expectAnswers, expectCAnswers } from './support/answers.js';
import { argument, compileDriver, drive } from './support/c-reader.js';
import { readAnswers } from './support/conformance.js';
import { ROOT } from './support/harness.js';

const inSet = (path) => join(ROOT, 'conformance', path);
const TABLES = readdirSync(inSet('answers')).map((name) => readAnswers(inSet(`answers/${name}`)));
const IMAGES = TABLES.flatMap((table) => table.images.map((image) => ({ ...table, ...image })));
const DAMAGED = JSON.parse(readFileSync(inSet('damaged/errors.json'), 'utf8'));

let driver;
beforeAll(() => void (driver = compileDriver()));

test.each(IMAGES)('$file gives its answers', async ({ file, format, affinities, metadata, asked }) => {
  const bytes = readFileSync(inSet(file));
  const reader = openImage(bytes);
  const source = { read: async (at, length) => bytes.subarray(at, at + length) };
  expect(reader.info).toMatchObject({ formatVersion: format, entries: asked[0][2].length });
  expect({ ...reader.info.metadata }).toEqual(metadata);
  await expectAnswers(reader, asked);
  await expectAnswers(await openSource(source, { cacheBytes: 1024 }), asked);

  expectCAnswers(driver, inSet(file), reader.info, affinities, asked);
  for (const [name, text] of Object.entries(metadata)) {
    const [, { words }] = drive(driver, [`open ${inSet(file)} 0 0`, `meta ${argument(name, 'text')} 999 -`]);
    expect(words[0]).toBe(argument(text, 'text'));
  }
});

test.each(DAMAGED)('$file is refused in JavaScript', ({ file, error }) => {
  expect(() => {
    using reader = open(inSet(file));
    return [...reader.scan(), reader.info.metadata];
  }).toThrow(expect.objectContaining({ code: error }));
});

test('each damaged image is refused in C', () => {
  const commands = DAMAGED.flatMap(({ file }) => [`open ${inSet(file)} 0 0`, 'range - - -', 'meta x61 9 -']);
  const results = drive(compileDriver(), commands).map(({ result }) => result);
  const failures = DAMAGED.map(({ file }) => [
    file,
    results.splice(0, 3).find((one) => !/ok|absent/.test(one)),
  ]);
  // The driver's callback fails past the end of a file.
  const expected = ({ file, error }) =>
    /short-header|truncated/.test(file) ? 'read failed' : error === 'newer-version' ? 'too new' : 'corrupt';
  expect(failures).toEqual(DAMAGED.map((damaged) => [damaged.file, expected(damaged)]));
});
