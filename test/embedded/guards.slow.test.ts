/** Handmade images for the guards of the C reader's own paths. test/readers/guards.test.ts has those that all share. */
import { expect, test } from 'vitest';
import { argument, compileDriver, drive, FAST } from '../support/c-reader.js';
import { violations } from '../support/damage.js';
import { denseLeaf, handmade, hex, interior, leaf, tokenTable } from '../support/handmade.js';
import { fileWith } from '../support/harness.js';

const find = (key) => `find ${argument(key, 'text')} - -`;
const LEAVES = [leaf('01 61'), leaf('01 62')];
// The codes: 000 a, 001 b, 010 end, 011 drop one. The fifth token has none.
const dense = (bits, slots) => ({
  pages: [denseLeaf(`1001 01100001 ${bits}`, slots)],
  tables: {
    dense: {
      valueType: 'text',
      pageBits: 0,
      lengthOrder: 0,
      valueTokens: [],
      keyTokens: tokenTable([97, 98, 257, 2049, 257], 3, 4),
    },
  },
});
const DROPS_AT_RESTART = { ...dense('001 001 011 010', [60]), entries: 2 };
/** One range, which lists the items of U+00E0 and U+00E1. */
const folding = (items) => ({
  version: 3,
  collation: 'unicode',
  tables: { foldTable: hex(`0100 e00040 01 0800 ${items}`) },
});
/** One level of lists, in the last page, for three leaves. */
function listed(list, lowBytes = '00') {
  const ranking = `00${lowBytes}0000 01000000 05000000 05000000 ${'00'.repeat(8)} ${Buffer.from('ranking\0').toString('hex')}`;
  const scored = (key) => leaf(`01 ${key} 40`, [], 7);
  return {
    pages: [interior(1, 2, '02 62 02 63', [9, 11]), ...['61', '62', '63'].map(scored)],
    overflow: [list.toString('hex')],
    tables: { foldTable: hex(`0000 ${ranking}`) },
  };
}
const SOUND_LIST = '00 21 00 01 62 40';
const COMPLETE = 'complete x 5 -';

const FAULTS = [
  ['a slot past the cells', { pages: [leaf('01 61 01 62', [0xffff])] }, find('b')],
  ['a guide past the cells', { pages: [interior(1, 2, 'ff 7f 62'), ...LEAVES] }, find('b')],
  ['a restart point past the cells', { pages: [leaf('01 61 0f 7f 62', [7])] }, find('a')],
  ['a key past the cells', { pages: [leaf('0f 7f 61')] }, find('b')],
  ['a value past the cells', { pages: [leaf('01 61 fc 7f')], hasValues: true }, find('b')],
  ['a match longer than the longest key', { pages: [leaf('03 61 61 61')], longestKey: 1 }, find('aaab')],
  [
    'a short delta guide past the cells',
    { pages: [interior(1, 2, '0e 61', []), ...LEAVES], version: 3, guides: 'delta', tables: {} },
    find('b'),
  ],
  ['bits that are no code', dense(`001 ${'1'.repeat(20)}`), find('b')],
  ['a list of folds that ends in a repeat', folding('c0'), find('á')],
  ['a list of folds that ends too soon', folding('61'), find('á')],
  ['a list on an interior page', listed(leaf(SOUND_LIST).fill(1, 0, 1)), COMPLETE],
  ['a list whose cells end past its page', listed(leaf(SOUND_LIST, [], 0x7fff)), COMPLETE],
  ['a listed score that runs past its list', listed(leaf('00 21 00 01 61 01')), COMPLETE],
  ['a score that runs past the image', listed(leaf('00 21 00 01 61 60'), 'ff'), COMPLETE],
];

function answer(defines, image, command) {
  const commands = [`open ${fileWith(handmade(image))} 0 0`, 'memory 0 - -', 'verify - - -', command];
  const [, , verified, last] = drive(compileDriver(defines), commands);
  expect(verified.result).toBe('ok');
  return last;
}

test.each(FAULTS)(
  '%s is damage, also in an image that has been verified',
  (_, image, command) => {
    for (const defines of [[], [FAST]]) expect(answer(defines, image, command).result).toBe('corrupt');
  },
  120_000,
);

test('those images are read without their faults', () => {
  expect(answer([FAST], folding('c0 61'), find('á')).entries()).toHaveLength(1);
  expect(answer([FAST], dense('001 010'), find('ab')).entries()).toHaveLength(1);
  expect(answer([FAST], listed(leaf(SOUND_LIST)), COMPLETE).entries()).toEqual([{ key: 'b', value: null }]);
});

test('a restart point that drops bytes is refused by LOWTREE_FAST, which decodes only its start, and by check', () => {
  expect(answer([FAST], DROPS_AT_RESTART, find('b')).result).toBe('corrupt');
  expect(JSON.stringify(violations(handmade(DROPS_AT_RESTART)))).toMatch(/a restart point drops bytes/);
});
