/** `get` and `scan` at the terminal. What they find is tested on the readers. */
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { valueText } from '../../src/cli/entry-text.js';
import { build, scan } from '../../src/index.js';
import { built, database, expectFailure, json, lowtree, scratch, series } from '../support/harness.js';

const imageOf = (sql, options) => build(database(sql), 't', { ...options, output: scratch() }).output;
const out = (...args) => lowtree(args).stdout;

test('a composite key takes an argument a part, and is an array in JSON', () => {
  const path = database(`CREATE TABLE t(z INTEGER, "x,y" TEXT, v, w); INSERT INTO t VALUES
    (9, 'a', 1, 'one'), (10, NULL, 2, NULL), (10, 'ab', 3.0, x'00'), (10, 'b', 4, 'four'), (11, 'a', 5, '')`);
  json('build', path, 't', '--keys', 'z, "x,y"', '--values', 'v,w', '--where', 'z < 11');
  expect(out('get', path, 10, 'ab')).toBe("3.0\tx'00'\n");
  expect(json('get', path, 10, '\\N')).toEqual([{ key: [10, null], value: [2, null] }]);
  expect(out('scan', path, '--match', 10, '--from', 'a', '--reverse')).toBe(
    "10\tb\t4\tfour\n10\tab\t3.0\tx'00'\n",
  );
  expectFailure(lowtree(['get', path, 10]), /have 2 parts, not 1.*--match/);
});

test('near and longest prefix print their keys, and --output the bytes alone', () => {
  const image = imageOf(
    `CREATE TABLE t(k, v); INSERT INTO t VALUES ('eau', 1), ('École', x'00ff0a'), ('écrire', 3), ('élan', 4)`,
    {
      ...{ key: 'k', value: 'v', collate: 'unicode', dense: true },
    },
  );
  expect(out('get', image, 'ecou', '--near', 1)).toBe("École\tx'00ff0a'\nécrire\t3\n");
  expect(out('get', image, 'ELANS', '--longest-prefix')).toBe('élan\t4\n');
  const [saved, never] = [scratch(), scratch()];
  expect([out('get', image, 'ecole', '--output', saved), readFileSync(saved, 'hex')]).toEqual(['', '00ff0a']);
  expect(lowtree(['get', image, 'ecole', '--output', '-'], { encoding: 'latin1' }).stdout).toBe('\0\xff\n');
  expect([lowtree(['get', image, 'x', '--output', never]).status, existsSync(never)]).toEqual([1, false]);
  expectFailure(lowtree(['get', image, 'eau', '--output', image]), /source itself/);
});

test('a bound of a type that no key has gets a notice', () => {
  const path = database(`CREATE TABLE n(i); ${series(300)} INSERT INTO main.n SELECT i FROM n;
    CREATE VIEW t AS SELECT i + 0 AS k, CAST(i AS TEXT) AS v FROM n`);
  built(path);
  built(path, { name: 'text', key: 'v' });
  const notice = (...args) => lowtree(['scan', path, '--name', ...args]).stderr;
  expect(notice('t', '--to', 200)).toMatch(/^lowtree: --to is text, but no key is.*--number/);
  expect(notice('text', '--to', 200, '--number')).toMatch(
    /--to is a number, but no key is.*compared as text/,
  );
  expect(notice('t', '--to', 200, '--number')).toBe('');
  const notices = [];
  for (const name of ['t', 'text'])
    Array.from(scan(path, { name, from: '5', onNotice: (text) => notices.push(text) }));
  expect(notices).toEqual([expect.stringMatching(/^the from option is text.*give it as a number/)]);
});

test('of two --key flags the last counts, with a notice', () => {
  const path = database('CREATE TABLE t(z, x); INSERT INTO t VALUES (1, 2)');
  expect(lowtree(['build', path, 't', '--key', 'z', '--key', 'x']).stderr).toMatch(
    /only "x" counts.*--keys z,x/,
  );
  expect([...scan(path)]).toEqual([{ key: 2n, value: null }]);
});

test('a scan of text keys prints each as get would, whatever is around it', () => {
  const odd = ['char(9)', 'char(127)', 'char(133)', 'char(160)', "x'c3'", "'é'", 'char(0)'];
  const image = imageOf(
    `CREATE TABLE t(k, v); ${series(30000)} INSERT INTO t SELECT printf('%06d', i) || CASE i % 3001 ${odd.map((text, n) => `WHEN ${400 * n} THEN ${text}`).join(' ')} ELSE 'x' END, i FROM n;
    INSERT INTO t VALUES (CAST(x'a9' AS TEXT), 1), (CAST(x'a8c3' AS TEXT), 2)`,
    { key: 'k', value: 'v', pageSize: 512 },
  );
  const lines = [...scan(image)].map(({ key, value }) => `${valueText(key)}\t${value}\n`);
  expect(out('scan', image) === lines.join('')).toBe(true);
  expect(out('scan', image, '--reverse', '--limit', 700)).toBe(lines.toReversed().slice(0, 700).join(''));
});

test('--output writes the value that get gives first, and reads no further than it must', () => {
  const path = database(`CREATE TABLE t(k, v); INSERT INTO t VALUES ('é', 'accent'), ('E', 'capital');
    ${series(3000)} INSERT INTO t SELECT 'e', 'exact ' || i FROM n`);
  const { levels } = built(path, { collate: 'unicode', pageSize: 128 });
  for (const args of [['e'], ['em', '--longest-prefix']]) {
    const { stdout, stderr } = lowtree(['get', path, ...args, '--output', '-', '--stats']);
    expect(stdout).toBe('exact 1');
    expect(parseInt(stderr)).toBeLessThanOrEqual(2 * levels);
  }
  expect(lowtree(['get', path, 'É', '--output', '-']).stdout).toBe('accent');
});

test('complete gives a notice where no key has the type of the prefix', () => {
  const path = database(`CREATE TABLE t(k, v); INSERT INTO t VALUES (x'0419', 4)`);
  built(path);
  built(path, { name: 'numbers', key: 'v' });
  const notice = (...args) => lowtree(['complete', path, '--name', ...args]).stderr;
  expect(notice('t', '04')).toMatch(/the prefix is text, but no stored key is; --hex/);
  expect(notice('t', '05', '--hex')).toBe('');
  expect(notice('numbers', '4')).toMatch(/scan with --from and --to/);
});
