// lowtree beside SQLite, LMDB and mtbl, at 4 KiB pages or blocks.
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exportLayout, open } from 'lowtree';
import { corpus, flagsOf, hasValues, sampleKeys, SETS, shellFill } from './corpus.js';
import { coldReads, levelsByTree } from './sqlite-reads.js';
import { copyOf, fresh, LOWTREE, race, run, table, target, whole, WORK } from './tools.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const C_PEERS = { lmdb: 'LMDB, append', mtbl: 'mtbl', 'mtbl-zlib': 'mtbl, zlib' };
const SIZE_TARGETS = { english: 0.95, polish: 0.95, edict: 1.05 };
const COLD_LOOKUPS = 200;

function coldImageReads(image, keys) {
  let reads = 0;
  const reader = open(image, { cacheBytes: 0, onPageRead: () => reads++ });
  keys.forEach((key) => reader.get(key));
  reader.close();
  return { levels: reader.info.levels, reads: (reads / keys.length).toFixed(2) };
}

function compare(name, program) {
  const source = corpus(name);
  const variants = hasValues(name) ? [[], ['--compress']] : [[]];
  const builds = race([
    ...variants.map((flags, i) => () => [
      ...LOWTREE,
      'build',
      copyOf(source, `lowtree${i}.db`),
      'entries',
      ...flagsOf(name),
      ...flags,
    ]),
    () => shellFill(name, fresh('sqlite.db')),
    ...Object.keys(C_PEERS).map((kind) => () => [program, 'load', kind, source, fresh(kind)]),
  ]);
  const keys = sampleKeys(source, 50_000);
  const [keyFile, sqlite, cold] = [fresh('keys'), join(WORK, 'sqlite.db'), keys.slice(0, COLD_LOOKUPS)];
  writeFileSync(keyFile, `${keys.join('\n')}\n`);

  const ours = variants.map((flags, i) => {
    const { output: path } = exportLayout(join(WORK, `lowtree${i}.db`), fresh(`${i}.lt`));
    const rates = JSON.parse(run(process.execPath, [here('lookups.js'), keyFile, path, sqlite]));
    return {
      label: ['lowtree', ...flags].join(' '),
      path,
      ...coldImageReads(path, cold),
      rate: rates.lowtree,
      rates,
    };
  });
  const [{ rates }] = ours;
  const rows = [
    ...ours,
    {
      label: 'SQLite',
      path: sqlite,
      levels: levelsByTree(sqlite).t,
      reads: coldReads(sqlite, 'SELECT 1 FROM t WHERE key', cold).toFixed(2),
      rate: rates.memory,
    },
    ...Object.entries(C_PEERS).map(([kind, label]) => {
      const [levels, rate] = run(program, ['look', kind, join(WORK, kind), keyFile])
        .split(' ')
        .map(Number);
      return { label, path: join(WORK, kind), levels, reads: kind === 'lmdb' ? levels : 'index + 1', rate };
    }),
  ].map((row, i) => ({ ...row, ...builds[i], bytes: statSync(row.path).size }));

  const [lowtree, shell, mtbl] = ['lowtree', 'SQLite', 'mtbl'].map((label) =>
    rows.find((row) => row.label === label),
  );
  if (SIZE_TARGETS[name])
    target(`Size of ${name} / mtbl's`, lowtree.bytes / mtbl.bytes, { most: SIZE_TARGETS[name] });
  if (name === 'edict')
    target("Size of edict with --compress / mtbl's", rows[1].bytes / mtbl.bytes, { most: 0.75 });
  if (name === 'polish') {
    target(
      "build time on polish / the shell's",
      lowtree.seconds / shell.seconds,
      { most: 1 },
      `${lowtree.seconds.toFixed(2)} s, ${shell.seconds.toFixed(2)} s`,
    );
    target('build memory on polish, MB', lowtree.megabytes, { most: 400 });
  }
  for (const peer of ['file', 'memory']) {
    target(
      `Lookups on ${name} / better-sqlite3's, ${peer === 'file' ? 'on a file' : 'in memory'}`,
      rates.lowtree / rates[peer],
      { least: 2 },
    );
  }
  return rows.map(({ label, levels, reads, bytes, seconds, megabytes, rate }, i) => [
    i === 0 ? name : '',
    ...[label, levels, reads, whole(bytes), seconds.toFixed(2), whole(megabytes), whole(rate / 1000)],
  ]);
}

export function peers() {
  const program = fresh('peers');
  run('gcc', ['-O2', '-o', program, here('peers.c'), '-lsqlite3', '-llmdb', '-lmtbl']);
  const header = [
    'Set',
    'Engine',
    'Levels',
    'Reads a lookup',
    'Bytes',
    'Build, s',
    'Build, MB',
    'Thousand lookups a second',
  ];
  table(
    'Peers',
    header,
    SETS.flatMap((name) => compare(name, program)),
  );
}
