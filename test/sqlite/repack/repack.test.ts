import Database from 'better-sqlite3';
import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { describeAnalysis } from '../../../src/cli/analysis-text.js';
import { analyze, repack } from '../../../src/index.js';
import { requireIntegrity } from '../../../src/sqlite/repack/integrity.js';
import {
  database,
  expectFailure,
  fileWith,
  folder,
  json,
  lowtree,
  MAIN,
  query,
  scratch,
  series,
  uneven,
  withDb,
} from '../../support/harness.js';
import { contents, expectRepacked, vacuumed } from './databases.js';
import { sample, testRandomInput } from './properties.js';

testRandomInput(1, 80);

describe('repack', () => {
  test('saves a level, and puts interior pages first and leaves in order', async () => {
    const source = vacuumed(uneven(40_000, 'CREATE INDEX i ON t(k)'), 1024);
    const { output, trees } = await expectRepacked(source);
    expect(trees.find(({ name }) => name === 'i')).toMatchObject({
      before: { levels: 4 },
      after: { levels: 3 },
      proven: true,
    });
    const pages = (test) => query(output, `SELECT pageno FROM dbstat WHERE ${test} ORDER BY path`).flat();
    const leaves = pages(`name = 'i' AND pagetype = 'leaf'`);
    expect(leaves).toEqual(leaves.map((_, i) => leaves[0] + i));
    expect(Math.max(...pages(`pagetype = 'internal'`))).toBeLessThan(
      Math.min(...pages(`pagetype = 'leaf' AND pageno > 1`)),
    );
  });

  test('keeps overflowing keys out of the interior pages', async () => {
    const source = database(`CREATE TABLE t(k PRIMARY KEY) WITHOUT ROWID; ${series(6000)}
      INSERT INTO t SELECT printf('%05d%.*c', i, iif(i % 5, 200, 4600), 'x') FROM n`);
    const { output } = await expectRepacked(source);
    const guides = `SELECT count(*) FROM dbstat WHERE name = 't' AND pagetype = 'internal' AND mx_payload > 1002`;
    expect([query(vacuumed(source), guides)[0][0] > 0, query(output, guides)[0][0]]).toEqual([true, 0]);
  });

  test.each([undefined, 512, 65536])(
    'carries over virtual tables, statistics and a long schema, in pages of %s',
    async (pageSize) => {
      const many = Array.from(
        { length: 300 },
        (_, i) =>
          `CREATE TABLE t${i}(a UNIQUE /* ${'-'.repeat(i * 20)} */); INSERT INTO t${i} VALUES (${i});`,
      );
      const source =
        database(`BEGIN; CREATE VIRTUAL TABLE f USING fts5(body); CREATE VIRTUAL TABLE r USING rtree(id, x0, x1);
      CREATE TABLE s(id INTEGER PRIMARY KEY AUTOINCREMENT, x UNIQUE); CREATE VIEW v AS SELECT * FROM s;
      CREATE TRIGGER g AFTER INSERT ON s BEGIN INSERT INTO f VALUES ('word' || new.x); INSERT INTO r VALUES (new.id, new.x, new.x + 1); END;
      ${series(2000)} INSERT INTO s(x) SELECT i FROM n; ${many.join('')} ANALYZE; COMMIT`);
      const { output, prefixBytes } = await expectRepacked(source, { pageSize, verify: true });
      const [[statistics]] = query(
        output,
        `SELECT max(pageno * pgsize) FROM dbstat WHERE name = 'sqlite_stat1'`,
      );
      expect(statistics).toBeLessThanOrEqual(prefixBytes);
      expect(
        query(
          output,
          `SELECT (SELECT rowid FROM f WHERE f MATCH 'word77'), (SELECT count(*) FROM r WHERE x0 > 1990)`,
        ),
      ).toEqual([[77, 10]]);
    },
  );

  test('handles a schema that just misses page 1', async () => {
    for (let padding = 340; padding < 470; padding += 10) {
      await expectRepacked(
        database(`PRAGMA page_size = 512; CREATE TABLE t(a /* ${'-'.repeat(padding)} */)`),
      );
    }
  });

  test('needs no collation or function that the schema names', async () => {
    const source = uneven(2000);
    withDb(source, (db) => {
      db.function('twist', { deterministic: true }, (text) => [...text].reverse().join(''));
      db.unsafeMode()
        .exec(`CREATE INDEX twisted ON t(twist(k)); CREATE INDEX odd ON t(v COLLATE NOCASE); CREATE TABLE other(x);
        PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'NOCASE', 'klingon')`);
    });
    const [output, notices] = [scratch('.db'), []];
    await repack(source, output, { verify: true, onNotice: (notice) => notices.push(notice) });
    expect(notices).toEqual([expect.stringMatching(/cannot run on "t"/)]);
    withDb(output, (db) => {
      db.function('twist', { deterministic: true }, (text) => [...text].reverse().join(''));
      db.unsafeMode().exec(
        `PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'klingon', 'NOCASE'); PRAGMA writable_schema = RESET`,
      );
      expect(db.pragma('integrity_check', { simple: true })).toBe('ok');
    });
  });

  test('reads commits that are only in the WAL, and no uncommitted ones', async () => {
    const source = uneven(500, 'PRAGMA journal_mode = WAL');
    await analyze(source);
    expect(existsSync(`${source}-wal`)).toBe(false);
    const writer = new Database(source).exec(`INSERT INTO t SELECT * FROM t; BEGIN; DELETE FROM t`);
    const output = scratch('.db');
    json('repack', source, '-o', output, '--verify');
    writer.close();
    expect(query(output, 'SELECT count(*) FROM t')).toEqual([[1000]]);
    expect(contents(output)).toEqual(contents(source));
    expect(readdirSync(folder).filter((name) => name.includes('partial'))).toEqual([]);
  });

  test('replaces a file only with --force, along with its stale WAL, and never its source', () => {
    const [source, other] = [uneven(300), database('PRAGMA journal_mode = WAL; CREATE TABLE old(x)')];
    const output = scratch('.db');
    withDb(other, (db) => {
      db.exec('INSERT INTO old VALUES (1)');
      for (const suffix of ['', '-wal']) copyFileSync(other + suffix, output + suffix);
      expectFailure(lowtree(['repack', source, '-o', other, '--force']), /in use/);
    });
    expectFailure(lowtree(['repack', source, '-o', output]), /already exists.*--force/);
    expectFailure(lowtree(['repack', source, '-o', source, '--force']), /source itself/);
    json('repack', source, '-o', output, '--force');
    expect(contents(output)).toEqual(contents(source));
  });

  test('copies an empty database', async () => {
    expect((await repack(fileWith(''), scratch())).trees).toEqual([]);
    await expectRepacked(database('PRAGMA user_version = 3'));
  });

  test('refuses reserved bytes and encryption by name', () => {
    const bytes = readFileSync(database('PRAGMA user_version = 1'));
    bytes[20] = 8;
    bytes.writeUInt16BE(4096 - 8, 105);
    const reserved = database('CREATE TABLE t(a)', fileWith(bytes));
    expectFailure(lowtree(['repack', reserved, '-o', scratch()]), /8 reserved bytes/);
    expect(json('analyze', reserved).trees).toHaveLength(2);
    expectFailure(
      lowtree(['repack', fileWith(bytes.map((byte, i) => byte ^ (i * 37))), '-o', scratch()]),
      /encrypt/,
    );
  });

  test('spends at most 1% more pages on fewer interior pages, also where no level is saved', async () => {
    const source = uneven(20_000, 'CREATE INDEX i ON t(k)');
    const { output, trees } = await expectRepacked(source, { pageSize: 2048 });
    const { after, vacuum } = trees.find(({ name }) => name === 'i');
    const interior = (path) =>
      query(path, `SELECT count(*) FROM dbstat WHERE name = 'i' AND pagetype = 'internal'`)[0][0];
    expect(after.levels).toBe(vacuum.levels);
    expect(after.pages).toBeLessThanOrEqual(1.01 * vacuum.pages);
    expect(interior(output)).toBeLessThan(0.9 * interior(vacuumed(source, 2048)));
  });

  test("takes the caller's connection, in memory or with changes of its own", async () => {
    for (const db of [new Database(':memory:'), new Database(scratch('.db'))]) {
      db.exec(`CREATE TABLE t(k UNIQUE); BEGIN; ${series(900)} INSERT INTO t SELECT i FROM n`);
      const output = scratch('.db');
      expect(await repack(db, output, { verify: true })).toEqual(await analyze(db));
      expect([query(output, 'SELECT count(*) FROM t'), db.inTransaction]).toEqual([[[900]], true]);
      db.close();
    }
  });

  test('keeps the mode of a file that it replaces, and follows a dangling link', async () => {
    const [source, secret, link, target] = [uneven(30), fileWith('old'), scratch('.db'), scratch('.db')];
    chmodSync(secret, 0o600);
    symlinkSync(target, link);
    for (const output of [secret, link]) await repack(source, output, { force: true });
    expect([statSync(secret).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([0o600, true]);
    for (const output of [secret, target]) expect(contents(output)).toEqual(contents(source));
  });

  test('writes to stdout, with the summary on stderr', () => {
    const source = uneven(300);
    const { stdout, stderr } = spawnSync(process.execPath, [MAIN, 'repack', source, '-o', '-', '--verify']);
    expect(contents(fileWith(stdout))).toEqual(contents(source));
    expect(String(stderr)).toMatch(/Wrote to stdout/);
  });

  test('checks its arguments, and names options to a program', async () => {
    const [source, notices] = [uneven(3), []];
    for (const call of [
      () => analyze(7),
      () => repack(null, scratch()),
      () => repack(source),
      () => analyze(source, { pageSize: '512' }),
    ])
      await expect(call()).rejects.toMatchObject({ code: 'invalid-argument' });
    await analyze(source, { page_size: 512, onNotice: (notice) => notices.push(notice) });
    expect(notices).toEqual([expect.stringMatching(/did you mean pageSize/)]);
    const output = scratch('.db');
    writeFileSync(`${output}-journal`, 'stale');
    await expect(repack(source, output)).rejects.toThrow(/left from another database; use force: true/);
  });
});

describe('verifying', () => {
  /** An index that holds other text than this SQLite computes, as when an older one printed a REAL. */
  const misindexed = (where, more = '') =>
    withDb(scratch('.db'), (db) => {
      db.unsafeMode().exec(`CREATE TABLE t(lat, lon); ${series(300)} INSERT INTO t SELECT i / 3.0, i FROM n;
        CREATE INDEX place ON t(lat || iif(${where}, ';', ',') || lon); ${more}; PRAGMA writable_schema = ON;
        UPDATE sqlite_schema SET sql = replace(replace(sql, ';', ','), 'NOCASE', 'klingon')`);
      return db.name;
    });

  test('passes with a notice where SQLite has the same complaint about the source', async () => {
    const notices = [];
    const options = { verify: true, pageSize: 512, onNotice: (notice) => notices.push(notice) };
    await repack(misindexed('lon > 100'), scratch('.db'), options);
    await repack(misindexed('lon = 7', 'CREATE TABLE u(a COLLATE NOCASE UNIQUE)'), scratch('.db'), options);
    expect(notices).toEqual([
      expect.stringMatching(/same complaint about the source.*index place.*, and \d{3} more/),
      expect.stringMatching(/cannot run on "u"/),
      expect.stringMatching(/same complaint about the source.*row 7 missing from index place\)/),
    ]);
  });

  test('fails at a complaint that only the copy has, even behind many that are shared', () => {
    const copy = misindexed('lon <= 150 OR lon = 299');
    expect(() => requireIntegrity(copy, misindexed('lon <= 150'), {})).toThrow(/copy fails.*row 299 missing/);
    expect(() => requireIntegrity(copy, misindexed('0'), {})).toThrow(/copy fails.*row 1 missing/);
  });
});

test("the text credits the page size to VACUUM, and fits 80 columns with any tree's name", async () => {
  const [long, wide] = ['n'.repeat(170), '語'.repeat(45)];
  const source =
    database(`PRAGMA page_size = 512; CREATE TABLE t(k); ${series(5000)} INSERT INTO t SELECT i FROM n;
    CREATE INDEX ${long} ON t(k); CREATE INDEX ${wide} ON t(k); CREATE INDEX "a\nb" ON t(k)`);
  const analysis = await analyze(source, { pageSize: 8192 });
  const lines = describeAnalysis(analysis);
  expect(lines).toContainEqual(expect.stringMatching(/^a\\nb +5,000 +3 +2 +2 +\d+ +8 +8$/));
  expect(lines).toContain('Pages are 512 bytes now, and 8,192 for both VACUUM and repack.');
  expect(lines).toContain('Fewer levels than VACUUM for 0 of 5 b-trees.');
  for (const name of [long, wide]) expect(lines.join('')).toContain(name);

  const huge = { levels: 12, pages: 9e8 };
  analysis.trees.push({ name: 'huge', entries: 2e9, before: huge, vacuum: huge, after: huge });
  for (const line of [...lines, ...describeAnalysis(analysis)])
    expect(line.replaceAll('語', '..').length).toBeLessThanOrEqual(80);
});

describe('a corrupt source', () => {
  test('with a cycle, or cut short, is refused with the page', () => {
    const bytes = sample();
    const output = scratch('.db');
    expectFailure(
      lowtree(['repack', fileWith(bytes.subarray(0, 20 * 512 + 9)), '-o', output]),
      /page 21 .*truncated/,
    );
    bytes.writeUInt32BE(2, 512 + 8);
    expectFailure(lowtree(['repack', fileWith(bytes), '-o', output]), /page 2 .*cycle/);
    expect(
      readdirSync(folder).filter((name) => name === basename(output) || name.includes('partial')),
    ).toEqual([]);
  });
});
