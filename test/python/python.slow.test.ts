/** python/lowtree.py on many layouts and much damage, in little memory, and as pip installs it. */
import fc from 'fast-check';
import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { build, open, pack } from '../../src/index.js';
import { LETTERS, rowsFor, SCORES, tableOf } from '../support/completions.js';
import { answersText } from '../support/conformance.js';
import { NAMES, ROOT, scratch } from '../support/harness.js';
import { create, layouts, questions } from '../support/model.js';
import { CONFORMANCE, cpython, lacksPython, linesOf, micropython } from './run.js';

const SEED = Number(process.env.SEED ?? 1);

/** A folder like the conformance set. Each case makes an image at a path, and returns its questions. */
function setOf(cases) {
  const folder = scratch();
  mkdirSync(join(folder, 'answers'), { recursive: true });
  cases.forEach((make, i) => {
    const text = answersText({ images: [{ file: `${i}.lt` }], metadata: {} }, make(join(folder, `${i}.lt`)));
    writeFileSync(join(folder, `answers/${i}.json`), text);
  });
  return folder;
}

const fromModel = (layout) => (output) => {
  const path = create(layout);
  build(path, 't', { ...layout.options, output });
  return questions(path, layout);
};

/** The JavaScript reader's completions are held to brute force by its own tests. */
const withScores = (scores, i) => (output) => {
  const collate = Object.keys(LETTERS)[i % 4];
  const rows = rowsFor(i, { count: 400, collate, scores, longest: 5 });
  const options = { collate, guides: ['prefix', 'word', 'delta'][i % 3], dense: i % 5 < 2, pageSize: 128 };
  build(tableOf(rows), 't', { key: 'k', score: 's', output, ...options });
  using reader = open(output);
  const prefixes = new Set(rows.slice(0, 30).map(([key], n) => key.slice(0, n % 4)));
  const complete = (prefix, n) => ['complete', [prefix, 8 + (n % 4)], reader.complete(prefix, 8 + (n % 4))];
  return [['scan', [{}], [...reader.scan()]], ...[...prefixes].map(complete)];
};

/** Runs `call` for each file of answers, whose name is `name`, and gives the numbers that it returns. */
const forEachFile = (run, folder, call) =>
  run(
    folder,
    'import conformance, fuzz',
    ...readdirSync(join(folder, 'answers')).map((name) => `name = "${name}"; print(${call})`),
  ).map(Number);

describe.each([
  ['CPython', cpython, 10, lacksPython],
  ['MicroPython', micropython, 2, false],
])('%s', (_, run, effort, skip) => {
  test('answers as SQLite does on random layouts, with a small cache', { skip }, () => {
    const cases = [
      ...fc.sample(layouts, effort).map(fromModel),
      ...Object.keys(SCORES).slice(0, effort).map(withScores),
    ];
    const counts = forEachFile(run, setOf(cases), 'conformance.check_answers(SET, name, cache_bytes=3000)');
    expect(counts.filter((count) => count > 1)).toHaveLength(cases.length);
  });

  test('raises only its own error on damaged images', { skip }, () => {
    const counts = forEachFile(run, CONFORMANCE, `fuzz.fuzz(SET, name, ${4 * effort}, ${SEED})[1]`);
    expect(counts.reduce((a, b) => a + b)).toBeGreaterThan(50 * effort);
  });
});

test('MicroPython gives every answer of the conformance set', () => {
  expect(
    Math.min(...forEachFile(micropython, CONFORMANCE, 'conformance.check_answers(SET, name)')),
  ).toBeGreaterThan(50);
});

test('no damage makes CPython allocate much', { skip: lacksPython }, () => {
  const [peak] = cpython(
    CONFORMANCE,
    'import conformance, fuzz, tracemalloc; tracemalloc.start(); conformance.check_damaged(SET)',
    `for name in "words.json", "scores-mixed.json": fuzz.fuzz(SET, name, 20, ${SEED + 1})`,
    'print(tracemalloc.get_traced_memory()[1])',
  );
  expect(Number(peak)).toBeLessThan(2e6);
});

test('MicroPython keeps a small part of a large image, and decodes tables of over 4,096 tokens', async () => {
  const folder = scratch();
  mkdirSync(folder);
  await pack(NAMES, join(folder, 'large.lt'), { pageSize: 512, guides: 'delta' });
  await pack(NAMES, join(folder, 'wide.lt'), {
    key: 'code',
    value: 'name',
    dense: true,
    tableBytes: 1 << 20,
  });
  const wide = readFileSync(join(folder, 'wide.lt'));
  expect(wide.readUInt16LE(80 + wide.readUInt32LE(72))).toBeGreaterThan(4096);
  const [snowman, count, kept] = micropython(
    folder,
    'import gc, lowtree; print(lowtree.open(SET + "/wide.lt").get("2603")[0][1]); gc.collect()',
    'before = gc.mem_alloc(); names = lowtree.open(SET + "/large.lt"); scan = names.scan(prefix="")',
    'print(sum(key in names for i, (key, _) in zip(range(6000), scan) if i % 30 == 0)); gc.collect()',
    'print(gc.mem_alloc() - before)',
  );
  expect([snowman, count]).toEqual(['SNOWMAN', '200']);
  expect(statSync(join(folder, 'large.lt')).size).toBeGreaterThan(500_000);
  expect(Number(kept)).toBeLessThan(32_000);
});

// Debian's own Python has the setuptools and wheel that a build without the network needs.
test(
  'pip installs it from a copy of its folder',
  { skip: !process.env.CI && process.platform !== 'linux' },
  () => {
    const [copy, environment] = [scratch(), scratch()];
    const python = (...args) =>
      linesOf(join(environment, 'bin/python'), ['-I', ...args], { cwd: environment });
    cpSync(join(ROOT, 'python'), copy, { recursive: true });
    linesOf('/usr/bin/python3', ['-m', 'venv', '--system-site-packages', '--without-pip', environment]);
    python('-m', 'pip', 'install', '--no-index', '--no-build-isolation', copy);
    const code = `import importlib.metadata, lowtree, sys
print(lowtree.__file__.startswith(sys.prefix), importlib.metadata.version("lowtree"), len(lowtree.open(sys.argv[1])))`;
    const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    expect(python('-c', code, join(CONFORMANCE, 'images/deep-word-plain.lt'))).toEqual([
      `True ${version} 64`,
    ]);
  },
);
