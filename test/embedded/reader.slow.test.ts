/** The C reader on many more layouts, and with its switches off. FUZZ_ROUNDS makes the fuzzing longer. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { onlyWith } from '../../bench/footprint.js';
import { openImage, pack } from '../../src/index.js';
import { argument, compile, compileDriver, drive, FAST, scanCommand, STRICT } from '../support/c-reader.js';
import { fileWith, NAMES, randomFrom, ROOT, scratch } from '../support/harness.js';
import {
  compileFuzzer,
  expectExactReads,
  expectSameAnswers,
  expectToSurviveDamage,
  inMemory,
  keepingSome,
} from './checks.js';
import { randomLayout } from './layouts.js';

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 300);

const BUILDS = [
  ['by default', [], 5],
  ['with LOWTREE_FAST', [FAST], 8],
];

test.each(BUILDS)(
  'answers, reads and damage on layouts of every kind, %s',
  { timeout: 180_000 + 2000 * ROUNDS },
  (_, defines, seed) => {
    const [driver, fuzzer, random] = [compileDriver(defines), compileFuzzer(defines), randomFrom(seed)];
    for (let i = 0; i < 30; i++) {
      // LOWTREE_FAST has paths of its own for text, above all under BINARY.
      const text = { parts: 1, kind: 'text', collate: ['binary', 'nocase', 'binary', 'unicode'][i % 4] };
      const layout = randomLayout(random, defines.length > 0 && i < 20 ? text : {});
      expectSameAnswers(driver, layout, random, keepingSome(random));
      expectSameAnswers(driver, layout, random, inMemory(random));
      expectExactReads(driver, layout);
      if (layout.plan.entries > 1) expectToSurviveDamage(fuzzer, layout.image, random(1e9), ROUNDS);
    }
  },
);

test('trees that share an image on several threads share nothing that changes', () => {
  const { image } = randomLayout(randomFrom(9), {
    parts: 1,
    kind: 'text',
    value: 'v',
    dense: true,
    collate: 'unicode',
    rows: 300,
  });
  const flags = [...STRICT, FAST, '-g', '-O1', '-fsanitize=thread', '-pthread'];
  const program = compile([join(ROOT, 'test/embedded/threads.c')], flags);
  expect(spawnSync(program, [image], { encoding: 'utf8' })).toMatchObject({ status: 0, stderr: '' });
});

test('it reads over 4,096 tokens, and the largest pages', async () => {
  const image = scratch('.lt');
  await pack(NAMES, image, { key: 'code', value: 'name', dense: true, tableBytes: 200_000, pageSize: 65536 });
  const bytes = readFileSync(image);
  const valueTokensAt = 80 + bytes.readUInt16LE(70) + bytes.readUInt32LE(72);
  expect(bytes.readUInt16LE(valueTokensAt)).toBeGreaterThan(4096);
  const reader = openImage(bytes);
  for (const [, defines] of BUILDS) {
    const [, all] = drive(compileDriver(defines), [`open ${image} 0 0`, 'range - - -'], reader.info.keyType);
    expect(all.entries()).toEqual([...reader.scan()]);
  }
});

const NEEDS = [
  [[], { value: 'v', compress: true }],
  [[], { value: 'v', guides: 'word' }],
  [['DENSE'], { value: 'v', dense: true }],
  [['UNICODE'], { value: 'v', collate: 'unicode' }],
  [['DELTA'], { value: 'v', guides: 'delta' }],
  [['DELTA', 'UNICODE'], { collate: 'unicode', guides: 'delta' }],
  [['PARTS'], { values: ['v', 'w'] }],
  [['PARTS'], { parts: 2, value: 'v' }],
  [['PARTS', 'UNICODE'], { parts: 2, collate: 'unicode' }],
];

test.each([
  [[]],
  [['DENSE']],
  [['UNICODE']],
  [['PARTS']],
  [['DELTA']],
  [['DELTA', 'UNICODE']],
  [['METADATA', 'BROWSE', 'KEEP', 'SUGGEST']],
  [['MEMORY', 'FAST']],
])(
  'with only the switches %j, it reads what it can with as few reads, and calls the rest too new',
  (switches) => {
    const random = randomFrom(6);
    const driver = compileDriver(onlyWith(...switches));
    for (const [needs, fixed] of NEEDS) {
      const { image, reader } = randomLayout(random, {
        parts: 1,
        rows: 200,
        longShare: 1,
        guides: 'prefix',
        ...fixed,
      });
      const { keyType } = reader.info;
      const keys = [...reader.scan()].map(({ key }) => key).filter((_, i) => i % 5 === 0);
      const prefixes = keys
        .filter((key) => typeof key === 'string')
        .map((key) => ({ prefix: [...key].slice(0, 2).join('') }));
      const commands = [
        `open ${image} 0 0`,
        'range - - -',
        ...keys.map((key) => `cold ${argument(key, keyType)} - -`),
        ...prefixes.map((range) => scanCommand(range, keyType)),
      ];
      // Only the minimal build reads the coding tables in one call, so the reads of opening are left out.
      const answers = (program) =>
        drive(program, commands).map(({ result, words, reads }, i) => [result, words, i && reads]);
      if (needs.every((name) => switches.includes(name)))
        expect(answers(driver)).toEqual(answers(compileDriver()));
      else expect(answers(driver)[0][0]).toBe('too new');
    }
  },
);

test('files that disagree on the switches do not link', () => {
  const main = `#define LOWTREE_MINIMAL
    #include "lowtree.h"
    int main(void) { static lowtree tree; return (int)lowtree_open(&tree, NULL, NULL, NULL, 0, NULL, 0); }\n`;
  expect(() => compile([fileWith(main, '.c')])).toThrow(/lowtree_open_with_switches_000000/);
});
