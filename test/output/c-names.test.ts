import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pack } from '../../src/index.js';
import { requireArrayName } from '../../src/output/c-names.js';
import { scratch } from '../support/harness.js';

test.each([
  ['1st a-b é', /not a C identifier/],
  ['int class restrict xor co_await _Bool typeof', /a keyword/],
  ['main linux uint8_t UINT8_MAX LOWTREE_PROGMEM __LINE__ __cplusplus __inline __int128', /reserved/],
])('an array cannot be named %s', (names, message) => {
  for (const name of names.split(' ')) expect(() => requireArrayName(name), name).toThrow(message);
});

test('names that only resemble those are taken', () => {
  for (const name of ['integer', 'Int', 'classes', 'index', '_binary_words', '__words', '_Words'])
    expect(() => requireArrayName(name), name).not.toThrow();
});

test('a bad name is refused before the input is read', async () => {
  const output = scratch('.c');
  await expect(pack(scratch(), output, { format: 'c', symbol: 'int' })).rejects.toThrow('a keyword');
  expect(existsSync(output)).toBe(false);
});
