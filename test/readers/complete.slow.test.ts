import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { build, check } from '../../src/index.js';
import { expectExact, LETTERS, rowsFor, SCORES } from '../support/completions.js';
import { scratch, uneven } from '../support/harness.js';

const cases = fc.record({
  seed: fc.nat(1e6),
  count: fc.constantFrom(0, 1, 30, 150, 400, 1200),
  collate: fc.constantFrom(...Object.keys(LETTERS)),
  scores: fc.constantFrom(...Object.keys(SCORES)),
  stem: fc.constantFrom('', '', 'ab', 'a b ', 'abc'.repeat(15)),
  longest: fc.constantFrom(2, 4, 6),
  guides: fc.constantFrom('prefix', 'word', 'delta'),
  coding: fc.constantFrom({}, { dense: true }, { compress: true }),
  value: fc.constantFrom('v', undefined),
  keys: fc.constantFrom(undefined, undefined, undefined, ['k', 'g'], ['g', 'k']),
  pageSize: fc.constantFrom(128, 131, 200, 512),
});

test('completions are those of brute force, and the plan bounds their reads', () =>
  fc.assert(
    fc.asyncProperty(cases, async ({ seed, collate, guides, coding, value, keys, pageSize, ...shape }) => {
      const options = { collate, guides, value, keys, pageSize, ...coding };
      const leading = keys?.[0] === 'g' ? [1n] : [];
      const { plan, worst } = await expectExact(rowsFor(seed, { collate, ...shape }), options, leading);
      if (collate === 'binary' && !keys) expect(worst).toBe(plan.completions.worstReads);
    }),
    { numRuns: 70, endOnFailure: true },
  ));

test('a bound on memory changes no byte of a scored image', () => {
  const path = uneven(
    60_000,
    `ALTER TABLE t ADD s; UPDATE t SET s = rowid * 7919 % 1009; INSERT INTO t SELECT upper(k), v, s + 1 FROM t LIMIT 9000`,
  );
  const [roomy, tight] = [undefined, 1 << 16].map((memory) => {
    const options = { key: 'k', value: 'v', score: 's', collate: 'nocase', pageSize: 512, memory };
    return build(path, 't', { ...options, output: scratch() }).output;
  });
  expect(readFileSync(tight).equals(readFileSync(roomy))).toBe(true);
  expect(check(tight).violations).toEqual([]);
});
