/** The damaged images of the conformance set. Every reader must refuse each. */
import { decodeHeader } from '../src/format/header.js';
import { resealed } from '../test/support/damage.js';
import { denseLeaf, handmade, interior, leaf, tokenTable } from '../test/support/handmade.js';

const [A, B] = [leaf('01 61'), leaf('01 62')];
const SOUND = {
  pages: [interior(1, 2, '02 62'), leaf('01 61 16 00'), leaf('01 62 0c 01000000 04000000 0000')],
  overflow: ['78'],
  symbols: '01 78 00 00 00 00 00 00 00',
  hasValues: true,
  entries: 2,
};
const flipped = (bytes, at) => bytes.fill(bytes[at] ^ 1, at, at + 1);
const page = (bytes, number) => bytes.subarray(128 * number, 128 * (number + 1));

/** The same pages, as another build of the layout would seal them. */
function otherBuild() {
  const bytes = handmade({ ...SOUND, id: 77 });
  return resealed(bytes, decodeHeader(bytes));
}

function replaced(number, other) {
  const bytes = handmade(SOUND);
  other.copy(page(bytes, number));
  return bytes;
}

/** A first key `a`, and then a key that starts with token 0. */
const dense = (tokens) =>
  handmade({
    pages: [denseLeaf('1001 01100001 000 001')],
    entries: 2,
    tables: {
      dense: {
        valueType: 'text',
        pageBits: 0,
        lengthOrder: 0,
        keyTokens: tokenTable(tokens),
        valueTokens: [],
      },
    },
  });

/** Each is a name, what is wrong, the bytes, and the error if that is not `corrupt`. */
export const DAMAGED = [
  ['not-an-image', 'Another kind of file', Buffer.from('word\tmeaning\n'.repeat(10)), 'invalid-input'],
  ['newer', 'A version that does not exist yet', handmade({ version: 200 }), 'newer-version'],
  ['short-header', 'Cut off within the header', handmade(SOUND).subarray(0, 40)],
  ['truncated', 'Cut off within the last page', handmade(SOUND).subarray(0, 600)],
  ['header-bit', 'A changed bit in the header', flipped(handmade(SOUND), 36)],
  ['table-bit', 'A changed bit in the symbol table', flipped(handmade(SOUND), 65)],
  ['root-bit', 'A changed bit in the root', flipped(handmade(SOUND), 128 + 10)],
  ['leaf-bit', 'A changed bit in a leaf', flipped(handmade(SOUND), 256 + 6)],
  ['overflow-bit', 'A changed bit in an overflow page', flipped(handmade(SOUND), 512)],
  [
    'metadata-bit',
    'A changed bit in the metadata',
    flipped(handmade({ tables: {}, metadata: 'title\0a\0' }), 86),
  ],
  ['moved-page', 'An intact page in the wrong place', replaced(3, page(handmade(SOUND), 2))],
  ['mixed-builds', 'An intact page of another image', replaced(3, page(otherBuild(), 3))],
  // The rest have valid checksums.
  ['page-size', 'A page size of 2 GiB', handmade({ pageSize: 2 ** 31 })],
  ['own-child', 'A page that is its own child', handmade({ pages: [interior(1, 1, '02 62'), A, B] })],
  ['wrong-level', 'A root that is not at the top level', handmade({ ...SOUND, levels: 3 })],
  ['long-suffix', 'A key that runs past the cells', handmade({ pages: [leaf('02 61')] })],
  ['long-shared', 'A key that shares more than the last has', handmade({ pages: [leaf('01 61 21 62')] })],
  ['unknown-symbol', 'A symbol that the table lacks', handmade({ ...SOUND, pages: [leaf('01 61 16 01')] })],
  [
    'huge-value',
    'A value of 4 GiB',
    handmade({ ...SOUND, pages: [leaf('01 61 0c ffffffff 02000000 0000')] }),
  ],
  ['cyclic-token', 'A token that contains itself', dense([[2, 3], 257, [0, 3], 97])],
  ['long-removal', 'A key that removes more bytes than it has', dense([2050, 257])],
];
