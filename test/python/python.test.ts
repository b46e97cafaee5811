/** python/lowtree.py, on CPython and on MicroPython. */
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { build, exportLayout } from '../../src/index.js';
import { database, scratch, series } from '../support/harness.js';
import { CONFORMANCE, cpython, lacksPython, micropython } from './run.js';

const NAMES = readdirSync(join(CONFORMANCE, 'answers'));
/** A module of this name hides the one that is built in. */
const WITHOUT_CRC32 = `import sys, conformance
del sys.modules["lowtree"]
sys.modules["binascii"] = sys
import lowtree
assert lowtree.crc32 is not conformance.binascii.crc32
conformance.lowtree = lowtree`;

// MicroPython is slower, so only the slow tests ask it every query.
describe.each([
  ['CPython', cpython, 1, lacksPython],
  ['MicroPython', micropython, 11, false],
])('%s', (_, run, stride, skip) => {
  test('runs the conformance set, survives damage, and needs no crc32', { skip }, () => {
    const lines = run(
      CONFORMANCE,
      'import conformance, fuzz',
      ...NAMES.map((name) => `print(conformance.check_answers(SET, "${name}", ${stride}))`),
      ...['mixed', 'scores-nocase'].map((name) => `print(min(fuzz.fuzz(SET, "${name}.json", 4, 1)))`),
      WITHOUT_CRC32,
      'print(conformance.check_answers(SET, "rtrim.json", 11))',
      'print(conformance.check_damaged(SET))',
    );
    expect(lines.map(Number).filter((count) => count > 0)).toHaveLength(NAMES.length + 4);
  });
});

test('CPython reads paths, files and databases, and never mixes two builds', { skip: lacksPython }, () => {
  const folder = scratch();
  mkdirSync(folder);
  for (const name of ['old', 'new']) {
    const sql = `PRAGMA encoding = 'UTF-16'; CREATE TABLE t(k TEXT, v); ${series(3000)}
      INSERT INTO t SELECT printf('key %04d', i - 1), '${name} ' || (i - 1) FROM n`;
    const path = database(sql, join(folder, `${name}.db`));
    build(path, 't', { key: 'k', value: 'v', pageSize: 256 });
    exportLayout(path, join(folder, `${name}.lt`));
  }
  // A root with 150 guides, which a scan must not keep.
  const wide = database(`CREATE TABLE t(k, v); ${series(600)} INSERT INTO t SELECT i, zeroblob(480) FROM n`);
  build(wide, 't', { key: 'k', value: 'v', pageSize: 2048, output: join(folder, 'wide.lt') });
  const [count] = cpython(
    CONFORMANCE,
    `os.environ["LOWTREE_BUILDS"] = ${JSON.stringify(folder)}`,
    'import unittest',
    'result = unittest.main("sources", exit=False).result',
    'assert result.wasSuccessful()',
    'print(result.testsRun)',
  );
  expect(Number(count)).toBeGreaterThan(10);
});
