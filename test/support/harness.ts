import Database from 'better-sqlite3';
import { spawn, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { build, check } from '../../src/index.js';
import { folder } from './folder.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = join(ROOT, 'dist/bin/main.cjs');
export const NAMES = join(ROOT, 'examples/data/unicode-names.tsv');

export { folder };

let files = 0;
export const scratch = (extension = '') => join(folder, `${files++}${extension}`);

export function fileWith(content, extension = '') {
  const path = scratch(extension);
  writeFileSync(path, content);
  return path;
}

export function withDb(path, work) {
  const db = new Database(path);
  try {
    db.pragma('synchronous = OFF');
    return work(db);
  } finally {
    db.close();
  }
}

export function database(sql, path = scratch('.db')) {
  withDb(path, (db) => db.exec(sql));
  return path;
}

export const query = (path, sql, ...values) =>
  withDb(path, (db) =>
    db
      .prepare(sql)
      .raw()
      .all(...values),
  );

/** The start of a statement with a table `n` of the numbers `i` from 1 to `count`. */
export const series = (count) =>
  `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;

/** A table t(k, v) of `count` rows with keys of uneven length. */
export const uneven = (count, more = '') =>
  database(`CREATE TABLE t(k TEXT, v TEXT); ${series(count)}
    INSERT INTO t SELECT printf('%07d%.*c', i * 7919 % 1000003, 1 + i * i % 37, 'x'), 'value of ' || i FROM n; ${more}`);

/** Builds a layout of t, and checks it. */
export function built(path, options = {}) {
  const result = build(path, 't', { key: 'k', value: 'v', replace: true, ...options });
  expect(check(path, { name: result.name })).toMatchObject({ violations: [], source: 'unchanged' });
  return result;
}

export function lowtree(args, options = {}) {
  const result = spawnSync(process.execPath, [MAIN, ...args.map(String)], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    ...options,
  });
  expect(result.stderr).not.toMatch(/^\s+at |unexpected \w*Error/m);
  return result;
}

export function json(...args) {
  const { status, stdout, stderr } = lowtree([...args, '--json']);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

export function expectFailure({ status, stdout, stderr }, message) {
  expect(stderr).toMatch(message);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
}

/** Runs the command while the test goes on. */
export function start(args) {
  const child = spawn(process.execPath, [MAIN, ...args.map(String)]);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (data) => (output[stream] += data));
  const done = new Promise((resolve) =>
    child.on('close', (status, signal) => resolve({ ...output, status, signal })),
  );
  return { child, output, done };
}

export async function collect(entries) {
  const all = [];
  for await (const entry of entries) all.push(entry);
  return all;
}

/** A seeded source of whole numbers below a bound. */
export function randomFrom(seed) {
  let state = seed + 7919 * Number(process.env.SEED ?? 1);
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}
