/** Programs on the C reader: lookup, and those that users write. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportLayout, pack } from '../../src/index.js';
import { compile, compileLookup, WARNINGS } from '../support/c-reader.js';
import { writeStarDict } from '../support/dictionaries.js';
import { built, database, fileWith, lowtree, ROOT, scratch, uneven } from '../support/harness.js';

function imageOf(path, options) {
  built(path, options);
  return exportLayout(path, scratch('.lt')).output;
}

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

test('lookup prints what get prints, and refuses an image that is cut short', () => {
  const path = database(`CREATE TABLE t(k TEXT, n INTEGER, v, w);
    INSERT INTO t VALUES ('école', 7, 'a' || char(9), 0.5), ('École', 7, NULL, x'ff')`);
  const columns = { key: undefined, keys: ['k', 'n'], value: undefined, values: ['v', 'w'] };
  const image = imageOf(path, { ...columns, dense: true, collate: 'unicode' });
  const lookup = compileLookup();
  const printed = execFileSync(lookup, [image, 'École', '7'], { encoding: 'utf8' });
  expect([printed, lowtree(['get', image, 'École', '7']).stdout]).toEqual(
    Array(2).fill("\\N\tx'ff'\na\\t\t0.5\n"),
  );
  expect(spawnSync(lookup, [fileWith(readFileSync(image).subarray(0, -1)), 'École', '7']).status).toBe(2);
});

test('a caller that gives too little room, or skips a step, is told so', async () => {
  const dictionary = scratch('.lt');
  await pack(
    writeStarDict([['a', 'b']], { info: { bookname: 'École', author: 'x'.repeat(99) } }),
    dictionary,
  );
  const path = database(
    `CREATE TABLE t(k, n, u, v, w); INSERT INTO t VALUES (300, 'abc', zeroblob(600), -5, 'end')`,
  );
  const columns = { key: undefined, keys: ['k', 'n'], value: undefined, values: ['u', 'v', 'w'] };
  const images = [dictionary, imageOf(path, { ...columns, pageSize: 128 })];
  const program = compile([join(ROOT, 'test/embedded/buffers.c')]);
  expect(spawnSync(program, images, { encoding: 'utf8' })).toMatchObject({ status: 0, stderr: '' });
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
