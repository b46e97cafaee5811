/** Programs on the C reader: lookup, and those that users write. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { exportLayout } from '../../src/index.js';
import { compile, EMBEDDED, WARNINGS } from '../support/c-reader.js';
import { built, database, fileWith, lowtree, ROOT, scratch, uneven } from '../support/harness.js';

let lookup;
beforeAll(() => void (lookup = compile(['lookup.c', 'print.c'].map((name) => join(EMBEDDED, name)))));

function imageOf(path, options) {
  built(path, options);
  return exportLayout(path, scratch('.lt')).output;
}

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
])('lookup behaves like lowtree get on %s', (_, sql, options, questions) => {
  const image = imageOf(database(sql), options);
  for (const args of questions) {
    const { status, stdout } = lowtree(['get', image, ...args]);
    expect(spawnSync(lookup, [image, ...args], { encoding: 'utf8' }), String(args)).toMatchObject({
      status,
      stdout,
    });
  }
});

test('a C array links in, whatever the layout is called, and its symbols are used in place', () => {
  const path = uneven(2000);
  expect(built(path, { pageSize: 512, compress: true, name: '*/ "1"\n' }).compressed).toBe(true);
  const array = exportLayout(path, scratch('.c'), { format: 'c' }).output;
  const main = `#include <stdio.h>
    #include <string.h>
    #include "lowtree.h"
    extern const unsigned char lowtree_____1___image[];
    #define IMAGE lowtree_____1___image
    static int from_flash(void *context, uint64_t at, uint8_t *to, uint32_t length) { memcpy(to, IMAGE + at, length); return context != NULL; }
    int main(void) {
      static lowtree tree; static uint8_t page[512], key[64], value[64]; size_t length;
      if (lowtree_open(&tree, from_flash, NULL, page, sizeof page, key, sizeof key) || lowtree_find(&tree, "0007919xx", 9)) return 1;
      if (lowtree_read_value(&tree, value, sizeof value, &length) != LOWTREE_TOO_SMALL) return 2;
      if (lowtree_use_symbols(&tree, IMAGE + LOWTREE_SYMBOLS_OFFSET) || lowtree_read_value(&tree, value, sizeof value, &length)) return 3;
      return fwrite(value, 1, length, stdout) != length;
    }\n`;
  expect(spawnSync(compile([array, fileWith(main, '.c')]), { encoding: 'utf8' })).toMatchObject({
    status: 0,
    stdout: 'value of 1',
  });
  expect(() => exportLayout(path, scratch('.c'), { format: 'c', symbol: 'a;b' })).toThrow(
    /not a C identifier/,
  );
});

test('lookup refuses an image that is cut short', () => {
  const bytes = readFileSync(imageOf(uneven(50), { pageSize: 256 }));
  expect(spawnSync(lookup, [fileWith(bytes.subarray(0, -1)), '0']).status).toBe(2);
});

test('a C array compiles as C++ too, with the same symbols and bytes', () => {
  const image = imageOf(uneven(600), { pageSize: 1000 });
  const [array, object, program] = [scratch('.cc'), scratch('.o'), scratch()];
  exportLayout(image, array, { format: 'c', symbol: 'words' });
  const main = `#include <stdio.h>
    extern const unsigned char words[];
    extern const unsigned long words_size;
    int main(void) { return fwrite(words, 1, words_size, stdout) != words_size; }\n`;
  execFileSync('c++', [...WARNINGS, '-c', array, '-o', object]);
  execFileSync('cc', [...WARNINGS, fileWith(main, '.c'), object, '-o', program]);
  expect(execFileSync(program).equals(readFileSync(image))).toBe(true);
});

test('a program written for the header of 0.1.0 reads both formats', () => {
  const program = compile([join(ROOT, 'test/embedded/first-release.c')]);
  const path = database(`CREATE TABLE t(k, v);
    INSERT INTO t VALUES (-7, 70000), (2.5, -1), ('ant', hex(zeroblob(300))), ('ante', 'before'), ('bee', NULL)`);
  for (const options of [{ compress: true }, { dense: true }, { collate: 'unicode', guides: 'word' }]) {
    const image = imageOf(path, { pageSize: 128, ...options });
    expect(execFileSync(program, [image], { encoding: 'utf8' })).toBe(
      '70000 -1 ant:600 ante:6 ante:6 bee:0 ',
    );
  }
});
