import { lstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/harness.js';

test.each([
  ['examples/embedded/lowtree.c', 'c/lowtree.c', 'run npm run copy:reader'],
  ['examples/embedded/lowtree.h', 'c/lowtree.h', 'run npm run copy:reader'],
  ['c/LICENSE', 'LICENSE', 'copy it again'],
])('%s is a copy of %s', (copy, original, remedy) => {
  expect(lstatSync(join(ROOT, copy)).isFile()).toBe(true);
  expect(readFileSync(join(ROOT, copy)).equals(readFileSync(join(ROOT, original))), remedy).toBe(true);
});
