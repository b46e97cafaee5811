/** The example program against the command, on each way to give a key and to print an entry. */
import { spawnSync } from 'node:child_process';
import { beforeAll, expect, test } from 'vitest';
import { build } from '../../src/index.js';
import { compileLookup } from '../support/c-reader.js';
import { database, lowtree, scratch } from '../support/harness.js';

let lookup;
beforeAll(() => void (lookup = compileLookup()));

const DATA = [
  ...[
    'NULL',
    "''",
    "x''",
    "x'00ff'",
    '-1',
    '-9223372036854775808',
    '9223372036854775807',
    "'two' || char(10, 27, 133, 92) || 'é😀'",
  ],
  ...[
    '0.0',
    '-0.0',
    '1.0',
    '-2.5',
    '0.1',
    '123456.789',
    '1e-6',
    '1.5e-7',
    '1e20',
    '1e21',
    '-1e300',
    '5e-324',
    '9e999',
  ],
  ...["CAST(x'61ffe282c3a9eda080f09f' AS TEXT)", "replace(hex(zeroblob(3000)), '0', 'é')", 'zeroblob(512)'],
];

test.each([
  [
    'values of every type',
    `CREATE TABLE t(k TEXT COLLATE NOCASE, v); INSERT INTO t VALUES ${DATA.map((value) => `('Key', ${value})`)}`,
    { pageSize: 200 },
    [['KEY'], ['absent'], [''], ['--hex', '6b6579'], ['--hex', 'f']],
  ],
  [
    'a set of numbers and more',
    `CREATE TABLE t(k NUMERIC); INSERT INTO t VALUES (7), (-7.25), (1e19), (9007199254740993), ('0x7'), (x'37'), ('7 up')`,
    { value: undefined },
    [
      ['7'],
      [' +7.0 '],
      ['-725e-2'],
      ['10000000000000000000'],
      ['9007199254740993'],
      ['9007199254740992'],
      ['0x7'],
      ['7up', '--suggest', '9'],
      ['7', '--suggest', '9'],
      ['7 up'],
      ['--hex', '37'],
    ],
  ],
  [
    'a set with no affinity',
    `CREATE TABLE t(k); INSERT INTO t VALUES (2), (2.0), ('2'), (-0.0)`,
    { value: undefined },
    [['2'], ['2', '--number'], ['0', '--number'], ['x', '--number']],
  ],
  [
    'a dense Unicode dictionary',
    `CREATE TABLE t(k TEXT, v); INSERT INTO t VALUES ('école', 1), ('École', 'two'), ('écoles', 2.5), ('1.5', NULL), ('zèbre', x'00')`,
    { dense: true, collate: 'unicode' },
    [
      ['École'],
      ['ECOLE', '--near', '1'],
      ['ECLOE', '--suggest', '2', '--leaves', '1'],
      ['ecole', '--suggest', '0'],
      ['ecole', '--suggest', '1', '--leaves', '0'],
      ['ÉCOLIER', '--longest-prefix'],
      ['Écoles!', '--longest-prefix'],
      ['1.50', '--number'],
    ],
  ],
  [
    'a composite key and several values',
    `CREATE TABLE t(k INTEGER, b TEXT COLLATE NOCASE, c, v, w); INSERT INTO t VALUES
      (7, 'a' || char(1), NULL, 'tab' || char(9), -3), (7, 'A' || char(1), NULL, NULL, 0.5), (7.5, '5', 5, x'ff', ''), (8, 'b', x'00', 1, 2)`,
    { key: undefined, keys: ['k', 'b', 'c'], value: undefined, values: ['v', 'w'] },
    [
      ['7', 'a\x01', '\\N'],
      ['7.5', '5', '5', '--number', '--near', '1'],
      ['8', '42', '00', '--hex'],
      ['7', 'a'],
      ['7.5', '5', '6', '--suggest', '3'],
    ],
  ],
  [
    'a set of composite keys',
    `CREATE TABLE t(k, b REAL); INSERT INTO t VALUES ('x', -0.5), ('x', 2), ('y', NULL)`,
    { key: undefined, keys: ['k', 'b'], value: undefined },
    [
      ['x', '2'],
      ['y', '\\N'],
    ],
  ],
  [
    'a set of blobs',
    `CREATE TABLE t(k); INSERT INTO t VALUES (x'01'), (x'01'), (x'0102'), (x'03')`,
    { value: undefined },
    [
      ['text', '--near', '2'],
      ['text', '--near', '0'],
      ['010203', '--hex', '--longest-prefix'],
      ['1', '--hex', '--number'],
    ],
  ],
])('lookup behaves like lowtree get on %s', (_, sql, options, questions) => {
  const image = scratch('.lt');
  build(database(sql), 't', { key: 'k', value: 'v', ...options, output: image });
  for (const args of questions) {
    const { status, stdout } = lowtree(['get', image, ...args]);
    expect(spawnSync(lookup, [image, ...args], { encoding: 'utf8' }), String(args)).toMatchObject({
      status,
      stdout,
    });
  }
});
