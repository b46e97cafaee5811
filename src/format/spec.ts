/** The numbers of the page format. docs/format.md is the specification. */

/** The newest. An image has the oldest version that holds it. */
export const FORMAT_VERSION = 3;
export const MIN_PAGE_SIZE = 128;
/** The checksum ends the page, so every offset within one fits in 16 bits. */
export const MAX_PAGE_SIZE = 65536;
export const DEFAULT_PAGE_SIZE = 4096;

export const GUIDES = ['prefix', 'word', 'delta'] as const;
export const COLLATIONS = ['binary', 'nocase', 'rtrim', 'unicode'] as const;
export const KEY_TYPES = ['text', 'blob', 'tagged', 'composite'] as const;
export const AFFINITIES = ['none', 'text', 'numeric'] as const;
export type { Guides } from '../guides.js';
export type Collation = (typeof COLLATIONS)[number];
export type KeyType = (typeof KEY_TYPES)[number];
export type Affinity = (typeof AFFINITIES)[number];

/** The sum of two positions in the planner stays below 2^31. */
export const MAX_ENTRIES = 1_000_000_000;
/** better-sqlite3 reads nothing longer. */
export const MAX_VALUE_BYTES = 536_870_888;
/** Every guide fits in a page, so each level at least halves the one below: MAX_ENTRIES needs fewer than this. */
export const MAX_LEVELS = 32;
export const MAX_PAGES = 2 ** 32 - 1;

// A tree page: level, slot count, end of the cells, first child (interior only), cells → ← slots, checksum.
export const LEVEL_AT = 0;
export const SLOT_COUNT_AT = 1;
export const CELLS_END_AT = 3;
export const FIRST_CHILD_AT = 5;
export const LEAF_CELLS_AT = 5;
export const INTERIOR_CELLS_AT = 9;
export const SLOT_SIZE = 2;
export const CHECKSUM_SIZE = 4;
export const LEAF_OVERHEAD = LEAF_CELLS_AT + CHECKSUM_SIZE;
export const INTERIOR_OVERHEAD = INTERIOR_CELLS_AT + CHECKSUM_SIZE;

/** In a leaf cell's first byte, a nibble of this value is continued by a varint. */
export const NIBBLE_MAX = 15;
/** Enough for any length within a page, with its flag bits. */
export const MAX_VARINT_SIZE = 3;

// A value starts with a varint code. Codes 1 to 8 are integers of that many bytes.
export const NULL_CODE = 0;
export const REAL_CODE = 9;
/** Plus a kind: the bytes are in the overflow pages. */
export const OVERFLOW_CODE = 12;
/** Plus a kind, plus KINDS times the length: the bytes follow. */
export const INLINE_CODE = 16;
export const KINDS = 4;
export const BLOB_KIND = 1;
export const CODED_KIND = 2;
/** The code, a 32-bit length, a 32-bit page and a 16-bit offset. */
export const OVERFLOW_POINTER_SIZE = 11;

export const MAX_SYMBOL_LENGTH = 8;
/** A length, then the bytes, padded. */
export const SYMBOL_SIZE = 1 + MAX_SYMBOL_LENGTH;
/** The code that introduces a literal byte, and so also the largest number of symbols. */
export const ESCAPE = 255;

// Version 2.
export const MAX_KEY_PARTS = 32;
/** Their number is one byte. */
export const MAX_VALUE_PARTS = 255;
/** A reader holds the tables and the metadata whole. */
export const MAX_TABLE_BYTES = 1 << 20;
export const MAX_METADATA_BYTES = 1 << 20;
export const DEFAULT_TABLE_BYTES = 16384;
/** Room for the modes of the most parts, and for the few tokens that can spell anything. */
export const MIN_TABLE_BYTES = 256;

// A token table: the number of tokens, how many have each length of code, and the tokens.
export const MAX_CODE_BITS = 20;
export const TOKENS_AT = 2 + 2 * MAX_CODE_BITS;
/** Up to this many tokens take three bytes each, two numbers of 12 bits. More take four. */
export const MAX_NARROW_TOKENS = 4096;
export const MAX_TOKENS = 65535;
/** The stack that expands a token needs this many places. */
export const MAX_TOKEN_DEPTH = 20;
export const MAX_TOKEN_SYMBOLS = 255;
/** Bounds what a damaged value can expand to. A longer one is stored plain. */
export const MAX_CODED_BYTES = 1 << 26;

// Symbols below these are bytes.
export const LITERAL_SYMBOL = 256;
export const END_SYMBOL = 257;
export const END_SAME_SYMBOL = 258;
/** Plus KEY_CUTS times the bytes cut from the key's start, plus those cut from its end. */
export const KEY_SYMBOL = 1024;
export const KEY_CUTS = 32;
/** Plus the bytes to remove, from 1 to MAX_DROP. */
export const DROP_SYMBOL = 2048;
export const MAX_DROP = 2047;

// A dense leaf: level, slot count, end of the cells in bits, cells → ← slots in bits, checksum.
export const DENSE_CELLS_AT = 6;
export const DENSE_SLOT_SIZE = 3;
export const DENSE_LEAF_OVERHEAD = DENSE_CELLS_AT + CHECKSUM_SIZE;
/** The orders of the Golomb numbers for a first key's length, a plain value's, and a record's size. */
export const KEY_LENGTH_ORDER = 3;
export const PLAIN_LENGTH_ORDER = 2;
export const RECORD_SIZE_ORDER = 0;
export const MAX_LENGTH_ORDER = 16;
/** A reference gives its record's length in these units, rounded down. */
export const RECORD_SIZE_UNIT = 256;
/** Enough for 31 bits. */
export const MAX_LONG_VARINT_SIZE = 5;

/** The types of a dense value, by number. */
export const VALUE_TYPES = ['null', 'integer', 'real', 'text', 'blob', 'mixed'] as const;
export type ValueType = (typeof VALUE_TYPES)[number];
export const TYPE_BITS = 3;

// Version 3.
/** Comes before the cell of a repeated delta guide. No cell starts with it, since each adds at least one byte. */
export const REPEATED_MARK = 0;
