// SQLite's own trees, after VACUUM and after repack. Levels come from dbstat, not from lowtree.
import { statSync } from 'node:fs';
import { repack as repackFile } from 'lowtree';
import { corpus, hasValues, proj, sampleKeys, SETS, shellFill } from './corpus.js';
import { change } from './levels.js';
import { coldReads, levelsByTree } from './sqlite-reads.js';
import { fresh, LOWTREE, race, run, table, target } from './tools.js';

const SIZES = [512, 1024, 2048, 4096, 8192, 16384];
const LOOKUPS = 300;

async function bothWays(source, pageSize) {
  const [vacuumed, repacked] = [fresh('vacuumed.db'), fresh('repacked.db')];
  run('sqlite3', [source, `PRAGMA page_size = ${pageSize}; VACUUM INTO '${vacuumed}'`]);
  const { trees } = await repackFile(vacuumed, repacked, { verify: true });
  const paths = [vacuumed, repacked];
  return {
    trees,
    paths,
    levels: paths.map(levelsByTree),
    growth: statSync(repacked).size / statSync(vacuumed).size,
  };
}

async function dictionary(name, growths) {
  let source = corpus(name);
  const keys = sampleKeys(source, LOOKUPS);
  if (hasValues(name)) run('sqlite3', shellFill(name, (source = fresh('source.db'))).slice(1));
  const [tree, from] = hasValues(name) ? ['t', 't'] : ['entries_key', 'entries'];
  const label = `${name}, ${hasValues(name) ? 'WITHOUT ROWID' : 'index'}`;
  const [levelRow, readRow] = [[label], [label]];
  for (const size of SIZES) {
    const { trees, paths, levels, growth } = await bothWays(source, size);
    growths.push(growth);
    levelRow.push(
      change(levels[0][tree], levels[1][tree]) + (trees.every(({ proven }) => proven) ? '' : ' (not proven)'),
    );
    readRow.push(
      paths.map((path) => coldReads(path, `SELECT 1 FROM ${from} WHERE key`, keys).toFixed(2)).join('→'),
    );
  }
  return [levelRow, readRow];
}

async function projRow(size, growths) {
  const { trees, paths, levels, growth } = await bothWays(proj(), size);
  growths.push(growth);
  const codes = sampleKeys(
    paths[0],
    LOOKUPS,
    `SELECT CAST(code AS TEXT) FROM projected_crs WHERE auth_name = 'EPSG'`,
  );
  const reads = paths.map((path) =>
    coldReads(path, `SELECT name FROM projected_crs WHERE auth_name = 'EPSG' AND code`, codes).toFixed(2),
  );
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
  const [growths, results, projRows] = [[], [], []];
  for (const name of SETS) results.push(await dictionary(name, growths));
  for (const size of SIZES) projRows.push(await projRow(size, growths));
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
  target("repack size / VACUUM's, worst", Math.max(...growths), { most: 1.03 });

  const [ours, vacuum] = race([
    () => [...LOWTREE, 'repack', corpus('polish'), '-o', fresh('repacked.db')],
    () => ['sqlite3', corpus('polish'), `VACUUM INTO '${fresh('vacuumed.db')}'`],
  ]);
  const detail = `${ours.seconds.toFixed(2)} s in ${Math.round(ours.megabytes)} MB, ${vacuum.seconds.toFixed(2)} s`;
  target("repack time on polish / VACUUM INTO's", ours.seconds / vacuum.seconds, { most: 2.5 }, detail);
}
