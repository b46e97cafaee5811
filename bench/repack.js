// SQLite's own trees, after VACUUM and after repack. Levels and pages come from dbstat, not from lowtree.
import { statSync } from 'node:fs';
import { repack as repackFile } from 'lowtree';
import { corpus, hasValues, proj, sampleKeys, SETS, shellFill } from './corpus.js';
import { hasChromium, httpRequests } from './sqlite-http.js';
import { coldReads, frontOf, levelsByTree, lookup } from './sqlite-reads.js';
import { fresh, LOWTREE, race, run, table, whole } from './tools.js';

const SIZES = [512, 1024, 2048, 4096, 8192, 16384];
const LOOKUPS = 300;
const FRONT_SIZES = [1024, 4096];
const LATER_LOOKUPS = 20;

const change = (before, after) => (before === after ? before : `**${before}→${after}**`);

async function bothWays(source, pageSize) {
  const [vacuumed, repacked] = [fresh('vacuumed.db'), fresh('repacked.db')];
  run('sqlite3', [source, `PRAGMA page_size = ${pageSize}; VACUUM INTO '${vacuumed}'`]);
  const { trees } = await repackFile(vacuumed, repacked);
  const paths = [vacuumed, repacked];
  return {
    trees,
    paths,
    levels: paths.map(levelsByTree),
    growth: statSync(repacked).size / statSync(vacuumed).size,
  };
}

/** Only the repacked file is prefetched: VACUUM's front is nearly all of it. */
async function frontRow(name, pageSize, { paths, growth }, select, keys) {
  const [vacuum, ours] = paths.map(frontOf);
  const queries = keys.slice(0, 1 + LATER_LOOKUPS).map((key) => lookup(select, key));
  const requests = hasChromium && [
    await httpRequests(paths[0], { pageSize, prefixBytes: 0 }, queries),
    await httpRequests(paths[1], { pageSize, prefixBytes: ours.bytes }, queries),
  ];
  return [
    name,
    pageSize,
    growth.toFixed(3),
    `${whole(vacuum.interior)}→${whole(ours.interior)}`,
    `${whole(vacuum.bytes / 1000)}→${whole(ours.bytes / 1000)}`,
    ...['first', 'rest'].map((when) =>
      requests ? requests.map((counts) => counts[when]).join('→') : 'no Chromium',
    ),
  ];
}

async function dictionary(name, growths, fronts) {
  let source = corpus(name);
  const keys = sampleKeys(source, LOOKUPS);
  if (hasValues(name)) run('sqlite3', shellFill(name, (source = fresh('source.db'))).slice(1));
  const [tree, from] = hasValues(name) ? ['t', 't'] : ['entries_key', 'entries'];
  const select = `SELECT 1 FROM ${from} WHERE key`;
  const label = `${name}, ${hasValues(name) ? 'WITHOUT ROWID' : 'index'}`;
  const [levelRow, readRow] = [[label], [label]];
  for (const size of SIZES) {
    const both = await bothWays(source, size);
    const { trees, paths, levels, growth } = both;
    if (FRONT_SIZES.includes(size)) fronts.push(await frontRow(name, size, both, select, keys));
    growths.push(growth);
    levelRow.push(
      change(levels[0][tree], levels[1][tree]) + (trees.every(({ proven }) => proven) ? '' : ' (not proven)'),
    );
    readRow.push(paths.map((path) => coldReads(path, select, keys).toFixed(2)).join('→'));
  }
  return [levelRow, readRow];
}

async function projRow(size, growths, fronts) {
  const both = await bothWays(proj(), size);
  const { trees, paths, levels, growth } = both;
  growths.push(growth);
  const codes = sampleKeys(
    paths[0],
    LOOKUPS,
    `SELECT CAST(code AS TEXT) FROM projected_crs WHERE auth_name = 'EPSG'`,
  );
  const select = `SELECT name FROM projected_crs WHERE auth_name = 'EPSG' AND code`;
  if (FRONT_SIZES.includes(size)) fronts.push(await frontRow('proj.db', size, both, select, codes));
  const reads = paths.map((path) => coldReads(path, select, codes).toFixed(2));
  const lowered = trees.filter(({ name }) => levels[1][name] < levels[0][name]).length;
  return [
    size,
    `${lowered} of ${trees.length}`,
    trees.filter(({ proven }) => proven).length,
    growth.toFixed(3),
    reads.join('→'),
  ];
}

export async function repack() {
  const [growths, results, projRows, fronts] = [[], [], [], []];
  for (const name of SETS) results.push(await dictionary(name, growths, fronts));
  for (const size of SIZES) projRows.push(await projRow(size, growths, fronts));
  table(
    'Levels, VACUUM→repack',
    ['Tree', ...SIZES],
    results.map(([levels]) => levels),
  );
  table(
    'Page reads a lookup in stock SQLite, VACUUM→repack',
    ['Tree', ...SIZES],
    results.map(([, reads]) => reads),
  );
  table(
    'proj.db',
    ['Page size', 'Trees lowered', 'Proven', "Size / VACUUM's", 'Reads a lookup in projected_crs'],
    projRows,
  );
  table(
    'The front, and the requests of sql.js-httpvfs in Chromium, VACUUM→repack with its prefetch',
    [
      'File',
      'Page size',
      "Size / VACUUM's",
      'Interior pages',
      'Front, kB',
      'Requests to open and look up once',
      `For the next ${LATER_LOOKUPS} lookups`,
    ],
    fronts,
  );

  const [ours, vacuum] = race([
    () => [...LOWTREE, 'repack', corpus('polish'), '-o', fresh('repacked.db')],
    () => ['sqlite3', corpus('polish'), `VACUUM INTO '${fresh('vacuumed.db')}'`],
  ]);
  const detail = `${ours.seconds.toFixed(2)} s in ${Math.round(ours.megabytes)} MB, against ${vacuum.seconds.toFixed(2)} s`;
  table(
    'What repack costs',
    ['Figure', "Ratio to VACUUM INTO's", 'Detail'],
    [
      ['Size', Math.max(...growths).toFixed(3), 'the worst of all the files above'],
      ['Time on polish', (ours.seconds / vacuum.seconds).toFixed(2), detail],
    ],
  );
}
