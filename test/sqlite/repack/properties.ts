/** Tests on random input. The quick suite runs them briefly, and the slow one at length. */
import fc from 'fast-check';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { analyze, LowtreeError, repack } from '../../../src/index.js';
import { usedBytes } from '../../../src/planner/fill.js';
import { CostArrays, priceTree } from '../../../src/sqlite/repack/costs.js';
import { TreeCursor } from '../../../src/sqlite/file/cursor.js';
import { SqliteFile } from '../../../src/sqlite/file/file.js';
import { vacuumTree } from '../../../src/sqlite/repack/vacuum-index.js';
import { database, query, randomFrom, scratch, series } from '../../support/harness.js';
import {
  contents,
  create,
  databases,
  expectRepacked,
  expectSound,
  meanReads,
  shapes,
  vacuumed,
} from './databases.js';

export const sample = () =>
  readFileSync(
    create({
      pageSize: 512,
      encoding: 'UTF-8',
      autoVacuum: 0,
      count: 300,
      long: 700,
      rarity: 9,
      seed: 5,
      objects: ['CREATE INDEX plain ON t(a)'],
    }),
  );

const schemas = fc.record({
  pageSize: fc.constantFrom(512, 512, 1024, 4096),
  autoVacuum: fc.nat(1),
  count: fc.integer({ min: 1, max: 250 }),
  long: fc.constantFrom(10, 300, 1500),
  seed: fc.nat(),
});

function createSchema({ autoVacuum, count, long, seed }) {
  const random = randomFrom(seed);
  const statements = Array.from({ length: count }, (_, i) => {
    const a = `a /* ${'-'.repeat(random(long))} */`;
    return [
      `CREATE TABLE t${i}(${a})`,
      `CREATE TABLE t${i}(${a} UNIQUE, b UNIQUE, c UNIQUE)`,
      `CREATE TABLE t${i}(${a} PRIMARY KEY, b UNIQUE) WITHOUT ROWID`,
      `CREATE TABLE t${i}(id INTEGER PRIMARY KEY AUTOINCREMENT, ${a}); CREATE INDEX i${i} ON t${i}(${a}, id)`,
      `CREATE VIEW v${i} AS SELECT 1 AS ${a}, 2`,
    ][random(5)];
  });
  return database(`PRAGMA auto_vacuum = ${autoVacuum}; BEGIN; ${statements.join(';')}; COMMIT`);
}

async function expectVacuumPredicted(source, pageSize) {
  const { trees } = await analyze(source, { pageSize });
  expect(Object.fromEntries(trees.map(({ name, vacuum }) => [name, vacuum]))).toEqual(
    shapes(vacuumed(source, pageSize)),
  );
}

/** `effort` scales the number of sound databases, and `mutants` is the number of corrupt ones. */
export function testRandomInput(effort, mutants) {
  test('random databases keep their rows, are no worse to search than after VACUUM, and take further writes', async () => {
    let lowered = 0;
    await fc.assert(
      fc.asyncProperty(databases, async (random) => {
        const source = create(random);
        const before = readFileSync(source);
        const { output, trees } = await expectRepacked(source, { pageSize: random.newSize });
        expect(readFileSync(source).equals(before)).toBe(true);

        const peer = vacuumed(source, random.newSize);
        const marks = shapes(peer);
        for (const { name, kind, after, vacuum } of trees) {
          expect(vacuum).toEqual(marks[name]);
          expect(after.levels).toBeLessThanOrEqual(marks[name].levels);
          if (kind !== 'table') expect(meanReads(output, name)).toBeLessThanOrEqual(meanReads(peer, name));
          if (after.levels < marks[name].levels) lowered++;
        }
        const writes = `UPDATE t SET a = a || a WHERE b % 4 = 0; DELETE FROM t WHERE b % 3 = 0; ${series(200)}
          INSERT OR IGNORE INTO t SELECT i * 7, printf('%.*c', i, 'q'), i, NULL FROM n; CREATE TABLE later AS SELECT * FROM t; PRAGMA incremental_vacuum`;
        expectSound(database(writes, output));
        expect(contents(output).tables).toEqual(contents(database(writes, source)).tables);
      }),
      { numRuns: 10 * effort, endOnFailure: true },
    );
    // A few cases may well have no level to save.
    if (effort >= 8) expect(lowered).toBeGreaterThan(10);
  });

  test('indexes have from VACUUM exactly the pages that our account of it predicts', () => {
    fc.assert(
      fc.property(databases, (random) => {
        const path = vacuumed(create({ ...random, objects: ['CREATE INDEX plain ON t(a)'] }));
        const fd = openSync(path, 'r');
        const file = new SqliteFile(fd, path);
        const [[root]] = query(path, `SELECT rootpage FROM sqlite_schema WHERE name = 'plain'`);
        const { model } = priceTree(
          new TreeCursor(file, root),
          file.geometry,
          new CostArrays(0),
          () => undefined,
        );
        closeSync(fd);
        const tree = vacuumTree(model);
        const predicted = tree.map((_, level) =>
          [...usedBytes(model, tree, level)].map(
            (used) => (level ? model.nodeBudget : model.leaves.budget) - used,
          ),
        );
        // dbstat gives -8 for an empty page of 65,536 bytes.
        const actual = query(
          path,
          `SELECT unused & 65535 FROM dbstat WHERE name = 'plain' AND pagetype != 'overflow' ORDER BY length(path), path`,
        );
        expect(predicted.reverse().flat()).toEqual(actual.flat());
      }),
      { numRuns: 20 * effort, endOnFailure: true },
    );
  });

  test('schemas have from VACUUM the levels and pages that analyze predicts', async () => {
    await fc.assert(
      fc.asyncProperty(schemas, (random) => expectVacuumPredicted(createSchema(random), random.pageSize)),
      { numRuns: 6 * effort, endOnFailure: true },
    );
  });

  test('so have deep tables', async () => {
    const tables = fc.tuple(fc.integer({ min: 1, max: 12_000 }), fc.nat(48), fc.constantFrom(50, 450, 700));
    await fc.assert(
      fc.asyncProperty(tables, ([count, shift, long]) =>
        expectVacuumPredicted(
          database(`CREATE TABLE t(id INTEGER PRIMARY KEY, a); ${series(count)}
            INSERT INTO t SELECT (i - 99) << ${shift}, zeroblob(i * i % ${long}) FROM n`),
          512,
        ),
      ),
      { numRuns: 4 * effort, endOnFailure: true },
    );
  });

  test('a corrupt source never crashes or hangs the parser', async () => {
    const [bytes, random, source, output] = [sample(), randomFrom(3), scratch('.db'), scratch('.db')];
    let refused = 0;
    for (let round = 0; round < mutants; round++) {
      const mutant = Buffer.from(bytes);
      for (let changes = 1 + random(4); changes > 0; changes--) {
        const page = random(4) ? random(bytes.length / 512) : 0;
        mutant[page * 512 + random(random(2) ? 512 : page ? 24 : 120)] = [0, 1, 0x80, 0xff, random(256)][
          random(5)
        ];
      }
      writeFileSync(source, mutant);
      await repack(source, output, { force: true, pageSize: round % 2 ? 1024 : undefined }).catch((error) => {
        expect(error, error.stack).toBeInstanceOf(LowtreeError);
        refused++;
      });
    }
    expect(refused).toBeGreaterThan(mutants / 6);
  });
}
