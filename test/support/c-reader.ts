/** The C reader, under ASan and UBSan, through driver.c. */
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { decodeInteger, decodeReal, decodeText, RawText } from '../../src/format/datum.js';
import { decodeKey, encodeKey } from '../../src/format/keys.js';
import { ROOT, scratch } from './harness.js';

export const EMBEDDED = join(ROOT, 'examples/embedded');
export const READER = join(ROOT, 'c/lowtree.c');
export const WARNINGS = ['-Wall', '-Wextra', '-pedantic', '-Werror', `-I${join(ROOT, 'c')}`];
export const STRICT = ['-std=c99', ...WARNINGS];
export const SANITIZED = [
  ...STRICT,
  '-g',
  '-O1',
  '-fsanitize=address,undefined',
  '-fno-sanitize-recover=all',
];
export const FAST = '-DLOWTREE_FAST=1';
const RESULTS = ['ok', 'absent', 'corrupt', 'read failed', 'too small', 'too new'];
const INCLUDED = [
  join(ROOT, 'c/lowtree.h'),
  join(EMBEDDED, 'print.h'),
  join(ROOT, 'test/support/printing.c'),
];
const CACHE = join(ROOT, 'node_modules/.cache/lowtree-c');

let compiler;

/** Runs the compiler, unless its files, what they include and its flags are as at an earlier time. */
function cached(flags, inputs) {
  compiler ??= execFileSync('cc', ['--version']);
  const hash = createHash('sha256').update(compiler + flags.join().replace(ROOT, ''));
  for (const path of [...inputs, ...INCLUDED]) hash.update(readFileSync(path));
  const output = join(CACHE, hash.digest('hex').slice(0, 32) + (flags.includes('-c') ? '.o' : ''));
  if (existsSync(output)) return output;
  mkdirSync(CACHE, { recursive: true });
  const unfinished = `${output}.${randomUUID()}`;
  execFileSync('cc', [...flags, ...inputs, '-o', unfinished], { stdio: 'pipe' });
  renameSync(unfinished, output);
  return output;
}

/** Links these sources with the reader. What comes only from the repository's own files is kept for next time. */
export function compile(sources, flags = SANITIZED) {
  const isOwn = (source) => source.startsWith(ROOT);
  const inputs = [READER, ...sources].map((source) =>
    isOwn(source) ? cached([...flags, '-c'], [source]) : source,
  );
  if (sources.every(isOwn)) return cached(flags, inputs);
  const program = scratch();
  execFileSync('cc', [...flags, '-o', program, ...inputs], { stdio: 'pipe' });
  return program;
}

export const compileLookup = () => compile(['lookup.c', 'print.c'].map((name) => join(EMBEDDED, name)));

/** `defines` set the reader's switches. */
export const compileDriver = (defines = []) =>
  compile([join(ROOT, 'test/support/driver.c')], [...SANITIZED, ...defines]);

const hex = (bytes) => Buffer.from(bytes instanceof RawText ? bytes.bytes : bytes).toString('hex');

function part(value) {
  if (value === null) return 'n,';
  if (typeof value === 'bigint') return `i${value},`;
  if (typeof value === 'number') return `r${hex(Buffer.from(Float64Array.of(value).buffer).reverse())},`;
  return `${value instanceof Uint8Array ? 'b' : 't'}${hex(value)},`;
}

/** A key, with its affinity applied already. An array is parts, which the C reader's own helpers put together. */
export function argument(key, keyType) {
  if (key === undefined) return '-';
  return Array.isArray(key) ? `k${key.map(part).join('')}` : `x${hex(encodeKey(key, keyType))}`;
}

/**
 * The command for a scan with a prefix or with bounds, not both. For composite keys, `parts` is their number, and a
 * bound is the next part or an array of the next few.
 */
export function scanCommand({ match = [], prefix, from, to, reverse }, keyType, parts = 1) {
  const moves = reverse ? 'r' : '-';
  if (keyType !== 'composite' && match.length === 0) {
    if (prefix !== undefined) return `prefix ${argument(prefix, keyType)} - ${moves}`;
    return `range ${argument(from, keyType)} ${argument(to, keyType)} ${moves}`;
  }
  const leading = argument(match);
  if (match.length === parts) return `near ${leading} 0 ${moves}`;
  if (prefix !== undefined)
    return `prefix ${leading}${part(prefix).replace(/./, (kind) => kind.toUpperCase())} - ${moves}`;
  if (from === undefined && to === undefined) return `prefix ${leading} - ${moves}`;
  const bound = (given, open) => (given === undefined ? leading + open : argument(match.concat(given)));
  return `range ${bound(from, '')} ${bound(to, 'e,')} ${moves}`;
}

/** The command for completions. The last of several parts is the start of one. */
export function completeCommand(prefix, count, keyType) {
  const parts = [prefix].flat();
  const start = part(parts.at(-1)).replace(/./, (kind) => kind.toUpperCase());
  const key = keyType === 'composite' ? argument(parts.slice(0, -1)) + start : argument(parts[0], keyType);
  return `complete ${key} ${count} -`;
}

/** Completions as the driver gives them. */
export const asEntries = (completions) =>
  completions.map(({ key, score }) => ({ key, value: score === null ? null : Number(score) }));

const bytesOf = (digits) => new Uint8Array(Buffer.from(digits, 'hex'));
const partsOf = (text) => text.replace('[', '').split(',').slice(0, -1);

function keyOf(digits, keyType) {
  if (digits[0] === '[') return partsOf(digits).map((one) => (one === '00' ? null : keyOf(one, 'tagged')));
  return decodeKey(keyType, bytesOf(digits), 0, digits.length / 2);
}

function valueOf(type, digits) {
  if (type === '[') return partsOf(digits).map((one) => valueOf(one.slice(0, 2), one.slice(2)));
  const decode = [() => null, decodeInteger, decodeReal, decodeText, (bytes) => bytes][Number(type)];
  return decode(bytesOf(digits), 0, digits.length / 2);
}

/** One answer for each command: how it ended, the reads that it made, and its entries. A move to none is undefined. */
export function drive(driver, commands, keyType = 'text') {
  const { status, stdout, stderr } = spawnSync(driver, {
    input: `${commands.join('\n')}\n`,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    timeout: 120_000,
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return answersIn(stdout, keyType);
}

export function answersIn(output, keyType) {
  return output
    .trimEnd()
    .split('\n')
    .map((line) => {
      const words = line.split(' ');
      const [result, reads] = words.splice(-2).map(Number);
      const entries = () =>
        words.map((word) => {
          const [key, type, value] = word.split(':');
          return word === '-' ? undefined : { key: keyOf(key, keyType), value: valueOf(type, value) };
        });
      return { result: RESULTS[result], reads, words, entries };
    });
}
