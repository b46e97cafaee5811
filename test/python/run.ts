/** Runs pieces of Python with lowtree.py at hand, and gives the lines that they print. `SET` is a conformance folder. */
import { spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../support/harness.js';

export const PYTHON = process.env.PYTHON ?? (process.platform === 'win32' ? 'python' : 'python3');
export const lacksPython = !process.env.CI && spawnSync(PYTHON, ['-V']).status !== 0;
export const CONFORMANCE = join(ROOT, 'conformance');
const HERE = join(ROOT, 'test/python');

export function linesOf(command, args, options) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    timeout: 280_000,
    ...options,
  });
  expect(status, stderr).toBe(0);
  return stdout.trimEnd().split(/\r?\n/);
}

export function cpython(folder, ...pieces) {
  const env = { ...process.env, PYTHONPATH: [join(ROOT, 'python'), HERE].join(delimiter), SET: folder };
  const code = ['import os; SET = os.environ["SET"]', ...pieces].join('\n');
  return linesOf(PYTHON, ['-B', '-bb', '-W', 'error', '-c', code], { env });
}

export const micropython = (folder, ...pieces) =>
  linesOf(process.execPath, [join(HERE, 'micropython.js'), folder, 'SET = "/set"', ...pieces]);
