/** One handmade image for each guard of the readers and the checker. Each has one fault, and valid checksums. */
import { describe, expect, test } from 'vitest';
import { checkImage, requireValid } from '../../src/checker/checker.js';
import { openImage, openSource } from '../../src/index.js';
import { bytesSource, SyncReader } from '../../src/readers/sync-reader.js';
import { cpython, lacksPython } from '../python/run.js';
import { compileDriver, drive } from '../support/c-reader.js';
import { violations } from '../support/damage.js';
import { denseLeaf, handmade, hex, interior, leaf, tokenTable } from '../support/handmade.js';
import { built, database, fileWith } from '../support/harness.js';

const [A, B, C] = [leaf('01 61'), leaf('01 62'), leaf('01 63')];
const tree = (root, ...rest) => ({
  pages: [root, ...rest],
  entries: rest.filter(([level]) => level === 0).length,
});
const TWO = tree(interior(1, 2, '02 62'), A, B);
/** A root over two pages, of which the second has this first child. */
const deep = (child) =>
  tree(interior(2, 2, '02 63'), interior(1, 4, '02 62'), interior(1, child, ''), A, B, C);
const deltaGuides = (digits, leaves = [A, B], slots = []) => ({
  ...tree(interior(1, 2, digits, slots), ...leaves),
  version: 3,
  guides: 'delta',
  tables: {},
});
const cells = (...given) => ({ pages: [leaf(...given)] });
const value = (digits, more) => ({ ...cells(`01 61 ${digits}`), hasValues: true, ...more });
const inOverflow = (reference) => value(`0c ${reference}`, { overflow: ['78'] });
const tagged = (key) => ({ ...cells(`0${hex(key).length.toString(16)} ${key}`), keyType: 'tagged' });
const part = { collation: 'binary', affinity: 'none' };
const composite = (key) => ({ ...tagged(key), keyType: 'composite', tables: { parts: [part, part] } });
const valueParts = (blob) =>
  value(`${(17 + 4 * hex(blob).length).toString(16)} ${blob}`, { tables: { valueParts: 1 } });
const SYMBOL = '01 78 00 00 00 00 00 00 00';

// The keys' codes: 000 a, 001 b, 010 end, 011 end with the same value, 100 drop two. The values': 000 a, 001 the key,
// 010 the key less 5 bytes.
const KEYS = [97, 98, 257, 258, 2050];
const FIRST_KEY = '1001 01100001';
const coding = (more) => ({
  dense: {
    ...{ valueType: 'text', pageBits: 2, lengthOrder: 0, keyTokens: tokenTable(KEYS) },
    ...{ valueTokens: tokenTable([97, 1024, 1024 + 5 * 32]), ...more },
  },
});
const dense = (bits, ...more) => ({ pages: [denseLeaf(`${FIRST_KEY} ${bits}`, ...more)], tables: coding() });
const denseValue = (bits, more) => ({ ...dense(bits), hasValues: true, tables: coding(more) });
const record = (reference, digits) => ({ ...denseValue(`10 ${reference}`), overflow: [digits] });
const tokens = (...table) => ({ ...dense(''), tables: coding({ keyTokens: tokenTable(...table) }) });
/** Token 0 doubles `levels` times, down to the last of these. */
const doubling = (levels, symbol) => [...Array.from({ length: levels }, (_, i) => [i + 1, i + 1]), symbol];
/** A record whose 1-bit codes each quote a 100-byte key 128 times. */
const endless = (pages) => ({
  pages: [denseLeaf(`000 1101100 ${'01100001'.repeat(100)} 10 00 0000000 011`)],
  ...{
    hasValues: true,
    longestKey: 100,
    tables: coding({ valueTokens: tokenTable(doubling(7, 1024), 1, 1) }),
  },
  overflow: ['f7 51', ...Array(pages).fill('')],
});

const HEADER = /header's fields contradict/;
const TABLES = /tables' fields contradict/;
const CELLS = /cells are malformed/;
const CODED = /coded value is malformed/;
const OUTSIDE = /outside the overflow/;
const PAST = /runs past its end/;
const KEY = /key is malformed/;
const PARTS = /parts are malformed/;
const UNREAD = undefined;

/** A fault, the reader's error, and the checker's if that differs. A reader need not notice what does it no harm. */
const FAULTS = [
  ['a wrong magic', { poke: { 0: 0 } }, HEADER],
  ['version 0', { version: 0 }, HEADER],
  ['delta guides in format 2', { ...deltaGuides('01 62'), version: 2 }, HEADER],
  ['delta guides with a slot', deltaGuides('01 62', [A, B], [9]), CELLS, /has slots/],
  ['a delta guide that adds no byte', deltaGuides('01 62 10', [A, B, C]), CELLS, /no suffix/],
  ['a repeated delta guide that adds no byte', deltaGuides('00 00 62'), CELLS, /no suffix/],
  ['a delta guide that shares too much', deltaGuides('11 62'), CELLS, /shares bytes that it cannot/],
  ['a delta guide past the end', deltaGuides('02 62'), CELLS, PAST],
  ['a delta guide past the page', deltaGuides('0f ff 7f 62'), CELLS, PAST],
  ['delta guides over the checksum', deltaGuides(`0f 63 ${'62'.repeat(114)}`), CELLS, /overlap/],
  [
    'delta guides that end before they start',
    { ...deltaGuides(''), pages: [interior(1, 2, '').fill(8, 3, 4), A] },
    CELLS,
    /overlap/,
  ],
  ['more delta guides than children', deltaGuides('01 62 01 63'), /children are out of range/, /its child 4/],
  [
    'a delta guide that shares too little',
    deltaGuides('01 62 02 62 62', [A, B, leaf('02 62 62')]),
    UNREAD,
    /shares fewer/,
  ],
  [
    'a delta guide that is not the shortest',
    deltaGuides('02 62 62', [A, leaf('02 62 62')]),
    UNREAD,
    /longer than it need be/,
  ],
  ['Unicode in format 1', { collation: 'unicode' }, HEADER],
  [
    'long tables',
    {
      tables: {},
      tableBytes: 2 ** 20 + 1,
      rootPage: 8193,
      firstLeaf: 8193,
      firstOverflow: 8194,
      poke: { 34: 1 },
    },
    HEADER,
  ],
  [
    'long metadata',
    {
      tables: {},
      metadataBytes: 2 ** 20 + 1,
      rootPage: 8193,
      firstLeaf: 8193,
      firstOverflow: 8194,
      poke: { 34: 1 },
    },
    HEADER,
  ],
  ['an unknown mark of values', { poke: { 13: 2 } }, HEADER],
  ['unknown guides', { poke: { 9: 9 } }, HEADER],
  ['small pages', { pageSize: 127 }, HEADER],
  ['large pages', { pageSize: 65537 }, HEADER],
  ['a key as long as a page', { longestKey: 128 }, HEADER],
  ['no levels', { ...TWO, levels: 0 }, HEADER],
  ['33 levels', { ...TWO, levels: 33 }, HEADER],
  ['a root out of place', { ...TWO, rootPage: 0 }, HEADER],
  ['two levels and no interior page', { levels: 2 }, HEADER],
  ['no leaves', { firstOverflow: 1 }, HEADER],
  ['leaves past the end', { firstOverflow: 3 }, HEADER],
  ['an empty symbol', { symbols: SYMBOL, poke: { 64: 0 } }, /impossible length/],
  ['a long symbol', { symbols: SYMBOL, poke: { 64: 9 } }, /impossible length/],
  ['tables of the wrong length', { tables: {}, poke: { 70: 2 } }, TABLES],
  ['an unknown kind of leaf', { tables: {}, poke: { 64: 0xff } }, TABLES],
  ['33 key parts', { keyType: 'composite', tables: { parts: Array(33).fill(part) } }, TABLES],
  ['parts of a plain key', { tables: { parts: [part] } }, TABLES],
  ['an unknown collation of a part', { ...composite('00 00'), poke: { 80: 9 } }, TABLES],
  ['value parts in a set', { tables: { valueParts: 1 } }, TABLES],
  ['an unknown type of values', { ...dense(''), poke: { 67: 6 } }, TABLES],
  ['33 page bits', { ...dense(''), poke: { 68: 33 } }, TABLES],
  ['a length order of 17', { ...dense(''), poke: { 69: 17 } }, TABLES],
  ['symbols in a dense image', { ...dense(''), symbols: SYMBOL }, TABLES],
  ['metadata shorter than its checksum', { tables: {}, metadataBytes: 3 }, /metadata's checksum/],
  ['changed metadata', { tables: {}, metadata: 'a\0b\0', poke: { 80: 0x62 } }, /metadata's checksum/],
  ['metadata with no end', { tables: {}, metadata: 'a\0b\0c' }, /metadata is malformed/],
  ['a name with no text', { tables: {}, metadata: 'a\0' }, /metadata is malformed/],
  ['bytes after the header', { poke: { 100: 1 } }, UNREAD, /padding after the header/],

  ['a token table of the wrong length', { ...dense(''), poke: { 80: 6 } }, /wrong length/],
  ['more codes than tokens', tokens(KEYS, 3, 6), /too many codes/],
  ['more codes than their bits allow', tokens(KEYS, 2), /too many codes/],
  ['a token that is not there', tokens([[1, 9], 97]), /lacks/],
  ['a cyclic token', tokens([[1, 0], 97]), /cyclic/],
  ['a token of 256 symbols', tokens(doubling(8, 97), 4), /too long/],
  ['a symbol of the other table', tokens([1024]), /out of place/],
  ['a symbol after the end', tokens([[1, 2], 257, 97]), /out of place/],
  ['a symbol after the other end', tokens([[1, 2], 258, 97]), /out of place/],

  [
    'a child before its level',
    tree(interior(1, 1, '02 62'), A, B),
    /children are out of range/,
    /child 1 cannot be/,
  ],
  [
    'a child after its level',
    tree(interior(1, 3, '02 62'), A, B),
    /children are out of range/,
    /child 4 cannot be/,
  ],
  ['a leaf under two parents', deep(5), /out of sequence/, /child 5 cannot be/],
  [
    'a leaf under none',
    tree(interior(2, 2, '02 63'), interior(1, 4, ''), interior(1, 6, ''), A, B, C),
    /out of sequence/,
    /skip page 5/,
  ],
  ['a page that is not reached', { ...TWO, pages: [...TWO.pages, C] }, UNREAD, /reaches 3 of its 4/],
  ['a page on the wrong level', { ...TWO, levels: 3 }, /wrong level/, /says level 1/],
  ['a wrong count of entries', { entries: 2 }, UNREAD, /counts 2 entries/],
  ['keys out of order', cells('01 62 01 61'), UNREAD, /out of order/],
  ['a guide above the next key', tree(interior(1, 2, '02 63'), A, B), UNREAD, /does not lie between/],
  ['a guide wrongly marked', tree(interior(1, 2, '03 62'), A, B), UNREAD, /mark of a repeated key/],
  [
    'an empty leaf between guides',
    tree(interior(1, 2, '02 62 02 63', [9, 11]), A, leaf(''), C),
    UNREAD,
    /no entry between/,
  ],

  ['cells that end before they start', cells('', [], 4), CELLS, /overlap/],
  [
    'cells that run into the slots',
    { ...cells(`0f 65 ${'61'.repeat(116)}`, [5]), longestKey: 127 },
    CELLS,
    /overlap/,
  ],
  ['a key that runs past the cells', cells('02 61'), CELLS, PAST],
  ['a value that runs past the cells', value('18 78'), CELLS, PAST],
  ['a key that shares too much', cells('01 61 21 62'), CELLS, /shares bytes/],
  ['a restart that shares', cells('01 61 11 62', [7]), CELLS, /shares bytes/],
  ['a guide with no slot', tree(interior(1, 2, '02 62', []), A, B), CELLS, /no slot/],
  ['a slot within a cell', cells('01 61', [6]), CELLS, /points at no cell/],
  ['a key longer than the longest', { longestKey: 0 }, CELLS, /longer than the header/],
  ['bytes in the free space', cells('01 61 78', [], 7), UNREAD, /free space/],
  ['an unknown value code', value(`0a ${'00'.repeat(10)}`), CELLS, /unknown code/],
  ['a varint that is not the shortest', value('80 00'), UNREAD, /varint is too long/],
  ['a varint of four bytes', value('80 80 80 01'), UNREAD, /varint is too long/],
  ['an unknown symbol', value('16 01', { symbols: SYMBOL }), /compressed value is malformed/],
  ['an escape at the end', value('16 ff', { symbols: SYMBOL }), /compressed value is malformed/],
  ['an empty value in overflow', inOverflow('00000000 02000000 0100'), OUTSIDE],
  ['a value before the overflow', inOverflow('01000000 01000000 0000'), OUTSIDE],
  ['a value after the overflow', inOverflow('7d000000 02000000 0000'), OUTSIDE],
  [
    'a value that starts at a checksum',
    { ...inOverflow('01000000 02000000 7c00'), overflow: ['', ''] },
    OUTSIDE,
  ],
  [
    'a value that starts in a checksum',
    { ...inOverflow('01000000 02000000 7d00'), overflow: ['', ''] },
    OUTSIDE,
  ],
  ['a gap before a value', inOverflow('01000000 02000000 0100'), UNREAD, /does not follow/],
  ['unused overflow', { overflow: [''] }, UNREAD, /do not match the values/],

  ['an empty tagged key', tagged(''), KEY],
  ['NULL as a whole key', tagged('00 00000000000000000000'), KEY],
  ['an unknown tag', tagged('15 000000000000000000000000'), KEY],
  ['a large real with no digits', tagged('12'), KEY],
  ['a number cut short', tagged('0b 01'), KEY],
  ['a number with a long tail', tagged('0a 01 00 00'), KEY],
  ['a missing part', composite('13 61 00'), KEY],
  ['an unknown escape', composite('13 01 03 00 00'), KEY],
  ['an unknown mark of a number', composite('0a 01 04 00'), KEY],
  ['a value part with no code', valueParts('80 00 00 00'), PARTS],
  ['a compressed value part', valueParts('12'), PARTS],
  ['a value part cut short', valueParts('09 00'), PARTS],

  ['dense cells that end before they start', dense('', [], 47), CELLS, /overlap/],
  ['dense cells that run into the slots', denseValue(`11 0000 1111000 ${'0'.repeat(928)}`), CELLS, /overlap/],
  ['dense slots out of order', dense('', [48]), CELLS, /points at no cell/],
  ['a dense slot within a cell', dense('', [55]), CELLS, /points at no cell/],
  ['a dense slot after the cells', dense('', [60]), CELLS, /points at no cell/],
  ['a dense cell that runs past the cells', dense('', [], 59), CELLS, PAST],
  ['a dense key with no end', dense('001'), CELLS, PAST],
  ['bits after the dense cells', dense('1', [], 60), UNREAD, /padding is not zero/],
  ['a length of 31 bits', { ...dense(''), pages: [denseLeaf('0'.repeat(80))] }, CELLS, /length is too long/],
  ['a long first key', { ...dense(''), longestKey: 0 }, CELLS, /longer than the header/],
  ['a long dense key', { ...dense('001 010'), longestKey: 1 }, CELLS, /longer than the header/],
  ['a key that drops too much', dense('100 010'), CELLS, /drops more/],
  ['the same value in a set', dense('001 011'), CELLS, /takes a value/],
  ['the same value at a restart', { ...dense('0 1 001 011', [62]), hasValues: true }, CELLS, /takes a value/],
  ['a value of an unknown type', denseValue('110', { valueType: 'mixed' }), CELLS, /unknown type/],
  ['a code for no token', denseValue(`0 0000 11000 111 ${'0'.repeat(20)}`), CODED, /stands for no token/],
  ['a token that runs past its value', denseValue('0 011 00'), CODED, PAST],
  ['a quote of more than the key', denseValue('0 00100 010'), CODED, /quotes more/],
  [
    'an integer of 9 bytes',
    denseValue(`11 01101 ${'0'.repeat(72)}`, { valueType: 'integer' }),
    CODED,
    /wrong length/,
  ],
  ['a real of no bytes', denseValue('11 100', { valueType: 'real' }), CODED, /wrong length/],
  ['a record after the overflow', record('01 0000000 1', '02 78'), OUTSIDE],
  ['a record in a checksum', record('00 1111100 1', '02 78'), OUTSIDE],
  ['a record with no length', record('00 0000000 1', '80 00'), CODED, /leads to no record/],
  ['a record of another length', record('00 0000000 010', '02 78'), UNREAD, /leads to no record/],
  ['a value that decodes to over 64 MiB', endless(5), CODED, /too long/],
];

describe('the checker', () => {
  test.each(FAULTS)('reports %s', (_, image, error, message = error) => {
    expect(violations(handmade(image)).map((violation) => violation.message)).toContainEqual(
      expect.stringMatching(message),
    );
  });

  test('passes the images that those are made from', () => {
    const valid = [
      {},
      TWO,
      deep(6),
      deltaGuides('01 62 00 11', [A, B, B]),
      inOverflow('01000000 02000000 0000'),
      valueParts('01 07'),
      composite('00 00'),
    ];
    for (const image of [...valid, dense(''), denseValue('0 00100 001'), record('00 0000000 1', '02 78')])
      expect(violations(handmade(image))).toEqual([]);
  });

  test('passes a dense value whose parts outgrow its first buffer', () => {
    const path = database(`CREATE TABLE t(k, v); INSERT INTO t VALUES ('a', hex(zeroblob(40000)))`);
    expect(built(path, { value: undefined, values: ['v', 'k'], dense: true }).entries).toBe(1);
  });

  test('blames only the checksum where a record lies in a damaged page', () => {
    const bytes = handmade(record('00 0000000 1', '02 78'));
    bytes[bytes.length - 9] ^= 1;
    expect(violations(bytes).map(({ message }) => message)).toEqual(['its checksum is wrong']);
  });

  test('passes an image that is followed by padding, with a notice, but not by anything else', () => {
    const notices = [];
    const checked = (digits) =>
      checkImage(bytesSource(Buffer.concat([handmade({}), hex(digits)])), {
        onNotice: (text) => notices.push(text),
      });
    for (const digits of ['', 'ff', '00'.repeat(200), '00 00 ff'])
      expect(checked(digits).violations).toEqual([]);
    expect(checked('ff 01').violations).toEqual([
      { page: 2, message: expect.stringMatching(/after the last page/) },
    ]);
    expect(notices.map((text) => /\d+ bytes?/.exec(text)[0])).toEqual(['1 byte', '200 bytes', '3 bytes']);
  });
});

describe('a reader', () => {
  test.each(FAULTS.filter(([, , error]) => error))('refuses %s', (_, image, error) => {
    expect(() => [...openImage(handmade(image)).scan()]).toThrow(error);
  });

  test('and the checker refuse a value over the limit, where the pages could hold it', () => {
    const source = bytesSource(handmade({ ...inOverflow('00000020 02000000 0000'), poke: { 34: 0x80 } }));
    expect(() => new SyncReader({ ...source, size: Infinity }, 0).get('a')).toThrow(OUTSIDE);
    expect(checkImage(source).violations[0].message).toMatch(OUTSIDE);
  });

  test('decodes a value that outgrows its buffer between two quotes of the key', () => {
    // One bit stands for 128 bytes, and the other for the key.
    const valueTokens = tokenTable(
      [[2, 2], 1024, ...doubling(6, 98).map((one) => one.map?.((i) => i + 2) ?? one)],
      1,
      2,
    );
    const image = handmade({
      ...denseValue(`0 ${'0'.repeat(9)} 1001011001 ${'0'.repeat(599)}1`, { valueTokens }),
    });
    expect(openImage(image).get('a')[0].value === `${'b'.repeat(599 * 128)}a`).toBe(true);
    expect(violations(image)).toEqual([]);
  });

  test('checks the level of each page of a lookup', () => {
    expect(() => openImage(handmade({ ...TWO, levels: 3 })).get('a')).toThrow(/wrong level/);
    expect(() => openImage(handmade({ ...deltaGuides('01 62'), levels: 3 })).get('a')).toThrow(
      /page 1.*wrong level/,
    );
  });

  test.each([
    ['its header', (bytes) => bytes.subarray(0, 63), /truncated within its header/],
    ['its pages', (bytes) => bytes.subarray(0, 255), /truncated: 255 bytes of 256/],
    ['a changed header', (bytes) => bytes.fill(9, 36, 37), /header's checksum/],
    ['changed tables', (bytes) => bytes.fill(9, 66, 67), /tables' checksum/],
    ['a changed page', (bytes) => bytes.fill(9, 134, 135), /its checksum is wrong/],
  ])('and the checker notice the loss of %s', async (_, damage, error) => {
    const bytes = damage(handmade({ symbols: SYMBOL }));
    const source = { size: bytes.length, read: async (at, length) => bytes.subarray(at, at + length) };
    expect(() => openImage(bytes).get('a')).toThrow(error);
    expect(() => requireValid(bytesSource(bytes), {})).toThrow(error);
    await expect(openSource(source).then((reader) => reader.get('a'))).rejects.toThrow(error);
  });

  test.each([
    [70, /truncated within its tables/, /truncated within its tables/],
    [100, /missing or cut short/, /header is cut short/],
  ])(
    'and the checker notice a source that gives only %i of the bytes that it claims',
    (length, error, message) => {
      const source = { ...bytesSource(handmade({ symbols: SYMBOL }).subarray(0, length)), size: 300 };
      expect(() => new SyncReader(source, 0).get('a')).toThrow(error);
      expect(() => requireValid(source, {})).toThrow(message);
      expect(checkImage(source).violations.at(-1).message).toMatch(/after the last page/);
    },
  );

  test('refuses what is no image, a newer one, and questions that do not fit the keys', async () => {
    const reader = openImage(handmade(composite('00 00')));
    expect(() => openImage('image')).toThrow(/must be a Uint8Array/);
    expect(() => openImage(Buffer.alloc(128))).toThrow(/not a lowtree image/);
    expect(() => openImage(handmade({ version: 9 }))).toThrow(/version 9.*upgrade/);
    expect(() => reader.get('a')).toThrow(/2 parts, not 1/);
    expect(() => [...reader.scan({ match: [1, 2, 3] })]).toThrow(/2 parts, not 3/);
    expect(() => [...reader.scan({ match: [1, 2], from: 3 })]).toThrow(/fixes every part/);
    expect(() => [...reader.scan({ prefix: 1 })]).toThrow(/a prefix must be/);
    const source = { read: async () => handmade({}) };
    await expect(openSource(source, { pageSize: 127 })).rejects.toThrow(/page size must be/);
    await expect(openSource(source, { tableBytes: -1 })).rejects.toThrow(/tableBytes must be/);
    await expect(openSource({})).rejects.toThrow(/with a read function/);
    await expect(openSource({ read: async () => 'text' })).rejects.toThrow(/must be a Uint8Array/);
  });
});

function scannedInC(faults) {
  const commands = faults.flatMap(([, image]) => [`open ${fileWith(handmade(image))} 0 0`, 'range - - -']);
  return drive(compileDriver(), commands).flatMap(({ result }, i) => (i % 2 ? [result] : []));
}

test('the C reader refuses a fault in the coding tables when it uses it, and others that only it could misread', () => {
  const folding = (list) => ({
    ...cells('02 c3a9'),
    collation: 'unicode',
    tables: { foldTable: hex(`0100 e90040 00 ${list}`) },
  });
  const mixed = coding({ valueType: 'mixed' });
  const faults = [
    ['a list after the fold table', folding('0800')],
    ['an item that runs past the fold table', folding('0800 85 61')],
    ['a long symbol', value('16 00', { symbols: SYMBOL + SYMBOL, poke: { 64: 9 } })],
    ['a symbol after the end', { ...dense('000'), tables: tokens([[1, 2], 257, 97]).tables }],
    ['a record after the last page', record('01 0000000 1', '02 78')],
    ['a record of 512 MiB', record('00 0000000 1', '80 80 80 80 04')],
    ['a plain value of 512 MiB', denseValue(`11 ${'0'.repeat(27)}1${'0'.repeat(26)}100`)],
    ['an unknown type', { ...denseValue('110 0 1'), tables: mixed }],
    ['the same value at a restart', { ...dense('000 001 011', [63]), hasValues: true, tables: mixed }],
    ['a leaf among the interior pages', { pages: [interior(1, 2, ''), A, B], firstLeaf: 3 }],
    ['a leaf of level 5', { pages: [interior(1, 2, ''), Buffer.from(A).fill(5, 0, 1)], firstLeaf: 2 }],
  ];
  const results = scannedInC(faults);
  expect(faults.filter((_, i) => results[i] !== 'corrupt').map(([name]) => name)).toEqual([]);
});

/** The C reader checks what could make it overrun or go on for ever, when it comes to use it. It decodes no keys. */
const HARMLESS_IN_C =
  /symbol$|symbols? (in|of|after)|token (table|that is|of)|cyclic|more codes|metadata|no text|no code|type of values|page bits|child after|leaf under|before they start|no slot|empty value|tag|NULL|number|unknown escape|real |slots out of|in a set|9 bytes|no length|delta guides (with|than)|^a delta guide that/;

test('the C reader overruns nothing on those images, and refuses the faults that it must', () => {
  // The driver would take seconds to print that value.
  const faults = FAULTS.filter(([name]) => !name.includes('64 MiB'));
  const results = scannedInC(faults);
  const passed = faults.filter(([, , error], i) => error && results[i] === 'absent');
  expect(passed.map(([name]) => name).filter((name) => !HARMLESS_IN_C.test(name))).toEqual([]);
});

/** The Python reader too passes a field that it does not use, or that has a meaning although no writer makes it. */
const HARMLESS_IN_PYTHON =
  `delta guides in format 2; delta guides with a slot; a delta guide that adds no byte;
  Unicode in format 1; an empty symbol; a long symbol; value parts in a set; 33 page bits; a length order of 17;
  symbols in a dense image; metadata with no end; a name with no text; a token table of the wrong length;
  more codes than tokens; more codes than their bits allow; a token that is not there; a cyclic token;
  a token of 256 symbols; a symbol of the other table; a symbol after the end; a symbol after the other end;
  a guide with no slot; an empty value in overflow; NULL as a whole key; an unknown escape;
  a value part with no code; a compressed value part; a long first key; a record with no length`.split(
    /;\s+/,
  );

test('the Python reader refuses the faults that it must, as damage', { skip: lacksPython }, () => {
  const surrogate = { foldTable: hex('0100 e90020 00 0800 00d800') };
  const quoting = leaf('01 61 0c 01000000 03000000 0000');
  const faults = [
    ...FAULTS.filter(([name, , error]) => error && name !== 'a wrong magic'),
    ['a letter that folds to a surrogate', { ...cells('02 c3a9'), collation: 'unicode', tables: surrogate }],
    ['a child in overflow', { ...tree(interior(1, 2, '02 62'), quoting), hasValues: true, overflow: ['78'] }],
    ['a guide before the cells', tree(interior(1, 2, '02 62', [2]), A, B)],
    ['a dense value past the cells', denseValue('11 01101')],
    ['a whole value of an unknown type', denseValue('110 11 100', { valueType: 'mixed' })],
    ['parts of NULL', value('00', { tables: { valueParts: 1 } })],
  ];
  const outcomes = cpython(
    fileWith(faults.map(([, image]) => handmade(image).toString('hex')).join('\n')),
    `import lowtree, pathlib
for digits in pathlib.Path(SET).read_text().split():
    try:
        reader = lowtree.open(bytes.fromhex(digits))
        print(len([*reader.scan(), reader.metadata]))
    except lowtree.Error as error:
        print(error.code)`,
  );
  expect(faults.filter((_, i) => outcomes[i] !== 'corrupt').map(([name]) => name)).toEqual(
    HARMLESS_IN_PYTHON,
  );
});
