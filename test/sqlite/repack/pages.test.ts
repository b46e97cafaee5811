import Database from 'better-sqlite3';
import fc from 'fast-check';
import { closeSync, copyFileSync, openSync, readFileSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SqliteFile } from '../../../src/sqlite/file/file.js';
import { openPages, pinPages, unpinPages } from '../../../src/sqlite/connection/pages.js';
import { database, scratch, series } from '../../support/harness.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, readSync: vi.fn(fs.readSync) };
});

test.each([512, 4096, 65536])('no read touches the lock page, in pages of %i', (pageSize) => {
  const path = database(`PRAGMA page_size = ${pageSize}; CREATE TABLE t(a)`);
  const lockPage = 2 ** 30 / pageSize + 1;
  const numbers = Array.from({ length: 101 }, (_, i) => lockPage - 50 + i).filter((n) => n !== lockPage);
  const word = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  // The file is sparse: only its header and the last word of these pages are written.
  const fd = openSync(path, 'r+');
  onTestFinished(() => closeSync(fd));
  writeSync(fd, word(numbers.at(-1)), 0, 4, 28);
  for (const number of numbers) writeSync(fd, word(number), 0, 4, number * pageSize - 4);

  const file = new SqliteFile(fd, path);
  const page = Buffer.alloc(pageSize);
  readSync.mockClear();
  for (const number of numbers) {
    file.read(number, 1, page);
    expect(page.readUInt32BE(pageSize - 4)).toBe(number);
  }
  expect(() => file.read(lockPage, 1, page)).toThrow(/cannot have/);
  const reads = readSync.mock.calls.map(([, , , length, position]) => [position, position + length]);
  expect(reads.length).toBeGreaterThan(1);
  expect(reads.length).toBeLessThan(numbers.length / 2);
  expect(reads.filter(([start, end]) => start < 2 ** 30 + pageSize && end > 2 ** 30)).toEqual([]);
});

describe('the pages of a transaction in WAL mode', () => {
  function connect(path) {
    const db = new Database(path, { timeout: 0 });
    onTestFinished(() => db.close());
    return db.exec('PRAGMA synchronous = OFF; PRAGMA wal_autocheckpoint = 0');
  }

  const grow = (rows) => `${series(rows)} INSERT INTO t SELECT printf('%d%.*c', random(), i * 7, 'x') FROM n`;

  function logged(pageSize = 512) {
    const path = database(
      `PRAGMA page_size = ${pageSize}; PRAGMA auto_vacuum = 1; PRAGMA journal_mode = WAL`,
    );
    return { path, writer: connect(path).exec(`CREATE TABLE t(a); CREATE INDEX i ON t(a); ${grow(60)}`) };
  }

  function pin(db, writing = false, meanwhile = () => undefined) {
    pinPages(db, writing, () => {
      db.exec(writing ? 'BEGIN IMMEDIATE' : 'BEGIN').pragma('schema_version');
      meanwhile();
    });
    return db;
  }

  function expectSeen(db, meanwhile = () => undefined) {
    const { file, close } = openPages(db);
    meanwhile();
    const { pageSize } = file.geometry;
    const bytes = Buffer.alloc(file.size);
    for (let page = 1; page <= file.pageCount; page++)
      file.read(page, 1, bytes.subarray((page - 1) * pageSize));
    close();
    expect(bytes.equals(db.serialize())).toBe(true);
  }

  test('are the ones that SQLite sees, whatever others do before and meanwhile', () => {
    const steps = fc.array(
      fc.constantFrom(
        grow(3),
        grow(90),
        'DELETE FROM t WHERE rowid % 3 > 0',
        `PRAGMA cache_size = 1; BEGIN; ${grow(150)}; ROLLBACK`,
        ...['PASSIVE', 'RESTART', 'TRUNCATE'].map((mode) => `PRAGMA wal_checkpoint(${mode})`),
      ),
      { maxLength: 4 },
    );
    const sizes = fc.constantFrom(512, 4096, 65536);
    fc.assert(
      fc.property(sizes, fc.boolean(), steps, steps, steps, (pageSize, writing, before, after, later) => {
        const { path, writer } = logged(pageSize);
        const run = (sqls) => writer.exec(sqls.filter((sql) => !writing || sql.includes('wal_')).join(';'));
        writer.exec(before.join(';'));
        const db = pin(connect(path), writing);
        run(after);
        expectSeen(db, () => run(later));
        for (const connection of [db, writer]) connection.close();
      }),
      { numRuns: 40 },
    );
  });

  test('are found again if a commit comes as it begins, and refused if one always does', () => {
    const { path, writer } = logged();
    let commits = 2;
    expectSeen(pin(connect(path), false, () => commits-- > 0 && writer.exec(grow(5))));
    expect(openPages(pin(connect(path), false, () => writer.exec(grow(5))))).toBeUndefined();
  });

  test('are found in the log that a crash left', () => {
    const [{ path }, copy] = [logged(), scratch('.db')];
    for (const suffix of ['', '-wal', '-shm']) copyFileSync(path + suffix, copy + suffix);
    expectSeen(pin(connect(copy)));
  });

  test('are refused once it has written or ended, in exclusive mode, and with a damaged log', () => {
    const { path, writer } = logged();
    const db = connect(path);
    expect(openPages(pin(db, true).exec(grow(1)))).toBeUndefined();
    expect(openPages(db.exec('COMMIT'))).toBeUndefined();
    unpinPages(pin(db).exec('COMMIT'));
    expect(openPages(db.exec('BEGIN; SELECT * FROM t'))).toBeUndefined();

    const copy = scratch('.db');
    for (const suffix of ['', '-wal', '-shm']) copyFileSync(path + suffix, copy + suffix);
    const alone = new Database(copy).exec(`PRAGMA locking_mode = EXCLUSIVE; ${grow(9)}`);
    expect(openPages(pin(alone))).toBeUndefined();
    alone.close();

    pin(writer);
    const log = readFileSync(`${path}-wal`);
    log[log.length - 1] ^= 1;
    writeFileSync(`${path}-wal`, log);
    expect(openPages(writer)).toBeUndefined();
  });
});
