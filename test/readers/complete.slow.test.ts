import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectExact, LETTERS, rowsFor, SCORES } from '../support/completions.js';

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
    { numRuns: 100, endOnFailure: true },
  ));
