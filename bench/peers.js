// lowtree beside SQLite, LMDB and mtbl, at 4 KiB pages or blocks.
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exportLayout, open } from 'lowtree';
import { corpus, flagsOf, hasValues, sampleKeys, SETS, shellFill } from './corpus.js';
import { coldReads, levelsByTree } from './sqlite-reads.js';
import { copyOf, fresh, LOWTREE, race, run, table, whole, WORK } from './tools.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const C_PEERS = { lmdb: 'LMDB, append', mtbl: 'mtbl', 'mtbl-zlib': 'mtbl, zlib' };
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
  const variants = hasValues(name) ? [[], ['--compress'], ['--dense']] : [[], ['--dense']];
  const builds = race(
    [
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
    ],
    3,
  );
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
      rateOnFile: rates.file,
    },
    ...Object.entries(C_PEERS).map(([kind, label]) => {
      const [levels, rate] = run(program, ['look', kind, join(WORK, kind), keyFile])
        .split(' ')
        .map(Number);
      return { label, path: join(WORK, kind), levels, reads: kind === 'lmdb' ? levels : 'index + 1', rate };
    }),
  ].map((row, i) => ({ ...row, ...builds[i], bytes: statSync(row.path).size }));

  return rows.map(({ label, levels, reads, bytes, seconds, megabytes, rate, rateOnFile }, i) => [
    i === 0 ? name : '',
    ...[label, levels, reads, whole(bytes), seconds.toFixed(2), whole(megabytes)],
    whole(rate / 1000) + (rateOnFile ? ` (${whole(rateOnFile / 1000)} on a file)` : ''),
    (rate / rates.lowtree).toFixed(2),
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
    "Ratio to lowtree's",
  ];
  table(
    'Peers',
    header,
    SETS.flatMap((name) => compare(name, program)),
  );
}
