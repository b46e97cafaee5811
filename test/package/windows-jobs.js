// The jobs that windows.js runs on both systems, in the current folder. Each leaves what it printed in a file.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';

const main = fileURLToPath(new URL('../../dist/bin/main.cjs', import.meta.url));
const names = readFileSync(new URL('../../examples/data/unicode-names.tsv', import.meta.url));
const isWindows = process.platform === 'win32';
const temporary = resolve('Tëmp');
const environment = (folder) => ({ ...process.env, TEMP: folder, TMP: folder, TMPDIR: folder });
const NAMES = 'noms.tsv --key name --value code';
let jobs = 0;

function attempt(line, options) {
  const defaults = { env: environment(temporary), input: 'poire\nécole\n', maxBuffer: 1 << 26 };
  return spawnSync(process.execPath, [main, ...line.split(' ')], { ...defaults, ...options });
}

function run(line, expected = /./) {
  const { status, stdout, stderr } = attempt(line);
  assert.equal(status, 0, `${line}: ${stderr}`);
  assert.match(String(stdout), expected);
  writeFileSync(`${++jobs}.out`, stdout);
}

function refuse(line, message, options) {
  const { status, stderr } = attempt(line, options);
  assert.match(String(stderr), message);
  assert.equal(status, 2);
}

async function onlyOnWindows() {
  // The comparison of the folders shows that no file is made.
  assert.equal(attempt('pack - -o NUL').status, 0);
  assert.equal(attempt('export é.lt -o nul --format c').status, 0);
  refuse(`pack ${NAMES} -o x.lt --memory 65536`, /does not exist; set TEMP to/, {
    env: environment(resolve('absent')),
  });

  const reader = openSync('é.lt');
  refuse('pack - -o é.lt', /é\.lt is open in another program/);
  // A holder that lets go soon is waited for.
  const child = spawn(process.execPath, [main, 'export', 'é.copy.lt', '-o', 'é.lt'], { stdio: 'ignore' });
  const ended = once(child, 'exit');
  while (child.exitCode === null && !readdirSync('.').some((name) => name.endsWith('.partial')))
    await sleep(5);
  await sleep(500);
  closeSync(reader);
  assert.deepEqual(await ended, [0, null]);
}

async function files() {
  writeFileSync('dico.index', 'école\tA\tG\n');
  writeFileSync('dico.dict.dz', gzipSync('school'));
  writeFileSync('ancien.csv', Buffer.from('word,meaning\r\ncafé,coffee\r\n', 'latin1'));
  run(`pack ${NAMES} -o plain.lt`, /34,823 entries/);
  run(`pack ${NAMES} -o dense.lt --dense`);
  run(`pack ${NAMES} -o spilled.lt --memory 65536`);
  assert.deepEqual(readFileSync('spilled.lt'), readFileSync('plain.lt'));
  run('pack dico.index -o dico.lt --collate binary');
  // A fold table follows Node's version of Unicode, so this one is read and not compared.
  assert.equal(attempt('pack dico.index -o dico.folded').status, 0);
  run('pack ancien.csv -o é.lt --encoding windows-1252');
  run('pack - -o é.lt', /2 entries/);
  run('pack - -o -', /^lowtree/);
  run('get dense.lt SNOWMAN', /^2603\n$/);
  run('get dico.folded ÉCOLE', /^school\n$/);
  run('scan spilled.lt --prefix SNOW', /SNOWFLAKE/);
  run('check dense.lt', /OK/);
  run('export é.lt -o é.c --format c');
  run('export é.lt -o é.copy.lt');
  run('report é.lt -o é.html');
  refuse('pack noms.tsv -o noms.tsv', /is the source itself/);
  if (isWindows) await onlyOnWindows();
}

function databases() {
  // SQLite would apply this to the new database.
  writeFileSync('é.db-wal', 'left from another database');
  run('import é.db noms noms.tsv', /34,823 rows/);
  assert.ok(!existsSync('é.db-wal'));
  if (!isWindows) copyFileSync('é.db', 'given.db');
  run('import é.db mots -', /2 rows/);
  run('build é.db noms --key name --value code --memory 65536', /34,823 entries/);
  run('get é.db SNOWMAN', /^2603\n$/);
  run('check é.db', /OK/);
  run('export é.db -o noms.lt');
  run('build é.db mots --key key --dense -o mots.lt');
  run('repack given.db -o é.repacked --verify');
  run('repack given.db -o é.repacked --force');
}

mkdirSync(temporary);
writeFileSync('noms.tsv', names);
await { files, databases }[process.argv[2]]();
