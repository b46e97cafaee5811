import Database from 'better-sqlite3';
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { analyze, repack } from '../../../src/index.js';
import { database, expectFailure, lowtree, query, scratch, series, uneven } from '../../support/harness.js';
import { expectSound } from './databases.js';
import { testRandomInput } from './properties.js';

testRandomInput(8, 1200);

test("leaves the caller's own locks on the source in place", async () => {
  const source = uneven(10);
  const holder = new Database(source).exec('BEGIN IMMEDIATE');
  await analyze(source);
  expectFailure(lowtree(['build', source, 't', '--key', 'k']), /locked/);
  holder.close();
});

// With 1,024-byte pages the lock page falls where a pointer map would.
test.each([
  [1024, 1],
  [4096, 0],
])('steps over the lock page at 1 GiB, in pages of %i with auto_vacuum %i', async (pageSize, autoVacuum) => {
  const source =
    database(`PRAGMA journal_mode = OFF; PRAGMA auto_vacuum = ${autoVacuum}; CREATE TABLE t(k, v); CREATE INDEX i ON t(k);
      ${series(1100)} INSERT INTO t SELECT i, zeroblob(1000000) FROM n`);
  const output = scratch('.db');
  await repack(source, output, { pageSize });
  rmSync(source);
  expectSound(output);
  expect(query(output, 'SELECT sum(v = zeroblob(1000000)) FROM t')).toEqual([[1100]]);
  rmSync(output);
});
