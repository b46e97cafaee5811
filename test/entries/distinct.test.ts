import { expect, test } from 'vitest';
import { findDistinct } from '../../src/entries/distinct.js';
import { ValueCollector } from '../../src/entries/value-collector.js';
import { FileSpool } from '../../src/io/spool.js';
import { randomFrom } from '../support/harness.js';

function distinctIds(values) {
  const spool = new FileSpool();
  const collector = new ValueCollector(0, spool);
  for (const value of values) collector.add(value);
  return findDistinct(collector.finish(), undefined, {}, spool).ids;
}

test('values are equal only if their type and every byte are', () => {
  const long = (last) => `${'x'.repeat(150_000)}${last}`;
  const values = [null, '', new Uint8Array(), 'a', Uint8Array.of(97), 97n, 0, -0, long('a'), long('b')];
  expect([...distinctIds([...values, ...values])]).toEqual([...values.keys(), ...values.keys()]);
});

test('among so many values that some hashes are equal, the bytes decide', () => {
  const random = randomFrom(3);
  const values = Array.from({ length: 200_000 }, () => `${1e6 + random(1e6)}${1e3 + random(4)}`);
  const ids = new Map([...new Set(values)].map((value, id) => [value, id]));
  expect(distinctIds(values).every((id, i) => id === ids.get(values[i]))).toBe(true);
});
