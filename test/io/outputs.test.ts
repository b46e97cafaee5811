/** Which file a name leads to, and what writing it does to what was there. */
import Database from 'better-sqlite3';
import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  closeSync,
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { writeAt } from '../../src/io/files.js';
import { folderOf, Output, writeOutput } from '../../src/io/output.js';
import { check, exportLayout, get, importFile, list, repack } from '../../src/index.js';
import { built, database, fileWith, MAIN, query, scratch, series, uneven } from '../support/harness.js';

let source, image, words;
beforeAll(() => {
  // More than is written at once.
  built((source = uneven(10_000)));
  image = readFileSync(exportLayout(source, scratch()).output);
  words = fileWith('apple\npear\n', '.txt');
});

function emptyFolder() {
  const place = scratch();
  mkdirSync(place);
  return place;
}

const WORDS = [['apple'], ['pear']];

describe('side files', () => {
  /** Leaves at `path` the side files of a database in the middle of its work. */
  function strand(mode, path, suffixes) {
    const old = database(
      `PRAGMA journal_mode = ${mode}; CREATE TABLE t(k); ${series(3000)} INSERT INTO t SELECT 'old' || i FROM n`,
    );
    const db = new Database(old);
    db.exec(`PRAGMA cache_size = 1; BEGIN; UPDATE t SET k = k || k; ${mode === 'wal' ? 'COMMIT' : ''}`);
    for (const suffix of suffixes) copyFileSync(old + suffix, path + suffix);
    db.close();
  }

  test.each([
    ['delete', ['-journal']],
    ['wal', ['-wal', '-shm']],
  ])('of a removed database are not applied to a new one: %s', async (mode, suffixes) => {
    const place = emptyFolder();
    strand(mode, join(place, 'a.db'), suffixes);
    symlinkSync('a.db', join(place, 'link'));
    await importFile(join(place, 'link'), 't', words);
    expect(readdirSync(place)).toEqual(['a.db', 'link']);
    expect(query(join(place, 'a.db'), 'SELECT * FROM t')).toEqual(WORDS);
  });

  test('go with the database that an image replaces, and stay beside any other file', () => {
    const place = emptyFolder();
    strand('wal', join(place, 'a'), ['', '-wal', '-shm']);
    writeFileSync(join(place, 'b-journal'), 'notes');
    expect(() => exportLayout(source, join(place, 'a'))).toThrow(/already exists; use force: true/);
    for (const name of ['a', 'b']) exportLayout(source, join(place, name), { force: true });
    expect(readdirSync(place)).toEqual(['a', 'b', 'b-journal']);
  });

  test("of the source are no output's name", () => {
    expect(() => exportLayout(source, `${source}-wal`, { force: true })).toThrow(/SQLite needs the name/);
  });
});

describe('names', () => {
  test('lead through links as the system takes them', async () => {
    const place = emptyFolder();
    mkdirSync(join(place, 'releases/v1'), { recursive: true });
    symlinkSync('releases/v1', join(place, 'current'));
    const unrelated = database(`CREATE TABLE t(k); INSERT INTO t VALUES ('mine')`, join(place, 'app.db'));
    const through = (name) => `${place}/current/../${name}`;

    // The first creates the database, and the second opens it.
    for (let i = 0; i < 2; i++) await importFile(through('app.db'), 't', words, { replace: true });
    const [[key]] = query(join(place, 'releases/app.db'), `SELECT name FROM pragma_table_info('t')`);
    built(through('app.db'), { key, value: undefined });
    exportLayout(through('app.db'), through('app.lt'));
    await repack(through('app.db'), through('copy.db'));
    expect(get(through('app.lt'), 'pear').length).toBe(1);
    expect(query(unrelated, 'SELECT * FROM t')).toEqual([['mine']]);
    expect(readdirSync(place)).toEqual(['app.db', 'current', 'releases']);
    expect(readdirSync(folderOf(through('new')))).toEqual(['app.db', 'app.lt', 'copy.db', 'v1']);
  });

  test.each(['a.db ', 'a.db\n', 'a.db\u00a0', ' a.db', ':memory:', 'file:a.db?mode=memory'])(
    'are taken as they are: %j',
    async (name) => {
      const [place, before] = [emptyFolder(), process.cwd()];
      const other = database('CREATE TABLE other(k)', join(place, 'a.db'));
      process.chdir(place);
      try {
        expect(() => list(name)).toThrow(/does not exist/);
        for (let i = 0; i < 2; i++) await importFile(name, 't', words, { append: true });
        renameSync(name, 'plain');
      } finally {
        process.chdir(before);
      }
      expect(query(join(place, 'plain'), 'SELECT * FROM t')).toEqual([...WORDS, ...WORDS]);
      expect(query(other, 'SELECT name FROM sqlite_schema')).toEqual([['other']]);
    },
  );

  test('that cannot be written are refused, and nothing is made', async () => {
    const place = emptyFolder();
    symlinkSync('loop', join(place, 'loop'));
    for (const name of ['loop', 'absent/../a', 'absent/', '.', 'a\0b'])
      expect(() => exportLayout(source, `${place}/${name}`)).toThrow(
        expect.objectContaining({ name: 'LowtreeError' }),
      );
    await expect(importFile('-', 't', words)).rejects.toThrow(/write \.\/-/);
    expect(readdirSync(place)).toEqual(['loop']);
  });
});

describe('an output', () => {
  test.each([0o600, 0o664, 0o444])('keeps the mode of the file that it replaces: %i', async (mode) => {
    const output = fileWith('old');
    chmodSync(output, mode);
    exportLayout(source, output);
    expect(statSync(output).mode & 0o777).toBe(mode);
    await repack(uneven(10), output, { force: true });
    expect(statSync(output).mode & 0o777).toBe(mode);
  });

  test('follows links that dangle', () => {
    const place = emptyFolder();
    mkdirSync(join(place, 'deep'));
    symlinkSync('deep/second', join(place, 'first'));
    symlinkSync('../image', join(place, 'deep/second'));
    exportLayout(source, join(place, 'first'));
    expect(lstatSync(join(place, 'first')).isSymbolicLink()).toBe(true);
    expect(check(join(place, 'image')).ok).toBe(true);
  });

  test('never replaces a source, be it text, one of several, or behind a connection', () => {
    const connection = new Database(source, { readonly: true });
    for (const [path, madeFrom] of [
      [words, words],
      [words, [source, words]],
      [source, connection],
    ])
      expect(() => writeOutput(path, madeFrom, true, ['x'])).toThrow(/source itself/);
    connection.close();
  });

  test('holds pieces of any size, in order', () => {
    const pieces = ['é', image, '', image.subarray(0, 200_000), image.subarray(0, 100_000), 'z'];
    const [output, whole] = [scratch(), Buffer.concat(pieces.map((piece) => Buffer.from(piece)))];
    expect(writeOutput(output, undefined, false, pieces)).toBe(whole.length);
    expect(readFileSync(output).equals(whole)).toBe(true);
  });

  test.each([
    ['names.c', {}, 1],
    ['names.H', {}, 1],
    ['names.lt', { symbol: 'names' }, 1],
    ['names.c', { format: 'image' }, 0],
    ['names.lt', {}, 0],
  ])('gets a notice if it seems meant as C: %s %j', (name, options, count) => {
    const notices = [];
    exportLayout(source, scratch(name), { ...options, onNotice: (notice) => notices.push(notice) });
    expect(notices).toEqual(Array(count).fill(expect.stringContaining("format: 'c'")));
  });
});

describe('a stream', () => {
  test('may be stdout, and the summary then goes to stderr', () => {
    const { stdout, stderr } = spawnSync(process.execPath, [MAIN, 'export', source, '-o', '-']);
    expect([stdout.equals(image), String(stderr)]).toEqual([true, expect.stringMatching(/^Wrote/)]);
  });

  test.runIf(existsSync('/dev/full'))('may be a device, and a full one says so', () => {
    expect(exportLayout(source, '/dev/null').bytes).toBe(image.length);
    expect(() => exportLayout(source, '/dev/full')).toThrow(/disk is full while working on \/dev\/full/);
    expect(statSync('/dev/null').isCharacterDevice()).toBe(true);
  });

  test('takes a file that was written out of order', () => {
    const path = fileWith('>');
    const fd = openSync(path, 'a');
    const output = new Output(`/dev/fd/${fd}`, undefined, 'nothing', true);
    writeAt(output.fd, image, 1);
    writeAt(output.fd, Buffer.from('!'), 0);
    output.commit();
    output.close();
    closeSync(fd);
    expect(readFileSync(path).equals(Buffer.concat([Buffer.from('>!'), image]))).toBe(true);
  });
});
