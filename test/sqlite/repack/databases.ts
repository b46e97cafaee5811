/** Random databases, and SQLite's own account of a file. */
import fc from 'fast-check';
import { statSync } from 'node:fs';
import { expect } from 'vitest';
import { analyze, repack } from '../../../src/index.js';
import { database, query, randomFrom, scratch, withDb } from '../../support/harness.js';

export function shapes(path) {
  const rows = query(
    path,
    `SELECT name, max(iif(pagetype = 'leaf', length(path) / 4 + 1, 0)), count(*) FROM dbstat GROUP BY name`,
  );
  return Object.fromEntries(rows.map(([name, levels, pages]) => [name, { levels, pages }]));
}

export function contents(path) {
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

export const expectSound = (path) => expect(query(path, 'PRAGMA integrity_check')).toEqual([['ok']]);

export function vacuumed(path, pageSize) {
  const copy = scratch('.db');
  withDb(path, (db) => db.exec(`${pageSize ? `PRAGMA page_size = ${pageSize};` : ''} VACUUM INTO '${copy}'`));
  return copy;
}

export async function expectRepacked(source, options = {}) {
  const output = scratch('.db');
  const analysis = await repack(source, output, options);
  const { trees, bytes, prefixBytes } = analysis;
  expectSound(output);
  expect(contents(output)).toEqual(contents(source));
  const reported = (when) => Object.fromEntries(trees.map((tree) => [tree.name, tree[when]]));
  expect([reported('before'), reported('after'), bytes.after]).toEqual([
    shapes(source),
    shapes(output),
    statSync(output).size,
  ]);
  const front = `SELECT max(pageno * pgsize) FROM dbstat WHERE pagetype = 'internal' OR name = 'sqlite_schema'`;
  expect(query(output, front)).toEqual([[prefixBytes]]);
  expect(await analyze(source, { pageSize: options.pageSize })).toEqual(analysis);
  return { output, ...analysis };
}

/** The mean pages that SQLite's bisection reads to reach each key of an index, from dbstat's account of it. */
export function meanReads(path, name) {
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
export const databases = fc.record({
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

export function create({ pageSize, encoding, autoVacuum, count, long, rarity, seed, objects }) {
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
