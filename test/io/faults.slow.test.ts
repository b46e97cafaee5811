/** Kills, full disks, locks and other writers, each tried on the real command. */
import Database from 'better-sqlite3';
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { check, list } from '../../src/index.js';
import {
  built,
  database,
  expectFailure,
  fileWith,
  json,
  MAIN,
  query,
  scratch,
  series,
  start,
  uneven,
} from '../support/harness.js';

const ROWS = 30_000;
let template, words;
beforeAll(() => {
  // More than SQLite's cache holds, so that the file is written to before the commit.
  template = database(
    `CREATE TABLE t(k, v); ${series(ROWS)} INSERT INTO t SELECT 'key' || i, printf('%.*c', 800, 'v') FROM n`,
  );
  built(template);
  words = fileWith(Array.from({ length: ROWS }, (_, i) => `${i}`.padEnd(900, 'w')).join('\n'), '.txt');
});

/** A folder with a copy of the database, and for each writing command what it must leave if it does not finish. */
function scene(command) {
  const place = scratch();
  mkdirSync(place);
  const [db, out] = [join(place, 'data.db'), join(place, 'out')];
  copyFileSync(template, db);
  const tableIsWhole = (path, name) => expect(query(path, `SELECT count(*) FROM ${name}`)).toEqual([[ROWS]]);
  const [args, outputIsWhole] = {
    build: [['build', db, 't', '--key', 'k', '--value', 'v', '--replace', '--guides', 'word']],
    import: [['import', db, 't2', words, '--replace']],
    'import anew': [['import', out, 't2', words, '--replace'], () => tableIsWhole(out, 't2')],
    pack: [['pack', words, '--lines', '--memory', '2M', '-o', out], () => expect(check(out).ok).toBe(true)],
    export: [['export', db, '-o', out], () => expect(check(out).ok).toBe(true)],
    repack: [['repack', db, '-o', out, '--force'], () => tableIsWhole(out, 't')],
  }[command];
  const others = () => readdirSync(place).filter((name) => name !== 'data.db' && name !== 'out');
  const expectWhole = () => {
    expect(check(db)).toMatchObject({ ok: true, source: 'unchanged', layout: { entries: ROWS } });
    expect(query(db, 'PRAGMA integrity_check')).toEqual([['ok']]);
    if (query(db, `SELECT 1 FROM sqlite_schema WHERE name = 't2'`).length > 0) tableIsWhole(db, 't2');
    if (existsSync(out)) outputIsWhole();
  };
  const isWriting = () =>
    others().some((name) => statSync(join(place, name), { throwIfNoEntry: false })?.size > 0);
  return { args, db, out, others, expectWhole, isWriting };
}

describe.each(['build', 'import', 'import anew', 'pack', 'export', 'repack'])('%s', (command) => {
  test.each(['SIGKILL', 'SIGINT'])('loses nothing to %s, and runs again', async (signal) => {
    const { args, others, expectWhole, isWriting } = scene(command);
    let interrupted = 0;
    for (const delay of [0, 30, 100]) {
      const earlier = others().join();
      const { child, done } = start(args);
      while (child.exitCode === null && !(isWriting() && others().join() !== earlier)) await sleep(1);
      await sleep(delay);
      child.kill(signal);
      const result = await done;
      expect(result.stderr).toBe('');
      if (result.signal === signal) interrupted++;
      expectWhole();
      const partial = () => others().filter((name) => name.includes('partial'));
      if (signal === 'SIGINT') expect(partial()).toEqual([]);
      else if (command !== 'import anew') await expect.poll(partial).toEqual([]);
    }
    expect(interrupted).toBeGreaterThan(0);
    json(...args);
    expectWhole();
    expect(others()).toEqual([]);
  });

  test('loses nothing when the disk takes no more, and runs again', () => {
    const { args, db, out, others, expectWhole } = scene(command);
    const bytes = command === 'import' ? statSync(db).size + 1e6 : 3e6;
    const limited = [
      '-c',
      `ulimit -f ${Math.floor(bytes / 1024)}; exec "$@"`,
      'bash',
      process.execPath,
      MAIN,
      ...args,
    ];
    expectFailure(
      spawnSync('bash', limited, { encoding: 'utf8' }),
      /^lowtree: .*(full|too large|so large).*\n$/,
    );
    expect(existsSync(out)).toBe(false);
    expectWhole();
    json(...args);
    expect(others()).toEqual([]);
  });
});

const buildOf = (path, ...more) => ['build', path, 't', '--key', 'k', '--value', 'v', ...more];

test('a locked database is named as such', async () => {
  const path = uneven(10);
  const holder = new Database(path).exec('BEGIN EXCLUSIVE');
  const commands = [
    buildOf(path),
    ['get', path, 'x'],
    ['import', path, 'u', words],
    ['repack', path, '-o', scratch()],
  ];
  const results = await Promise.all(commands.map((args) => start(args).done));
  holder.close();
  for (const result of results) expectFailure(result, /is locked/);
});

test('two builds at once both land, or one is refused', async () => {
  const path = uneven(60_000);
  const results = await Promise.all(['a', 'a', 'b'].map((name) => start(buildOf(path, '--name', name)).done));
  expect(results.map(({ status }) => status).sort()).toEqual([0, 0, 2]);
  expect(list(path).map(({ name }) => check(path, { name }).ok)).toEqual([true, true]);
});

test.each(['delete', 'wal'])(
  'a writer at work meanwhile never tears a build or a repack, in %s mode',
  async (mode) => {
    const path = uneven(60_000, `PRAGMA journal_mode = ${mode}; CREATE INDEX i ON t(k)`);
    const output = scratch('.db');
    const writer = new Database(path, { timeout: 60_000 });
    let commits = 0;
    // Each commit adds one key at either end.
    const timer = setInterval(
      () => writer.exec(`INSERT INTO t VALUES ('!${commits}', 1), ('~${commits++}', 1)`),
      10,
    );
    const results = [
      await start(buildOf(path)).done,
      await start(['repack', path, '-o', output, '--verify']).done,
    ];
    clearInterval(timer);
    writer.close();
    expect(results.map(({ stderr }) => stderr)).toEqual(['', '']);
    const [low, high] = ['!', '~'].map((prefix) => json('scan', path, '--prefix', prefix).length);
    expect([low > 0, low]).toEqual([true, high]);
    expect(query(output, `SELECT sum(k LIKE '!%') - sum(k LIKE '~%') FROM t`)).toEqual([[0]]);
  },
);
