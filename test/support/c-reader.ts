/** The C reader, under ASan and UBSan, through driver.c. */
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { decodeInteger, decodeReal, decodeText } from '../../src/format/datum.js';
import { decodeKey, encodeKey } from '../../src/format/keys.js';
import { ROOT, scratch } from './harness.js';

export const EMBEDDED = join(ROOT, 'examples/embedded');
export const STRICT = ['-std=c99', '-Wall', '-Wextra', '-pedantic', '-Werror', `-I${EMBEDDED}`];
export const SANITIZED = [
  ...STRICT,
  '-g',
  '-O1',
  '-fsanitize=address,undefined',
  '-fno-sanitize-recover=all',
];
const RESULTS = ['ok', 'absent', 'corrupt', 'read failed', 'too small', 'too new'];

export function compile(sources, flags = SANITIZED) {
  const program = scratch();
  execFileSync('cc', [...flags, '-o', program, join(EMBEDDED, 'lowtree.c'), ...sources]);
  return program;
}

export const compileDriver = () => compile([join(ROOT, 'test/support/driver.c')]);

export const argument = (key, keyType) =>
  key === undefined ? '-' : `x${Buffer.from(encodeKey(key, keyType)).toString('hex')}`;

/** One answer for each command: how it ended, the reads that it made, and its entries. */
export function drive(driver, commands, keyType = 'text') {
  const { status, stdout, stderr } = spawnSync(driver, {
    input: `${commands.join('\n')}\n`,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    timeout: 120_000,
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout
    .trimEnd()
    .split('\n')
    .map((line) => {
      const words = line.split(' ');
      const [result, reads] = words.splice(-2).map(Number);
      const entries = () =>
        words.map((word) => {
          const [key, type, value] = word
            .split(':')
            .map((digits) => new Uint8Array(Buffer.from(digits, 'hex')));
          const decode = [() => null, decodeInteger, decodeReal, decodeText, () => value][type[0]];
          return { key: decodeKey(keyType, key, 0, key.length), value: decode(value, 0, value.length) };
        });
      return { result: RESULTS[result], reads, words, entries };
    });
}
