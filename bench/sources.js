// From each kind of source to a layout, beside the tools that people use for the same job.
import Database from 'better-sqlite3';
import { readFileSync, writeFileSync } from 'node:fs';
import { corpus, packaged } from './corpus.js';
import { copyOf, fresh, LOWTREE, race, run, table, whole } from './tools.js';

const ROUNDS = 5;
const GROWTH_KEYS = 300_000;
const TILES = 4_000_000;

function written(name, lines) {
  const path = fresh(name);
  writeFileSync(path, `${lines.join('\n')}\n`);
  return path;
}

function made(name, ...commands) {
  const path = fresh(name);
  run('sqlite3', [path, ...commands]);
  return path;
}

/** The same order in every run. */
function shuffled(items) {
  const result = [...items];
  for (let i = result.length - 1, state = 1; i > 0; i--) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const other = Math.floor((state / 2 ** 32) * (i + 1));
    [result[i], result[other]] = [result[other], result[i]];
  }
  return result;
}

const packing = (list) => [...LOWTREE, 'pack', list, '--lines', '-o', fresh('words.lt')];
const toFile = (line) => ['sh', '-c', 'exec "$@" > "$0"', fresh('scan.txt'), ...line];

const VERSUS_HEADER = ['Job', 'Peer', 'Seconds', "Peer's", 'Ratio', 'MB', "Peer's"];

function versus(job, peer, ours, theirs) {
  const [a, b] = race([ours, theirs], ROUNDS);
  const times = [a.seconds, b.seconds, a.seconds / b.seconds].map((figure) => figure.toFixed(2));
  return [job, peer, ...times, whole(a.megabytes), whole(b.megabytes)];
}

const versusMarisa = (job, list) =>
  versus(
    job,
    '`marisa-build`',
    () => packing(list),
    () => ['sh', '-c', 'exec marisa-build -o "$0" "$1" 2>&1', fresh('words.marisa'), list],
  );

const versusIndex = (job, path, flags, columns) =>
  versus(
    job,
    '`CREATE INDEX`',
    () => [...LOWTREE, 'build', copyOf(path), 't', ...flags],
    () => ['sqlite3', copyOf(path), `CREATE INDEX i ON t(${columns})`],
  );

function polishJobs(list, words) {
  const mixed = written('shuffled.txt', shuffled(words));
  const csv = written('words.csv', ['key,value', ...words.map((word, i) => `${word},${i}`)]);
  const tableOf = (name, source, type, ...more) =>
    made(name, `CREATE TABLE t(key ${type})`, `.import '${source}' t`, ...more);
  const building = (job, path) => versusIndex(job, path, ['--key', 'key'], 'key');
  const indexed = tableOf('indexed.db', list, 'TEXT', 'CREATE INDEX i ON t(key)');
  const filter = "key >= 'ma' AND key < 'mi'";
  const picked = made(
    'picked.db',
    `ATTACH '${indexed}' AS source; CREATE TABLE t AS SELECT * FROM source.t WHERE ${filter}`,
  );
  const share = run('sqlite3', [picked, 'SELECT count(*) FROM t']) / words.length;
  const toImage = (path) => [...LOWTREE, 'build', path, 't', '--key', 'key', '-o', fresh('picked.lt')];
  const image = fresh('scanned.lt');
  run(LOWTREE[0], [LOWTREE[1], 'build', indexed, 't', '--key', 'key', '-o', image]);

  table(`From the Polish list of ${whole(words.length)} words`, VERSUS_HEADER, [
    versusMarisa('`pack`, as shipped', list),
    versusMarisa('`pack`, shuffled', mixed),
    building('`build`, no index', tableOf('source.db', list, 'TEXT')),
    building('`build`, NOCASE', tableOf('source.db', list, 'TEXT COLLATE NOCASE')),
    building('`build`, WAL mode', tableOf('source.db', list, 'TEXT', 'PRAGMA journal_mode = WAL')),
    building('`build`, shuffled', tableOf('source.db', mixed, 'TEXT')),
    versus(
      `\`--where\`, ${(100 * share).toFixed(1)}% by an index`,
      'those rows alone',
      () => [...toImage(indexed), '--where', filter],
      () => toImage(picked),
    ),
    versus(
      '`import`, the list',
      '`.import`',
      () => [...LOWTREE, 'import', fresh('new.db'), 't', list, '--lines'],
      () => ['sqlite3', fresh('new.db'), 'CREATE TABLE t(key TEXT)', `.import '${list}' t`],
    ),
    versus(
      '`import`, two-column CSV',
      '`.import`',
      () => [...LOWTREE, 'import', fresh('new.db'), 't', csv],
      () => ['sqlite3', fresh('new.db'), `.import --csv '${csv}' t`],
    ),
    versus(
      '`scan` to a file',
      '`SELECT`, by an index',
      () => toFile([...LOWTREE, 'scan', image]),
      () => toFile(['sqlite3', indexed, 'SELECT key FROM t ORDER BY key']),
    ),
  ]);
}

/** The time to start is taken off both sizes, since it would flatter the ratio. */
function growth(words) {
  const mixed = shuffled(words);
  const paths = run('sqlite3', [corpus('paths'), 'SELECT key FROM entries'])
    .trimEnd()
    .split('\n');
  const shapes = {
    'Words as shipped': (i) => words[i],
    'Shuffled words': (i) => mixed[i],
    'Shuffled words after a common prefix of 60 bytes': (i) => `${'prefix'.repeat(10)}${mixed[i]}`,
    'File paths, under numbered folders': (i) =>
      `/home/${Math.floor(i / paths.length)}${paths[i % paths.length]}`,
    '100 distinct words': (i) => mixed[(i * 7919) % 100],
  };
  const rows = Object.entries(shapes).flatMap(([shape, keyOf]) => {
    const lists = [1, GROWTH_KEYS, 10 * GROWTH_KEYS].map((length) =>
      written(
        `${length}.txt`,
        Array.from({ length }, (_, i) => keyOf(i)),
      ),
    );
    return ['prefix', 'delta'].map((guides) => {
      const [start, ...sizes] = race(
        lists.map((list) => () => [...packing(list), '--guides', guides]),
        3,
      );
      const [small, large] = sizes.map(({ seconds }) => seconds - start.seconds);
      return [shape, guides, small.toFixed(2), large.toFixed(2), (large / small).toFixed(1)];
    });
  });
  const counts = [GROWTH_KEYS, 10 * GROWTH_KEYS].map((count) => `${whole(count)} keys`);
  table(
    'Seconds to `pack` ten times the keys, less those for one key',
    ['Keys', 'Guides', ...counts, 'Ratio'],
    rows,
  );
}

/** A page's path has one slash for each level from the root down to it. */
function indexShape(path) {
  const db = new Database(path, { readonly: true });
  const levels = `max(length(path) - length(replace(path, '/', '')))`;
  const shape = db
    .prepare(`SELECT sum(pgsize) AS bytes, ${levels} AS levels FROM dbstat WHERE name = 'i'`)
    .get();
  db.close();
  return shape;
}

function composite() {
  const orders = { 'in key order': 'i', scattered: `i * 2654435761 % ${TILES}` };
  // An index holds each row's rowid, so the layout does too.
  const flags = ['--keys', 'zoom,x,y', '--value', 'id'];
  const [times, shapes] = [[], []];
  for (const [name, order] of Object.entries(orders)) {
    const path = made(
      'source.db',
      `CREATE TABLE t(id INTEGER PRIMARY KEY, zoom INTEGER, x INTEGER, y INTEGER);
       WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < ${TILES - 1})
       INSERT INTO t(zoom, x, y) SELECT 11 + j / 1000000, j / 1000 % 1000, j % 1000 FROM (SELECT ${order} AS j FROM n)`,
    );
    times.push(versusIndex(`Rows ${name}`, path, flags, 'zoom, x, y'));
    // The peer ran last, on the one copy.
    const index = indexShape(path.replace(/source\.db$/, 'copy.db'));
    for (const coding of [[], ['--dense']]) {
      const line = [LOWTREE[1], 'plan', path, 't', ...flags, ...coding, '--json'];
      const { bytes, levels } = JSON.parse(run(LOWTREE[0], line));
      const ratio = (bytes / index.bytes).toFixed(2);
      shapes.push([
        `Rows ${[name, ...coding].join(', ')}`,
        whole(bytes),
        whole(index.bytes),
        ratio,
        levels,
        index.levels,
      ]);
    }
  }
  const title = `A composite key of ${whole(TILES)} tiles, (zoom, x, y) to the rowid`;
  table(`${title}: time`, VERSUS_HEADER, times);
  table(`${title}: size`, ['Job', 'Bytes', "Index's", 'Ratio', 'Levels', "Index's"], shapes);
}

export async function sources() {
  const list = packaged('wpolish', 'dict/polish');
  const words = readFileSync(list, 'utf8').split('\n').filter(Boolean);
  polishJobs(list, words);
  growth(words);
  composite();
}
