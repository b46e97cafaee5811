// How often the word that was meant is suggested, for the real misspellings that codespell lists.
import { readFileSync } from 'node:fs';
import { open } from 'lowtree';
import { packaged } from './corpus.js';
import { fresh, LOWTREE, run, table, whole } from './tools.js';

/** One line of the list in so many is tried. */
const SAMPLE_STEP = 14;
const LEAVES = [1, 4, 16, 32];
const percent = (count, all) => `${((100 * count) / all.length).toFixed(1)}%`;

export function suggestions() {
  const image = fresh('gcide.lt');
  const [node, ...packing] = [
    ...LOWTREE,
    'pack',
    packaged('dict-gcide', 'dictd/gcide.index'),
    '-o',
    image,
    '--json',
  ];
  const { entries, byLevel } = JSON.parse(run(node, packing, { stdio: 'pipe' }));
  const pages = new Set();
  const reader = open(image, { cacheBytes: 0, onPageRead: (page) => pages.add(page) });
  const list = packaged('codespell', '../lib/python3/dist-packages/codespell_lib/data/dictionary.txt');
  const pairs = [...readFileSync(list, 'utf8').matchAll(/^([a-z]+)->([a-z]+)$/gm)]
    .filter((_, i) => i % SAMPLE_STEP === 0)
    .filter(([, typed, meant]) => reader.get(typed).length === 0 && reader.get(meant).length > 0);

  const row = (name, ask) => {
    let read = 0;
    const places = pairs.map(([, typed, meant]) => {
      pages.clear();
      const place = ask(typed).findIndex(({ key }) => key.toLowerCase() === meant);
      read += pages.size;
      return place;
    });
    const [first, found] = [places.filter((place) => place === 0), places.filter((place) => place >= 0)];
    return [
      name,
      percent(found.length, pairs),
      percent(first.length, pairs),
      (read / pairs.length).toFixed(1),
    ];
  };
  const rows = LEAVES.map((leaves) =>
    row(`\`--suggest 5 --leaves ${leaves}\``, (typed) => reader.suggest(typed, 5, { leaves })),
  );
  const [name, found, , read] = row('`--near 3`', (typed) => reader.near(typed, 3));
  reader.close();
  table(
    `Suggestions: ${whole(pairs.length)} misspellings against GCIDE, ${whole(entries)} entries in ${whole(byLevel.at(-1).pages)} leaves`,
    ['Flags', 'The right word is given', 'It is first', 'Distinct pages read'],
    [[name, found, '', read], ...rows],
  );
}
