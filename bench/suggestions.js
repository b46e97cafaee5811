// How often the word that was meant is suggested: for real misspellings of English, and for made-up ones of Japanese.
import { readFileSync } from 'node:fs';
import { open } from 'lowtree';
import { packaged } from './corpus.js';
import { fresh, LOWTREE, run, table, whole } from './tools.js';

/** One line of codespell's list in so many is tried. */
const SAMPLE_STEP = 14;
const LEAVES = [1, 4, 16, 32];
const KANA_ROWS =
  'あいうえお かきくけこ さしすせそ たちつてと なにぬねの はひふへほ まみむめも やゆよ らりるれろ わをん'.split(
    ' ',
  );
const KANA_WORDS = 200;
const percent = (count, all) => `${((100 * count) / all.length).toFixed(1)}%`;

function dictionary(name, file, flags, options) {
  const [[node, main], image] = [LOWTREE, fresh('suggestions.lt')];
  const packing = [main, 'pack', packaged(name, `dictd/${file}.index`), '-o', image, '--json', ...flags];
  const { entries, byLevel } = JSON.parse(run(node, packing, { stdio: 'pipe' }));
  const size = `${whole(entries)} entries in ${whole(byLevel.at(-1).pages)} leaves`;
  return { reader: open(image, options), size };
}

/** Pairs of a misspelling and its word. The ranking was tuned on the first list, so the second has none of its pairs. */
function misspellings() {
  const read = (name, file) => readFileSync(packaged(name, file), 'utf8');
  const codespell = read('codespell', '../lib/python3/dist-packages/codespell_lib/data/dictionary.txt');
  const birkbeck = read('python3-pattern', 'doc/python3-pattern/test/corpora/spelling-birkbeck.csv');
  const known = new Set(codespell.split('\n').map((line) => line.split('->')[0]));
  return {
    'codespell, tuned on': [...codespell.matchAll(/^([a-z]+)->([a-z]+)$/gm)]
      .filter((_, i) => i % SAMPLE_STEP === 0)
      .map((line) => line.slice(1)),
    'Birkbeck, held out': [...birkbeck.matchAll(/"([a-z]+)","([a-z ]+)"/g)]
      .flatMap(([, meant, all]) => all.split(' ').map((typed) => [typed, meant]))
      .filter(([typed]) => !known.has(typed)),
  };
}

function english() {
  const pages = new Set();
  const watching = { cacheBytes: 0, onPageRead: (page) => pages.add(page) };
  const { reader, size } = dictionary('dict-gcide', 'gcide', [], watching);
  const rows = Object.entries(misspellings()).flatMap(([list, all]) => {
    const pairs = all.filter(
      ([typed, meant]) => reader.get(typed).length === 0 && reader.get(meant).length > 0,
    );
    const row = (flags, ask) => {
      let read = 0;
      const places = pairs.map(([typed, meant]) => {
        pages.clear();
        const place = ask(typed).findIndex(({ key }) => key.toLowerCase() === meant);
        read += pages.size;
        return place;
      });
      const [first, found] = [places.filter((place) => place === 0), places.filter((place) => place >= 0)];
      const name = `${list} (${whole(pairs.length)})`;
      return [
        name,
        `\`${flags}\``,
        percent(found.length, pairs),
        percent(first.length, pairs),
        (read / pairs.length).toFixed(1),
      ];
    };
    return [
      row('--near 3', (typed) => reader.near(typed, 3)).with(3, ''),
      ...LEAVES.map((leaves) =>
        row(`--suggest 5 --leaves ${leaves}`, (typed) => reader.suggest(typed, 5, { leaves })),
      ),
    ];
  });
  reader.close();
  table(
    `Suggestions: misspellings against GCIDE, ${size}`,
    ['List', 'Flags', 'The right word is given', 'It is first', 'Distinct pages read'],
    rows,
  );
}

function japanese() {
  const { reader, size } = dictionary('dict-freedict-jpn-eng', 'freedict-jpn-eng', ['--page-size', '512']);
  const all = Array.from(
    reader.scan({ from: 'ぁ', to: '一', keysOnly: true, distinct: true }),
    ({ key }) => key,
  ).filter((key) => /^[ぁ-ん]{5,}$/.test(key));
  const words = Array.from(
    { length: KANA_WORDS },
    (_, i) => all[Math.floor(((i + 0.5) * all.length) / KANA_WORDS)],
  );
  /** Each gives what may be typed for a kana. */
  const errors = {
    'replaced by any other': () => KANA_ROWS.join(''),
    'replaced by one of its row': (kana) => KANA_ROWS.find((row) => row.includes(kana)) ?? [kana],
    'left out': () => [''],
  };
  const found = (choicesFor, place, leaves) => {
    const pairs = words
      .map((word, i) => {
        const choices = choicesFor(word[place]);
        return [word.slice(0, place) + choices[(7 * i) % choices.length] + word.slice(place + 1), word];
      })
      .filter(([typed]) => reader.get(typed).length === 0);
    const right = pairs.filter(([typed, meant]) =>
      reader
        .suggest(typed, 5, { leaves })
        .some(({ key }) => reader.get(key).some((entry) => entry.key === meant)),
    );
    return `${Math.round((100 * right.length) / pairs.length)}%`;
  };
  const rows = Object.entries(errors).flatMap(([name, choicesFor]) =>
    [16, 64].map((leaves) => [name, leaves, ...[0, 1, 2].map((place) => found(choicesFor, place, leaves))]),
  );
  reader.close();
  table(
    `Suggestions: one error in each of ${KANA_WORDS} words of FreeDict's Japanese, ${size} of 512 bytes`,
    ['A kana is', 'Leaves', 'First place', 'Second place', 'Third place'],
    rows,
  );
}

export function suggestions() {
  english();
  japanese();
}
