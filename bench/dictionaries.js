// Packed dictionaries against the files that they come from, in bytes and in time.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { packaged } from './corpus.js';
import { copyOf, fresh, LOWTREE, race, run, table, whole } from './tools.js';

/** Each package's set: its name, then the endings of the file to pack and of its index. */
const SETS = {
  'dict-foldoc': ['dictd/foldoc', '.index', '.index'],
  'stardict-xmlittre': ['stardict/dic/XMLittre', '.ifo', '.idx'],
  'dict-freedict-deu-eng': ['dictd/freedict-deu-eng', '.index', '.index'],
};
const TABLE_BYTES = [16384, 65536];
const FORMS_A_HEADWORD = 15;

const fileOf = (name, ending) => packaged(name, SETS[name][0] + ending);
const sizeOf = (path) => statSync(path).size;
const packing = (source, image, ...flags) => [...LOWTREE, 'pack', source, '-o', image, '--json', ...flags];

/** The cells from "Image" on. */
function packed(source, against, ...flags) {
  const image = fresh('dictionary.lt');
  const [command, ...args] = packing(source, image, ...flags);
  const { levels, reads } = JSON.parse(run(command, args));
  const bytes = sizeOf(image);
  return [whole(bytes), (bytes / against).toFixed(2), levels, reads.mean.toFixed(2), reads.worst];
}

const PACKED_HEADER = ['Image', 'Ratio', 'Levels', 'Mean reads', 'Worst reads'];

function sizes() {
  const rows = Object.entries(SETS).flatMap(([name, [, main, index]]) => {
    const today = sizeOf(fileOf(name, index)) + sizeOf(fileOf(name, '.dict.dz'));
    return TABLE_BYTES.map((bound) => [
      name,
      whole(bound),
      whole(today),
      ...packed(fileOf(name, main), today, '--table-bytes', String(bound)),
    ]);
  });
  table('Dictionaries, in bytes', ['Package', 'Table bytes', 'Index + .dict.dz', ...PACKED_HEADER], rows);
}

/** StarDict's records of a word, a NUL and big-endian numbers. */
class Records {
  used = 0;
  count = 0;

  constructor(room) {
    this.bytes = Buffer.alloc(room);
  }

  add(word, ...numbers) {
    this.used += this.bytes.write(word, this.used) + 1;
    for (const number of numbers) this.used = this.bytes.writeUInt32BE(number, this.used);
    this.count++;
  }
}

/**
 * The list names no stems, so every fifteenth word is a headword, with itself as its article. `headwordOf` picks
 * the headword of each other word.
 */
function polishSet(headwordOf) {
  const list = readFileSync(packaged('wpolish', 'dict/polish'));
  const words = String(list).split('\n').filter(Boolean);
  const [index, synonyms] = [0, 1].map(() => new Records(list.length + 8 * words.length));
  const articles = [];
  let offset = 0;
  words.forEach((word, i) => {
    if (i % FORMS_A_HEADWORD !== 0)
      return synonyms.add(word, headwordOf(i, Math.ceil(words.length / FORMS_A_HEADWORD)));
    index.add(word, offset, Buffer.byteLength(word));
    offset += Buffer.byteLength(word);
    articles.push(word);
  });
  const info = `version=3.0.0 bookname=Polish sametypesequence=m wordcount=${index.count} idxfilesize=${index.used} synwordcount=${synonyms.count}`;
  const path = fresh('polish.ifo');
  writeFileSync(path, `StarDict's dict ifo file\n${info.replaceAll(' ', '\n')}\n`);
  writeFileSync(fresh('polish.idx'), index.bytes.subarray(0, index.used));
  writeFileSync(fresh('polish.syn'), synonyms.bytes.subarray(0, synonyms.used));
  writeFileSync(fresh('polish.dict'), articles.join(''));
  return { path, synonyms };
}

/** Real inflections lie between these two. */
const HEADWORDS = {
  'the headword before it': (word) => Math.floor(word / FORMS_A_HEADWORD),
  'a headword anywhere': (word, headwords) => (word * 7919) % headwords,
};

function inflections() {
  const rows = Object.entries(HEADWORDS).map(([name, headwordOf]) => {
    const { path, synonyms } = polishSet(headwordOf);
    return [name, whole(synonyms.count), whole(synonyms.used), ...packed(path, synonyms.used)];
  });
  table(
    'Inflected forms: the whole image against the .syn alone',
    ['A form leads to', 'Forms', '.syn', ...PACKED_HEADER],
    rows,
  );
}

function time() {
  const articles = fresh('articles');
  writeFileSync(articles, gunzipSync(readFileSync(fileOf('stardict-xmlittre', '.dict.dz'))));
  const [ours, theirs] = race(
    [
      () => packing(fileOf('stardict-xmlittre', '.ifo'), fresh('dictionary.lt')),
      () => ['dictzip', '--force', copyOf(articles, 'littre.dict')],
    ],
    3,
  );
  const ratio = ours.seconds / theirs.seconds;
  table(
    'Packing Littré',
    ['pack, s', 'dictzip on its articles, s', 'Ratio', 'Memory of pack, MB'],
    [[ours.seconds.toFixed(2), theirs.seconds.toFixed(2), ratio.toFixed(2), whole(ours.megabytes)]],
  );
}

export async function dictionaries() {
  sizes();
  inflections();
  time();
}
