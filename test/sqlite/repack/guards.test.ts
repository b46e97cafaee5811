/** What keeps a wrong copy from being written. */
import { closeSync, openSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { repack } from '../../../src/index.js';
import { SqliteFile } from '../../../src/sqlite/file/file.js';
import { Geometry } from '../../../src/sqlite/file/geometry.js';
import { compareDatabases } from '../../../src/sqlite/repack/compare.js';
import { CostArrays, priceTree } from '../../../src/sqlite/repack/costs.js';
import { planFile } from '../../../src/sqlite/repack/file-plan.js';
import { writeDatabase } from '../../../src/sqlite/repack/file-writer.js';
import { requireIntegrity } from '../../../src/sqlite/repack/integrity.js';
import { database, query, scratch, series, withDb } from '../../support/harness.js';

function opened(path, flags = 'r') {
  const fd = openSync(path, flags);
  onTestFinished(() => closeSync(fd));
  return fd;
}

const table = (count, value = 'i') =>
  database(
    `PRAGMA page_size = 512; CREATE TABLE t(a); INSERT INTO t ${series(count)} SELECT ${value} FROM n`,
  );
const fileOf = (path) => new SqliteFile(opened(path), path);
function planOf(path) {
  const file = fileOf(path);
  return planFile(file, file.geometry, {});
}

test('a copy is refused unless it has just the records, levels and pages that were planned', () => {
  const compare = (source, copy) => () => compareDatabases(source, fileOf(copy), {});
  const long = (last) => table(1, `printf('%.*c${last}', 2000, 'x')`);
  expect(compare(planOf(table(5)), table(5))).not.toThrow();
  for (const copy of [table(4), table(6), table(5, '-i'), table(5, 'iif(i = 4, 9, i)')])
    expect(compare(planOf(table(5)), copy)).toThrow(/"t" differs from the source/);
  expect(compare(planOf(long('a')), long('b'))).toThrow(/differs/);
  for (const figure of ['levels', 'pages']) {
    const plan = planOf(table(5));
    plan.trees[1].report.after[figure]++;
    expect(compare(plan, table(5))).toThrow(/differs/);
  }
});

test.each([
  ['a short record', 1, '0', '1'],
  ['the start of a record', 1, `'a long text'`, `'A long text'`],
  ['the end of a record', 1, `'a long text'`, `'a long texT'`],
  ['the start of a second record', 2, `'a long text'`, `iif(i = 1, 'a', 'A') || ' long text'`],
  ['the length of a second record', 2, `'abcd'`, `iif(i = 1, 'abcd', '')`],
])('a copy that differs in %s is refused', (_, count, value, other) => {
  expect(() => compareDatabases(planOf(table(count, value)), fileOf(table(count, other)), {})).toThrow(
    /differs/,
  );
});

test('cells whose sizes take three bytes are copied whole', async () => {
  const source = database(
    `PRAGMA page_size = 65536; CREATE TABLE t(a); INSERT INTO t ${series(3)} SELECT randomblob(17000) FROM n`,
  );
  const output = scratch('.db');
  await repack(source, output);
  const [copied, given] = [output, source].map((path) => query(path, 'SELECT hex(a) FROM t').join());
  expect(copied === given).toBe(true);
});

test("a tree's sizes add up past 4 GiB", () => {
  const [geometry, count] = [new Geometry(65536, 65536), 70_000];
  const cell = { size: 65_000, rowidAt: 0, start: 1 };
  const totalsOf = (left) =>
    priceTree({ isIndex: false, cell, next: () => left-- > 0 }, geometry, new CostArrays(9), () => undefined)
      .model.leaves.totals;
  expect(totalsOf(count).at(-1)).toBe(count * totalsOf(1).at(-1));
});

test.each([
  [/source changed/, (plan) => (plan.trees[1].records = planOf(table(4)).trees[1].records)],
  [
    /more than its cost model allowed/,
    (plan) => (plan.trees[1].records = planOf(table(5, 'zeroblob(95)')).trees[1].records),
  ],
  [/too many pages/, (plan) => (plan.trees[1].overflowPages = 2 ** 32)],
])('writing stops: %s', (message, change) => {
  const plan = planOf(table(5));
  change(plan);
  expect(() => writeDatabase(plan, opened(scratch(), 'w'), {})).toThrow(message);
});

test('a complaint of integrity_check about the copy alone is an error', () => {
  const copy = table(1, 'NULL');
  withDb(copy, (db) =>
    db
      .unsafeMode()
      .exec(`PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = 'CREATE TABLE t(a NOT NULL)'`),
  );
  expect(() => requireIntegrity(copy, table(1), {})).toThrow(/NULL value in t.a.*nothing was written/);
});
