import Database from 'better-sqlite3';
import fc from 'fast-check';
import {
  closeSync,
  copyFileSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { analyze, LowtreeError, repack } from '../../src/index.js';
import { usedBytes } from '../../src/layout/fill.js';
import { priceTree } from '../../src/sqlite-file/costs.js';
import { TreeCursor } from '../../src/sqlite-file/cursor.js';
import { Claims, SqliteFile } from '../../src/sqlite-file/file.js';
import { vacuumTree } from '../../src/sqlite-file/vacuum-index.js';
import {
  database,
  expectFailure,
  fileWith,
  folder,
  json,
  lowtree,
  query,
  randomFrom,
  scratch,
  series,
  uneven,
  withDb,
} from '../support/harness.js';

function shapes(path) {
  const rows = query(
    path,
    `SELECT name, max(iif(pagetype = 'leaf', length(path) / 4 + 1, 0)), count(*) FROM dbstat GROUP BY name`,
  );
  return Object.fromEntries(rows.map(([name, levels, pages]) => [name, { levels, pages }]));
}

function contents(path) {
  return withDb(path, (db) => {
    const tables = db
      .prepare(
        `SELECT name, wr FROM pragma_table_list WHERE schema = 'main' AND type != 'view' AND name != 'sqlite_schema' ORDER BY name`,
      )
      .all();
    const rows = ({ name, wr }) =>
      db
        .prepare(`SELECT ${wr ? '' : 'rowid,'} * FROM "${name}"`)
        .safeIntegers()
        .raw()
        .all();
    const plain = (value) =>
      Buffer.isBuffer(value) ? `x${value.toString('hex')}` : `${typeof value} ${value}`;
    const settings = ['user_version', 'application_id', 'encoding', 'auto_vacuum', 'journal_mode'].map(
      (name) => db.pragma(name),
    );
    const schema = db.prepare('SELECT rowid, type, name, tbl_name, sql FROM sqlite_schema').all();
    return {
      settings,
      schema,
      tables: tables.map((table) => rows(table).map((row) => row.map(plain).join())),
    };
  });
}

const expectSound = (path) => expect(query(path, 'PRAGMA integrity_check')).toEqual([['ok']]);

function vacuumed(path, pageSize) {
  const copy = scratch('.db');
  withDb(path, (db) => db.exec(`${pageSize ? `PRAGMA page_size = ${pageSize};` : ''} VACUUM INTO '${copy}'`));
  return copy;
}

async function expectRepacked(source, options = {}) {
  const output = scratch('.db');
  const { trees, bytes } = await repack(source, output, options);
  expectSound(output);
  expect(contents(output)).toEqual(contents(source));
  const reported = (when) => Object.fromEntries(trees.map((tree) => [tree.name, tree[when]]));
  expect([reported('before'), reported('after'), bytes.after]).toEqual([
    shapes(source),
    shapes(output),
    statSync(output).size,
  ]);
  expect((await analyze(source, options)).trees).toEqual(trees);
  return { output, trees };
}

/** The mean pages that SQLite's bisection reads to reach each key of an index, from dbstat's account of it. */
function meanReads(path, name) {
  const rows = query(path, 'SELECT path, pagetype, ncell FROM dbstat WHERE name = ?', name);
  const cells = new Map(
    rows.filter(([, type]) => type !== 'overflow').map(([at, type, count]) => [at, { type, count }]),
  );
  const chains = new Map();
  for (const [at] of rows.filter(([, type]) => type === 'overflow'))
    chains.set(at.split('+')[0], (chains.get(at.split('+')[0]) ?? 0) + 1);
  const child = (at, index) => at + index.toString(16).padStart(3, '0');
  // The reads of a search that ends just before each key of the subtree, and of one that ends after them all.
  const costs = (at) =>
    Array.from({ length: cells.get(at).count + 1 }, (_, target) => {
      let reads = 1;
      for (let low = 0, high = cells.get(at).count - 1; low <= high;) {
        const middle = (low + high) >> 1;
        reads += chains.get(child(at, middle)) ?? 0;
        if (middle < target) low = middle + 1;
        else high = middle - 1;
      }
      return cells.get(at).type === 'leaf'
        ? [reads]
        : costs(`${child(at, target)}/`).map((below) => below + reads);
    }).flat();
  const all = costs('/').slice(0, -1);
  return all.reduce((sum, reads) => sum + reads, 0) / (all.length || 1);
}

const pageSizes = fc.constantFrom(512, 512, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536);
const databases = fc.record({
  pageSize: pageSizes,
  newSize: fc.option(pageSizes, { nil: undefined, freq: 2 }),
  encoding: fc.constantFrom('UTF-8', 'UTF-16le', 'UTF-16be'),
  autoVacuum: fc.nat(2),
  count: fc.oneof(fc.nat(30), fc.nat(1500)),
  long: fc.constantFrom(20, 100, 100, 400, 3000),
  rarity: fc.constantFrom(1, 2, 5, 40),
  seed: fc.nat(),
  objects: fc.subarray([
    'CREATE INDEX plain ON t(a)',
    'CREATE INDEX composite ON t(b DESC, a COLLATE NOCASE)',
    'CREATE INDEX partial ON t(a) WHERE b % 3 = 0',
    'CREATE UNIQUE INDEX expression ON t(id * 2, lower(a))',
    'CREATE TABLE w(a, b, c, PRIMARY KEY (a, b)) WITHOUT ROWID; INSERT OR IGNORE INTO w SELECT a, b, c FROM t; CREATE INDEX wb ON w(b)',
    'CREATE TABLE tiny(n PRIMARY KEY) WITHOUT ROWID; INSERT OR IGNORE INTO tiny SELECT abs(b) % 300 FROM t',
    'CREATE TABLE heap(x UNIQUE); INSERT OR IGNORE INTO heap SELECT a FROM t; DELETE FROM heap WHERE rowid % 4 = 0',
    'DELETE FROM t WHERE b % 5 = 0',
  ]),
});

function create({ pageSize, encoding, autoVacuum, count, long, rarity, seed, objects }) {
  const random = randomFrom(seed);
  const text = () =>
    random(1e6)
      .toString(36)
      .padEnd(random(rarity) === 0 ? random(long) : random(12), 'é');
  const path =
    database(`PRAGMA page_size = ${pageSize}; PRAGMA encoding = '${encoding}'; PRAGMA auto_vacuum = ${autoVacuum};
    PRAGMA user_version = ${random(1000)}; PRAGMA application_id = 77; CREATE TABLE t(id INTEGER PRIMARY KEY, a, b, c)`);
  withDb(path, (db) => {
    const insert = db.prepare('INSERT OR IGNORE INTO t VALUES (?, ?, ?, ?)');
    db.exec('BEGIN');
    for (let i = 0; i < count; i++)
      insert.run(
        BigInt(random(1e5) - 1e4) << BigInt(random(3) * 20),
        text(),
        BigInt(random(2000) - 1000),
        random(2) ? null : Buffer.from(text()),
      );
    db.exec(`${objects.join(';')}; COMMIT`);
  });
  return path;
}

describe('random databases', () => {
  test('keep their rows, are no worse to search than after VACUUM, and take further writes', async () => {
    let lowered = 0;
    await fc.assert(
      fc.asyncProperty(databases, async (random) => {
        const source = create(random);
        const before = readFileSync(source);
        const { output, trees } = await expectRepacked(source, { pageSize: random.newSize });
        expect(readFileSync(source).equals(before)).toBe(true);

        const peer = vacuumed(source, random.newSize);
        const marks = shapes(peer);
        for (const { name, kind, after } of trees) {
          expect(after.levels).toBeLessThanOrEqual(marks[name].levels);
          if (kind !== 'table') expect(meanReads(output, name)).toBeLessThanOrEqual(meanReads(peer, name));
          if (after.levels < marks[name].levels) lowered++;
        }
        const writes = `UPDATE t SET a = a || a WHERE b % 4 = 0; DELETE FROM t WHERE b % 3 = 0; ${series(200)}
          INSERT OR IGNORE INTO t SELECT i * 7, printf('%.*c', i, 'q'), i, NULL FROM n; CREATE TABLE later AS SELECT * FROM t; PRAGMA incremental_vacuum`;
        expectSound(database(writes, output));
        expect(contents(output).tables).toEqual(contents(database(writes, source)).tables);
      }),
      { numRuns: 80, endOnFailure: true },
    );
    expect(lowered).toBeGreaterThan(10);
  });

  test('have from VACUUM exactly the pages that our account of it predicts', () => {
    fc.assert(
      fc.property(databases, (random) => {
        const path = vacuumed(create({ ...random, objects: ['CREATE INDEX plain ON t(a)'] }));
        const fd = openSync(path, 'r');
        const file = new SqliteFile(fd, path);
        const [[root]] = query(path, `SELECT rootpage FROM sqlite_schema WHERE name = 'plain'`);
        const { model } = priceTree(
          new TreeCursor(file, root, new Claims(file)),
          file.geometry,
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
      { numRuns: 150, endOnFailure: true },
    );
  });
});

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
      const { output } = await expectRepacked(source, { pageSize, verify: true });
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

  test("leaves the caller's own locks on the source in place", async () => {
    const source = uneven(10);
    const holder = new Database(source).exec('BEGIN IMMEDIATE');
    await analyze(source);
    expectFailure(lowtree(['build', source, 't', '--key', 'k']), /locked/);
    holder.close();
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

  // With 1,024-byte pages the lock page falls where a pointer map would.
  test.each([
    [1024, 1],
    [4096, 0],
  ])(
    'steps over the lock page at 1 GiB, in pages of %i with auto_vacuum %i',
    async (pageSize, autoVacuum) => {
      const source =
        database(`PRAGMA journal_mode = OFF; PRAGMA auto_vacuum = ${autoVacuum}; CREATE TABLE t(k, v); CREATE INDEX i ON t(k);
      ${series(1100)} INSERT INTO t SELECT i, zeroblob(1000000) FROM n`);
      const output = scratch('.db');
      await repack(source, output, { pageSize });
      rmSync(source);
      expectSound(output);
      expect(query(output, 'SELECT sum(v = zeroblob(1000000)) FROM t')).toEqual([[1100]]);
      rmSync(output);
    },
  );
});

describe('a corrupt source', () => {
  const sample = () =>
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

  test('never crashes or hangs the parser', async () => {
    const [bytes, random, source, output] = [sample(), randomFrom(3), scratch('.db'), scratch('.db')];
    let refused = 0;
    for (let round = 0; round < 1200; round++) {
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
    expect(refused).toBeGreaterThan(200);
  });
});
