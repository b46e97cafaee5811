/** The limits that a shell or Node can set, each tried on the real command. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectFailure, fileWith, lowtree, MAIN, NAMES, scratch } from '../support/harness.js';

const ROWS = fileWith(readFileSync(NAMES, 'utf8').split('\n', 5000).join('\n'), '.tsv');
const packing = (output, ...flags) => [
  'pack',
  ROWS,
  '--key',
  'name',
  '--value',
  'code',
  '-o',
  output,
  ...flags,
];
const limited = (limit, args) =>
  spawnSync('bash', ['-c', `ulimit ${limit}; exec "$@"`, 'bash', process.execPath, ...args], {
    encoding: 'utf8',
  });

describe.runIf(process.platform === 'linux')('under ulimit', () => {
  test('a thread starts only where it has address space, and the bytes are the same', () => {
    const expected = scratch();
    lowtree(packing(expected, '--dense'));
    const status = limited('-v unlimited', ['-p', 'fs.readFileSync("/proc/self/status", "utf8")']).stdout;
    const atStart = Number(/VmSize:\s+(\d+)/.exec(status)[1]);
    for (const megabytes of [450, 700, 900, 1100, 1400]) {
      const output = scratch();
      const result = limited(`-v ${atStart + 1024 * megabytes}`, [MAIN, ...packing(output, '--dense')]);
      expect(result, `${megabytes} MB to spare`).toMatchObject({ status: 0, stderr: '' });
      expect(readFileSync(output).equals(readFileSync(expected))).toBe(true);
    }
  });

  test('too few descriptors are named as the cause', () => {
    let failures = 0;
    for (let most = 16; most < 40; most++) {
      if (limited(`-n ${most}`, [MAIN, '--version']).status !== 0) continue;
      const result = limited(`-n ${most}`, [MAIN, ...packing(scratch(), '--memory', '65536')]);
      if (result.status === 0) break;
      expectFailure(result, /^lowtree: this process may open no more files; .*ulimit -n/);
      failures++;
    }
    expect(failures).toBeGreaterThan(2);
  });
});

test('a worker that runs out of heap says so', () => {
  const glutton = fileWith(
    "if (!require('worker_threads').isMainThread) for (let list; ; ) list = { list };",
    '.cjs',
  );
  const env = {
    ...process.env,
    NODE_OPTIONS: `--max-old-space-size=32 --require ${JSON.stringify(glutton)}`,
  };
  expectFailure(lowtree(packing(scratch()), { env }), /^lowtree: Node's heap has reached its limit/);
});
