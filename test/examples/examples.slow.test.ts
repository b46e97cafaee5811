import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/harness.js';

test.each([
  ['demo.js', /levels +4 +3\n[^]*2603\n[^]*% smaller/],
  ['offline-index.js', /3 levels, where greedy needs 4[^]*SNOWMAN[^]*4 levels, where VACUUM gave 5/],
  [
    'blocklist/run.js',
    /^\S+: blocked\nWWW\S+: blocked\nnot-\S+: allowed\n[^]*array: \d{7} bytes, and \d\d\.[^]* \d{6} bytes, and \d\./,
  ],
  ['device-dictionary.js', /page buffer of \d+ bytes[^]*\n2603\n/],
  [
    'tiles.js',
    /^21845 tiles: \d{6} bytes as an image, \d{8} in[^]*is right, after [23] requests[^]*\n7.106.9\n7.106.10\n7.106.11\n$/,
  ],
  ['engine-experiment.js', /LMDB's.*^512 bytes: 5 → 4 levels.*RocksDB's.*^512 bytes: 4 → 3 levels,/ms],
])('%s runs', (name, output) => {
  expect(
    execFileSync(process.execPath, [join(ROOT, 'examples', name)], { encoding: 'utf8', stdio: 'pipe' }),
  ).toMatch(output);
});
