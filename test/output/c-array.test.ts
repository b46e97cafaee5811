import { expect, test } from 'vitest';
import { cArray } from '../../src/output/c-array.js';

test.each([
  [384 * 1024, false],
  [384 * 1024 + 1, true],
])("an array of %i bytes says whether it is too large for an AVR's flash", (size, isTooLarge) => {
  const source = [...cArray('words', size, [])].join('');
  expect([source.includes('#error'), source.includes('int words_read(')]).toEqual([isTooLarge, !isTooLarge]);
});
