/** Images of 128-byte pages, written out cell by cell, with valid checksums. */
import { crc32, seal } from '../../src/format/checksum.js';
import { encodeTables } from '../../src/format/front.js';
import { encodeHeader } from '../../src/format/header.js';

const SIZE = 128;
export const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
const padded = (bytes, length = SIZE) => Buffer.concat([bytes], length);

function treePage(start, cells, width, slots, end) {
  const bytes = padded(Buffer.concat([start, cells]));
  bytes.writeUInt16LE(slots.length, 1);
  bytes.writeUIntLE(end, 3, width);
  slots.forEach((slot, i) => bytes.writeUIntLE(slot, SIZE - 4 - width * (i + 1), width));
  return bytes;
}

/** The first cell is at 5. */
export const leaf = (digits, slots = [], end = 5 + hex(digits).length) =>
  treePage(Buffer.alloc(5), hex(digits), 2, slots, end);

/** The first cell is at 9. */
export const interior = (level, child, digits, slots = digits ? [9] : []) =>
  treePage(Buffer.of(level, 0, 0, 0, 0, child, 0, 0, 0), hex(digits), 2, slots, 9 + hex(digits).length);

/** The first cell is at bit 48. */
export function denseLeaf(spaced, slots = [], end) {
  const bits = spaced.replaceAll(' ', '');
  const cells = Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
  return treePage(Buffer.alloc(6), cells, 3, slots, end ?? 48 + bits.length);
}

/** A token is a symbol, or its two halves. The first `coded` have codes of `bits` bits. */
export function tokenTable(tokens, bits = 3, coded = tokens.length) {
  const table = Buffer.alloc(42 + 3 * tokens.length);
  table.writeUInt16LE(tokens.length, 0);
  table.writeUInt16LE(coded, 2 * bits);
  tokens.forEach((token, i) => {
    const [left, right] = Array.isArray(token) ? token : [i, token];
    table.writeUIntLE(left + 4096 * right, 42 + 3 * i, 3);
  });
  return table;
}

/**
 * By default a set of text, with the one key `a`. `pages` are the tree's, from the root; `overflow` has each page's
 * digits. `tables` makes it format 2, `poke` sets bytes of the tables or header by offset, and the rest is the header's.
 */
export function handmade({
  pages = [leaf('01 61')],
  overflow = [],
  tables,
  symbols = '',
  metadata,
  poke = {},
  ...fields
}) {
  const version = tables ? 2 : 1;
  const coding = encodeTables(version, {
    parts: [],
    valueParts: 0,
    symbols: hex(symbols),
    foldTable: [],
    ...tables,
  });
  const texts = Buffer.concat([Buffer.from(metadata ?? ''), Buffer.alloc(metadata ? 4 : 0)]);
  if (metadata) texts.writeUInt32LE(crc32(texts, texts.length - 4), texts.length - 4);
  const rootPage = Math.ceil((64 + coding.length + texts.length) / SIZE);
  const firstOverflow = rootPage + pages.length;
  const header = encodeHeader({
    ...{
      version,
      guides: 'prefix',
      collation: 'binary',
      keyType: 'text',
      affinity: 'none',
      hasValues: false,
    },
    ...{
      levels: pages[0][0] + 1,
      symbolCount: hex(symbols).length / 9,
      pageSize: SIZE,
      rootPage,
      firstOverflow,
    },
    ...{
      firstLeaf: rootPage + pages.findIndex(([level]) => level === 0),
      pages: firstOverflow + overflow.length,
    },
    ...{
      entries: 1,
      longestKey: 20,
      id: 0,
      tableBytes: coding.length,
      metadataBytes: texts.length,
      ...fields,
    },
  });
  const front = padded(Buffer.concat([header, coding, texts]), rootPage * SIZE);
  Object.assign(front, poke);
  front.writeUInt32LE(crc32(front.subarray(64), coding.length), 48);
  front.writeUInt32LE(crc32(front, 60), 60);
  const rest = [...pages, ...overflow.map(hex)].map((page) => padded(page));
  rest.forEach((page, i) => seal(page, rootPage + i, 0));
  return Buffer.concat([front, ...rest]);
}
