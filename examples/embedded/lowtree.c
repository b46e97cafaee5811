/* SPDX-License-Identifier: MIT */
/* The format is specified in docs/format.md. Every length and page number is checked before it is used. */
#include "lowtree.h"

#include <limits.h>

enum { HEADER_SIZE = 64, MIN_PAGE_SIZE = 128, CHECKSUM_SIZE = 4, SLOT_SIZE = 2 };
#define MAX_PAGE_SIZE 65536UL
enum { VERSION_AT = 8, MODES_AT = 9, MODES = 7, NUMBERS_AT = 16, NUMBERS_SIZE = 44 };
enum { SLOT_COUNT_AT = 1, CELLS_END_AT = 3, FIRST_CHILD_AT = 5, LEAF_CELLS_AT = 5, INTERIOR_CELLS_AT = 9 };
enum { NIBBLE_MAX = 15, REAL_CODE = 9, OVERFLOW_CODE = 12, INLINE_CODE = 16, REFERENCE_SIZE = 10 };
enum { BLOB_KIND = 1, CODED_KIND = 2, SYMBOL_SIZE = 9, MAX_SYMBOL_LENGTH = 8, ESCAPE = 255 };
enum { BINARY, NOCASE, RTRIM, FOLDED };

/* Version 2: the tables, composite keys, folding, tokens and dense leaves. */
#define MAX_TABLE_BYTES 0x100000UL
enum { DENSE_AT, KEY_PARTS_AT, VALUE_PARTS_AT, VALUE_TYPE_AT, PAGE_BITS_AT, LENGTH_ORDER_AT, FOLD_LENGTH_AT };
enum { KEY_TOKENS_LENGTH_AT = 8, VALUE_TOKENS_LENGTH_AT = 12, COLLATIONS_AT = 16 };
enum { MIXED_TYPES = 5, TYPE_BITS = 3, MAX_LENGTH_ORDER = 16 };
enum { PART_END = 0, PART_ESCAPE = 1, FRACTION = 3, DOUBLE_SIZE = 8 };
enum { RANGES_AT = 2, RANGE_SIZE = 6, LONG_ITEM = 0x80, UNCHANGED_ITEM = 0xff, MOST_MARKS = 32 };
enum { DROPPED, SHIFTED, LISTED, MARK };
enum { MAX_CODE_BITS = 20, TOKENS_AT = 42, MAX_NARROW_TOKENS = 4096, MAX_TOKEN_SYMBOLS = 255 };
enum { LITERAL_SYMBOL = 256, END_SYMBOL, END_SAME_SYMBOL, KEY_SYMBOL = 1024, KEY_CUTS = 32, DROP_SYMBOL = 2048 };
enum { DENSE_CELLS_AT = 6, DENSE_SLOT_SIZE = 3, KEY_LENGTH_ORDER = 3, PLAIN_LENGTH_ORDER = 2, MAX_GOLOMB_BITS = 30 };
enum { WINDOW_BITS = 25 };
#define NO_SYMBOL NO_LIMIT
#define MAX_CODED_BYTES 0x4000000UL

/* Version 3: delta guides, and repeated items in the fold table. */
enum { DELTA_GUIDES = 2, REPEAT_ITEM = 0xc0, LEAST_REPEATS = 2 };

/* tree->search.kind. BROWSING has no bounds. */
enum { FINISHED, EXACT, PREFIX, RANGE, BROWSING, SUGGESTING };
/* tree->search.ended: the end of its search that the position has run off. */
enum { NEITHER_END, UPPER_END, LOWER_END };
/* tree->search.exhausted: what a look ahead has shown to hold no more wanted entries. */
enum { NOTHING_EXHAUSTED, LEAF_EXHAUSTED, SEARCH_EXHAUSTED };
/* tree->search.pass: which of the equal keys are wanted. */
enum { ALL_SPELLINGS = 0, EXACT_SPELLING = 1, OTHER_CASE = 2, OTHER_SPELLING = 4 };
/* tree->entry.place: where the value is. A record's length is still to be read. */
enum { IN_CELL, IN_OVERFLOW, AT_RECORD };

#define NO_LIMIT 0xffffffffUL
/* Under LOWTREE_FAST, a 64-bit processor is taken to have caches, and to load a word from any address. */
#define WIDE (LOWTREE_FAST && sizeof(size_t) >= 8)
/* A byte is 2^UNIT places. */
#define UNIT (LOWTREE_DENSE ? 3 : 0)

/*
 * A switch that is off is a condition that is false, and the compiler removes the code behind it. The switch's state is
 * then absent from the tree, so these give NULL for it, which lets that code compile.
 */
#define STATE_0(owner, name) ((void)(owner), (struct lowtree_##name##_ *)NULL)
#define STATE_1(owner, name) (&(owner)->name)
#define PASTE_STATE(on, owner, name) STATE_##on(owner, name)
#define STATE(on, owner, name) PASTE_STATE(on, owner, name)
#define DENSE_OF(tree) STATE(LOWTREE_DENSE, tree, dense)
#define FOLDING_OF(tree) STATE(LOWTREE_UNICODE, tree, unicode)
#define PARTS_OF(tree) STATE(LOWTREE_PARTS, tree, parts)
#define BROWSE_OF(tree) STATE(LOWTREE_BROWSE, tree, browse)
#define KEPT_OF(tree) STATE(LOWTREE_KEEP, tree, kept)
#define MEMORY_OF(tree) STATE(LOWTREE_MEMORY, tree, memory)
#if LOWTREE_FORMAT > 1
#define FRONT_OF(tree) STATE_1(tree, front)
#define METADATA_BYTES(tree) ((tree)->metadata_bytes)
#else
#define FRONT_OF(tree) STATE_0(tree, front)
#define METADATA_BYTES(tree) 0
#endif

#define IS_DENSE(tree) (LOWTREE_DENSE && (tree)->format.dense)
#define IN_DENSE_LEAF(tree) (IS_DENSE(tree) && (tree)->entry.level == 0)
#define IN_DELTA_PAGE(tree) (LOWTREE_DELTA && (tree)->format.delta && (tree)->entry.level > 0)
#define IN_MEMORY(tree) (LOWTREE_MEMORY && MEMORY_OF(tree)->image)
#define SEEKS_LONGEST_PREFIX(tree) (LOWTREE_BROWSE && BROWSE_OF(tree)->longest)
/* Whether each key is its own sort form, so that LOWTREE_FAST can compare bytes where they lie. */
#define IS_BYTEWISE(tree)                                                     \
  (LOWTREE_FAST && !SEEKS_LONGEST_PREFIX(tree) &&                             \
   ((tree)->key_type == LOWTREE_TEXT_KEYS ? (tree)->collation == BINARY : (tree)->key_type == LOWTREE_BLOB_KEYS))
/* A guide prefix of version 2 is a sort form, and may not fit the key buffer. It is compared where it lies. */
#define ON_SORT_FORM(tree) \
  (LOWTREE_FORMAT > 1 && (tree)->entry.level > 0 && (tree)->format.version > 1 && !(tree)->guides)

/*
 * An APART function takes more stack, room or time if the compiler copies it into its callers. LOWTREE_FAST has it copy
 * HOT and SHARED ones; otherwise it decides for the first, and the second stay apart.
 */
#ifdef __GNUC__
#define APART static __attribute__((noinline))
#define ALIGNED(bytes) ((const uint8_t *)__builtin_assume_aligned(bytes, 4))
#define PREFETCH(byte) (WIDE ? __builtin_prefetch(byte) : (void)0)
#else
#define APART static
#define ALIGNED(bytes) (bytes)
#define PREFETCH(byte) ((void)0)
#endif
#if LOWTREE_FAST && defined __GNUC__
#define HOT static inline __attribute__((always_inline))
#define SHARED HOT
#else
#define HOT static
#define SHARED APART
#endif

/*
 * A function that cannot go on notes why in tree->fault, and returns what is harmless. No page is read after that, and
 * each loop ends. The public functions report it.
 */
#define REQUIRE(condition, otherwise) \
  do {                                \
    if (!(condition)) {               \
      corrupt(tree);                  \
      return otherwise;               \
    }                                 \
  } while (0)
#define CHECK(condition)   \
  do {                     \
    if (!(condition)) {    \
      corrupt(tree);       \
      return;              \
    }                      \
  } while (0)

APART void corrupt(lowtree *tree) {
  if (!tree->fault) tree->fault = LOWTREE_CORRUPT;
}

/* Bytes */

HOT uint32_t u16(const uint8_t *bytes) { return bytes[0] | (uint32_t)bytes[1] << 8; }
HOT uint32_t u24(const uint8_t *bytes) { return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16; }
SHARED uint32_t u32(const uint8_t *bytes) {
  return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* Only for LOWTREE_FAST. A compiler for 64 bits makes one load and one store of each eight bytes. */
HOT void copy(uint8_t *to, const uint8_t *from, size_t length) {
  size_t at = 0, i;
  for (; WIDE && at + 8 <= length; at += 8) {
    uint8_t eight[8];
    for (i = 0; i < 8; i++) eight[i] = from[at + i];
    for (i = 0; i < 8; i++) to[at + i] = eight[i];
  }
  for (; at < length; at++) to[at] = from[at];
}

/* Checksums */

/* The CRC of any bytes that end in their own, whatever the seed. */
#define CRC_RESIDUE 0x2144df1cUL

/* A CRC is linear, so a table of it is every XOR of the entries that its single bits have. */
#define XORS_2(x, a, b) x, x ^ a, x ^ b, x ^ b ^ a
#define XORS_4(x, a, b, c, d) XORS_2(x, a, b), XORS_2(x ^ c, a, b), XORS_2(x ^ d, a, b), XORS_2(x ^ d ^ c, a, b)
#define XORS_6(x, a, b, c, d, e, f) \
  XORS_4(x, a, b, c, d), XORS_4(x ^ e, a, b, c, d), XORS_4(x ^ f, a, b, c, d), XORS_4(x ^ f ^ e, a, b, c, d)
#define CRC_TABLE(a, b, c, d, e, f, g, h)                                                 \
  {XORS_6(0, a, b, c, d, e, f), XORS_6(g, a, b, c, d, e, f), XORS_6(h, a, b, c, d, e, f), \
   XORS_6(h ^ g, a, b, c, d, e, f)}

/* Where an int has 16 bits, as on AVR, a table would take RAM. */
#if LOWTREE_FAST && UINT_MAX > 0xffff
/* CRC-32, a byte a step with 1 KB of table. A 64-bit processor takes 16 bytes a step, with 15 tables more. */
static uint32_t checksum(const uint8_t *bytes, uint32_t length, uint32_t seed) {
  static const uint32_t table[256] =
      CRC_TABLE(0x77073096, 0xee0e612c, 0x076dc419, 0x0edb8832, 0x1db71064, 0x3b6e20c8, 0x76dc4190, 0xedb88320);
  /* later[n] is for a byte that n + 1 more follow. */
  static const uint32_t later[15][256] = {
      CRC_TABLE(0x191b3141, 0x32366282, 0x646cc504, 0xc8d98a08, 0x4ac21251, 0x958424a2, 0xf0794f05, 0x3b83984b),
      CRC_TABLE(0x01c26a37, 0x0384d46e, 0x0709a8dc, 0x0e1351b8, 0x1c26a370, 0x384d46e0, 0x709a8dc0, 0xe1351b80),
      CRC_TABLE(0xb8bc6765, 0xaa09c88b, 0x8f629757, 0xc5b428ef, 0x5019579f, 0xa032af3e, 0x9b14583d, 0xed59b63b),
      CRC_TABLE(0x3d6029b0, 0x7ac05360, 0xf580a6c0, 0x30704bc1, 0x60e09782, 0xc1c12f04, 0x58f35849, 0xb1e6b092),
      CRC_TABLE(0xcb5cd3a5, 0x4dc8a10b, 0x9b914216, 0xec53826d, 0x03d6029b, 0x07ac0536, 0x0f580a6c, 0x1eb014d8),
      CRC_TABLE(0xa6770bb4, 0x979f1129, 0xf44f2413, 0x33ef4e67, 0x67de9cce, 0xcfbd399c, 0x440b7579, 0x8816eaf2),
      CRC_TABLE(0xccaa009e, 0x4225077d, 0x844a0efa, 0xd3e51bb5, 0x7cbb312b, 0xf9766256, 0x299dc2ed, 0x533b85da),
      CRC_TABLE(0x177b1443, 0x2ef62886, 0x5dec510c, 0xbbd8a218, 0xacc04271, 0x82f182a3, 0xde920307, 0x6655004f),
      CRC_TABLE(0xefc26b3e, 0x04f5d03d, 0x09eba07a, 0x13d740f4, 0x27ae81e8, 0x4f5d03d0, 0x9eba07a0, 0xe6050901),
      CRC_TABLE(0xc18edfc0, 0x586cb9c1, 0xb0d97382, 0xbac3e145, 0xaef6c4cb, 0x869c8fd7, 0xd64819ef, 0x77e1359f),
      CRC_TABLE(0x9ba54c6f, 0xec3b9e9f, 0x03063b7f, 0x060c76fe, 0x0c18edfc, 0x1831dbf8, 0x3063b7f0, 0x60c76fe0),
      CRC_TABLE(0xdd96d985, 0x605cb54b, 0xc0b96a96, 0x5a03d36d, 0xb407a6da, 0xb37e4bf5, 0xbd8d91ab, 0xa06a2517),
      CRC_TABLE(0x9d0fe176, 0xe16ec4ad, 0x19ac8f1b, 0x33591e36, 0x66b23c6c, 0xcd6478d8, 0x41b9f7f1, 0x8373efe2),
      CRC_TABLE(0xb9fbdbe8, 0xa886b191, 0x8a7c6563, 0xcf89cc87, 0x44629f4f, 0x88c53e9e, 0xcafb7b7d, 0x4e87f0bb),
      CRC_TABLE(0xae689191, 0x87a02563, 0xd4314c87, 0x73139f4f, 0xe6273e9e, 0x173f7b7d, 0x2e7ef6fa, 0x5cfdedf4),
  };
  const uint8_t *end = bytes + length;
  uint32_t crc = ~seed;
#define STEP (crc = crc >> 8 ^ table[crc & 0xff])
#define FOUR_STEPS(at) (crc ^= u32(ALIGNED(bytes) + at), STEP, STEP, STEP, STEP)
#define SLICE(at) later[14 - at][bytes[at]]
  for (; bytes != end && (uintptr_t)bytes % 4 != 0; STEP) crc ^= *bytes++;
  for (length = (uint32_t)(end - bytes) / 16; length > 0; length--, bytes += 16) {
    if (!WIDE) {
      FOUR_STEPS(0), FOUR_STEPS(4), FOUR_STEPS(8), FOUR_STEPS(12);
    } else {
      uint32_t first = crc ^ u32(bytes);
      crc = SLICE(4) ^ SLICE(5) ^ SLICE(6) ^ SLICE(7) ^ SLICE(8) ^ SLICE(9) ^ SLICE(10) ^ SLICE(11) ^ SLICE(12) ^
            SLICE(13) ^ SLICE(14) ^ table[bytes[15]];
      crc ^= (later[14][first & 0xff] ^ later[13][first >> 8 & 0xff]) ^
             (later[12][first >> 16 & 0xff] ^ later[11][first >> 24]);
    }
  }
  for (; bytes != end; STEP) crc ^= *bytes++;
  return ~crc;
}
#else
/* CRC-32, four bits a step, which needs a table of only 64 bytes. */
static uint32_t checksum(const uint8_t *bytes, uint32_t length, uint32_t seed) {
  static const uint32_t table[16] = {XORS_4(0, 0x1db71064, 0x3b6e20c8, 0x76dc4190, 0xedb88320)};
  const uint8_t *end = bytes + length;
  uint32_t crc = ~seed;
  if (length == 0) return seed;
  do {
    crc ^= *bytes++;
    crc = crc >> 4 ^ table[crc & 15];
    crc = crc >> 4 ^ table[crc & 15];
  } while (bytes != end);
  return ~crc;
}
#endif

/* Order. Keys compare as their sort forms do, which are made a byte at a time and never stored. */

/* Beside the collations: NOCASE where a zero is not to count, and NOCASE once it has met a zero. */
enum { LITERAL_NOCASE = 5, ZEROED = 7 };
#define IGNORES_CASE(collation) ((collation) & 1)

/* What the sort form of a composite key needs. */
struct lowtree_composite_ {
  const uint8_t *next, *end; /* the parts after the current one */
  uint8_t part, literal;
  uint8_t escaped, closes; /* whether the current part is not the last, and whether a zero is still to end it */
};

typedef struct {
  const uint8_t *at, *stop; /* what is left of the part, without what its sort form drops or replaces */
  uint32_t queued;          /* bytes to give first, the lowest first; none is zero */
  uint16_t rank;            /* of the mark last given from the run at `at`, or 0 */
  uint8_t done;             /* how much of what the character at `at` becomes lies behind */
  uint8_t collation;
#if LOWTREE_PARTS
  struct lowtree_composite_ composite;
#endif
} sort_form;
#define COMPOSITE_OF(form) STATE(LOWTREE_PARTS, form, composite)

HOT int lower_case(int byte) { return byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte; }

/* Beside code points: a byte that starts no character is STRAY plus that byte. */
#define STRAY 0x200000UL
#define NO_CHARACTER 0x400000UL
#define FIRST_CODE(range) (u24(range) & 0x1fffffUL)
#define KIND(range) ((range)[2] >> 5)

HOT unsigned utf8_size(uint32_t code) {
  return code < 0x80 ? 1 : !(code >> 11) ? 2 : !(code >> 16) ? 3 : code < STRAY ? 4 : 1;
}

/* Whether a byte that continues a character of UTF-8 lies at `at`. */
HOT int continues(const uint8_t *at, const uint8_t *stop) { return at < stop && *at >> 6 == 2; }

static uint32_t character_at(const uint8_t *at, const uint8_t *stop) {
  unsigned size = 2, i;
  uint32_t code;
  if (*at < 0x80) return *at;
  if (LOWTREE_FAST && *at >= 0xc2 && *at < 0xe0 && continues(at + 1, stop)) return (*at & 0x1fu) << 6 | (at[1] & 0x3fu);
  if (*at >= 0xe0) size = *at < 0xf0 ? 3 : 4;
  code = *at & 0x7fu >> size;
  if (*at < 0xc0 || *at > 0xf4 || (size_t)(stop - at) < size) return STRAY + *at;
  for (i = 1; i < size && at[i] >> 6 == 2; i++) code = code << 6 | (at[i] & 0x3fu);
  return i == size && utf8_size(code) == size && code >> 11 != 0x1b && code >> 16 <= 0x10 ? code : STRAY + *at;
}

static const uint8_t *range_of(const lowtree *tree, uint32_t code) {
  size_t low = 0, high = FOLDING_OF(tree)->fold_table ? (size_t)u16(FOLDING_OF(tree)->fold_table) : 0;
  while (low < high) {
    size_t middle = (low + high) >> 1;
    const uint8_t *range = FOLDING_OF(tree)->fold_table + RANGES_AT + RANGE_SIZE * middle;
    if (code < FIRST_CODE(range)) high = middle;
    else if (code - FIRST_CODE(range) > range[3]) low = middle + 1;
    else return range;
  }
  return NULL;
}

/* Where the item of the character with this index lies, in a list from `at`; or `end` or more. */
static uint32_t item_of(const uint8_t *table, uint32_t at, uint32_t end, uint32_t index) {
  for (; at < end; at++) {
    uint32_t byte = table[at], more = byte - (REPEAT_ITEM - LEAST_REPEATS + 1);
    if (byte >= REPEAT_ITEM && byte != UNCHANGED_ITEM) index = index > more ? index - more : 0;
    else if (index-- == 0) break;
    else if (byte >= LONG_ITEM && byte != UNCHANGED_ITEM) at += byte - LONG_ITEM;
  }
  return at;
}

/* The next character that `code` becomes, if any. `form->done` is left above 0 if there are more. */
APART uint32_t replace(lowtree *tree, sort_form *form, uint32_t code) {
  const uint8_t *table = FOLDING_OF(tree)->fold_table, *range;
  uint32_t done = form->done, index = code - 0xac00, at, length, size;
  form->done = 0;
  if (index < 11172) {
    /* A Hangul syllable. These products divide by 588 and by 28, for which a Cortex-M0 has no instruction. */
    uint32_t lead = index * 14267 >> 23, pair = index * 9363 >> 18, tail = index - 28 * pair;
    if (done < (tail > 0 ? 2u : 1u)) form->done = (uint8_t)(done + 1);
    return done == 0 ? 0x1100 + lead : done == 1 ? 0x1161 + pair - 21 * lead : 0x11a7 + tail;
  }
  if (code < 0x80) return (uint32_t)lower_case((int)code);
  range = range_of(tree, code);
  if (!range || KIND(range) == MARK) return code;
  if (KIND(range) == DROPPED) return NO_CHARACTER;
  index = code - FIRST_CODE(range);
  at = u16(range + 4);
  length = u16(FRONT_OF(tree)->tables + FOLD_LENGTH_AT);
  if (KIND(range) == SHIFTED && at + 3 <= length) return u24(table + at) + index;
  at = item_of(table, at, length, index);
  REQUIRE(KIND(range) == LISTED && at < length, code);
  size = table[at++];
  if (size < LONG_ITEM) return size;
  if (size == UNCHANGED_ITEM) return code;
  size -= LONG_ITEM;
  REQUIRE(at + size <= length, code);
  if (size == 0) return NO_CHARACTER;
  code = character_at(table + at + done, table + at + size);
  done += utf8_size(code);
  if (done < size) form->done = (uint8_t)done;
  return code;
}

/*
 * The next character of folded text, or NO_CHARACTER if the caller is to look again. Marks are sorted with no buffer:
 * each is picked in a pass over its run, by a rank made of its class and its place.
 */
static uint32_t next_folded(lowtree *tree, sort_form *form) {
  const uint8_t *run = form->at;
  uint8_t run_done = form->done;
  uint32_t chosen = NO_CHARACTER;
  unsigned marks = 0, best = 0xffff;
  while (marks < MOST_MARKS && form->at < form->stop) {
    const uint8_t *at = form->at, *range;
    uint8_t done = form->done;
    uint32_t code = character_at(at, form->stop);
    unsigned size = utf8_size(code), rank;
    code = replace(tree, form, code);
    if (form->done == 0) form->at += size;
    if (code == NO_CHARACTER) continue;
    range = range_of(tree, code);
    if (!range || KIND(range) != MARK) {
      if (marks == 0) return code;
      form->at = at;
      form->done = done;
      break;
    }
    rank = (unsigned)range[4] * MOST_MARKS + ++marks;
    if (rank > form->rank && rank < best) best = rank, chosen = code;
  }
  form->rank = 0;
  if (chosen != NO_CHARACTER) {
    form->rank = (uint16_t)best;
    form->at = run;
    form->done = run_done;
  }
  return chosen;
}

/* The bytes of a character, the first lowest. */
static uint32_t utf8(uint32_t code) {
  unsigned size = utf8_size(code), i;
  uint32_t bytes = 0;
  if (size == 1) return code & 0xff;
  for (i = 1; i < size; i++, code >>= 6) bytes = bytes << 8 | 0x80 | (code & 0x3f);
  return bytes << 8 | ((0xff00u >> size | code) & 0xff);
}

/*
 * Queues the next character of folded text, if there is one, and returns 0 if that is a zero. A search folds the same
 * few letters again and again, so LOWTREE_FAST remembers some of those that have two bytes and become one letter.
 */
HOT int queue_folded(lowtree *tree, sort_form *form) {
  const uint8_t *at = form->at;
  uint32_t pair = LOWTREE_FAST && form->stop - at >= 2 && !form->done && !form->rank ? u16(at) : 0, code;
  uint32_t *recent = FOLDING_OF(tree)->recent + (pair >> 8) % LOWTREE_RECENT_FOLDS_;
  if (pair && *recent >> 16 == pair) {
    form->at += 2;
    form->queued = *recent & 0xffff;
    return 1;
  }
  code = next_folded(tree, form);
  if (code != NO_CHARACTER) form->queued = utf8(code);
  if (pair && form->at == at + 2 && !form->done && code - 1 < 0x7ff) *recent = pair << 16 | form->queued;
  return code != 0;
}

/* The size of a part that is not its key's last. It is above `room`, which is not 0, if the part is cut short. */
static size_t closed_size(const uint8_t *part, size_t room) {
  size_t size = 1;
  if (*part == LOWTREE_NULL_TAG) return 1;
  if (*part >= LOWTREE_TEXT_TAG) {
    while (size < room && part[size] != PART_END) size++;
    return size + 1;
  }
  size += lowtree_width_(*part);
  if (size > 1 + DOUBLE_SIZE) return 1 + DOUBLE_SIZE;
  return size + (size < room && part[size] == FRACTION ? 1 + DOUBLE_SIZE : 1);
}

/* Starts on the part at `at`. A literal form keeps RTRIM's spaces, and what follows a zero under NOCASE. */
static void begin_part(const lowtree *tree, sort_form *form, const uint8_t *at, size_t size, unsigned literal) {
  unsigned collation = tree->collation;
  int is_last = 1;
  if (LOWTREE_PARTS) {
    struct lowtree_composite_ *key = COMPOSITE_OF(form);
    key->closes = 0;
    if (tree->key_type == LOWTREE_COMPOSITE_KEYS && size > 0) {
      collation = FRONT_OF(tree)->tables[COLLATIONS_AT + 2 * key->part];
      if (key->part < PARTS_OF(tree)->open_part) literal = 0;
      is_last = ++key->part == tree->key_parts;
      if (!is_last && closed_size(at, size) <= size) {
        size = closed_size(at, size);
        /* The end of text, and any marker of a whole number, is a zero in the sort form. */
        key->closes = *at >= LOWTREE_TEXT_TAG || size == lowtree_width_(*at) + 2;
      }
    }
    key->escaped = !is_last;
    key->next = at + size;
    size -= key->closes;
  }
  if (tree->key_type != LOWTREE_TEXT_KEYS && size > 0) {
    if (tree->key_type == LOWTREE_BLOB_KEYS || *at != LOWTREE_TEXT_TAG) collation = BINARY;
    if (tree->key_type != LOWTREE_BLOB_KEYS && is_last && *at < LOWTREE_TEXT_TAG && size == lowtree_width_(*at) + 2) {
      size--; /* the marker of a whole real */
    }
  }
  while (collation == RTRIM && !literal && size > 0 && at[size - 1] == 0x20) size--;
  form->at = at;
  form->stop = at + size;
  if (collation == NOCASE && literal) collation = LITERAL_NOCASE;
  form->collation = (uint8_t)collation;
}

APART void begin_form(const lowtree *tree, sort_form *form, const uint8_t *key, size_t length, unsigned literal) {
  if (LOWTREE_PARTS || LOWTREE_UNICODE) form->queued = 0;
  if (LOWTREE_UNICODE) form->rank = form->done = 0;
  if (LOWTREE_PARTS) {
    COMPOSITE_OF(form)->literal = (uint8_t)literal;
    COMPOSITE_OF(form)->part = 0;
    COMPOSITE_OF(form)->end = key + length;
  }
  begin_part(tree, form, key, length, literal);
}

/* Makes a form that has just begun give these bytes, which are a sort form already. */
static void use_as_form(sort_form *form, const uint8_t *bytes, size_t length) {
  form->at = bytes;
  form->stop = bytes + length;
  form->collation = BINARY;
  if (LOWTREE_PARTS) {
    COMPOSITE_OF(form)->closes = 0;
    COMPOSITE_OF(form)->next = COMPOSITE_OF(form)->end;
  }
}

/* The next byte of a sort form, or -1 at its end. */
static int form_byte(lowtree *tree, sort_form *form) {
  for (;;) {
    int byte;
    if ((LOWTREE_PARTS || LOWTREE_UNICODE) && form->queued) {
      byte = (int)(form->queued & 0xff);
      form->queued >>= 8;
      return byte;
    }
    if (form->at == form->stop) {
      struct lowtree_composite_ *key = COMPOSITE_OF(form);
      if (LOWTREE_PARTS && key->closes) return key->closes = 0;
      if (!LOWTREE_PARTS || key->next == key->end) return -1;
      begin_part(tree, form, key->next, (size_t)(key->end - key->next), key->literal);
      continue;
    }
    byte = *form->at;
    if (LOWTREE_UNICODE && byte >= 0x80 && form->collation == FOLDED) {
      if (!queue_folded(tree, form)) return 0;
      continue;
    }
    form->at++;
    if (!IGNORES_CASE(form->collation)) return byte;
    /* As in SQLite, only lengths decide after a zero under NOCASE. */
    if (LOWTREE_PARTS && COMPOSITE_OF(form)->escaped && form->collation != FOLDED) {
      if (byte == PART_ESCAPE && form->at < form->stop) form->queued = *form->at++;
      if (form->queued == PART_ESCAPE && form->collation == NOCASE) form->collation = ZEROED;
      if (form->collation == ZEROED) form->queued = PART_ESCAPE, byte = PART_ESCAPE;
      return lower_case(byte);
    }
    if (byte == 0 && form->collation == NOCASE) form->collation = ZEROED;
    return form->collation == ZEROED ? 0 : lower_case(byte);
  }
}

/* How to compare the current key: with the search's `from` or its `to`, whether either form is literal, and
   whether the key is a sort form already. */
enum { WITH_FROM = 0, OWN_LITERAL = 1, OTHER_LITERAL = 2, WITH_TO = 4, OWN_IS_FORM = 8 };
/* The current key, set against another: they differ at a byte, or one is the start of the other, or they are equal. */
enum { BELOW = -2, SHORTER, EQUAL, LONGER, ABOVE, UNDECIDED };

/* The order of two forms, from the first of their bytes that differ or are the end. */
HOT int order_of(int own_byte, int other_byte) {
  if (other_byte < 0) return own_byte < 0 ? EQUAL : LONGER;
  return own_byte < 0 ? SHORTER : own_byte < other_byte ? BELOW : ABOVE;
}

HOT void begin_bound(const lowtree *tree, sort_form *form, unsigned how) {
  begin_form(tree, form, how & WITH_TO ? tree->bounds.to : tree->bounds.from,
             how & WITH_TO ? tree->bounds.to_length : tree->bounds.from_length, how & OTHER_LITERAL);
  if (LOWTREE_SUGGEST && tree->search.kind == SUGGESTING && how == WITH_FROM) {
    use_as_form(form, tree->bounds.from, tree->bounds.from_length);
  }
}

/* The next byte of a bound's form, which has given `given` so far. */
HOT int bound_byte(lowtree *tree, sort_form *form, uint32_t given) {
  return SEEKS_LONGEST_PREFIX(tree) && given == BROWSE_OF(tree)->limit ? -1 : form_byte(tree, form);
}

/* Moves two forms of one collation past the characters that they both start with, which need no folding. */
static void skip_same(sort_form *own, sort_form *other) {
  const uint8_t *a = own->at, *b = other->at;
  /* A zero, or its escape, changes what follows under NOCASE. */
  while (a < own->stop && b < other->stop && *a == *b && *a > PART_ESCAPE) a++, b++;
  while (LOWTREE_UNICODE && a > own->at && (continues(a, own->stop) || continues(b, other->stop))) a--, b--;
  own->at = a;
  other->at = b;
}

APART int compare_forms(lowtree *tree, unsigned how) {
  int skips = LOWTREE_FORMAT > 1 && !SEEKS_LONGEST_PREFIX(tree);
  for (;; skips = 0) {
    sort_form own, other;
    uint32_t common;
    begin_bound(tree, &other, how);
    begin_form(tree, &own, tree->key, (size_t)tree->key_length, how & OWN_LITERAL);
    if (ON_SORT_FORM(tree)) {
      uint32_t at = tree->stream.at;
      use_as_form(&own, tree->page.bytes + (at >> UNIT), (size_t)((tree->stream.stop - at) >> UNIT));
    }
    if (LOWTREE_COMPLETE && how & OWN_IS_FORM) use_as_form(&own, tree->key, (size_t)tree->key_length);
    if (skips && own.collation == other.collation) skip_same(&own, &other);
    for (common = 0;; common++) {
      int other_byte = bound_byte(tree, &other, common), own_byte = form_byte(tree, &own);
      /* Marks are sorted as a run, so a skip that has ended at one is undone. */
      if (LOWTREE_UNICODE && skips && common == 0 && (own.rank | other.rank)) break;
      if (own_byte == other_byte && own_byte >= 0) continue;
      if (LOWTREE_BROWSE) BROWSE_OF(tree)->common = common;
      return order_of(own_byte, other_byte);
    }
  }
}

/* The order of two strings of bytes. `*common` becomes the length of their common start. */
HOT int compare_bytes(const uint8_t *own, size_t own_length, const uint8_t *other, size_t other_length,
                      size_t *common) {
  size_t i = 0, most = own_length < other_length ? own_length : other_length;
  while (WIDE && i + 12 <= most && u32(own + i) == u32(other + i)) i += 4;
  while (i < most && own[i] == other[i]) i++;
  *common = i;
  if (i < most) return own[i] < other[i] ? BELOW : ABOVE;
  return own_length < other_length ? SHORTER : own_length > other_length ? LONGER : EQUAL;
}

/*
 * The order of two texts under NOCASE or Unicode, or UNDECIDED unless they are the same up to the case of ASCII letters
 * and then differ in ASCII or end.
 */
APART int compare_ascii(const uint8_t *own, const uint8_t *own_end, const uint8_t *other, const uint8_t *other_end) {
  for (;; own++, other++) {
    int own_byte, other_byte;
    while (own != own_end && other != other_end && *own == *other && *own != 0) own++, other++;
    own_byte = own != own_end ? lower_case(*own) : -1;
    other_byte = other != other_end ? lower_case(*other) : -1;
    if (own_byte >= 0x80 || other_byte >= 0x80 || own_byte == 0) return UNDECIDED;
    if (own_byte != other_byte || own_byte < 0) return order_of(own_byte, other_byte);
  }
}

/* The current key, set against a bound. LOWTREE_FAST makes no sort forms where the bytes themselves can tell. */
static int compare(lowtree *tree, unsigned how) {
  if (LOWTREE_FAST && how == WITH_FROM && !ON_SORT_FORM(tree)) {
    const uint8_t *key = tree->key, *from = tree->bounds.from;
    size_t common;
    if (IS_BYTEWISE(tree)) return compare_bytes(key, (size_t)tree->key_length, from, tree->bounds.from_length, &common);
    if (tree->key_type == LOWTREE_TEXT_KEYS && IGNORES_CASE(tree->collation) &&
        !SEEKS_LONGEST_PREFIX(tree) && !(LOWTREE_SUGGEST && tree->search.kind == SUGGESTING)) {
      int order = compare_ascii(key, key + tree->key_length, from, from + tree->bounds.from_length);
      if (order != UNDECIDED) return order;
    }
  }
  return compare_forms(tree, how);
}

/* Pages */

HOT uint64_t page_offset(const lowtree *tree, uint32_t number) {
  /* In two halves, the product needs no routine for 64-bit multiplication. */
  uint32_t high = (number >> 16) * tree->page_size + ((number & 0xffff) * tree->page_size >> 16);
  return (uint64_t)(high >> 16) << 32 | (uint32_t)(number * tree->page_size);
}

HOT void check_page(lowtree *tree, uint32_t number, const uint8_t *page) {
  CHECK(checksum(page, tree->page_size, tree->id ^ number) == CRC_RESIDUE);
}

static void read_page(lowtree *tree, uint32_t number, uint8_t *page) {
  if (tree->storage.read(tree->storage.context, page_offset(tree, number), page, tree->page_size) != 0) {
    tree->fault = LOWTREE_READ_FAILED;
  } else {
    check_page(tree, number, page);
  }
}

/* Makes tree->page the page with this number. */
static void load(lowtree *tree, uint32_t number) {
  CHECK(!tree->fault && number >= tree->root && number < tree->page_count);
  if (number == tree->page.number) return;
  if (LOWTREE_KEEP) tree->page.bytes = tree->storage.buffer;
  if (IN_MEMORY(tree)) {
    tree->page.bytes = MEMORY_OF(tree)->image + (size_t)number * (size_t)tree->page_size;
    PREFETCH(tree->page.bytes + tree->page_size - CHECKSUM_SIZE - 1); /* the slots */
    if (!MEMORY_OF(tree)->verified) check_page(tree, number, tree->page.bytes);
  } else if (LOWTREE_KEEP && number - tree->root < KEPT_OF(tree)->count) {
    tree->page.bytes = KEPT_OF(tree)->pages + (size_t)(number - tree->root) * (size_t)tree->page_size;
  } else if (!LOWTREE_KEEP || number != KEPT_OF(tree)->buffered) {
    read_page(tree, number, tree->storage.buffer);
    if (LOWTREE_KEEP) KEPT_OF(tree)->buffered = tree->fault ? 0 : number;
  }
  tree->page.number = tree->fault ? 0 : number;
}

/* For a function that keeps the position but not its page, which is then loaded again when it is needed. */
APART void forget_page(lowtree *tree) {
  tree->page.number = 0;
  tree->stream.beyond += tree->stream.stop - tree->stream.at;
  tree->stream.stop = tree->stream.at;
}

/* Loads the path's page on the current level. After a fault it seems empty. */
static void load_node(lowtree *tree) {
  uint32_t number = tree->path.page[tree->entry.level], slots, end, slot_size = SLOT_SIZE;
  tree->node.slot_count = tree->node.cells_end = 0;
  CHECK(number < tree->first_overflow && (tree->entry.level == 0) == (number >= tree->first_leaf));
  load(tree, number);
  CHECK(!tree->fault && tree->page.bytes[0] == tree->entry.level);
  slots = u16(tree->page.bytes + SLOT_COUNT_AT);
  end = u16(tree->page.bytes + CELLS_END_AT) << UNIT;
  if (IN_DENSE_LEAF(tree)) end = u24(tree->page.bytes + CELLS_END_AT), slot_size = DENSE_SLOT_SIZE;
  CHECK(end + ((slot_size * slots + CHECKSUM_SIZE) << UNIT) <= tree->page_size << UNIT);
  tree->node.slot_count = slots;
  tree->node.cells_end = end;
}

HOT uint32_t slot(const lowtree *tree, uint32_t index) {
  const uint8_t *end = tree->page.bytes + tree->page_size - CHECKSUM_SIZE;
  if (IN_DENSE_LEAF(tree)) return u24(end - DENSE_SLOT_SIZE * (index + 1));
  return u16(end - SLOT_SIZE * (index + 1)) << UNIT;
}

/* Reading. One stream serves the cells and then the value, which may run on through the overflow pages. */

HOT int at_end(const lowtree *tree) { return tree->stream.at == tree->stream.stop && tree->stream.beyond == 0; }

/* Loads the page in which the stream goes on after `stop`. Returns 0 after a fault, which the stream's end is too. */
APART int refill(lowtree *tree) {
  uint32_t size = (tree->page_size - CHECKSUM_SIZE) << UNIT;
  REQUIRE(tree->stream.beyond > 0, 0);
  if (tree->stream.at == size) {
    tree->stream.page++;
    tree->stream.at = tree->stream.stop = 0;
  }
  load(tree, tree->stream.page);
  if (tree->fault) return 0;
  size -= tree->stream.at;
  if (size > tree->stream.beyond) size = tree->stream.beyond;
  tree->stream.stop += size;
  tree->stream.beyond -= size;
  return 1;
}

HOT int is_ready(lowtree *tree) { return tree->stream.at != tree->stream.stop || refill(tree); }

/* At least WINDOW_BITS bits from a place, the first highest. The checksum ends the page, so they lie within it. */
HOT uint32_t window_at(const uint8_t *page, uint32_t at) {
  const uint8_t *bytes = page + (at >> 3);
  /* A compiler makes one load of the first form, and fewer instructions for a Cortex-M0 of the second. */
  if (WIDE) {
    return ((uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3]) << (at & 7);
  }
  return ((((uint32_t)bytes[0] * 256 + bytes[1]) * 256 + bytes[2]) * 256 + bytes[3]) << (at & 7);
}

HOT uint32_t bit_at(const uint8_t *page, uint32_t at) { return (uint32_t)page[at >> 3] >> (~at & 7) & 1; }

/* Reads bits that may run on into a page which is not loaded. */
APART uint32_t take_slowly(lowtree *tree, uint32_t bits) {
  uint32_t value = 0;
  for (; bits > 0 && is_ready(tree); bits--) value = value << 1 | bit_at(tree->page.bytes, tree->stream.at++);
  return value;
}

/* Up to 32 bits. Only for LOWTREE_DENSE. */
SHARED uint32_t take(lowtree *tree, uint32_t bits) {
  uint32_t at = tree->stream.at;
  if (bits - 1 >= WINDOW_BITS || bits > tree->stream.stop - at) return take_slowly(tree, bits);
  tree->stream.at = at + bits;
  return LOWTREE_FAST && bits == 1 ? bit_at(tree->page.bytes, at) : window_at(tree->page.bytes, at) >> (32 - bits);
}

/* Whether the stream is at the start of one of its page's bytes, and can read it at once. */
HOT int has_whole_byte(const lowtree *tree) {
  return tree->stream.at % (1 << UNIT) == 0 && tree->stream.stop - tree->stream.at >= 1 << UNIT;
}

/* Without LOWTREE_DENSE it loads no page, which only a value needs. */
APART uint32_t take_byte(lowtree *tree) {
  uint32_t at = tree->stream.at;
  if (LOWTREE_DENSE && !has_whole_byte(tree)) return take(tree, 8);
  REQUIRE(at != tree->stream.stop, 0);
  tree->stream.at = at + (1 << UNIT);
  return tree->page.bytes[at >> UNIT];
}

static uint32_t take_varint(lowtree *tree) {
  uint32_t value = 0, byte = 0x80;
  unsigned shift;
  for (shift = 0; shift < (LOWTREE_DENSE ? 35 : 21) && byte >= 0x80; shift += 7) {
    byte = take_byte(tree);
    value |= (byte & 0x7f) << shift;
  }
  return value;
}

/* Starts to read at a place in the current node. */
SHARED void read_from(lowtree *tree, uint32_t at) {
  tree->stream.page = tree->page.number;
  tree->stream.stop = tree->node.cells_end;
  tree->stream.at = at < tree->stream.stop ? at : tree->stream.stop;
  tree->stream.beyond = 0;
  if (LOWTREE_DENSE) tree->token.depth = 0;
}

/* The stream now holds only the next `size` places, which end the cell. */
SHARED void end_cell(lowtree *tree, uint32_t size) {
  CHECK(size <= tree->stream.stop - tree->stream.at);
  tree->node.next_cell = tree->stream.stop = tree->stream.at + size;
}

APART void go_to_overflow(lowtree *tree, uint32_t page, uint32_t offset, uint32_t size) {
  CHECK(page >= tree->first_overflow && offset < tree->page_size - CHECKSUM_SIZE);
  tree->stream.page = page;
  tree->stream.at = tree->stream.stop = offset << UNIT;
  tree->stream.beyond = size;
}

/* One of the two lengths in a cell's first byte. */
SHARED uint32_t take_length(lowtree *tree, uint32_t nibble) {
  return nibble == NIBBLE_MAX ? nibble + take_varint(tree) : nibble;
}

/* Makes the key its first `shared` bytes and the next `own` of the stream. */
static void take_key(lowtree *tree, uint32_t shared, uint32_t own) {
  CHECK(shared <= tree->key_length && own <= tree->longest_key - shared);
  if (LOWTREE_FAST && has_whole_byte(tree) && own <= (tree->stream.stop - tree->stream.at) >> UNIT) {
    copy(tree->key + shared, tree->page.bytes + (tree->stream.at >> UNIT), (size_t)own);
    tree->stream.at += own << UNIT;
    shared += own;
    own = 0;
  }
  for (tree->key_length = shared; own > 0; own--) tree->key[tree->key_length++] = (uint8_t)take_byte(tree);
}

static void take_plain_key(lowtree *tree) {
  uint32_t head = take_byte(tree), shared = take_length(tree, head >> 4);
  take_key(tree, shared, take_length(tree, head & NIBBLE_MAX));
}

/* Dense cells */

static uint32_t take_golomb(lowtree *tree, unsigned order) {
  unsigned bits = order;
  while (!take(tree, 1)) REQUIRE(++bits <= MAX_GOLOMB_BITS, 0);
  return ((uint32_t)1 << bits) - ((uint32_t)1 << order) + take(tree, bits);
}

/*
 * The token whose code starts a window, times 32, plus the bits of MAX_CODE_BITS that the code leaves. The codes of
 * each length take the next share of all windows, so `rest` wraps round at the share that has this one.
 */
SHARED uint32_t token_at(const uint8_t *table, uint32_t window) {
  uint32_t rest = window >> (32 - MAX_CODE_BITS), token = 0, spare = MAX_CODE_BITS, count;
#define ENDS(codes) (count = (codes), token += count, (rest -= count << --spare) >> 31)
  /* A byte can count the codes of up to 7 bits. */
  if (!(ENDS(table[2]) || ENDS(table[4]) || ENDS(table[6]) || ENDS(table[8]) || ENDS(table[10]) || ENDS(table[12]) ||
        ENDS(table[14]))) {
    table += 14;
    while (!ENDS(u16(table += 2))) {
      if (spare == 0) return NO_LIMIT - 31; /* no code, and so no token */
    }
  }
  return (token + ~(~rest >> spare)) << 5 | spare;
}

/*
 * Reads a code that may run on into a page which is not loaded. It goes bit by bit, so as to load none in vain. Returns
 * its token, which after a fault is one that no table has.
 */
APART uint32_t take_token_slowly(lowtree *tree, const uint8_t *table) {
  uint32_t window = 0, spare = MAX_CODE_BITS, found;
  do {
    window |= take_slowly(tree, 1) << (32 - MAX_CODE_BITS) << --spare;
    found = token_at(table, window);
  } while ((found & 31) < spare);
  return tree->fault ? NO_LIMIT : found >> 5;
}

/*
 * Decodes symbols, and writes those that are bytes from `*to` up to `end`. Returns the first symbol that it does not
 * write, or NO_SYMBOL at the stream's end or after a fault.
 */
APART uint32_t take_symbols(lowtree *tree, const uint8_t *table, uint8_t **to, const uint8_t *end) {
  uint16_t *halves = DENSE_OF(tree)->halves;
  uint8_t *out = *to;
  uint32_t narrow_count, depth = tree->token.depth, pairs = tree->token.pairs, token, left, right;
  REQUIRE(table, NO_SYMBOL);
  narrow_count = u16(table) > MAX_NARROW_TOKENS ? 0 : u16(table);
  for (;; *out++ = (uint8_t)right) {
    if (depth > 0) {
      token = halves[--depth];
    } else {
      uint32_t found = token_at(table, window_at(tree->page.bytes, tree->stream.at));
      uint32_t next = tree->stream.at + MAX_CODE_BITS - (found & 31);
      if (next <= tree->stream.stop) {
        tree->stream.at = next;
        token = found >> 5;
      } else if (at_end(tree)) {
        right = NO_SYMBOL;
        break;
      } else {
        token = take_token_slowly(tree, table);
      }
      pairs = 0;
    }
    for (;; token = left) {
      if (token < narrow_count) {
        const uint8_t *bytes = table + TOKENS_AT + 3 * (size_t)token;
        right = WIDE ? u32(bytes - 1) >> 8 : bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16;
        left = right & 0xfff;
        right >>= 12;
      } else {
        REQUIRE(token < u16(table), NO_SYMBOL);
        left = u32(table + 4 * token + TOKENS_AT);
        right = left >> 16;
        left &= 0xffff;
      }
      if (left == token) break;
      REQUIRE(depth < LOWTREE_MAX_TOKEN_DEPTH && ++pairs < MAX_TOKEN_SYMBOLS, NO_SYMBOL);
      halves[depth++] = (uint16_t)right;
    }
    if (right >= LITERAL_SYMBOL) {
      if (right > LITERAL_SYMBOL) break;
      right = take(tree, 8);
    }
    if (out == end) break;
  }
  tree->token.depth = (uint8_t)depth;
  tree->token.pairs = (uint8_t)pairs;
  *to = out;
  return right;
}

/* Sets tree->entry.repeated if the entry has the value of the one before. */
static void take_dense_key(lowtree *tree) {
  uint32_t symbol;
  uint8_t *end;
  tree->entry.repeated = 0;
  if (tree->stream.at == DENSE_CELLS_AT * 8) {
    take_key(tree, 0, take_golomb(tree, KEY_LENGTH_ORDER));
    return;
  }
  if (tree->path.slot[0] < tree->node.slot_count && slot(tree, tree->path.slot[0]) == tree->stream.at) {
    tree->path.slot[0]++;
    tree->key_length = DENSE_OF(tree)->last_value = 0;
  }
  for (end = tree->key + tree->key_length;; end -= symbol - DROP_SYMBOL) {
    symbol = take_symbols(tree, DENSE_OF(tree)->key_tokens, &end, tree->key + tree->longest_key);
    tree->key_length = (uint32_t)(end - tree->key);
    if (symbol - (DROP_SYMBOL + 1) >= tree->key_length) break; /* it is no drop, or drops too much */
  }
  CHECK((symbol == END_SYMBOL || symbol == END_SAME_SYMBOL) && tree->token.depth == 0);
  tree->entry.repeated = symbol == END_SAME_SYMBOL;
}

static void locate_dense_value(lowtree *tree) {
  const uint8_t *tables = FRONT_OF(tree)->tables;
  uint32_t type = tables[VALUE_TYPE_AT], size = 0, page = 0, offset = 0, key_end = tree->stream.at;
  int same = tree->entry.level == 0 && tree->entry.repeated;
  unsigned bits = 7; /* as in the smallest page */
  if (same) {
    CHECK(DENSE_OF(tree)->last_value > 0);
    read_from(tree, DENSE_OF(tree)->last_value);
  }
  DENSE_OF(tree)->last_value = tree->stream.at;
  DENSE_OF(tree)->decoded = 0;
  if (type == MIXED_TYPES) type = take(tree, TYPE_BITS);
  CHECK(type <= LOWTREE_BLOB);
  tree->value_type = (uint8_t)type;
  if (type == LOWTREE_NULL) {
    /* nothing follows */
  } else if (!take(tree, 1)) {
    tree->entry.coded = 1;
    size = take_golomb(tree, tables[LENGTH_ORDER_AT]);
  } else if (take(tree, 1)) {
    size = take_golomb(tree, PLAIN_LENGTH_ORDER);
    CHECK(size < MAX_PAGE_SIZE);
    size <<= 3;
  } else {
    tree->entry.place = AT_RECORD;
    page = take(tree, tables[PAGE_BITS_AT]);
    while ((tree->page_size - 1) >> bits) bits++;
    offset = take(tree, bits);
    take_golomb(tree, 0);
  }
  end_cell(tree, size);
  if (same) tree->node.next_cell = key_end;
  if (tree->entry.place) go_to_overflow(tree, tree->first_overflow + page, offset, NO_LIMIT);
}

/* Cells */

/* Reads the key of the guide in a slot, and its mark into tree->entry.repeated. */
static void read_guide(lowtree *tree, uint32_t index) {
  uint32_t length;
  read_from(tree, slot(tree, index));
  length = take_varint(tree);
  tree->entry.repeated = length & 1;
  length >>= 1;
  if (ON_SORT_FORM(tree)) {
    end_cell(tree, length << UNIT);
    length = 0;
  }
  take_key(tree, 0, length);
}

HOT unsigned type_of_code(uint32_t code) {
  if (code >= OVERFLOW_CODE) return code & BLOB_KIND ? LOWTREE_BLOB : LOWTREE_TEXT;
  return code == 0 ? LOWTREE_NULL : code == REAL_CODE ? LOWTREE_REAL : LOWTREE_INTEGER;
}

HOT uint32_t size_of_code(lowtree *tree, uint32_t code) {
  if (code >= INLINE_CODE) return (code - INLINE_CODE) >> 2;
  REQUIRE(code <= REAL_CODE, 0);
  return code == REAL_CODE ? 8 : code;
}

HOT int is_reference(uint32_t code) { return code >= OVERFLOW_CODE && code < INLINE_CODE; }

/* Leaves the stream on the value that follows the key just read, and notes where the next cell starts. */
static void locate_value(lowtree *tree) {
  uint32_t code;
  tree->entry.coded = tree->entry.place = 0;
  if (IS_DENSE(tree) && tree->has_values) {
    locate_dense_value(tree);
    return;
  }
  code = tree->has_values ? take_varint(tree) : 0;
  tree->value_type = (uint8_t)type_of_code(code);
  tree->entry.coded = code >= OVERFLOW_CODE && (code & CODED_KIND);
  tree->entry.place = is_reference(code) ? IN_OVERFLOW : IN_CELL;
  end_cell(tree, (tree->entry.place ? (uint32_t)REFERENCE_SIZE : size_of_code(tree, code)) << UNIT);
  if (tree->entry.place && !tree->fault) {
    const uint8_t *reference = tree->page.bytes + (tree->stream.at >> UNIT);
    go_to_overflow(tree, u32(reference + 4), u16(reference + 8), u32(reference) << UNIT);
  }
}

/* Moves to just before a restart point of the leaf: its first cell for 0, and otherwise that in slot `index` - 1. */
static void restart(lowtree *tree, uint32_t index) {
  tree->node.next_cell = index > 0             ? slot(tree, index - 1)
                    : IN_DENSE_LEAF(tree) ? DENSE_CELLS_AT * 8
                                          : LEAF_CELLS_AT << UNIT;
  tree->key_length = 0;
  if (LOWTREE_DENSE) tree->path.slot[0] = (uint16_t)(index > 0 ? index - 1 : 0);
  if (LOWTREE_BROWSE) BROWSE_OF(tree)->cell = tree->node.next_cell;
}

/* Reads the leaf's next cell. After a fault there are no more. */
static void read_cell(lowtree *tree) {
  read_from(tree, tree->node.next_cell);
  if (LOWTREE_BROWSE) BROWSE_OF(tree)->cell = tree->node.next_cell;
  if (IS_DENSE(tree)) {
    take_dense_key(tree);
  } else {
    take_plain_key(tree);
  }
  locate_value(tree);
  if (tree->fault) tree->node.next_cell = NO_LIMIT;
}

static int has_cell(const lowtree *tree) { return tree->node.next_cell < tree->node.cells_end; }

/* Moves to the cell of the leaf that ends at `end`. A key depends on those before it, back to a restart point. */
static void replay(lowtree *tree, uint32_t end) {
  uint32_t index = 0;
  /* The smallest readers, which come here only to undo a look ahead, start from the first cell. */
  while ((LOWTREE_DENSE || LOWTREE_BROWSE) && index < tree->node.slot_count && slot(tree, index) < end) index++;
  restart(tree, index);
  while (tree->node.next_cell < end) read_cell(tree);
  CHECK(tree->node.next_cell == end);
}

/* Bytewise keys under LOWTREE_FAST. These narrow a search within a page, and the general functions finish it. */

enum { PREFETCHES = 16, CACHE_LINE = 64 };

/* A varint that starts no later than the cells end. The checksum follows them, so its three bytes lie in the page. */
HOT uint32_t varint_at(const uint8_t *page, uint32_t *at) {
  uint32_t value = page[(*at)++];
  if (value >= 0x80) value += ((uint32_t)page[(*at)++] - 1) << 7;
  if (value >= 0x4000) value += ((uint32_t)page[(*at)++] - 1) << 14;
  return value;
}

/* The key of a dense leaf's restart point, set against the lower bound. It is decoded only as far as that takes. */
HOT int compare_dense_restart(lowtree *tree, uint32_t at) {
  const uint8_t *from = tree->bounds.from;
  size_t left = tree->bounds.from_length, common;
  for (read_from(tree, at);; from += common, left -= common) {
    uint8_t piece[6], *end = piece;
    uint32_t symbol = take_symbols(tree, DENSE_OF(tree)->key_tokens, &end, piece + sizeof piece - 1);
    int order;
    if (symbol < LITERAL_SYMBOL) *end++ = (uint8_t)symbol;
    else REQUIRE(symbol == END_SYMBOL, EQUAL);
    order = compare_bytes(piece, (size_t)(end - piece), from, left, &common);
    if (symbol == END_SYMBOL || common < sizeof piece) return order;
  }
}

/* Counts the slots whose keys are below the lower bound. `*high` becomes that, plus 1 for an equal guide. */
HOT uint32_t bisect_slots(lowtree *tree, uint32_t *high, int is_dense) {
  const uint8_t *page = tree->page.bytes;
  uint32_t low = 0, top = *high, end = tree->node.cells_end >> UNIT, equal = 0, i;
  int is_interior = tree->entry.level > 0;
  *high = 0;
  /* A leaf is seldom in the processor's cache. Its first probes can all be on their way at once. */
  for (i = 1; !is_interior && WIDE && top > 0 && i < PREFETCHES; i++) {
    uint32_t at = slot(tree, top * i / PREFETCHES) >> UNIT;
    PREFETCH(page + (at < end ? at : 0));
  }
  while (low < top) {
    uint32_t middle = (low + top) >> 1, at = slot(tree, middle), length;
    size_t common;
    int order;
    if (is_dense) {
      order = compare_dense_restart(tree, at);
    } else {
      REQUIRE((at >>= UNIT) < end, 0);
      length = is_interior ? varint_at(page, &at) >> 1 : page[at++];
      if (!is_interior && length == NIBBLE_MAX) length += varint_at(page, &at);
      REQUIRE(at + length <= end, 0);
      order = compare_bytes(page + at, (size_t)length, tree->bounds.from, tree->bounds.from_length, &common);
    }
    if (order < 0) low = middle + 1;
    else top = middle, equal = order == EQUAL;
  }
  *high = low + (is_interior && equal);
  return low;
}

/* Each kind of page gets a loop of its own. */
APART uint32_t count_slots_below(lowtree *tree, uint32_t *high) {
  return IN_DENSE_LEAF(tree) ? bisect_slots(tree, high, 1) : bisect_slots(tree, high, 0);
}

/*
 * From a restart point of a plain leaf, passes the cells that are below the lower bound, and rebuilds no key. One that
 * keeps more of the last key than matched the bound is below it too. The key is left as what did match.
 */
APART void skip_cells_below(lowtree *tree) {
  const uint8_t *page = tree->page.bytes, *from = tree->bounds.from;
  uint32_t cell = tree->node.next_cell >> UNIT, end = tree->node.cells_end >> UNIT;
  size_t matched = 0, common;
  uint32_t line;
  for (line = 1; WIDE && line < PREFETCHES / 2 && cell + CACHE_LINE * line < end; line++) {
    PREFETCH(page + cell + CACHE_LINE * line);
  }
  while (cell < end) {
    uint32_t at = cell + 1, shared = page[cell] >> 4, size = page[cell] & NIBBLE_MAX;
    if (shared == NIBBLE_MAX) shared += varint_at(page, &at);
    if (size == NIBBLE_MAX && at <= end) size += varint_at(page, &at);
    CHECK(at + size <= end);
    if (shared < matched) break;
    if (shared == matched) {
      size_t unmatched = tree->bounds.from_length - matched;
      if (compare_bytes(page + at, (size_t)size, from + matched, unmatched, &common) >= 0) break;
      matched += common;
    }
    cell = at + size;
    if (tree->has_values) {
      uint32_t code = varint_at(page, &cell);
      cell += is_reference(code) ? (uint32_t)REFERENCE_SIZE : size_of_code(tree, code);
    }
  }
  CHECK(cell <= end && matched <= tree->longest_key);
  tree->node.next_cell = cell << UNIT;
  tree->key_length = (uint32_t)matched;
  copy(tree->key, from, matched);
}

/* Moving */

/* How to compare a key with the upper end of the search. */
HOT unsigned how_to_end(const lowtree *tree) {
  return tree->search.kind == EXACT ? WITH_FROM : tree->search.kind == PREFIX ? OTHER_LITERAL : WITH_TO;
}

/* Whether a key that so compares is past that end. */
HOT int is_past_end(const lowtree *tree, int order) {
  return order >= (tree->search.kind == EXACT ? LONGER : tree->search.kind == PREFIX ? ABOVE : EQUAL);
}

HOT int has_end(const lowtree *tree) { return how_to_end(tree) != WITH_TO || tree->bounds.to; }

/* Whether the current key is past the end of the search. */
static int is_beyond(lowtree *tree) { return has_end(tree) && is_past_end(tree, compare(tree, how_to_end(tree))); }

/* What a descent is for: the lower end of the search or its upper, and perhaps only the number of that end's leaf. */
enum { TO_LOWER_END = 0, TO_UPPER_END = 1, ABOVE_LEAF = 2 };
#define IS_UPPER(goal) ((LOWTREE_BROWSE || LOWTREE_COMPLETE) && (goal) & TO_UPPER_END)

/* The current key, set against an end of the search. */
static int compare_with_end(lowtree *tree, unsigned goal) {
  if (IS_UPPER(goal)) return is_beyond(tree) ? ABOVE : BELOW;
  return compare(tree, WITH_FROM);
}

/* Passes the short delta guides whose first two bytes show that they are before an end, and returns their number. */
static uint32_t skip_delta_guides(lowtree *tree, uint32_t matched, int byte) {
  const uint8_t *page = tree->page.bytes;
  uint32_t at = tree->node.next_cell >> UNIT, count = 0;
  for (; at << UNIT < tree->node.cells_end; count++) {
    uint32_t shared = page[at] >> 4, size = page[at] & NIBBLE_MAX;
    if (size - 1 >= NIBBLE_MAX - 1 || shared == NIBBLE_MAX) break;
    if (shared <= matched && (shared < matched || page[at + 1] >= byte)) break;
    at += 1 + size;
  }
  tree->node.next_cell = at << UNIT;
  return count;
}

/*
 * Counts the guides of a delta page that are before an end of the search, in one pass over them and over that end. None
 * is rebuilt. One that keeps more of the last guide than matched the end is before it too, and one that keeps less is
 * after it.
 */
APART uint32_t count_delta_guides(lowtree *tree, unsigned goal) {
  uint32_t count, matched = 0;
  int byte = 0x100; /* the end's next; an open end is above every guide */
  sort_form form;
  if (!IS_UPPER(goal) || has_end(tree)) {
    begin_bound(tree, &form, IS_UPPER(goal) ? how_to_end(tree) : (unsigned)WITH_FROM);
    byte = bound_byte(tree, &form, 0);
  }
  for (tree->node.next_cell = INTERIOR_CELLS_AT << UNIT, count = 0;; count++) {
    uint32_t head, repeated, shared;
    int own, order;
    count += skip_delta_guides(tree, matched, byte);
    if (tree->node.next_cell == tree->node.cells_end) break;
    read_from(tree, tree->node.next_cell);
    head = take_byte(tree);
    repeated = head == 0;
    if (repeated) head = take_byte(tree);
    shared = take_length(tree, head >> 4);
    end_cell(tree, (take_length(tree, head & NIBBLE_MAX) - repeated) << UNIT);
    if (tree->fault || shared < matched) break;
    if (shared > matched) continue;
    while ((own = at_end(tree) ? -1 : (int)take_byte(tree)) == byte && own >= 0) {
      byte = bound_byte(tree, &form, ++matched);
    }
    order = order_of(own, byte);
    if (IS_UPPER(goal)) order = is_past_end(tree, order) ? ABOVE : BELOW;
    if (order > 0) break;
    if (order == EQUAL && repeated) {
      tree->search.confined = 0;
      break;
    }
  }
  return count;
}

/*
 * Goes down from the path's page on `level` to the last restart point before an end of the search. A search stays
 * confined to the page it ends in unless its key is in a repeated guide. It then stops early at an equal guide word.
 */
APART void descend(lowtree *tree, unsigned level, unsigned goal) {
  for (tree->entry.level = (uint8_t)level; !tree->fault; tree->entry.level--) {
    uint32_t low = 0, high;
    if (LOWTREE_COMPLETE && goal & ABOVE_LEAF && tree->entry.level == 0) return;
    load_node(tree);
    high = tree->node.slot_count;
    if (IN_DELTA_PAGE(tree)) low = high = count_delta_guides(tree, goal);
    else if (IS_BYTEWISE(tree) && !IS_UPPER(goal)) low = count_slots_below(tree, &high);
    while (low < high) {
      uint32_t middle = (low + high) >> 1;
      int order;
      if (tree->entry.level > 0) {
        read_guide(tree, middle);
      } else {
        restart(tree, middle + 1);
        read_cell(tree);
      }
      if (tree->fault) return;
      order = compare_with_end(tree, goal);
      if (order == EQUAL && tree->entry.level > 0) {
        if (tree->entry.repeated) tree->search.confined = 0;
        else if (!tree->guides) order = BELOW;
        else if (tree->search.confined) return;
      }
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    if (tree->entry.level == 0 || tree->fault) {
      restart(tree, low);
      return;
    }
    tree->path.slot[tree->entry.level] = (uint16_t)low;
    tree->path.page[tree->entry.level - 1] = u32(tree->page.bytes + FIRST_CHILD_AT) + low;
  }
}

/* Clears what the last move left behind, and returns the root's level. */
static unsigned begin_move(lowtree *tree) {
  tree->fault = tree->status;
  tree->search.exhausted = NOTHING_EXHAUSTED;
  return tree->levels - 1u;
}

/*
 * Moves to the next entry in key order, and returns whether there is one. The pages of a level are consecutive, so it
 * never has to descend. On a guide word, the path leads to the leaf after it.
 */
static int step(lowtree *tree) {
  while (!tree->fault) {
    if (tree->entry.level == 0 && has_cell(tree) && !tree->search.exhausted) {
      if (tree->page.number != tree->path.page[0]) load_node(tree);
      read_cell(tree);
      return !tree->fault;
    }
    if (tree->search.confined || tree->search.exhausted == SEARCH_EXHAUSTED) break;
    tree->search.exhausted = NOTHING_EXHAUSTED;
    if (tree->entry.level == 0) {
      if (tree->path.page[0] + 1 == tree->first_overflow) break;
      tree->path.page[0]++;
      /* Between two leaves lies a guide word, in the lowest page above that has guides left. */
      while (tree->guides) {
        REQUIRE(tree->entry.level + 1 < tree->levels, 0);
        tree->entry.level++;
        load_node(tree);
        if (tree->path.slot[tree->entry.level] < tree->node.slot_count) {
          read_guide(tree, tree->path.slot[tree->entry.level]++);
          locate_value(tree);
          return !tree->fault;
        }
        tree->path.page[tree->entry.level]++;
        tree->path.slot[tree->entry.level] = 0;
      }
    }
    tree->entry.level = 0;
    load_node(tree);
    restart(tree, 0);
  }
  if (LOWTREE_BROWSE) BROWSE_OF(tree)->cell = tree->node.next_cell;
  return 0;
}

/* Searching */

/* What a search makes of the current entry. */
enum { BEFORE, SKIPPED, WANTED, AFTER };

/*
 * Of two characters that fold alike, those that differ only in case get the same number. Each rule holds from its code
 * point up to the next one's. It is the distance from capital to small letter, or one of these.
 */
enum { EVEN_PAIRS = 1, ODD_PAIRS, EIGHTS, ANY };
static uint32_t caseless(uint32_t code) {
  static const struct {
    uint16_t first;
    int16_t rule;
  } rules[] = {
      {0, 32}, {0x5b, 0}, {0xc0, 32}, {0xdf, 0}, {0x100, EVEN_PAIRS}, {0x130, -199}, {0x131, EVEN_PAIRS},
      {0x138, ODD_PAIRS}, {0x14a, EVEN_PAIRS}, {0x178, -121}, {0x179, ODD_PAIRS}, {0x180, ANY}, {0x1a0, EVEN_PAIRS},
      {0x1a2, ANY}, {0x1af, ODD_PAIRS}, {0x1b1, ANY}, {0x1cd, ODD_PAIRS}, {0x1dd, ANY}, {0x1de, EVEN_PAIRS},
      {0x1f6, ANY}, {0x1f8, EVEN_PAIRS}, {0x220, ANY}, {0x222, EVEN_PAIRS}, {0x234, ANY}, {0x2b0, 0}, {0x386, 38},
      {0x388, 37}, {0x38c, 64}, {0x38e, 63}, {0x390, 32}, {0x3ac, 0}, {0x3c2, EVEN_PAIRS}, {0x3c4, 0}, {0x3d7, ANY},
      {0x400, 80}, {0x410, 32}, {0x430, 0}, {0x460, EVEN_PAIRS}, {0x4c0, 15}, {0x4c1, ODD_PAIRS}, {0x4d0, EVEN_PAIRS},
      {0x530, ANY}, {0x590, 0}, {0x1e00, EVEN_PAIRS}, {0x1e9e, -7615}, {0x1e9f, EVEN_PAIRS}, {0x1f00, EIGHTS},
      {0x1f70, 0}, {0x1f80, EIGHTS}, {0x1fb0, 0}, {0x1fec, -7}, {0x1fed, 0}, {0x2c00, ANY}, {0x2de0, 0},
      {0xa640, ANY}, {0xac00, 0}, {0xff21, 32}, {0xff3b, 0},
  };
  unsigned i = sizeof rules / sizeof *rules;
  int32_t rule;
  while (rules[--i].first > code) continue;
  rule = rules[i].rule;
  if (rule == ANY) return NO_CHARACTER;
  if (rule == EIGHTS) return code | 8;
  return rule == EVEN_PAIRS ? code | 1 : rule == ODD_PAIRS ? (code - 1) | 1 : code + (uint32_t)rule;
}

/* Moves past a character. Only text has a spelling, so the end and the bytes that tell reals from integers are 0. */
APART uint32_t spelled(const uint8_t **at, const uint8_t *stop) {
  uint32_t code;
  if (*at == stop) return 0;
  code = character_at(*at, stop);
  *at += utf8_size(code);
  return code < FRACTION ? 0 : code;
}

/* How the key is spelled, beside the equal one that is sought or, in a search for the longest prefix, its start. */
static unsigned spelling_of(const lowtree *tree) {
  const uint8_t *own = tree->key, *own_end = own + tree->key_length;
  const uint8_t *other = tree->bounds.from, *other_end = other + tree->bounds.from_length;
  unsigned spelling = EXACT_SPELLING;
  while (own < own_end || (other < other_end && !SEEKS_LONGEST_PREFIX(tree))) {
    uint32_t own_code = spelled(&own, own_end), other_code = spelled(&other, other_end);
    if (own_code == other_code) continue;
    if (caseless(own_code) != caseless(other_code)) return OTHER_SPELLING;
    spelling = OTHER_CASE;
  }
  return spelling;
}

static int classify(lowtree *tree) {
  int order = compare(tree, WITH_FROM);
  if (order < 0) return BEFORE;
  if (tree->search.kind == EXACT ? order > 0 : is_beyond(tree)) return AFTER;
  /* RTRIM, and NOCASE after a zero, can put other keys among those with the prefix. */
  if (tree->search.kind == PREFIX) {
    order = compare(tree, OWN_LITERAL | OTHER_LITERAL);
    if (order != EQUAL && order != LONGER) return SKIPPED;
  }
  if (LOWTREE_UNICODE && tree->search.pass) {
    unsigned spelling = spelling_of(tree);
    if (spelling != tree->search.pass) {
      if (!tree->search.spellings_met) FOLDING_OF(tree)->others_page = tree->page.number;
      tree->search.spellings_met = (uint8_t)(tree->search.spellings_met | spelling);
      return SKIPPED;
    }
  }
  return WANTED;
}

/* A value in overflow will take the leaf's place in the buffer. This learns first if the leaf is needed again. */
static void look_ahead(lowtree *tree) {
  uint32_t end = tree->node.next_cell;
  int verdict = SKIPPED;
  while (verdict == SKIPPED && has_cell(tree)) {
    read_cell(tree);
    verdict = classify(tree);
  }
  tree->search.exhausted = verdict == WANTED ? NOTHING_EXHAUSTED
                           : verdict == SKIPPED ? LEAF_EXHAUSTED
                                                : SEARCH_EXHAUSTED;
  replay(tree, end);
}

/* Ends a move: on an entry, or off one `end` of the search. */
APART lowtree_result finish(lowtree *tree, unsigned end) {
  tree->search.ended = (uint8_t)end;
  tree->pending.length = 0;
  if (LOWTREE_PARTS) {
    PARTS_OF(tree)->parts_left = end || tree->fault ? 0 : tree->value_parts;
    PARTS_OF(tree)->bytes_left = NO_LIMIT;
  }
  if (!end && !tree->fault) return LOWTREE_OK;
  read_from(tree, NO_LIMIT); /* there is no value to read */
  tree->entry.place = IN_CELL;
  if (!tree->fault) return LOWTREE_ABSENT;
  tree->search.kind = FINISHED;
  return (lowtree_result)tree->fault;
}

/* Moves to the next entry of the search. A confined search that has just come down to a guide word is on it already. */
static lowtree_result advance(lowtree *tree, int descended) {
  int verdict;
  for (;;) {
    if (descended && tree->entry.level > 0) locate_value(tree);
    else if (!step(tree)) descended = -1;
    verdict = descended < 0 || tree->fault ? AFTER : classify(tree);
    descended = 0;
    if (verdict < WANTED) continue;
    if (LOWTREE_UNICODE && verdict == AFTER && tree->search.pass && !tree->fault &&
        tree->search.spellings_met >= 2 * tree->search.pass) {
      /* The other spellings start in a known leaf, but guide words need the path to it. */
      unsigned top = begin_move(tree);
      do tree->search.pass = (uint8_t)(2 * tree->search.pass);
      while (!(tree->search.spellings_met & tree->search.pass));
      descended = 1;
      if (!tree->guides) tree->path.page[0] = FOLDING_OF(tree)->others_page;
      descend(tree, tree->guides && !tree->search.confined ? top : tree->entry.level, TO_LOWER_END);
      continue;
    }
    if (verdict == AFTER) return finish(tree, UPPER_END);
    if (tree->entry.place && tree->search.kind == EXACT && tree->entry.level == 0) look_ahead(tree);
    return finish(tree, NEITHER_END);
  }
}

/* Moves to the first entry of the search, which lies below the path's page on `level`. */
static lowtree_result first(lowtree *tree, unsigned level) {
  tree->search.confined = tree->search.kind == EXACT;
  if (LOWTREE_UNICODE) tree->search.spellings_met = 0;
  descend(tree, level, TO_LOWER_END);
  if (IS_BYTEWISE(tree) && !IS_DENSE(tree) && tree->entry.level == 0 && !tree->fault) skip_cells_below(tree);
  return advance(tree, 1);
}

/* Sets up a search, and returns the root's level. */
static unsigned begin_search(lowtree *tree, const void *from, size_t length, unsigned search) {
  tree->search.kind = (uint8_t)search;
  /* The empty key may be given as NULL. It is also the least key, so an open end can be treated alike. */
  tree->bounds.from = (const uint8_t *)(from ? from : "");
  tree->bounds.from_length = from ? length : 0;
  if (LOWTREE_BROWSE) BROWSE_OF(tree)->longest = 0;
  if (LOWTREE_UNICODE) tree->search.pass = search == EXACT && tree->format.folds ? EXACT_SPELLING : ALL_SPELLINGS;
  return begin_move(tree);
}

/* Counts the whole parts, up to `most`, at the start of a composite key, and moves `*at` past them. */
static unsigned skip_parts(const uint8_t *key, size_t length, unsigned most, size_t *at) {
  unsigned count = 0;
  size_t size;
  for (*at = 0; count < most && *at < length; count++, *at += size) {
    size = closed_size(key + *at, length - *at);
    if (size > length - *at) break;
  }
  return count;
}

static lowtree_result start(lowtree *tree, const void *from, size_t length, unsigned search) {
  return first(tree, begin_search(tree, from, length, search));
}

lowtree_result lowtree_find(lowtree *tree, const void *key, size_t length) { return start(tree, key, length, EXACT); }

static void note_open_part(lowtree *tree, const void *prefix, size_t length) {
  size_t at;
  if (LOWTREE_PARTS) {
    unsigned whole = skip_parts((const uint8_t *)prefix, prefix ? length : 0, tree->key_parts - 1u, &at);
    PARTS_OF(tree)->open_part = (uint8_t)whole;
  }
}

lowtree_result lowtree_prefix(lowtree *tree, const void *prefix, size_t length) {
  note_open_part(tree, prefix, length);
  return start(tree, prefix, length, PREFIX);
}

lowtree_result lowtree_range(lowtree *tree, const void *from, size_t from_length, const void *to, size_t to_length) {
  tree->bounds.to = (const uint8_t *)to;
  tree->bounds.to_length = to_length;
  return start(tree, from, from_length, RANGE);
}

lowtree_result lowtree_next(lowtree *tree) {
  if (tree->search.kind == FINISHED || tree->search.ended == UPPER_END) return LOWTREE_ABSENT;
  tree->fault = tree->status;
  if (LOWTREE_BROWSE && tree->search.ended == LOWER_END && tree->search.kind != BROWSING) {
    return first(tree, begin_move(tree));
  }
  return advance(tree, 0);
}

#if LOWTREE_BROWSE || LOWTREE_SUGGEST || LOWTREE_COMPLETE
APART size_t copy_key(const lowtree *tree, uint8_t *to) {
  size_t i;
  for (i = 0; i < tree->key_length; i++) to[i] = tree->key[i];
  return i;
}
#endif

#if LOWTREE_BROWSE || LOWTREE_SUGGEST
/* The level from which to seek the lower bound, which is not after the current leaf: 0 if that leaf starts below it. */
APART unsigned level_to_seek_from(lowtree *tree) {
  if (tree->entry.level == 0) {
    restart(tree, 0);
    read_cell(tree);
    if (compare(tree, WITH_FROM) < 0) return 0;
  }
  return tree->levels - 1u;
}
#endif

/* Browsing */

#if LOWTREE_BROWSE
/* In tree->path.slot: the page's last child, however many it has. */
#define LAST_CHILD 0xffffu

/* Moves to the entry before, and returns whether there is one. */
static int step_back(lowtree *tree) {
  while (!tree->fault) {
    if (tree->entry.level == 0) {
      uint32_t end = BROWSE_OF(tree)->cell;
      restart(tree, 0);
      if (end > tree->node.next_cell) {
        load_node(tree);
        replay(tree, end < tree->node.cells_end ? end : tree->node.cells_end);
        if (BROWSE_OF(tree)->cell < tree->node.next_cell) return !tree->fault;
      }
      if (tree->path.page[0] == tree->first_leaf) break;
      /* The guide word before the leaf is in the lowest page above that has guides behind it. */
      while (tree->guides) {
        uint16_t *child;
        REQUIRE(tree->entry.level + 1 < tree->levels, 0);
        child = &tree->path.slot[++tree->entry.level];
        if (*child == 0) continue;
        load_node(tree);
        if (*child > tree->node.slot_count) *child = (uint16_t)tree->node.slot_count;
        if (*child == 0) continue;
        read_guide(tree, *child - 1u);
        locate_value(tree);
        return !tree->fault;
      }
    } else {
      tree->path.slot[tree->entry.level]--;
      while (--tree->entry.level > 0) {
        tree->path.page[tree->entry.level]--;
        tree->path.slot[tree->entry.level] = LAST_CHILD;
      }
    }
    tree->path.page[0]--;
    BROWSE_OF(tree)->cell = NO_LIMIT;
  }
  return 0;
}

/* Moves to between the entries at one end of the search, which lies below the path's page on `level`. */
static void go_to_end(lowtree *tree, unsigned level, unsigned end) {
  uint32_t gap;
  unsigned goal = end == UPPER_END ? TO_UPPER_END : TO_LOWER_END;
  tree->search.confined = 0;
  descend(tree, level, goal);
  for (gap = tree->node.next_cell; !tree->fault && has_cell(tree); gap = tree->node.next_cell) {
    read_cell(tree);
    if (compare_with_end(tree, goal) >= 0) break;
  }
  if (!tree->fault) replay(tree, gap);
  BROWSE_OF(tree)->cell = gap;
}

/* Readies the position for steps either way, in key order. One that is off an end goes to that end. */
static void allow_both_ways(lowtree *tree, unsigned end) {
  unsigned top = begin_move(tree);
  tree->search.pass = ALL_SPELLINGS;
  if (end) {
    go_to_end(tree, top, end);
  } else if (tree->search.confined && tree->entry.level > 0) { /* The search stopped early, so its path is not whole. */
    go_to_end(tree, top, UPPER_END);
    step_back(tree);
  }
  tree->search.confined = 0;
}

APART lowtree_result retreat(lowtree *tree, unsigned end) {
  int verdict;
  if (tree->search.kind == FINISHED) return LOWTREE_ABSENT;
  allow_both_ways(tree, end);
  do verdict = step_back(tree) ? classify(tree) : BEFORE;
  while (verdict == SKIPPED || verdict == AFTER);
  return finish(tree, verdict == WANTED ? NEITHER_END : LOWER_END);
}

lowtree_result lowtree_previous(lowtree *tree) {
  if (tree->search.ended == LOWER_END) return LOWTREE_ABSENT;
  return retreat(tree, tree->search.kind == BROWSING ? (unsigned)NEITHER_END : tree->search.ended);
}

lowtree_result lowtree_last(lowtree *tree) { return retreat(tree, UPPER_END); }

static void remove_bounds(lowtree *tree) {
  tree->search.kind = BROWSING;
  tree->bounds.from_length = 0;
  tree->bounds.to = NULL;
}

lowtree_result lowtree_browse(lowtree *tree) {
  unsigned end = tree->search.ended;
  if (tree->search.kind == FINISHED) return LOWTREE_ABSENT;
  if (tree->search.kind == BROWSING) return LOWTREE_OK;
  allow_both_ways(tree, end);
  remove_bounds(tree);
  if (end || tree->fault) finish(tree, UPPER_END); /* there is no value to read */
  tree->search.ended = NEITHER_END;
  return (lowtree_result)tree->fault;
}

lowtree_result lowtree_seek(lowtree *tree, const void *key, size_t length) {
  lowtree_result result = lowtree_range(tree, key, length, NULL, 0);
  if (!tree->fault) remove_bounds(tree);
  return result;
}

/* Walks on to the first key too far after, which becomes `to`, then back to the least wanted, which becomes `from`. */
lowtree_result lowtree_near(lowtree *tree, const void *key, size_t length, unsigned count, uint8_t *spare,
                            size_t capacity) {
  unsigned left = count, top = begin_search(tree, key, length, RANGE);
  if (capacity / 2 < tree->longest_key) tree->fault = LOWTREE_TOO_SMALL;
  go_to_end(tree, top, LOWER_END);
  tree->bounds.to = tree->bounds.from;
  tree->bounds.to_length = tree->bounds.from_length;
  for (;;) {
    if (!step(tree)) {
      tree->bounds.to = NULL;
      break;
    }
    if (compare(tree, WITH_TO) <= 0) continue;
    tree->bounds.to = spare;
    tree->bounds.to_length = copy_key(tree, spare);
    if (left-- == 0) break;
  }
  while (step_back(tree)) {
    if (compare(tree, WITH_FROM) >= 0) continue;
    if (count-- == 0) break;
    tree->bounds.from = spare + tree->longest_key;
    tree->bounds.from_length = copy_key(tree, spare + tree->longest_key);
  }
  return advance(tree, 0);
}

/*
 * The greatest key that is not above the query is either a start of it, or shows how much of it can still match.
 * The query is cut to that and sought again, in the same leaf if that starts below it.
 */
lowtree_result lowtree_longest_prefix(lowtree *tree, const void *key, size_t length) {
  unsigned level = begin_search(tree, key, length, EXACT);
  size_t last = 0;
  BROWSE_OF(tree)->longest = 1;
  BROWSE_OF(tree)->limit = NO_LIMIT;
  if (LOWTREE_PARTS) skip_parts(tree->bounds.from, tree->bounds.from_length, tree->key_parts - 1u, &last);
  if (tree->key_type >= LOWTREE_TAGGED_KEYS &&
      (last == tree->bounds.from_length || tree->bounds.from[last] < LOWTREE_TEXT_TAG)) {
    return first(tree, level); /* a number, or NULL */
  }
  for (go_to_end(tree, level, UPPER_END); step_back(tree); go_to_end(tree, level, UPPER_END)) {
    int order = compare(tree, WITH_FROM);
    if (order > 0) corrupt(tree);
    BROWSE_OF(tree)->limit = BROWSE_OF(tree)->common;
    level = level_to_seek_from(tree);
    if (order != BELOW) return first(tree, level);
  }
  BROWSE_OF(tree)->longest = 0;
  return finish(tree, UPPER_END);
}
#endif

/* Suggestions. These are the steps of src/readers/suggest.ts and nearness.ts, and must give the same keys in order. */

#if LOWTREE_SUGGEST
/* Follows the last character. A character is the number that its bytes spell, and none is this. */
#define END NO_LIMIT
/* An edit moves past a character of the word, of the key or of both; or it is a swap. */
enum { SWAP, PAST_WORD, PAST_KEY, EDIT_BITS = 2, MOST_EDITS = 2 };
/* The likelier an error, the less its edit costs. Any two edits cost more than one, and less than TOO_FAR. */
enum { SWAP_COST = 4, DOUBLE_COST, EDIT_COST, TOO_FAR = MOST_EDITS * EDIT_COST + 1 };
/* Edits are tried at no more places than this, so that the time stays linear in the length of the keys. */
#define MOST_PLACES 32
/* A character of three bytes or more is of a large alphabet, where its neighbours in code are tried early. */
#define IN_LARGE_ALPHABET(character) ((character) >> 16 != 0)
#define NEIGHBOURS 4
/* The whole of a word this short is the start of many keys, whose leaves would leave none for a swap. */
#define SHORT_WORD 4
/* A byte that differs in more than ASCII's case counts as this many that differ only in that. */
#define OTHER_BYTE 256

/* The arrays lie in the caller's buffer, and so does tree->bounds.from, the sort form to be sought next. */
typedef struct {
  uint32_t *word, *key;          /* the word's characters, and those of the key met last */
  uint32_t length, fixed;        /* of the word, and of its start that no edit touches: leading parts and a tag */
  uint32_t shared, first_shared; /* how much of the word's start the key met last has, and the first had */
  uint32_t *visited, visits, most_visits;
  uint32_t *best, size, count; /* how many have been found, then up to `count` suggestions of `size` elements each */
  const uint8_t *typed, *typed_end; /* the word as it was given */
} suggester;

/* Writes up to `most` characters of a key's sort form, and END. Returns their number. */
APART uint32_t split(lowtree *tree, const uint8_t *key, size_t length, uint32_t *characters, uint32_t most) {
  sort_form form;
  uint32_t count = 0, last = 0;
  int byte;
  begin_form(tree, &form, key, length, 0);
  while ((byte = form_byte(tree, &form)) >= 0) {
    if (byte >> 6 != 2 || last < 0xc0 || last >> 24) {
      if (count == most) break;
      count++;
      last = 0;
    }
    characters[count - 1] = last = last << 8 | (uint32_t)byte;
  }
  characters[count] = END;
  return count;
}

/* The least cost of turning the word into the key, or TOO_FAR. It tries each sequence of edits in turn. */
static uint32_t cost_of(const suggester *state) {
  unsigned sequence, least = TOO_FAR;
  for (sequence = 0; sequence < 1 << EDIT_BITS * MOST_EDITS; sequence++) {
    const uint32_t *word = state->word + state->shared, *key = state->key + state->shared;
    unsigned cost = 0, left;
    for (left = sequence | 1 << EDIT_BITS * MOST_EDITS; cost < least; left >>= EDIT_BITS) {
      unsigned kind = left & (PAST_WORD | PAST_KEY);
      const uint32_t *skipped;
      while (*word == *key && *word != END) word++, key++;
      if (*word == *key) least = cost;
      if (left == 1) break;
      skipped = kind == PAST_WORD ? word : key;
      if (kind == SWAP) {
        if (*word == END || *key == END || word[0] != key[1] || word[1] != key[0]) break;
        word += 2, key += 2, cost += SWAP_COST;
        continue;
      }
      if (kind & PAST_WORD && *word++ == END) break;
      if (kind & PAST_KEY && *key++ == END) break;
      /* Before the key's first character stands the word's END. */
      cost += kind != (PAST_WORD | PAST_KEY) && skipped != state->word && skipped[-1] == *skipped ? DOUBLE_COST
                                                                                                  : EDIT_COST;
    }
  }
  return least;
}

/* How far a stored key is from the word as it was typed. Where bytes differ, it moves on in the one with more left. */
APART uint32_t unlikeness(const suggester *state, const uint8_t *key, size_t length) {
  const uint8_t *typed = state->typed;
  size_t left = (size_t)(state->typed_end - typed);
  uint32_t sum = 0;
  while (length > 0 || left > 0) {
    int is_alike = length > 0 && left > 0 && lower_case(*key) == lower_case(*typed);
    int moves_typed = is_alike || left >= length;
    sum += is_alike ? (uint32_t)(*key != *typed) : OTHER_BYTE;
    if (is_alike || length >= left) key++, length--;
    if (moves_typed) typed++, left--;
  }
  return sum;
}

/*
 * Puts the current key in its place among the best: by cost, then the longer, then the longer common start. It takes
 * the place of an equal key if it is spelled more like the word.
 */
APART void rank_key(lowtree *tree, suggester *state) {
  uint32_t longest = state->length + MOST_EDITS, shared = 0, rank, index, *place = state->best + 1, *end;
  uint32_t shortfall = longest - split(tree, tree->key, (size_t)tree->key_length, state->key, longest + 1);
  int order = ABOVE;
  while (shared < state->length && state->word[shared] == state->key[shared]) shared++;
  state->shared = shared;
  if (state->first_shared == NO_LIMIT) state->first_shared = shared;
  if (shared < state->fixed || (rank = cost_of(state)) == TOO_FAR) return;
  /* The number of edits comes first, for lowtree_get_suggestion. */
  rank = ((uint32_t)((rank > 0) + (rank > EDIT_COST)) << 8 | rank << 4 | shortfall) << 20 | (state->length - shared);
  for (index = 0; index < *state->best && place[0] <= rank; index++, place += state->size) {
    if (place[0] < rank) continue;
    tree->bounds.to = (const uint8_t *)(place + 2);
    tree->bounds.to_length = (size_t)place[1];
    if ((order = compare(tree, WITH_TO)) <= EQUAL) break;
  }
  if (order == EQUAL) {
    uint32_t own = unlikeness(state, tree->key, (size_t)tree->key_length);
    if (own >= unlikeness(state, (const uint8_t *)(place + 2), (size_t)place[1])) return;
  } else {
    if (index == state->count) return;
    if (*state->best < state->count) ++*state->best;
    for (end = state->best + (*state->best - 1) * state->size; end >= place; end--) end[state->size] = *end;
  }
  place[0] = rank;
  place[1] = (uint32_t)copy_key(tree, (uint8_t *)(place + 2));
}

/*
 * Ranks the whole leaf of the first key that is not below the lower bound, with the guide word after it; if `goes_on`,
 * the later leaves too. Returns 0 if the keys, or the leaves allowed, have run out.
 */
APART int visit(lowtree *tree, suggester *state, int goes_on) {
  uint32_t leaf, i, is_new;
  if (state->visits == state->most_visits) return 0;
  /* The key met last ends its leaf. Many edits lead to that leaf again, and then need no read. */
  descend(tree, tree->key_length && compare(tree, WITH_FROM) >= 0 ? level_to_seek_from(tree) : tree->levels - 1u,
          TO_LOWER_END);
  restart(tree, 0);
  for (leaf = tree->path.page[0]; leaf < tree->first_overflow && state->visits < state->most_visits; leaf++) {
    state->visited[state->visits] = leaf;
    for (i = 0; state->visited[i] != leaf; i++) continue;
    is_new = i == state->visits;
    state->visits += is_new;
    do {
      if (!step(tree)) return 0;
      if (is_new || tree->entry.level > 0 || !has_cell(tree)) rank_key(tree, state);
    } while (tree->guides ? tree->entry.level == 0 : has_cell(tree));
    if (compare(tree, WITH_FROM) >= 0 && !(goes_on && state->shared >= state->fixed)) return 1;
  }
  return 0;
}

/* Makes the lower bound the word with `removed` characters from `at` replaced by `added`, which may be END for none. */
APART void edit(lowtree *tree, const suggester *state, uint32_t at, uint32_t removed, uint32_t added) {
  uint8_t *start = (uint8_t *)(state->key + state->length + MOST_EDITS + 2), *next = start;
  uint32_t i;
  for (i = 0; i <= state->length; i++) {
    uint32_t character = i < at ? state->word[i] : i == at ? added : i - at > removed ? state->word[i - 1] : END;
    unsigned shift = 32;
    while (character != END && shift > 0) {
      shift -= 8;
      if (character >> shift || shift == 0) *next++ = (uint8_t)(character >> shift);
    }
  }
  tree->bounds.from = start;
  tree->bounds.from_length = (size_t)(next - start);
}

/* Visits the leaves for each character that could take the place of `removed` ones, as the last key of each shows. */
static void try_characters(lowtree *tree, suggester *state, uint32_t at, uint32_t removed) {
  edit(tree, state, at, state->length, END);
  while (visit(tree, state, 0) && state->shared >= at) {
    uint32_t character = state->key[at] == END ? 0 : state->key[at], last = character + 1;
    for (;; character++) {
      edit(tree, state, at, removed, character);
      if (compare(tree, WITH_FROM) < 0) break;
      if (character == last) return;
    }
  }
}

APART void try_edit(lowtree *tree, suggester *state, uint32_t at, uint32_t removed, uint32_t added) {
  edit(tree, state, at, removed, added);
  visit(tree, state, 0);
}

static void try_vowels(lowtree *tree, suggester *state, uint32_t at) {
  static const uint8_t vowels[] = {0x61, 0x65, 0x69, 0x6f, 0x75}; /* aeiou, which are often typed for one another */
  unsigned i = 0;
  while (vowels[i] != state->word[at]) {
    if (++i == sizeof vowels) return;
  }
  for (i = 0; i < sizeof vowels; i++) try_edit(tree, state, at, 1, vowels[i]);
}

static void try_edits(lowtree *tree, suggester *state) {
  /* The edits that lead to few leaves are tried a place or two early, before those that may use them all up. */
  uint32_t swaps_early_by = state->length - state->fixed <= SHORT_WORD ? 2 : 1, last, at, i, *word = state->word;
  try_edit(tree, state, 0, 0, END);
  /* An edit further on leaves the word between this leaf's first key and its last. */
  last = state->first_shared > state->shared ? state->first_shared : state->shared;
  for (at = last + swaps_early_by + 1; at-- > state->fixed && at + MOST_PLACES > last;) {
    uint32_t pair = at - swaps_early_by;
    if (at >= state->fixed + swaps_early_by && pair + 1 < state->length) {
      uint32_t second = word[pair + 1];
      word[pair + 1] = word[pair];
      edit(tree, state, pair, 1, second);
      word[pair + 1] = second;
      visit(tree, state, 0);
    }
    if (at > last + 1 || at > state->length) continue;
    if (at > state->fixed) {
      try_edit(tree, state, at - 1, 1, END);
      for (i = 0; IN_LARGE_ALPHABET(word[at - 1]) && i <= 2 * NEIGHBOURS; i += 2) {
        if (i != NEIGHBOURS) try_edit(tree, state, at - 1, 1, word[at - 1] - NEIGHBOURS + i);
      }
      try_vowels(tree, state, at);
    }
    for (i = 0; i < 2; i++) {
      uint32_t removed = i ^ IN_LARGE_ALPHABET(word[at]);
      if (at + removed <= state->length) try_characters(tree, state, at, removed);
    }
  }
  edit(tree, state, state->fixed, state->length, END);
  visit(tree, state, 1);
}

lowtree_result lowtree_suggest(lowtree *tree, const void *word, size_t length, uint16_t count, uint32_t leaves,
                               uint32_t *spare, size_t capacity) {
  suggester state;
  lowtree_result result;
  uint32_t room = (uint32_t)(capacity / 4), taken;
  size_t last = 0;
  begin_search(tree, word, length, SUGGESTING);
  tree->key_length = tree->search.confined = 0;
  state.size = LOWTREE_SUGGESTION_SIZE_(tree->longest_key);
  taken = 1 + state.size * count;
  if (leaves >= room || taken >= room - leaves) tree->fault = LOWTREE_TOO_SMALL;
  if (!tree->fault) {
    room -= taken + leaves;
    *spare = state.visits = state.shared = state.fixed = 0;
    state.first_shared = NO_LIMIT;
    state.best = spare;
    state.count = count;
    state.typed = tree->bounds.from;
    state.typed_end = state.typed + tree->bounds.from_length;
    state.visited = spare + taken;
    state.most_visits = leaves;
    state.word = state.visited + leaves;
    if (LOWTREE_PARTS) skip_parts(tree->bounds.from, tree->bounds.from_length, tree->key_parts - 1u, &last);
    if (tree->key_type != LOWTREE_TEXT_KEYS) {
      state.fixed = split(tree, tree->bounds.from, last, state.word, room - 1) + 1;
    }
    state.length = split(tree, tree->bounds.from, tree->bounds.from_length, state.word, room - 1);
    state.key = state.word + state.length + 1;
    if (3 * (state.length + 2) > room) tree->fault = LOWTREE_TOO_SMALL;
    else if (tree->key_type != LOWTREE_BLOB_KEYS && (!state.fixed || state.word[state.fixed - 1] == LOWTREE_TEXT_TAG)) {
      try_edits(tree, &state);
    }
  }
  tree->search.kind = FINISHED;
  result = finish(tree, UPPER_END);
  return result == LOWTREE_ABSENT && *spare > 0 ? LOWTREE_OK : result;
}
#endif

/* Completions. These are the steps under "Completing" in docs/format.md. */

#if LOWTREE_COMPLETE
enum { SCORE_ORDER_AT, LOW_BYTES_AT, LIST_LEVELS_AT = 4, LIST_ROOT_AT = 8, LIST_LENGTH = 10, MOST_UNLISTED_LEAVES = 2 };
/* A completion is its rank, its length and its bytes. A rank is a score's code and the two halves of its low bytes. */
enum { RANK_SIZE = 3, LENGTH_AT = RANK_SIZE, BYTES_AT, NULL_SCORE = 1 };
/* In a rank's code: the key equals the prefix. */
#define IS_PREFIX 0x80000000UL

typedef struct {
  const uint8_t *ranking;      /* the ranking header, or NULL */
  uint32_t *best, size, count; /* how many have been found, then up to `count` completions of `size` elements each */
  uint32_t at;                 /* the bit of the page at which the next score starts */
  uint32_t rank[RANK_SIZE];    /* the current key's */
} completer;

/* Scores are bits in a plain image too, and lie beyond the cells, so the stream cannot give them. */
APART uint32_t score_bit(lowtree *tree, completer *state) {
  REQUIRE(state->at >> 3 < tree->page_size, 1);
  return bit_at(tree->page.bytes, state->at++);
}

APART void take_score(lowtree *tree, completer *state) {
  uint32_t order = state->ranking[SCORE_ORDER_AT], bits = order, code = 1, high = 0, low = 0;
  while (!score_bit(tree, state)) bits++;
  CHECK(bits <= MAX_GOLOMB_BITS);
  while (bits-- > 0) code = code << 1 | score_bit(tree, state);
  code -= (uint32_t)1 << order;
  for (bits = code > NULL_SCORE ? 8u * state->ranking[LOW_BYTES_AT] : 0; bits > 0; bits--) {
    high = high << 1 | low >> 31;
    low = low << 1 | score_bit(tree, state);
  }
  state->rank[0] = code;
  state->rank[1] = high;
  state->rank[2] = low;
}

static int is_current_key(const lowtree *tree, const uint32_t *completion) {
  uint32_t i = completion[LENGTH_AT];
  if (i != tree->key_length) return 0;
  while (i > 0 && tree->key[i - 1] == ((const uint8_t *)(completion + BYTES_AT))[i - 1]) i--;
  return i == 0;
}

/* If the current key has the prefix, puts it among the best, after those of no lower rank. Returns its verdict. */
APART int offer(lowtree *tree, completer *state) {
  uint32_t *place = state->best + 1, *end, index, i;
  int verdict = classify(tree);
  if (verdict != WANTED || state->rank[0] == 0) return verdict;
  if (compare(tree, WITH_FROM) == EQUAL) state->rank[0] |= IS_PREFIX;
  for (index = 0; index < *state->best; index++, place += state->size) {
    for (i = 0; i < RANK_SIZE - 1 && place[i] == state->rank[i]; i++) continue;
    if (place[i] < state->rank[i]) break;
    if (!state->ranking && is_current_key(tree, place)) return WANTED;
  }
  if (index == state->count) return WANTED;
  if (*state->best < state->count) ++*state->best;
  for (end = state->best + (*state->best - 1) * state->size; end >= place; end--) end[state->size] = *end;
  for (i = 0; i < RANK_SIZE; i++) place[i] = state->rank[i];
  place[LENGTH_AT] = (uint32_t)copy_key(tree, (uint8_t *)(place + BYTES_AT));
  return WANTED;
}

/*
 * Offers the keys of the prefix's list, from the leaf of the list tree that the path has reached. Returns 0 if there is
 * no such list, or if a key of it lacks the prefix, as after a zero under NOCASE: others could then be missing.
 */
static int offer_list(lowtree *tree, completer *state) {
  uint32_t number, end, goes_on = 0;
  for (number = tree->path.page[0];; number++) {
    load(tree, number);
    REQUIRE(!tree->fault && tree->page.bytes[0] == 0, 0);
    end = u16(tree->page.bytes + CELLS_END_AT);
    REQUIRE(end <= tree->page_size - CHECKSUM_SIZE, 0);
    tree->node.cells_end = end << UNIT;
    for (tree->node.next_cell = LEAF_CELLS_AT << UNIT; has_cell(tree) && !tree->fault;) {
      uint32_t head, length;
      int order;
      read_from(tree, tree->node.next_cell);
      take_plain_key(tree);
      end_cell(tree, size_of_code(tree, take_varint(tree)) << UNIT);
      head = take_varint(tree);
      order = compare_forms(tree, OWN_IS_FORM);
      if (order < 0) continue;
      /* The list serves a prefix that its key starts with, unless that is shorter than the head allows. */
      length = tree->key_length;
      if (order == ABOVE || head >> 1 > length) return 0;
      tree->key_length = head >> 1;
      if (compare_forms(tree, OWN_IS_FORM) == LONGER) return 0;
      tree->key_length = length;
      while (!at_end(tree)) {
        take_plain_key(tree);
        state->at = tree->stream.at << (3 - UNIT);
        take_score(tree, state);
        tree->stream.at = (state->at + 7) >> 3 << UNIT;
        REQUIRE(!tree->fault && tree->stream.at <= tree->stream.stop, 0);
        if (offer(tree, state) != WANTED) return 0;
      }
      goes_on = head & 1;
      if (!goes_on) return 1;
    }
    if (!goes_on) return 0;
  }
}

/* Whether the prefix's sort form loses bytes, as under RTRIM and NOCASE it may. No list serves it then. */
APART int loses_bytes(lowtree *tree) {
  sort_form form, literal;
  int byte;
  begin_form(tree, &form, tree->bounds.from, tree->bounds.from_length, 0);
  begin_form(tree, &literal, tree->bounds.from, tree->bounds.from_length, 1);
  while ((byte = form_byte(tree, &literal)) >= 0) {
    if (byte != form_byte(tree, &form)) return 1;
  }
  return 0;
}

/* Searches the list tree, whose interior pages are those of any tree with guide prefixes. */
static int find_list(lowtree *tree, completer *state) {
  uint32_t top = u32(state->ranking + LIST_LEVELS_AT) - 1;
  uint8_t guides = tree->guides, delta = tree->format.delta;
  if (top >= LOWTREE_MAX_LEVELS) return 0;
  tree->guides = tree->format.delta = 0;
  tree->path.page[top] = u32(state->ranking + LIST_ROOT_AT);
  descend(tree, (unsigned)top, TO_LOWER_END | ABOVE_LEAF);
  tree->guides = guides;
  tree->format.delta = delta;
  return offer_list(tree, state);
}

/* Offers the entries from the start of the path's leaf to the end of the leaf `last`, or as many as are needed. */
static void offer_leaves(lowtree *tree, completer *state, uint32_t last) {
  uint32_t scored = 0; /* the page in which state->at is */
  *state->best = 0;
  descend(tree, 0, TO_LOWER_END);
  if (state->ranking) restart(tree, 0);
  while ((tree->entry.level > 0 || has_cell(tree) || tree->path.page[0] != last) && step(tree)) {
    uint32_t scores = tree->entry.level > 0 ? tree->path.slot[tree->entry.level] : 1;
    if (tree->entry.level > 0 || tree->page.number != scored) state->at = tree->node.cells_end << (3 - UNIT);
    scored = tree->page.number;
    state->rank[0] = NULL_SCORE;
    while (state->ranking && scores-- > 0) take_score(tree, state);
    if (offer(tree, state) == AFTER || (!state->ranking && *state->best == state->count)) break;
  }
}

/* The leaf in which an end of the search lies. It reads only interior pages. */
APART uint32_t leaf_of(lowtree *tree, unsigned goal) {
  tree->path.page[tree->levels - 1] = tree->root;
  descend(tree, tree->levels - 1u, goal | ABOVE_LEAF);
  return tree->path.page[0];
}

lowtree_result lowtree_complete(lowtree *tree, const void *prefix, size_t length, uint16_t count, uint32_t *spare,
                                size_t capacity) {
  completer state;
  lowtree_result result;
  note_open_part(tree, prefix, length);
  begin_search(tree, prefix, length, PREFIX);
  tree->search.confined = 0;
  state.size = LOWTREE_COMPLETION_SIZE_(tree->longest_key);
  if (!tree->fault && capacity / 4 <= state.size * count) tree->fault = LOWTREE_TOO_SMALL;
  if (!tree->fault) {
    uint32_t last = 0, leaves;
    int is_listed = 0;
    state.best = spare;
    state.count = count;
    state.ranking = lowtree_ranking_(tree);
    *spare = state.rank[1] = state.rank[2] = 0;
    if (state.ranking) last = leaf_of(tree, TO_UPPER_END);
    leaves = last + 1 - leaf_of(tree, TO_LOWER_END);
    if (state.ranking && count <= LIST_LENGTH && leaves > MOST_UNLISTED_LEAVES && !loses_bytes(tree)) {
      is_listed = find_list(tree, &state);
      if (!is_listed) leaf_of(tree, TO_LOWER_END);
    }
    if (!is_listed) offer_leaves(tree, &state, last);
    tree->path.page[tree->levels - 1] = tree->root;
  }
  tree->search.kind = FINISHED;
  result = finish(tree, UPPER_END);
  return result == LOWTREE_ABSENT && *spare > 0 ? LOWTREE_OK : result;
}
#endif

/* Values */

/* Reads the length at the start of a record, and makes the stream end with the record. */
static void open_record(lowtree *tree) {
  uint32_t code = take_varint(tree);
  tree->entry.place = IN_OVERFLOW;
  tree->entry.coded = code & 1;
  CHECK(tree->entry.coded || code >> 30 == 0);
  tree->stream.stop = tree->stream.at;
  tree->stream.beyond = tree->entry.coded ? code >> 1 : code << 2;
}

/* Decodes tokens from `out` up to `end` at most, and returns how far it came. Part of the key is left pending. */
static uint8_t *take_value_tokens(lowtree *tree, uint8_t *out, uint8_t *end) {
  const uint8_t *start = out;
  uint32_t symbol = take_symbols(tree, DENSE_OF(tree)->value_tokens, &out, end - 1);
  if (symbol < LITERAL_SYMBOL) {
    *out++ = (uint8_t)symbol;
  } else if (symbol != NO_SYMBOL) {
    uint32_t before = (symbol - KEY_SYMBOL) / KEY_CUTS, cut = before + symbol % KEY_CUTS;
    REQUIRE(before < KEY_CUTS && cut < tree->key_length, out);
    tree->pending.bytes = tree->key + before;
    tree->pending.length = (size_t)(tree->key_length - cut);
  }
  DENSE_OF(tree)->decoded += (uint32_t)((size_t)(out - start) + tree->pending.length);
  REQUIRE(DENSE_OF(tree)->decoded <= MAX_CODED_BYTES, out);
  return out;
}

/* Makes the bytes of a symbol of format 1 pending. */
static void use_symbol(lowtree *tree, uint32_t code) {
  const uint8_t *symbol;
  CHECK(code < tree->symbol_count);
  symbol = tree->symbols + code * SYMBOL_SIZE;
  CHECK(*symbol >= 1 && *symbol <= MAX_SYMBOL_LENGTH);
  tree->pending.length = *symbol;
  tree->pending.bytes = symbol + 1;
}

HOT uint32_t take_value_byte(lowtree *tree) { return LOWTREE_DENSE || is_ready(tree) ? take_byte(tree) : 0; }

/* Reads the next bytes of the whole value, and returns their number: `capacity`, but at its end or after a fault. */
static size_t take_value(lowtree *tree, uint8_t *buffer, size_t capacity) {
  uint8_t *out = buffer, *end = buffer + capacity;
  if (LOWTREE_DENSE && tree->entry.place == AT_RECORD) open_record(tree);
  while (out != end && !tree->fault) {
    if (tree->pending.length > 0) {
      tree->pending.length--;
      *out++ = *tree->pending.bytes++;
    } else if (at_end(tree) && !(LOWTREE_DENSE && tree->token.depth > 0)) {
      break;
    } else if (IS_DENSE(tree) && tree->entry.coded) {
      out = take_value_tokens(tree, out, end);
    } else if (LOWTREE_FAST && !tree->entry.coded && has_whole_byte(tree)) {
      uint32_t size = (tree->stream.stop - tree->stream.at) >> UNIT;
      if (size > (size_t)(end - out)) size = (uint32_t)(end - out);
      copy(out, tree->page.bytes + (tree->stream.at >> UNIT), (size_t)size);
      tree->stream.at += size << UNIT;
      out += size;
    } else {
      uint32_t code = take_value_byte(tree);
      if (tree->entry.coded && code != ESCAPE) {
        use_symbol(tree, code);
        continue;
      }
      if (tree->entry.coded) code = take_value_byte(tree);
      if (!tree->fault) *out++ = (uint8_t)code;
    }
  }
  return (size_t)(out - buffer);
}

/* The same, within the current part if there is one. */
static size_t take_part(lowtree *tree, uint8_t *buffer, size_t capacity) {
  size_t length;
  if (!LOWTREE_PARTS || PARTS_OF(tree)->bytes_left == NO_LIMIT) return take_value(tree, buffer, capacity);
  if (capacity > PARTS_OF(tree)->bytes_left) capacity = (size_t)PARTS_OF(tree)->bytes_left;
  length = take_value(tree, buffer, capacity);
  PARTS_OF(tree)->bytes_left -= (uint32_t)length;
  REQUIRE(length == capacity, length);
  return length;
}

#if LOWTREE_PARTS
lowtree_result lowtree_next_part(lowtree *tree) {
  uint32_t code = 0;
  unsigned shift;
  uint8_t piece[16];
  if (PARTS_OF(tree)->parts_left == 0) return LOWTREE_ABSENT;
  PARTS_OF(tree)->parts_left--;
  while (PARTS_OF(tree)->bytes_left != NO_LIMIT && take_part(tree, piece, sizeof piece) > 0) continue;
  for (shift = 0, *piece = 0x80; shift < 35 && *piece >= 0x80; shift += 7) {
    if (take_value(tree, piece, 1) == 0) corrupt(tree);
    code |= (uint32_t)(*piece & 0x7f) << shift;
  }
  if (code >= INLINE_CODE && code & CODED_KIND) corrupt(tree);
  tree->value_type = (uint8_t)type_of_code(code);
  PARTS_OF(tree)->bytes_left = size_of_code(tree, code);
  return (lowtree_result)tree->fault;
}
#endif

lowtree_result lowtree_read_value(lowtree *tree, uint8_t *buffer, size_t capacity, size_t *length) {
  *length = 0;
  if (capacity == 0 || (tree->entry.coded && tree->symbol_count > 0 && !tree->symbols)) return LOWTREE_TOO_SMALL;
  *length = take_part(tree, buffer, capacity);
  return (lowtree_result)tree->fault;
}

lowtree_result lowtree_read_integer(lowtree *tree, int64_t *value) {
  uint64_t bits;
  uint8_t bytes[8];
  size_t length, i;
  if (tree->value_type != LOWTREE_INTEGER) return LOWTREE_ABSENT;
  length = take_part(tree, bytes, sizeof bytes);
  REQUIRE(length > 0, (lowtree_result)tree->fault);
  bits = (uint64_t)(int64_t)-(*bytes >> 7);
  for (i = 0; i < length; i++) bits = bits << 8 | bytes[i];
  *value = (int64_t)bits;
  return (lowtree_result)tree->fault;
}

/* Composite keys */

#if LOWTREE_PARTS
static void put(lowtree_key *key, unsigned byte) {
  if (key->length < key->capacity) key->bytes[key->length++] = (uint8_t)byte;
  else key->result = LOWTREE_TOO_SMALL;
}

lowtree_result lowtree_add_part(lowtree_key *key, uint8_t tag, const void *bytes, size_t length, int whole) {
  const uint8_t *byte = (const uint8_t *)bytes;
  int closed = key->parts_left > 1, is_string = tag >= LOWTREE_TEXT_TAG, tagged = key->key_type >= LOWTREE_TAGGED_KEYS;
  size_t width = lowtree_width_(tag), i;
  if (key->result) return (lowtree_result)key->result;
  if (key->parts_left == 0 || (!tagged && tag != LOWTREE_TEXT_TAG + key->key_type)) {
    key->result = LOWTREE_ABSENT;
    return LOWTREE_ABSENT;
  }
  key->parts_left = (uint8_t)(whole ? key->parts_left - 1 : 0);
  if (tagged) put(key, tag);
  for (i = 0; i < length; i++) {
    unsigned changed = closed && (is_string ? byte[i] <= PART_ESCAPE : i == width);
    if (changed && is_string) put(key, PART_ESCAPE);
    if (changed && !is_string && length > width + 1) put(key, FRACTION), changed = 0;
    put(key, byte[i] + changed);
  }
  if (closed && whole && (is_string || length == width)) put(key, PART_END);
  return (lowtree_result)key->result;
}

lowtree_result lowtree_key_part(const lowtree *tree, unsigned index, uint8_t *part, size_t capacity, size_t *length) {
  const uint8_t *key = tree->key;
  size_t at = 0, end = (size_t)tree->key_length, marker = end, escaped = 0;
  lowtree_key taken;
  *length = 0;
  if (index >= tree->key_parts) return LOWTREE_ABSENT;
  lowtree_begin_key(&taken, tree, part, capacity);
  if (tree->key_type < LOWTREE_TAGGED_KEYS) put(&taken, LOWTREE_TEXT_TAG + (unsigned)tree->key_type);
  else if (skip_parts(key, end, index, &at) < index || at == end) return LOWTREE_CORRUPT;
  key += at;
  end -= at;
  if (index + 1 < tree->key_parts) {
    size_t size = closed_size(key, end);
    if (size >= end) return LOWTREE_CORRUPT;
    escaped = *key >= LOWTREE_TEXT_TAG;
    end = size - escaped;
    if (!escaped) marker = 1 + lowtree_width_(*key);
  }
  for (at = 0; at < end; at++) {
    unsigned changed = at == marker;
    if (changed && (key[at] == PART_END || key[at] == FRACTION)) continue;
    if (escaped && key[at] == PART_ESCAPE) changed = 1, at++;
    put(&taken, key[at] - changed);
  }
  *length = taken.length;
  return (lowtree_result)taken.result;
}
#endif

/* Opening */

#ifdef LOWTREE_SECTOR
#define FIRST_READ (LOWTREE_SECTOR < HEADER_SIZE ? HEADER_SIZE : LOWTREE_SECTOR)
#define READS_WHOLE_UNITS 1
#else
#define FIRST_READ HEADER_SIZE
#define READS_WHOLE_UNITS (LOWTREE_FORMAT > 1)
#endif

/* Reads from the image's front: the header, the tables and the metadata. Returns 0 on success. */
static int read_front(const lowtree *tree, uint32_t offset, uint8_t *buffer, uint32_t length) {
  return tree->storage.read(tree->storage.context, offset, buffer, length);
}

/*
 * A byte of the front, or -1 if the callback fails. It reads whole units into the page buffer, so that a callback need
 * not read parts of sectors. `*end` is where the unit in the buffer ends: start it at 0, and ask in rising order.
 */
static int front_byte(lowtree *tree, uint32_t at, uint32_t *end) {
  uint32_t unit = LOWTREE_FORMAT > 1 ? FRONT_OF(tree)->unit : (uint32_t)FIRST_READ;
  if (IN_MEMORY(tree)) return MEMORY_OF(tree)->image[at];
  if (at >= *end) {
    forget_page(tree);
    if (LOWTREE_KEEP) KEPT_OF(tree)->buffered = 0;
    while (at >= *end) *end += unit;
    if (read_front(tree, *end - unit, tree->storage.buffer, unit)) return -1;
  }
  return tree->storage.buffer[at + unit - *end];
}

#if LOWTREE_METADATA
lowtree_result lowtree_metadata(lowtree *tree, const char *name, char *text, size_t capacity, uint32_t *length) {
  uint32_t at = HEADER_SIZE + tree->symbol_bytes, left = METADATA_BYTES(tree), crc = 0, end = 0;
  const char *rest = name; /* of the name, or NULL once this pair's has differed */
  int in_text = 0, found = 0;
  *length = 0;
  if (capacity > 0) *text = 0;
  if (left == 0) return LOWTREE_ABSENT;
  if ((left | at) / 2 >= MAX_TABLE_BYTES) return LOWTREE_CORRUPT;
  for (; left > 0; left--) {
    int read = front_byte(tree, at++, &end);
    uint8_t byte = (uint8_t)read;
    if (read < 0) return LOWTREE_READ_FAILED;
    crc = checksum(&byte, 1, crc);
    if (left <= CHECKSUM_SIZE) continue;
    if (!in_text) {
      rest = rest && (uint8_t)*rest == byte ? rest + 1 : NULL;
    } else if (byte == 0) {
      found |= rest != NULL;
      rest = found ? NULL : name;
    } else if (rest && ++*length < capacity) {
      *text++ = (char)byte;
      *text = 0;
    }
    in_text ^= byte == 0;
  }
  if (crc != CRC_RESIDUE || in_text) return LOWTREE_CORRUPT;
  return !found ? LOWTREE_ABSENT : *length < capacity ? LOWTREE_OK : LOWTREE_TOO_SMALL;
}
#endif

#if LOWTREE_KEEP
lowtree_result lowtree_keep_pages(lowtree *tree, uint8_t *spare, size_t capacity) {
  uint8_t fault = tree->fault, result;
  if (IN_MEMORY(tree)) return LOWTREE_OK;
  forget_page(tree);
  KEPT_OF(tree)->pages = spare;
  KEPT_OF(tree)->count = tree->fault = 0;
  while (capacity >= tree->page_size && tree->root + KEPT_OF(tree)->count < tree->first_overflow) {
    read_page(tree, tree->root + KEPT_OF(tree)->count, spare);
    if (tree->fault) break;
    KEPT_OF(tree)->count++;
    spare += tree->page_size;
    capacity -= (size_t)tree->page_size;
  }
  result = tree->fault;
  tree->fault = fault;
  return (lowtree_result)result;
}
#endif

/* A token table of `length` bytes, or NULL if it is empty or has the wrong length, so that a use of it fails. */
APART const uint8_t *token_table(const uint8_t *table, uint32_t length) {
  uint32_t count = length < TOKENS_AT ? 0 : u16(table);
  return length == TOKENS_AT + count * (count > MAX_NARROW_TOKENS ? 4u : 3u) ? table : NULL;
}

static lowtree_result use_tables(lowtree *tree, const uint8_t *tables) {
  uint32_t parts = LOWTREE_PARTS ? tables[KEY_PARTS_AT] : 0, fold = u16(tables + FOLD_LENGTH_AT), i;
  uint32_t keys = u32(tables + KEY_TOKENS_LENGTH_AT), values = u32(tables + VALUE_TOKENS_LENGTH_AT);
  uint32_t at = COLLATIONS_AT + 2 * parts + (uint32_t)tree->symbol_count * SYMBOL_SIZE;
  if ((keys | values) >= 2 * MAX_TABLE_BYTES || at + fold + keys + values != tree->symbol_bytes ||
      (tables[KEY_PARTS_AT] > 0) != (LOWTREE_PARTS && tree->key_type == LOWTREE_COMPOSITE_KEYS) ||
      tables[LENGTH_ORDER_AT] > MAX_LENGTH_ORDER ||
      (fold > 0 && (fold < RANGES_AT || RANGES_AT + RANGE_SIZE * u16(tables + at) > fold))) {
    return LOWTREE_CORRUPT;
  }
  for (i = 0; i < parts; i++) {
    if (tables[COLLATIONS_AT + 2 * i] > FOLDED) return LOWTREE_CORRUPT;
    if (tables[COLLATIONS_AT + 2 * i] == FOLDED) tree->format.folds = 1;
  }
  tree->format.dense = tables[DENSE_AT];
  tree->value_parts = tables[VALUE_PARTS_AT];
  if (!LOWTREE_DENSE && tree->format.dense) return LOWTREE_TOO_NEW;
  if (!LOWTREE_UNICODE && tree->format.folds) return LOWTREE_TOO_NEW;
  if (!LOWTREE_PARTS && tree->value_parts > 0) return LOWTREE_TOO_NEW;
  if (parts > 0) tree->key_parts = (uint8_t)parts;
  FRONT_OF(tree)->tables = tables;
  tree->symbols = tables + COLLATIONS_AT + 2 * parts;
  if (LOWTREE_UNICODE) FOLDING_OF(tree)->fold_table = fold > 0 ? tables + at : NULL;
  if (LOWTREE_DENSE) {
    DENSE_OF(tree)->key_tokens = token_table(tables + at + fold, keys);
    DENSE_OF(tree)->value_tokens = token_table(tables + at + fold + keys, values);
  }
  return LOWTREE_OK;
}

lowtree_result lowtree_use_symbols(lowtree *tree, const uint8_t *symbols) {
  if (checksum(symbols, tree->symbol_bytes, 0) != tree->symbols_checksum) return LOWTREE_CORRUPT;
  if (LOWTREE_FORMAT > 1 && tree->format.version > 1) {
    tree->status = (uint8_t)use_tables(tree, symbols);
    return (lowtree_result)tree->status;
  }
  tree->symbols = symbols;
  return LOWTREE_OK;
}

lowtree_result lowtree_load_symbols(lowtree *tree, uint8_t *buffer, size_t capacity) {
  uint32_t i, end = 0;
  if (capacity < tree->symbol_bytes) return LOWTREE_TOO_SMALL;
  if (READS_WHOLE_UNITS || IN_MEMORY(tree)) {
    for (i = 0; i < tree->symbol_bytes; i++) {
      int byte = front_byte(tree, LOWTREE_SYMBOLS_OFFSET + i, &end);
      if (byte < 0) return LOWTREE_READ_FAILED;
      buffer[i] = (uint8_t)byte;
    }
  } else if (tree->symbol_bytes > 0 && read_front(tree, LOWTREE_SYMBOLS_OFFSET, buffer, tree->symbol_bytes)) {
    return LOWTREE_READ_FAILED;
  }
  return lowtree_use_symbols(tree, buffer);
}

/* The header's fields are copied in two runs. This does not compile if the compiler has padded either. */
typedef char fields_lie_as_in_the_header[offsetof(lowtree, symbol_count) - offsetof(lowtree, guides) == MODES - 1 &&
                                         offsetof(lowtree, symbol_bytes) - offsetof(lowtree, page_size) == 36 ? 1 : -1];

static lowtree_result use_header(lowtree *tree, const uint8_t *header) {
  uint8_t *fields = (uint8_t *)tree;
  unsigned version = header[VERSION_AT], i;
  /* The magic is "lowtree" and a zero. */
  if (u32(header) != 0x74776f6cUL || u32(header + 4) != 0x00656572UL || version == 0 ||
      checksum(header, HEADER_SIZE, 0) != CRC_RESIDUE) {
    return LOWTREE_CORRUPT;
  }
  if (version > LOWTREE_FORMAT) return LOWTREE_TOO_NEW;
  if (LOWTREE_FORMAT == 1) version = 1;

  for (i = 0; i < MODES; i++) fields[offsetof(lowtree, guides) + i] = header[MODES_AT + i];
  for (i = 0; i < (LOWTREE_FORMAT > 1 ? NUMBERS_SIZE : NUMBERS_SIZE - 8); i += 4) {
    *(uint32_t *)(void *)(fields + offsetof(lowtree, page_size) + i) = u32(header + NUMBERS_AT + i);
  }
  if (version == 1) tree->symbol_bytes = (uint32_t)tree->symbol_count * SYMBOL_SIZE;
  /* Version 3 has one more design of guide, and is otherwise read as version 2. tree->guides is left 1 for words. */
  if (version == 3 && tree->guides == DELTA_GUIDES) {
    if (!LOWTREE_DELTA) return LOWTREE_TOO_NEW;
    tree->format.delta = 1;
    tree->guides = 0;
  }
  if (version == 3) version = 2;
  /* Version 2 has one more collation, and one more type of key. */
  if (tree->guides > 1 || tree->collation > version + 1 || tree->key_type > version + 1 || tree->root == 0 ||
      tree->levels < 1 || tree->levels > LOWTREE_MAX_LEVELS || tree->page_size < MIN_PAGE_SIZE ||
      tree->page_size > MAX_PAGE_SIZE || tree->longest_key >= tree->page_size) {
    return LOWTREE_CORRUPT;
  }
  tree->key_parts = 1;
  tree->path.page[tree->levels - 1] = tree->root;
  if (LOWTREE_FORMAT > 1) tree->format.version = (uint8_t)version;
  if (version == 1) return LOWTREE_OK;
  tree->format.folds = tree->collation == FOLDED;
  if (tree->symbol_bytes < COLLATIONS_AT || tree->symbol_bytes > MAX_TABLE_BYTES) return LOWTREE_CORRUPT;
  if (!LOWTREE_UNICODE && tree->format.folds) return LOWTREE_TOO_NEW;
  if (!LOWTREE_PARTS && tree->key_type == LOWTREE_COMPOSITE_KEYS) return LOWTREE_TOO_NEW;
  return LOWTREE_OK;
}

static void begin_opening(lowtree *tree, uint8_t *key) {
  /* Without `volatile`, a compiler may make a call to the C library's memset of this loop. */
  volatile uint8_t *state = (volatile uint8_t *)tree;
  size_t i;
  for (i = 0; i < sizeof *tree; i++) state[i] = 0;
  tree->key = key;
}

static lowtree_result end_opening(lowtree *tree, lowtree_result result) {
  tree->status = (uint8_t)result; /* what searches answer */
  if (LOWTREE_FORMAT > 1 && result) tree->format.version = 0;
  if (LOWTREE_FORMAT > 1 && tree->format.version > 1) tree->status = LOWTREE_TOO_SMALL; /* until they have the tables */
  if (LOWTREE_BROWSE) {
    begin_search(tree, NULL, 0, RANGE);
    tree->search.ended = UPPER_END;
  }
  return result;
}

lowtree_result lowtree_open(lowtree *tree, lowtree_read_fn read, void *context, uint8_t *page, size_t page_capacity,
                            uint8_t *key, size_t key_capacity) {
  lowtree_result result = LOWTREE_TOO_SMALL;
  uint32_t unit;
  begin_opening(tree, key);
  tree->storage.read = read;
  tree->storage.context = context;
  tree->page.bytes = tree->storage.buffer = page;
  for (unit = FIRST_READ; unit - 1 < page_capacity; unit *= 2) {
    result = read_front(tree, 0, page, unit) ? LOWTREE_READ_FAILED : use_header(tree, page);
    if (result != LOWTREE_READ_FAILED || LOWTREE_FORMAT == 1) break;
  }
  if (!result && (page_capacity < tree->page_size || key_capacity < tree->longest_key)) result = LOWTREE_TOO_SMALL;
  if (LOWTREE_FORMAT > 1) FRONT_OF(tree)->unit = result ? unit : tree->page_size;
  return end_opening(tree, result);
}

#if LOWTREE_MEMORY
lowtree_result lowtree_open_memory(lowtree *tree, const void *image, size_t size, uint8_t *key, size_t key_capacity) {
  const uint8_t *bytes = (const uint8_t *)image;
  lowtree_result result;
  begin_opening(tree, key);
  tree->page.bytes = MEMORY_OF(tree)->image = bytes;
  result = size < HEADER_SIZE ? LOWTREE_CORRUPT : use_header(tree, bytes);
  if (!result && (page_offset(tree, tree->page_count) > size ||
                  (uint64_t)tree->symbol_bytes + METADATA_BYTES(tree) > size - HEADER_SIZE)) {
    result = LOWTREE_CORRUPT;
  }
  /* Nothing has shown that such a header's lengths lie within the image. */
  if (result) begin_opening(tree, key);
  if (!result && key_capacity < tree->longest_key) result = LOWTREE_TOO_SMALL;
  if (end_opening(tree, result)) return result;
  result = lowtree_use_symbols(tree, bytes + LOWTREE_SYMBOLS_OFFSET);
  tree->status = (uint8_t)result;
  return result;
}

lowtree_result lowtree_verify(lowtree *tree) {
  uint32_t number, at = HEADER_SIZE + tree->symbol_bytes, left = METADATA_BYTES(tree), end = 0, crc = 0;
  uint8_t fault = tree->fault, result;
  /* A tree with a callback need not have been given its tables. */
  if (tree->status && (tree->status != LOWTREE_TOO_SMALL || tree->format.version < 2)) {
    return (lowtree_result)tree->status;
  }
  forget_page(tree);
  if (LOWTREE_KEEP) KEPT_OF(tree)->buffered = 0;
  MEMORY_OF(tree)->verified = tree->fault = 0;
  for (number = tree->root; number < tree->page_count && !tree->fault; number++) {
    if (IN_MEMORY(tree)) check_page(tree, number, MEMORY_OF(tree)->image + (size_t)page_offset(tree, number));
    else read_page(tree, number, tree->storage.buffer);
  }
  if (left > MAX_TABLE_BYTES) corrupt(tree);
  for (; left > 0 && !tree->fault; left--) {
    int read = front_byte(tree, at++, &end);
    uint8_t byte = (uint8_t)read;
    crc = checksum(&byte, 1, crc);
    if (read < 0) tree->fault = LOWTREE_READ_FAILED;
    if (left == 1 && crc != CRC_RESIDUE) corrupt(tree);
  }
  result = tree->fault;
  tree->fault = fault;
  MEMORY_OF(tree)->verified = !result;
  return (lowtree_result)result;
}
#endif
