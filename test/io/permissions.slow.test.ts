/** Read-only files and folders, each tried in a process that permissions bind. */
import Database from 'better-sqlite3';
import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { built, database, expectFailure, fileWith, MAIN, ROOT, scratch, uneven } from '../support/harness.js';

/** Runs Node as one whom permissions bind. They do not bind root until it gives up the capability to override them. */
function unprivileged(args, env = {}) {
  const launcher =
    process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override', '--inh-caps=-all'] : ['env'];
  return spawnSync(launcher[0], [...launcher.slice(1), process.execPath, ...args], {
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });
}

function emptyFolder() {
  const place = scratch();
  mkdirSync(place);
  onTestFinished(() => chmodSync(place, 0o755));
  return place;
}

test('a read-only database can be read but not built into', () => {
  const path = uneven(10);
  built(path);
  chmodSync(path, 0o444);
  expectFailure(unprivileged([MAIN, 'build', path, 't', '--key', 'k', '--replace']), /read-only/);
  expectFailure(unprivileged([MAIN, 'import', path, 'u', fileWith('a\nb\n', '.txt')]), /read-only/);
  expect(unprivileged([MAIN, 'scan', path, '--limit', '1']).stdout).toMatch(/value of/);
});

describe('a WAL database that cannot be written beside', () => {
  const READ_EVERY_WAY = `
    import * as l from '${pathToFileURL(join(ROOT, 'dist/index.js'))}';
    import { utimesSync } from 'node:fs';
    const [path, output] = process.argv.slice(1);
    const key = { key: 'k', value: 'v' };
    l.exportLayout(path, output);
    const { entries } = l.plan(path, 't', key);
    await l.repack(path, output, { force: true });
    const results = [l.list(path).length, [...l.scan(path)].length, l.check(path).source, entries, l.plan(output, 't', key).entries];
    try {
      await l.analyze(path, { onProgress: () => utimesSync(path, 1, 1) });
    } catch (error) {
      results.push(error.code);
    }
    console.log(JSON.stringify(results));`;

  test.each([
    { folder: 0o555, file: 0o644, SQLITE_USE_URI: '1' },
    { folder: 0o555, file: 0o444, SQLITE_USE_URI: '0' },
    { folder: 0o755, file: 0o444, SQLITE_USE_URI: '1' },
    { folder: 0o555, file: 0o444, SQLITE_USE_URI: '1', logged: true },
  ])(
    'is read, leaves nothing, and is refused if it changes meanwhile: %j',
    ({ folder, file, logged, SQLITE_USE_URI }) => {
      const [place, TMPDIR] = [emptyFolder(), emptyFolder()];
      const path = join(place, 'a?b#%41.db ');
      const original = uneven(300, 'PRAGMA journal_mode = WAL; CREATE INDEX i ON t(k)');
      built(original);
      const writer = new Database(original);
      if (logged) writer.exec(`INSERT INTO t VALUES ('late', 1)`);
      for (const suffix of logged ? ['', '-wal'] : ['']) copyFileSync(original + suffix, path + suffix);
      writer.close();
      chmodSync(path, file);
      chmodSync(place, folder);
      const before = readdirSync(place);

      const { stdout, stderr } = unprivileged(
        ['--input-type=module', '-e', READ_EVERY_WAY, path, scratch()],
        { SQLITE_USE_URI, TMPDIR },
      );
      expect(stderr).toBe('');
      const now = logged ? ['changed', 301, 301] : ['unchanged', 300, 300];
      expect(JSON.parse(stdout)).toEqual([1, 300, ...now, 'changed']);
      expect([readdirSync(place), readdirSync(TMPDIR)]).toEqual([before, []]);
    },
  );

  test('is read by the command, which says that it cannot write there', () => {
    const place = emptyFolder();
    const path = database(
      `PRAGMA journal_mode = WAL; CREATE TABLE t(k, v); INSERT INTO t VALUES ('a', 'b')`,
      join(place, 'a.db'),
    );
    built(path);
    chmodSync(place, 0o555);
    // It is read in place, and so needs no temporary folder.
    expect(unprivileged([MAIN, 'get', path, 'a'], { TMPDIR: place }).stdout).toBe('b\n');
    expectFailure(unprivileged([MAIN, 'drop', path, 't']), /read-only/);
    expectFailure(
      unprivileged([MAIN, 'export', path, '-o', join(place, 'a.lt')]),
      /a\.lt: the folder .* is read-only/,
    );
    expect(readdirSync(place)).toEqual(['a.db']);
  });
});
