/** What the command says of rare mistakes. Each needs a process of its own. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pack } from '../../src/index.js';
import { expectFailure, fileWith, lowtree, MAIN, scratch, uneven } from '../support/harness.js';

test('a flag that is missing or malformed is named', () => {
  expectFailure(lowtree(['plan', uneven(1), 't']), /required option '--key <column>'.*--keys/);
  expectFailure(lowtree(['pack', fileWith('a'), '-o', scratch(), '--type', 'key=date']), /COLUMN=integer/);
});

test('get --output says what it leaves out', async () => {
  const [image, output] = [scratch(), scratch()];
  await pack(fileWith('{"k":"a","x":"1","y":"2"}\n{"k":"b"}\n', '.jsonl'), image, { values: ['x', 'y'] });
  expect(lowtree(['get', image, 'a', '-o', output]).stderr).toMatch(/2 parts, and only the first/);
  expect(readFileSync(output, 'utf8')).toBe('1');
  expect(lowtree(['get', image, 'b', '-o', output]).stderr).toMatch(/is NULL, so the output is empty/);
});

test("a worker's notice reaches stderr", () => {
  expect(lowtree(['pack', fileWith('a \n'), '-o', scratch()]).stderr).toMatch(/^lowtree: kept the spaces/);
});

test("a worker's bug is reported as one, with its stack on request", () => {
  const bug = fileWith("require('fs').fsyncSync = () => null.bug;", '.cjs');
  const run = (more) =>
    spawnSync(process.execPath, ['--require', bug, MAIN, 'pack', fileWith('a\n'), '-o', scratch()], {
      encoding: 'utf8',
      env: { ...process.env, ...more },
    });
  expectFailure(run({ LOWTREE_DEBUG: '' }), /^lowtree: unexpected TypeError.*LOWTREE_DEBUG=1 for details\n$/);
  expectFailure(run({ LOWTREE_DEBUG: '1' }), /^\s+at /m);
});
