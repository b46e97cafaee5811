import { beforeAll, expect, test } from 'vitest';
import { compileDriver } from '../support/c-reader.js';
import { randomFrom } from '../support/harness.js';
import { compileFuzzer, expectExactReads, expectSameAnswers, expectToSurviveDamage } from './checks.js';
import { randomLayout } from './layouts.js';

let driver, layouts;
beforeAll(() => {
  const random = randomFrom(1);
  driver = compileDriver();
  layouts = Array.from({ length: 12 }, () => randomLayout(random));
});

test('every search and step gives what the TypeScript reader gives, also with pages kept in RAM', () => {
  const random = randomFrom(2);
  for (const layout of layouts) expectSameAnswers(driver, layout, random, random(2) * random(12));
});

test('the reads that a plan promises are those that the callback counts', () => {
  for (const layout of layouts) expectExactReads(driver, layout);
});

test('damage with valid checksums cannot crash, hang or overrun the reader', () => {
  const fuzzer = compileFuzzer();
  for (const { image } of layouts.filter(({ plan }) => plan.levels > 1))
    expectToSurviveDamage(fuzzer, image, 1, 100);
});
