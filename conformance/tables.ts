/** The tables of the conformance set, as SQL literals, and the options of each table's images. */
import { createHash } from 'node:crypto';

const hex = (text) => Buffer.from(text).toString('hex');
const raw = (digits) => `CAST(x'${digits}' AS TEXT)`;
const text = (string) => raw(hex(string));
const texts = (list) => list.split('|').map(text);
const range = (count) => Array.from({ length: count }, (_, i) => i);
const pairs = (firsts, seconds, join = (a, b) => a + b) =>
  firsts.flatMap((first) => seconds.map((second) => join(first, second)));
const noise = (seed, length) => createHash('sha256').update(String(seed)).digest('base64').slice(0, length);
const column = (type = '', collation = 'BINARY') => ({ type, collation });

const NUMBERS =
  `-9e999 -1e300 -9223372036854777856.0 -9223372036854775808 -9223372036854775808.0 -4294967297 -65537
  -257 -256 -255.5 -1.5 -1 -1.0 -5e-324 -0.0 0 0.0 5e-324 0.1 1 1.0 1.5 127 128 255 256 256.0 65536 16777216.25
  1099511627776 9007199254740992.0 9007199254740993 9223372036854775807 9223372036854775808.0 9e999`.split(
    /\s+/,
  );
const NOT_UTF8 = [
  'c0af',
  'e080af',
  'eda080',
  'edb280',
  'f4908080',
  'f888808080',
  'c3',
  'e0b8',
  '80c389',
  'ff',
  'ffff',
];
const WORDS = pairs(
  ['', 'un', 'walk', 'walkw', 'zo'],
  ['', 'a', 'able', 'ay', 'ed', 'er', 'ers', 'ing', 's', 'é'],
);

/** Short and long, alone and shared, and some that quote their key. */
const article = (i) =>
  [
    "'a word'",
    'quoting',
    `'entry ${i}'`,
    'NULL',
    text(`the quick fox ${i % 2}, `.repeat(i % 15 === 4 ? 12 : 2)),
  ][i % 5];
const anyValue = (i) =>
  [...NUMBERS, 'NULL', "''", "x''", raw('62ff'), 'zeroblob(150)', "x'ff00ff'"][(7 * i) % 41];
const marks = (length) =>
  range(length).map((i) => '\u0e48\u0e38\u093c\u094d\u00ad\u3099'[(i * i + 2 * i) % 6]);

const CODINGS = { plain: {}, compressed: { compress: true }, dense: { dense: true } };
/** Images by name: `word-dense` has guide words and dense leaves. */
const images = (names, more) =>
  Object.fromEntries(
    names
      .split(' ')
      .map((name) => [name, { guides: name.split('-')[0], ...CODINGS[name.split('-')[1]], ...more }]),
  );
const THREE = 'prefix-plain word-dense delta-plain';

/** `keys` are each a literal, or one for each part. `probes` are looked up, and `words` are prefixes. */
function table({ keys, value = (i) => String(i), probes, columns = [column()], options, ...rest }) {
  const named = columns.length > 1 ? { key: undefined, keys: columns.map((_, i) => `k${i}`) } : { key: 'k0' };
  return {
    columns,
    rows: keys.map((key, i) => [[key].flat(), value(i)]),
    probes: probes.map((key) => [key].flat()),
    options: { ...named, value: 'v', pageSize: 128, ...options },
    images: images(THREE),
    ...rest,
  };
}

const WORD_QUERIES = {
  probes: texts('walk|walkers|walke|walkway|una|unb|zoé|zz|run|walkwé|ed|walking'),
  words: texts('walk|un||walkw|e|zz|ing'),
};

/** The column v has the scores, and an entry's value is its rowid. */
const scored = (about, score, names, more) =>
  table({
    about,
    keys: [...WORDS, 'walk', 'walker', 'zo'].map(text),
    value: score,
    probes: texts('walk'),
    words: texts('|w|walk|walkw|zo|x'),
    ...more,
    options: { score: 'v', value: 'rowid', ...more?.options },
    images: images(names),
  });
const count = (i) => (i % 9 === 4 ? 'NULL' : String(Math.floor(5000 / (1 + ((i * 37) % 61)))));

export const TABLES = {
  words: table({
    about: 'Text keys, one of them repeated across leaves, with values that are short, long and shared',
    columns: [column('TEXT')],
    keys: [...WORDS, ...Array(20).fill('walk'), 'ed', '12'].map(text),
    value: article,
    ...WORD_QUERIES,
    probes: [...WORD_QUERIES.probes, '12', "x'61'"],
    images: images(pairs(['prefix', 'word', 'delta'], ['-plain', '-compressed', '-dense']).join(' ')),
  }),
  set: table({
    about: 'Keys without values, in pages of an odd size with many restart points',
    keys: pairs(WORDS, ['', '1', '2', '3']).map(text),
    ...WORD_QUERIES,
    options: { value: undefined, pageSize: 333 },
    images: images('prefix-plain word-plain prefix-dense delta-dense'),
  }),
  empty: table({ about: 'No entries', keys: [], probes: texts('a|'), words: texts('|a') }),
  deep: table({
    about: 'Trees of three levels',
    keys: range(64).map((i) => text(noise(i >> 3, 28) + (i % 8))),
    value: (i) => text(noise(100 + i, 27)),
    probes: [0, 3, 5, 7, 9].map((i) => text(noise(i, 28) + i)),
    words: [text(noise(3, 1)), text(noise(5, 28)), text('')],
    images: images('prefix-plain word-plain word-dense delta-plain'),
  }),
  long: table({
    about: 'Keys whose lengths take a varint of two bytes',
    keys: [0, 1, 2, 3, 4].map((i) =>
      text(`${'k'.repeat(i % 2 ? 150 : 20)}${i}${'z'.repeat(i % 2 ? 16 : 145)}`),
    ),
    probes: [text('k')],
    words: [20, 21].map((length) => text('k'.repeat(length))),
    options: { pageSize: 256 },
  }),
  nocase: table({
    about: 'The NOCASE collation, which stops at a zero byte',
    columns: [column('TEXT', 'NOCASE')],
    keys: [
      ...pairs(['a', 'A', 'Ab', 'É', 'é', '['], ['', 'b', 'B', '\0', '\0a', '\0B', '\0ab', '_']).map(text),
      raw('41ff'),
    ],
    probes: texts('AB|a\0z|É|ab_|`|abB|a\0zz'),
    words: texts('A|a\0|a\0b|aB|é'),
  }),
  rtrim: table({
    about: 'The RTRIM collation',
    columns: [column('TEXT', 'RTRIM')],
    keys: pairs(['', 'a', 'a ', 'a b', 'b'], ['', ' ', '  ', '\0', '\x1f', '!', 'b', ' b ']).map(text),
    probes: texts('a   |a b| |a!|a\x1f |b  b'),
    words: texts('a |a| |a  |b '),
  }),
  blobs: table({
    about: 'Blob keys, with the least and greatest bytes',
    keys: pairs(['', '00', '01', '7f', 'ff', 'ffff'], ['', '00', '0000', '01', '80', 'fe', 'ff']).map(
      (digits) => `x'${digits}'`,
    ),
    value: (i) => `x'${'ff00'.repeat(i % 4)}'`,
    probes: ["x''", "x'ff'", "x'ffffff'", "x'ffffffff'", "x'0001'", "x'02'", text('a'), '7'],
    words: ["x'ff'", "x'00'", "x''", "x'ffff'", text('')],
  }),
  mixed: table({
    about: 'Keys and values of every type: numbers at their limits, blobs, and text that is not UTF-8',
    keys: [...NUMBERS, ...texts('|1|a|a\0|𝐞'), ...NOT_UTF8.map(raw), "x''", "x'61'", "x'ff'"],
    value: anyValue,
    probes: [...NUMBERS.filter((_, i) => i % 2), '2', '-300', text('1'), raw('edb280'), raw('ff'), "x'61'"],
    words: [text('a'), raw('ff'), "x''", raw('e0')],
    images: images(`${THREE} word-compressed`),
  }),
  integers: table({
    about: 'A numeric column, for which a query that looks like a number is one',
    columns: [column('INTEGER')],
    keys: [...range(50).map((i) => String((i - 20) ** 3)), '1.5', ...texts('ten|0x8|nan')],
    value: (i) => `${i}.25`,
    probes: [
      '8',
      '8.0',
      '9',
      "'27'",
      "' -8 '",
      "'1e3'",
      "'+1.5'",
      "'.'",
      "'0x8'",
      "'nan'",
      "'6_4'",
      "'1e999'",
    ],
    words: texts('t|0x|'),
  }),
  unicode: table({
    about: 'The Unicode collation: case, accents, Hangul, runs of marks, and bytes that are not UTF-8',
    keys: [
      ...texts(
        'école|ÉCOLE|Ecole|e\u0301cole|ecole|École|écoles|é|Straße|STRASSE|ﬁn|fin|İl|ıl|Øre|æon|ᵉ|𝐞|co\u00adop',
      ),
      ...texts('ΟΔΌΣ|οδός|οδος|Ёж|ёж|еж|ガ|が|か|カ|가|각|ᄀ|אָב|אב|بَك|Āe|āe|Ǎe|ǎe|Ἀ|ἀ|Ｅ'),
      ...[2, 38, 39, 40, 50].map((length) => text(`ガ${marks(length).join('')}É`)),
      ...NOT_UTF8.map((digits) => raw(`c389${digits}41`)),
    ],
    probes: [
      ...texts('École|ECOLE|strasse|FIN|il|ore|AEON|E|coop|ΟΔΟΣ|Οδός|ЁЖ|ガ|각|אב|ĀE|ǎE|ἀ'),
      text(`か\u3099${marks(39).join('')}e`),
      ...NOT_UTF8.slice(0, 4).map((digits) => raw(`65${digits}61`)),
    ],
    words: texts('ÉC|s|가|か|S|ος|'),
    options: { collate: 'unicode', pageSize: 256 },
    images: { ...images('word-plain'), small: { ram: 4096, pageSize: undefined } },
  }),
  composite: table({
    about: 'Keys of three parts with their own types and collations, and values of three parts',
    columns: [column(), column('TEXT', 'NOCASE'), column('', 'RTRIM')],
    keys: pairs(
      ['-1e300', '-0.0', '1', '1.0', '1.5', '300', text('a\x01'), "x'0001'"],
      [
        ['NULL', '1'],
        [text('a'), 'NULL'],
        [text('A'), '2.0'],
        [text('a\0b'), text('x ')],
        [text('ab'), text('x')],
        ["x'00'", '0.5'],
      ],
      (first, rest) => [first, ...rest],
    ),
    value: anyValue,
    probes: [
      ['1', text('a'), '2'],
      ['1.0', text('AB'), text('x  ')],
      ['0', 'NULL', '1.0'],
      ['1.5', text('A'), 'NULL'],
      ['300', text('a\0c'), text('x')],
      [text('a\x01'), "x'00'", '0.5'],
      ["x'0001'", text('ab'), text('xy')],
      ['2', text('b'), '1'],
    ],
    words: [text('a'), text('x'), "x'00'", text('a\0')],
    options: { value: undefined, values: ['v', 'rowid', 'k0'], pageSize: 160 },
  }),
  names: table({
    about: 'Keys of two parts under the Unicode collation',
    columns: [column(), column()],
    keys: pairs([...texts('É|e|E|ea'), '1'], [...texts('é|É|e|éa|\0'), '1', '1.0', 'NULL'], (a, b) => [a, b]),
    probes: [
      texts('E|É'),
      texts('é|e'),
      texts('EA|ÉAS'),
      [text('e'), '1.0'],
      ['1.0', text('E')],
      [text('É'), 'NULL'],
    ],
    words: texts('e|É|a'),
    options: { collate: 'unicode', pageSize: 256 },
    images: images('delta-dense'),
  }),
  'scores-counts': scored('Scores with ties, NULL and repeated keys, and lists of the best', count, THREE, {
    keys: [...pairs(WORDS, ['', '1st', '2nd']), 'walk', 'walker', 'zo'].map(text),
  }),
  'scores-wide': scored(
    'Integers as scores, over their whole range',
    (i) => [`${i}`, '9223372036854775807', '-9223372036854775808', `${i}000000000007`][i % 4],
    'prefix-dense',
  ),
  'scores-decimals': scored('Scores with two decimals', (i) => `${(i % 7) - 3}.${10 + i}`, 'word-plain'),
  'scores-reals': scored(
    'Any reals as scores',
    (i) => ['-9e999', '5e-324', `${i} / 7.0`, `-${i}e300`, '9e999'][i % 5],
    'prefix-plain',
  ),
  'scores-mixed': scored(
    'Reals as scores, beside integers that no double holds',
    (i) => [`${9007199254740992n + BigInt(i)}`, `${i} + 1 / 3.0`, `-${i}`][i % 3],
    'delta-dense',
  ),
  'scores-nocase': scored('Scores of equal keys with several spellings', count, 'prefix-plain word-plain', {
    columns: [column('TEXT', 'NOCASE')],
    keys: pairs(
      ['walk', 'Walk', 'WALK', 'wALk'],
      ['', 's', 'S', 'ed', 'er', 'ers', 'ing', 'way', '\0a', '\0b', 'out', 'able'],
    ).map(text),
    words: texts('WAL|walk|walke|walk\0a'),
  }),
  'scores-composite': scored('Scores of composite keys', count, 'prefix-plain', {
    columns: [column(), column()],
    keys: pairs(texts('en|fr'), WORDS.slice(10, 45).map(text), (a, b) => [a, b]),
    probes: [texts('fr|walk')],
    words: texts('|f|walk'),
  }),
  dictionary: table({
    about: 'A dictionary, whose metadata runs across pages',
    keys: WORDS.slice(1).toSorted().map(text),
    value: (i) => text(`the article of word ${i >> 1}`),
    ...WORD_QUERIES,
    options: { collate: 'binary' },
    images: images('prefix-dense'),
    metadata: {
      title: 'Petit dictionnaire élémentaire, '.repeat(6).trim(),
      author: 'title',
      contentType: 'text/plain',
      fields: 'm',
    },
  }),
};
