// The benchmark databases, made once from Debian's packages. Each has entries(key, value) and a unique index on key.
import Database from 'better-sqlite3';
import iconv from 'iconv-lite';
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { DATA, fresh, run } from './tools.js';

const TOOLS = [
  'sqlite3',
  'time',
  'gcc',
  'libsqlite3-dev',
  'liblmdb-dev',
  'libmtbl-dev',
  'gcc-arm-none-eabi',
  'qemu-user',
  'marisa',
  'dictzip',
];
const isRoot = process.getuid?.() === 0;

export function requireTools() {
  const missing = TOOLS.filter((name) => spawnSync('dpkg', ['-s', name]).status !== 0);
  if (missing.length === 0) return;
  if (!isRoot)
    throw new Error(`the benchmarks need Debian's packages: sudo apt-get install ${missing.join(' ')}`);
  console.error(`Installing ${missing.join(' ')}`);
  run('apt-get', ['update']);
  run('apt-get', ['install', '-y', '--no-install-recommends', ...missing]);
}

const folderOf = (name) => join(DATA, 'packages', name);

/** The path of a package's .deb, which is fetched once. */
function downloaded(name) {
  const folder = folderOf(name);
  const find = () => readdirSync(folder).find((entry) => entry.endsWith('.deb'));
  mkdirSync(folder, { recursive: true });
  if (!find()) {
    if (isRoot) run('apt-get', ['update']);
    run('apt-get', ['download', name], { cwd: folder, stdio: 'pipe' });
  }
  return join(folder, find());
}

/** A file of a package, which is unpacked but not installed. */
export function packaged(name, file) {
  const path = join(folderOf(name), 'usr/share', file);
  if (!existsSync(path)) run('dpkg', ['-x', downloaded(name), folderOf(name)]);
  return path;
}

const lines = (path, encoding = 'utf8') =>
  iconv.decode(readFileSync(path), encoding).split('\n').filter(Boolean);
const words = (name, file) => lines(packaged(name, `dict/${file}`)).map((word) => [word, null]);

const ROWS = {
  unicode: () =>
    lines(packaged('unicode-data', 'unicode/UnicodeData.txt'))
      .map((line) => line.split(';', 2).reverse())
      .filter(([name]) => name[0] !== '<'),
  edict: () =>
    lines(packaged('edict', 'edict/edict'), 'euc-jp')
      .slice(1)
      .map((line) => line.match(/^(.*?) \/(.*)$/).slice(1)),
  english: () => words('wamerican-insane', 'american-english-insane'),
  polish: () => words('wpolish', 'polish'),
  // Keys with long common starts.
  paths: () =>
    run('sh', ['-c', 'dpkg --fsys-tarfile "$0" | tar t', downloaded('papirus-icon-theme')])
      .split('\n')
      .filter(Boolean)
      .map((path) => [path.slice(1), null]),
};

export const SETS = ['unicode', 'edict', 'english', 'polish'];
export const hasValues = (name) => name === 'unicode' || name === 'edict';
export const columnsOf = (name) => (hasValues(name) ? { key: 'key', value: 'value' } : { key: 'key' });
export const flagsOf = (name) =>
  Object.entries(columnsOf(name)).flatMap(([flag, column]) => [`--${flag}`, column]);

function made(name, fill) {
  const path = join(DATA, `${name}.db`);
  if (existsSync(path)) return path;
  console.error(`Making ${name}`);
  const db = new Database(fresh('making.db'));
  db.exec('PRAGMA journal_mode = OFF; CREATE TABLE entries(key TEXT NOT NULL, value TEXT)');
  fill(db);
  db.exec('CREATE UNIQUE INDEX entries_key ON entries(key)').close();
  renameSync(db.name, path);
  return path;
}

/** Only the first row of each key is kept, so that every peer can load the same set. */
export const corpus = (name) =>
  made(name, (db) => {
    const insert = db.prepare('INSERT INTO entries VALUES (?, ?)');
    const seen = new Set();
    db.transaction(() =>
      ROWS[name]().forEach((row) => seen.size < seen.add(row[0]).size && insert.run(row)),
    )();
  });

export const proj = () => packaged('proj-data', 'proj/proj.db');

export function polishTenTimes() {
  const polish = corpus('polish');
  return made('polish10', (db) => {
    db.prepare('ATTACH ? AS source').run(polish);
    for (let digit = 0; digit < 10; digit++)
      db.exec(`INSERT INTO entries SELECT '${digit}/' || key, NULL FROM source.entries ORDER BY key`);
    db.exec('DETACH source');
  });
}

export const twoGigabytes = () =>
  made('values', (db) =>
    db.exec(`INSERT INTO entries WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200000)
      SELECT 'key ' || i, hex(randomblob(5000)) FROM n`),
  );

/** The shell's command to fill a WITHOUT ROWID table t from the ordered SELECT. */
export function shellFill(name, output, pageSize = 4096) {
  const [columns, definition] = hasValues(name)
    ? ['key, value', 'key TEXT PRIMARY KEY, value TEXT']
    : ['key', 'key TEXT PRIMARY KEY'];
  const sql = `PRAGMA page_size = ${pageSize}; ATTACH '${corpus(name)}' AS source; CREATE TABLE t(${definition}) WITHOUT ROWID;
    INSERT INTO t SELECT ${columns} FROM source.entries ORDER BY key`;
  return ['sqlite3', output, sql];
}

/** Items from all over a list, in an order that jumps about. */
export const spread = (items, count) =>
  Array.from({ length: count }, (_, i) => items[Math.floor(((i * 0.618033988749895) % 1) * items.length)]);

export function sampleKeys(path, count, select = 'SELECT key FROM entries') {
  const db = new Database(path, { readonly: true });
  const keys = db.prepare(select).pluck().all();
  db.close();
  return spread(keys, count);
}
