import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { lowtree, MAIN, start, uneven } from '../support/harness.js';

test('a slow algorithm says so before it starts', async () => {
  const { child, output, done } = start(['plan', uneven(400_000), 't', '--key', 'k', '--algorithm', 'lda']);
  await new Promise((resolve) => child.stderr.once('data', resolve));
  child.kill('SIGINT');
  expect((await done).signal).toBe('SIGINT');
  expect(output.stderr).toMatch(/lda algorithm may take about \d+ (hours|minutes)/);
});

test.runIf(process.platform === 'linux')('progress moves on a terminal, and only there', () => {
  const args = ['build', uneven(600_000), 't', '--key', 'k', '--value', 'v', '--replace'];
  const line = [process.execPath, MAIN, ...args].map((word) => `'${word}'`).join(' ');
  const { stdout } = spawnSync('script', ['-qec', line, '/dev/null'], {
    encoding: 'utf8',
    env: { ...process.env, TERM: 'xterm' },
  });
  expect(new Set(stdout.match(/(Reading rows|Writing pages) [\d,]+/g)).size).toBeGreaterThan(1);
  expect(lowtree(args).stderr).toBe('');
});
