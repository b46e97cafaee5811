// Delta guides beside whole guide prefixes: page sizes, levels, interior bytes and speed.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { plan, smallestPageSize } from 'lowtree';
import { columnsOf, corpus, flagsOf, sampleKeys, SETS } from './corpus.js';
import { change } from './levels.js';
import { fresh, LOWTREE, race, run, table, whole } from './tools.js';

const DESIGNS = ['prefix', 'delta'];
const ALL_SETS = [...SETS, 'paths'];

function smallestPages() {
  const rows = ALL_SETS.map((name) => [
    name,
    ...DESIGNS.map((guides) => {
      const { pageSize, greedy } = smallestPageSize(corpus(name), 'entries', {
        ...columnsOf(name),
        guides,
        levels: 3,
      });
      return `${whole(greedy.pageSize)}→${whole(pageSize)}`;
    }),
  ]);
  table('The smallest page for three levels, greedy→minimum', ['Set', ...DESIGNS], rows);
}

function shapes() {
  const cases = [
    ...ALL_SETS.flatMap((name) => [2048, 4096].map((pageSize) => [name, pageSize, false])),
    ...['polish', 'paths'].flatMap((name) => [512, 4096].map((pageSize) => [name, pageSize, true])),
  ];
  const rows = cases.map(([name, pageSize, dense]) => {
    const both = DESIGNS.map((guides) =>
      plan(corpus(name), 'entries', { ...columnsOf(name), guides, pageSize, dense }),
    );
    const [prefix, delta] = both;
    return [
      dense ? `${name}, dense` : name,
      pageSize,
      ...both.map(({ greedy, levels }) => change(greedy.levels, levels)),
      ...both.map(({ interiorBytes }) => whole(interiorBytes)),
      (delta.interiorBytes / prefix.interiorBytes).toFixed(2),
      (delta.pages / prefix.pages).toFixed(3),
    ];
  });
  const columns = [
    'Levels, prefix',
    'Levels, delta',
    'Interior bytes, prefix',
    'Interior bytes, delta',
    'Ratio',
    'Pages, ratio',
  ];
  table('Delta guides beside prefixes; levels are greedy→minimum', ['Set', 'Page', ...columns], rows);
}

function speeds() {
  const rows = ALL_SETS.map((name) => {
    const images = DESIGNS.map((guides) => fresh(`${guides}.lt`));
    const building = (guides, i) => () => [
      ...LOWTREE,
      'build',
      corpus(name),
      'entries',
      ...flagsOf(name),
      '--guides',
      guides,
      '-o',
      images[i],
    ];
    const [prefix, delta] = race(DESIGNS.map(building));
    const keyFile = fresh('keys.txt');
    writeFileSync(keyFile, `${sampleKeys(corpus(name), 50_000).join('\n')}\n`);
    const script = fileURLToPath(new URL('lookups.js', import.meta.url));
    const rates = JSON.parse(run(process.execPath, [script, keyFile, ...images]));
    return [name, (delta.seconds / prefix.seconds).toFixed(2), (rates.other / rates.lowtree).toFixed(2)];
  });
  table(
    'Delta guides at 4 KiB, as a ratio to prefixes',
    ['Set', 'Time to build', 'Warm lookups a second'],
    rows,
  );
}

export function delta() {
  smallestPages();
  shapes();
  speeds();
}
