/** The C reader on random layouts, under ASan and UBSan. */
import { beforeAll, expect, test } from 'vitest';
import { compileDriver } from '../support/c-reader.js';
import { randomFrom } from '../support/harness.js';
import {
  compileFuzzer,
  expectExactReads,
  expectSameAnswers,
  expectToSurviveDamage,
  inMemory,
  keepingSome,
} from './checks.js';
import { randomLayout } from './layouts.js';

/** Between them they have every feature, under each design of guide. The slow tests draw these too. */
const KINDS = ['prefix', 'word', 'delta'].flatMap((guides) =>
  [
    { parts: 1, kind: 'text', value: 'v', dense: true, collate: 'unicode', letters: 5, longShare: 2 },
    { parts: 1, kind: 'mixed', value: 'v', compress: true, longShare: 1 },
    { parts: 3, kind: 'mixed', values: ['v', 'w'], dense: true },
    { parts: 2, kind: 'text', collate: 'unicode' },
    { parts: 2, kind: 'text', value: 'v', letters: 8, longShare: 4 },
  ].map((kind) => ({ ...kind, guides, rows: 150, pageSize: 160 })),
);

let driver, layouts;
beforeAll(() => {
  const random = randomFrom(1);
  driver = compileDriver();
  layouts = KINDS.map((kind) => randomLayout(random, kind));
  expect(Math.max(...layouts.map(({ plan }) => plan.levels))).toBeGreaterThan(2);
});

test('every search and step gives what the TypeScript reader gives, also with pages kept in RAM', () => {
  const random = randomFrom(2);
  for (const layout of layouts) expectSameAnswers(driver, layout, random, keepingSome(random));
});

test('an image in memory gives the same, at any alignment, verified or not', () => {
  const random = randomFrom(7);
  for (const layout of layouts) expectSameAnswers(driver, layout, random, inMemory(random));
});

test('the reads that a plan promises are those that the callback counts', () => {
  for (const layout of layouts) expectExactReads(driver, layout);
});

test('damage with valid checksums cannot crash, hang or overrun the reader', () => {
  const fuzzer = compileFuzzer();
  for (const { image } of layouts) expectToSurviveDamage(fuzzer, image, 1, 50);
});
