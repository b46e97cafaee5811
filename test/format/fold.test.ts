import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeFoldTable } from '../../src/entries/fold-table.js';
import { allChanges, foldCharacter } from '../../src/entries/unicode.js';
import { FOLD_KINDS, TextFolder } from '../../src/format/fold.js';
import { get, scan } from '../../src/index.js';
import { built, database } from '../support/harness.js';

const codes = (text) => Array.from(text, (character) => character.codePointAt(0));
const everything = Array.from({ length: 0x30000 }, (_, code) => code).filter(
  (code) => code < 0xd800 || code > 0xdfff,
);

function foldingBy(characters, isSmall = false) {
  const folder = new TextFolder(makeFoldTable(characters, isSmall));
  return (text) => {
    const bytes = Buffer.from(text);
    const target = Buffer.alloc(folder.growth * bytes.length);
    const end = folder.fold(bytes, 0, bytes.length, target, 0);
    expect(end).toBeLessThanOrEqual(target.length);
    return target.subarray(0, end);
  };
}
const fold = foldingBy(everything);

test.each([
  ['École', 'ecole'],
  ['Straße STRAẞE', 'strasse strasse'],
  ['ΟΔΌΣ οδός', 'οδοσ οδοσ'],
  ['İstanbul ılık', 'istanbul ilik'],
  ['Øl Łódź Đak Æon Œuf ǣ', 'ol lodz dak aeon oeuf ae'],
  ['Ёлка', 'елка'],
  ['ﬁn Ⅳ Ａ² ㎏', 'fin iv a2 kg'],
  ['שָׁלוֹם', 'שלום'],
  ['كَتَبَ', 'كتب'],
  ['カタカナ ｶﾞ', 'かたかな か\u3099'],
  ['Tiếng Việt', 'tieng viet'],
])('%s folds to %s', (text, folded) => expect(String(fold(text))).toBe(folded));

test.each([
  ["don't", 'don’t', 'donʼt', 'don‘t', 'don´t', 'DON＇T'],
  ["hawai'i", 'Hawaiʻi'],
  ['a-b', 'a\u2010b', 'a\u2011b', 'a–b', 'a\u2212b'],
  ['كتابي', 'کتابی', 'كتابى'],
  ['ب٤٥', 'ب۴۵', 'ب45'],
  ['צה"ל', 'צה״ל', 'צה”ל'],
  ["ג'ירפה", 'ג׳ירפה'],
  ['בית-ספר', 'בית־ספר'],
  ...[...'ൺൻർൽൾൿൔൕൖ'].map((chillu, i) => [`അവ${chillu}`, `അവ${'ണനരലളകമയഴ'[i]}\u0d4d\u200d`]),
  ['കാ\u0d4eയം', 'കാര\u0d4dയം'],
  ['হঠাৎ', 'হঠাত\u09cd\u200d'],
  ['น\u0e49\u0e33', 'น\u0e4d\u0e49\u0e32', 'น\u0e49\u0e4d\u0e32', 'น\u0e33\u0e49'],
  ['ນ\u0ec9\u0eb3', 'ນ\u0ecd\u0ec9\u0eb2', 'ນ\u0eb3\u0ec9'],
  ['\u0e41ม', '\u0e40\u0e40ม'],
  ['\u0ec1ມ', '\u0ec0\u0ec0ມ'],
  ['\u0edcາ', 'ຫນາ'],
  ['日本', '\u2f47本'],
  ['母 子', '\u2e9f\u3000\u2f26'],
  ['葛', '葛\u{e0100}', '葛\ufe00'],
  ['神', '\ufa19'],
  ['丽', '\u{2f800}'],
  ['❤', '❤\ufe0f'],
  ['hobz', 'ħobż', 'ĦOBŻ'],
  ['ᾠδή', 'ᾠδή'.toUpperCase(), 'ᾨδή', 'ᾠδή'.normalize('NFD')],
])('%s is found by its other spellings, and they by it, under a table for either alone', (...spellings) => {
  for (const [key, isSmall] of spellings.flatMap((key) => [
    [key, false],
    [key, true],
  ])) {
    const own = foldingBy(codes(key), isSmall);
    for (const query of spellings) expect(own(query)).toEqual(own(key));
  }
});

test.each([
  ['アイカキナスネコ', 'ヌンァｾ'],
  ['ん', 'アネ'],
  ['가나', 'ㄴㄱㅎ'],
  ['אש', '\ufb31\ufb4a'],
  ['بم', 'کیأ'],
  ['бю', 'ЯАЖЁ'],
])('among the letters %s, a bound of %s falls where its fold does', (letters, bounds) => {
  const places = (folding) =>
    [...bounds].map((bound) => [...letters].map((key) => folding(bound).compare(folding(key))));
  for (const isSmall of [false, true])
    expect(places(foldingBy(codes(letters), isSmall))).toEqual(places(fold));
});

test.each([
  ['か', 'が'],
  ['क', 'क़'],
  ['कल', 'काल'],
  ['ปา', 'ป่า'],
  ['นำ', 'นา'],
  ['ൻ', 'ന'],
  ['가', '각'],
])('a mark that makes another letter parts %s from %s', (a, b) => expect(fold(a)).not.toEqual(fold(b)));

test('the table gives each character its fold, and every normal form and case of it the same', () => {
  // These accents stand alone for apostrophes, which compatibility forms would make spaces.
  const characters = everything.filter((code) => !codes('´΄᾽᾿῍῎῏\u1ffd').includes(code));
  const text = characters.map((code) => String.fromCodePoint(code)).join(' ');
  const folded = fold(text);
  expect(
    String(folded) === characters.map((code) => String.fromCodePoint(...foldCharacter(code))).join(' '),
  ).toBe(true);
  for (const other of [
    ...['NFC', 'NFD', 'NFKC', 'NFKD'].map((form) => text.normalize(form)),
    text.toLowerCase(),
    text.toUpperCase(),
    String(folded),
  ])
    expect(fold(other).equals(folded)).toBe(true);
});

test('composed and decomposed spellings agree under the keys’ own table, in whatever order marks are typed', () => {
  const letters = [
    ...'aéकक़ปかがぱ가ᄀ',
    ...'\u1161\u11a8\u093c\u094d\u0e38\u0e48\u3099\u0301\u0323\u0f71\u0f72\u0f73',
  ];
  const own = foldingBy(codes(letters.join('')));
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...letters), maxLength: 8 }), (text) => {
      for (const form of ['NFC', 'NFD']) expect(own(text.normalize(form))).toEqual(fold(text));
    }),
    { numRuns: 400 },
  );
});

test.each(['', 'абвгдежзиклмнопрстуфхцчшщъыьэюя', 'αβγδεζηθικλμνξοπρστυφχψω'])(
  'a small table for Latin and "%s" is under 1 KB, and folds their capitals and accents, composed or not',
  (alphabet) => {
    expect(makeFoldTable(codes(alphabet), true).length).toBeLessThan(1000);
    const small = foldingBy(codes(alphabet), true);
    const letters = [...`abcdefghijklmnopqrstuvwxyz${alphabet}`];
    const bases = new Set(letters.flatMap((letter) => [letter, letter.toUpperCase()]));
    const accented = everything
      .filter((code) => code < 0x2000)
      .map((code) => String.fromCodePoint(code))
      .filter((letter) => bases.has(letter.normalize('NFD')[0]));
    const text = `${accented.join('')} ßẞæŒøŁđħıİ ﬁ Ａ\u00a0\u00ad’–`;
    for (const form of ['NFC', 'NFD']) expect(String(small(text.normalize(form)))).toBe(String(fold(text)));
  },
);

test('a small table has the other forms of only those ideographs that its keys have', () => {
  const size = (text) => makeFoldTable(codes(text), true).length;
  expect(size('日本葛神') - size('')).toBeLessThan(100);
  expect(size('©')).toBe(size('§'));
});

test('a small table folds whatever its keys have as the full one does, in either case', () => {
  const changed = [...allChanges().keys()];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...changed), { maxLength: 40 }), (characters) => {
      const text = String.fromCodePoint(...characters);
      const small = foldingBy(characters, true);
      for (const query of [text, text.toUpperCase(), text.normalize('NFD')])
        expect(small(query)).toEqual(fold(query));
    }),
    { numRuns: 15 },
  );
  const all = String.fromCodePoint(...changed);
  expect(foldingBy(changed, true)(all).equals(fold(all))).toBe(true);
});

test.each([
  ['a count that passes its end', '0200'],
  ['a range within ASCII', '0100 410000 00 0000'],
  ['ranges that overlap', '0200 800000 01 0000 810000 00 0000'],
  ['a range past Unicode', '0100 ffff10 01 0000'],
  ['an unknown kind', '0100 800080 00 0800 610000'],
  ['a mark of class 0', '0100 800060 00 0000'],
  ['a shift to a surrogate', '0100 800020 00 0800 00d800'],
  ['a shift that is cut short', '0100 800020 00 0800 61'],
  ['a list that is cut short', '0100 800040 01 0800 61'],
  ['an item that is cut short', '0100 800040 00 0800 82 61'],
  ['a repeat of nothing', '0100 800040 01 0800 c0'],
  ['an item that is not UTF-8', '0100 800040 00 0800 81ff'],
])('a table with %s is refused', (_, hex) => {
  expect(() => new TextFolder(Buffer.from(hex.replaceAll(' ', ''), 'hex'))).toThrow(
    'the fold table is malformed',
  );
});

test('bytes that are not UTF-8 stay as they are', () => {
  const bytes = Buffer.from([0x41, 0xc3, 0xc3, 0x89, 0xed, 0xa0, 0x80, 0xc0, 0x80, 0xff, 0xe2, 0x82]);
  expect(fold(bytes).toString('hex')).toBe('61c365eda080c080ffe282');
});

test('get gives the exact spelling first, and a bound may have letters that no key has', () => {
  const path = database(
    `CREATE TABLE t(k, v); INSERT INTO t VALUES ('Côte', 1), ('côté', 2), ('cote', 3), ('côté', 4), ('юг', 5)`,
  );
  built(path, { collate: 'unicode' });
  const values = (entries) => Array.from(entries, ({ value }) => Number(value));
  expect(['côté', 'cote', 'COTE'].map((key) => values(get(path, key)))).toEqual([
    [2, 4, 1, 3],
    [3, 1, 2, 4],
    [3, 1, 2, 4],
  ]);
  expect([values(scan(path, { to: 'Ż' })), values(scan(path, { from: 'Я' }))]).toEqual([[1, 2, 3, 4], []]);
});

test('only a small table has repeated items, which readers of format 2 cannot read', () => {
  const hasRepeats = (isSmall) => {
    const table = Buffer.from(makeFoldTable(codes('é'), isSmall));
    for (let range = 2; range < 2 + 6 * table.readUInt16LE(0); range += 6) {
      if (table[range + 2] >> 5 !== FOLD_KINDS.listed) continue;
      for (let at = table.readUInt16LE(range + 4), left = table[range + 3]; left >= 0; left--) {
        const item = table[at++];
        if (item >= 0xc0 && item < 0xff) return true;
        if (item > 0x80 && item < 0xff) at += item - 0x80;
      }
    }
    return false;
  };
  expect([hasRepeats(false), hasRepeats(true)]).toEqual([false, true]);
});
