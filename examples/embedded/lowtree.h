/* SPDX-License-Identifier: MIT */
/*
 * A reader of lowtree images, in C99 or C++: no heap, no recursion, no C library, and no assumption about alignment
 * or byte order. The caller gives it a key buffer, and either an image in memory or a read callback and a page buffer.
 * See docs/devices.md.
 */
#ifndef LOWTREE_H
#define LOWTREE_H

#include <float.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Each switch is 1 or 0, and must be the same in every file of a program. LOWTREE_MINIMAL turns off those that are
 * not given. An image that needs a switch that is off gets LOWTREE_TOO_NEW.
 */
#ifdef LOWTREE_MINIMAL
#define LOWTREE_DEFAULT_ 0
#else
#define LOWTREE_DEFAULT_ 1
#endif
#ifndef LOWTREE_DENSE /* dense images */
#define LOWTREE_DENSE LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_UNICODE /* the Unicode collation */
#define LOWTREE_UNICODE LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_PARTS /* keys and values of several parts */
#define LOWTREE_PARTS LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_DELTA /* delta guides */
#define LOWTREE_DELTA LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_METADATA /* lowtree_metadata */
#define LOWTREE_METADATA LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_BROWSE /* stepping backwards, near keys and the longest prefix */
#define LOWTREE_BROWSE LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_KEEP /* lowtree_keep_pages */
#define LOWTREE_KEEP LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_SUGGEST /* lowtree_suggest */
#define LOWTREE_SUGGEST LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_MEMORY /* lowtree_open_memory and lowtree_verify */
#define LOWTREE_MEMORY LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_COMPLETE /* lowtree_complete */
#define LOWTREE_COMPLETE LOWTREE_DEFAULT_
#endif
#ifndef LOWTREE_FAST /* more code for more speed; off unless it is set */
#define LOWTREE_FAST 0
#endif

/* The newest format version that this build reads. */
#if LOWTREE_DENSE || LOWTREE_UNICODE || LOWTREE_PARTS || LOWTREE_DELTA || LOWTREE_METADATA || LOWTREE_COMPLETE
#define LOWTREE_FORMAT 3
#else
#define LOWTREE_FORMAT 1
#endif

/*
 * For a callback that can only read whole sectors, define LOWTREE_SECTOR as their size when you compile lowtree.c. The
 * image's page size must be a multiple of it. Without that, a reader of format 3 opens an image by asking for 64 bytes,
 * and for twice as many each time that the callback fails.
 */

/* The switches change the size of `lowtree`. This makes files that disagree on them fail to link. */
#if !(LOWTREE_DENSE && LOWTREE_UNICODE && LOWTREE_PARTS && LOWTREE_METADATA && LOWTREE_BROWSE && LOWTREE_KEEP && \
      LOWTREE_DELTA && LOWTREE_MEMORY)
#define LOWTREE_PASTE_(name, a, b, c, d, e, f, g, h, i) name##_with_switches_##a##b##c##d##e##f##g##h##_##i
#define LOWTREE_EXPAND_(name, a, b, c, d, e, f, g, h, i) LOWTREE_PASTE_(name, a, b, c, d, e, f, g, h, i)
#define LOWTREE_NAME_(name)                                                                              \
  LOWTREE_EXPAND_(name, LOWTREE_DENSE, LOWTREE_UNICODE, LOWTREE_PARTS, LOWTREE_METADATA, LOWTREE_BROWSE, \
                  LOWTREE_KEEP, LOWTREE_DELTA, LOWTREE_MEMORY, LOWTREE_FORMAT)
#define lowtree_open LOWTREE_NAME_(lowtree_open)
#define lowtree_open_memory LOWTREE_NAME_(lowtree_open_memory)
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define LOWTREE_MAX_LEVELS 32
#define LOWTREE_MAX_TOKEN_DEPTH 20
#define LOWTREE_SYMBOLS_OFFSET 64     /* where an image's tables start */
#define LOWTREE_MAX_SYMBOL_BYTES 2295 /* the most that they take in format 1: 255 symbols of 9 bytes */
#define LOWTREE_MAX_NUMBER_KEY 17     /* the room that lowtree_integer_key and lowtree_real_key need */

typedef enum {
  LOWTREE_OK,
  LOWTREE_ABSENT,      /* no such key, or no more entries */
  LOWTREE_CORRUPT,     /* the image is damaged, or is none */
  LOWTREE_READ_FAILED, /* the callback failed; start the search again */
  LOWTREE_TOO_SMALL,   /* a buffer is too small, or the image's tables are needed and were not given */
  LOWTREE_TOO_NEW      /* the image needs a newer reader, or a switch that is off */
} lowtree_result;

typedef enum { LOWTREE_NULL, LOWTREE_INTEGER, LOWTREE_REAL, LOWTREE_TEXT, LOWTREE_BLOB } lowtree_type;

/*
 * Where all keys are text, or all are blobs, a key is just its bytes. In a tagged image, text follows the byte
 * LOWTREE_TEXT_TAG, a blob follows LOWTREE_BLOB_TAG, and numbers come from lowtree_integer_key and lowtree_real_key.
 * A composite key comes from lowtree_begin_key.
 */
enum { LOWTREE_TEXT_KEYS, LOWTREE_BLOB_KEYS, LOWTREE_TAGGED_KEYS, LOWTREE_COMPOSITE_KEYS };
enum { LOWTREE_NULL_TAG = 0x00, LOWTREE_TEXT_TAG = 0x13, LOWTREE_BLOB_TAG = 0x14 };
enum { LOWTREE_NO_AFFINITY, LOWTREE_TEXT_AFFINITY, LOWTREE_NUMERIC_AFFINITY };

/* Copies `length` bytes of the image, from `offset`, into `buffer`. Returns 0 on success. */
typedef int (*lowtree_read_fn)(void *context, uint64_t offset, uint8_t *buffer, uint32_t length);

/*
 * Private: the state that a switch adds to a tree.
 *
 * A place in a page is counted in bits under LOWTREE_DENSE, and otherwise in bytes.
 */

struct lowtree_front_ {
  const uint8_t *tables;
  uint32_t unit; /* the size in which the callback is asked for the header, the tables and the metadata */
};

struct lowtree_dense_ {
  const uint8_t *key_tokens, *value_tokens; /* the token tables, or NULL */
  uint32_t last_value;                      /* the place of the value that an entry may repeat, or 0 */
  uint32_t decoded;                         /* the bytes that the current value has given */
  uint16_t halves[LOWTREE_MAX_TOKEN_DEPTH]; /* of the current token */
};

#define LOWTREE_RECENT_FOLDS_ 4
struct lowtree_unicode_ {
  const uint8_t *fold_table; /* or NULL */
  uint32_t others_page;      /* where the first spelling that a pass left out lies */
  uint32_t recent[LOWTREE_RECENT_FOLDS_]; /* under LOWTREE_FAST: two bytes of UTF-8, above those that they fold to */
};

struct lowtree_parts_ {
  uint32_t bytes_left; /* of the value's current part */
  uint8_t parts_left;  /* of the value */
  uint8_t open_part;   /* the part of a key within which a prefix ends */
};

struct lowtree_browse_ {
  uint32_t cell;   /* the place of the current cell; between entries, that of the next */
  uint32_t limit;  /* in a search for the longest prefix, the bytes of the query's sort form that count */
  uint32_t common; /* in the same, the bytes that the two sort forms last compared have in common */
  uint8_t longest; /* whether the search is for the longest prefix */
};

struct lowtree_kept_ {
  const uint8_t *pages; /* `count` of them, from the root on */
  uint32_t count;
  uint32_t buffered; /* the number of the page in the buffer, or 0 */
};

struct lowtree_memory_ {
  const uint8_t *image; /* or NULL, if there is a callback */
  uint8_t verified;
};

/*
 * An open image and one position in it. Only read its fields, and only those that have a comment of their own and are
 * in no inner struct. The order follows the header's, and keeps the offsets of the busiest short for Thumb code.
 */
typedef struct {
  /* The image. These are set even when lowtree_open returns LOWTREE_TOO_SMALL. */
  uint8_t guides, collation;
  uint8_t key_type;   /* LOWTREE_TEXT_KEYS, or one of the others above */
  uint8_t affinity;   /* how to read a user's query */
  uint8_t has_values; /* 0 for a set */
  uint8_t levels;     /* the pages from the root to a leaf */
  uint8_t symbol_count;
  /* These two are set with the tables. */
  uint8_t key_parts;   /* 1 unless keys are composite */
  uint8_t value_parts; /* 0 if a value is a single one */

  uint8_t value_type; /* the current entry's, a lowtree_type */
  uint8_t status, fault;

  struct {
    uint8_t version; /* 1, or 2 for all later ones; 0 if opening failed */
    uint8_t dense, delta, folds;
  } format;

  struct {
    uint8_t kind, ended, exhausted;
    uint8_t confined;            /* whether all its entries are in one page */
    uint8_t pass, spellings_met; /* the spellings that are wanted now, and those that were left out */
  } search;

  struct {
    uint8_t level;
    uint8_t repeated;     /* a guide's mark; in a dense leaf, whether it has the value of the entry before */
    uint8_t coded, place; /* of its value */
  } entry;

  struct {
    uint8_t depth; /* how many of its right halves are still to come */
    uint8_t pairs; /* how many it has had so far */
  } token;

  uint8_t *key;        /* the current entry's key, as the source spelled it */
  uint32_t key_length; /* in bytes */

  struct {
    const uint8_t *bytes;
    uint32_t number; /* or 0, if there is none */
  } page;

  struct {
    uint32_t slot_count;
    uint32_t cells_end, next_cell; /* places */
  } node;

  /* The places from `at` to `stop` can be read at once. The `beyond` places after them need `page` loaded first. */
  struct {
    uint32_t page, at, stop, beyond;
  } stream;

  struct {
    const uint8_t *from, *to;
    size_t from_length, to_length;
  } bounds;

  /* Bytes of the value that are decoded and not yet given. */
  struct {
    const uint8_t *bytes;
    size_t length;
  } pending;

  /* More of the image, also set in spite of LOWTREE_TOO_SMALL. */
  uint32_t page_size; /* in bytes */
  uint32_t root;       /* the first of the interior pages */
  uint32_t first_leaf; /* the page after them */
  uint32_t first_overflow;
  uint32_t page_count;  /* of the whole image */
  uint32_t entry_count; /* also of the whole image */
  uint32_t longest_key; /* in bytes, as stored */
  uint32_t id, symbols_checksum;
  uint32_t symbol_bytes; /* the size of the tables */
#if LOWTREE_FORMAT > 1
  uint32_t metadata_bytes;
  struct lowtree_front_ front;
#endif
  const uint8_t *symbols;

  struct {
    lowtree_read_fn read;
    void *context;
    uint8_t *buffer;
  } storage;

#if LOWTREE_UNICODE
  struct lowtree_unicode_ unicode;
#endif
#if LOWTREE_PARTS
  struct lowtree_parts_ parts;
#endif
#if LOWTREE_BROWSE
  struct lowtree_browse_ browse;
#endif
#if LOWTREE_KEEP
  struct lowtree_kept_ kept;
#endif
#if LOWTREE_MEMORY
  struct lowtree_memory_ memory;
#endif
#if LOWTREE_DENSE
  struct lowtree_dense_ dense;
#endif

  /* By level, the page on the way down from the root, and the child taken. slot[0] is a dense leaf's next slot. */
  struct {
    uint16_t slot[LOWTREE_MAX_LEVELS];
    uint32_t page[LOWTREE_MAX_LEVELS];
  } path;
} lowtree;

/* Opening */

/* Reads the header. `page` must hold `page_size` bytes (and at least 64), and `key` must hold `longest_key`. */
lowtree_result lowtree_open(lowtree *tree, lowtree_read_fn read, void *context, uint8_t *page, size_t page_capacity,
                            uint8_t *key, size_t key_capacity);

/*
 * An image whose `symbol_bytes` is not 0 has tables of that size, and needs one of these two after opening. The first
 * reads them into RAM. The second uses them in place: pass the image's address plus LOWTREE_SYMBOLS_OFFSET, or a copy
 * of just those bytes in the program, if the pages are on a card.
 */
lowtree_result lowtree_load_symbols(lowtree *tree, uint8_t *buffer, size_t capacity);
lowtree_result lowtree_use_symbols(lowtree *tree, const uint8_t *symbols);

#if LOWTREE_MEMORY
/*
 * Opens an image that lies in RAM or mapped flash, with its tables, and uses its pages where they are. It may have any
 * alignment, and must not change while the tree is used. `size` may be more than it takes; if it is less, the result is
 * LOWTREE_CORRUPT. Any number of trees may share the image, each with its own `key` and on its own thread.
 */
lowtree_result lowtree_open_memory(lowtree *tree, const void *image, size_t size, uint8_t *key, size_t key_capacity);

/*
 * Checks the checksum of every page, and of the metadata. The position stays as it is. A tree checks a page each time
 * that it moves to it, unless its image is in memory and this has passed. Lengths and offsets are always checked.
 */
lowtree_result lowtree_verify(lowtree *tree);
#endif

#if LOWTREE_KEEP
/*
 * Reads as many pages of the tree as fit into `spare`, from the root down, and never reads them again. Each level
 * that fits saves every lookup a read. A capacity of 0 gives the memory back. An image in memory keeps none.
 */
lowtree_result lowtree_keep_pages(lowtree *tree, uint8_t *spare, size_t capacity);
#endif

#if LOWTREE_METADATA
/*
 * Copies the text named `name`, such as "title", and ends it with a zero. `*length` is its whole length: if that is
 * not below `capacity`, `text` holds its start and the result is LOWTREE_TOO_SMALL. The position stays as it is.
 * It needs no tables, and works also after lowtree_open has found a buffer too small.
 */
lowtree_result lowtree_metadata(lowtree *tree, const char *name, char *text, size_t capacity, uint32_t *length);
#endif

/*
 * Searching
 *
 * Each search moves to its first entry, and lowtree_next to the following ones, until LOWTREE_ABSENT.
 * The keys given must stay valid for as long as the search is used, and must not lie in the tree's own buffers.
 */

/*
 * The entries under one key; under the Unicode collation, first those that are spelled exactly so, and then those
 * that differ only in case. For a unique key, this reads at most `levels` pages, and those of a value in overflow.
 */
lowtree_result lowtree_find(lowtree *tree, const void *key, size_t length);
/* The entries whose keys start with `prefix`: under NOCASE in either case, and under Unicode once both are folded. */
lowtree_result lowtree_prefix(lowtree *tree, const void *prefix, size_t length);
/* The entries from `from` up to, but not including, `to`. NULL leaves an end open. */
lowtree_result lowtree_range(lowtree *tree, const void *from, size_t from_length, const void *to, size_t to_length);
lowtree_result lowtree_next(lowtree *tree);

#if LOWTREE_BROWSE
/* The entries under the longest key that `key` starts with, as lowtree_find gives them. A number must match whole. */
lowtree_result lowtree_longest_prefix(lowtree *tree, const void *key, size_t length);
/*
 * The entries, in key order, of `key` and of the `count` distinct keys on either side of where it is or would be.
 * `spare` must hold twice `longest_key`, and stay as it is for as long as the search is used.
 */
lowtree_result lowtree_near(lowtree *tree, const void *key, size_t length, unsigned count, uint8_t *spare,
                            size_t capacity);
/* Moves to the first entry that is not below `key`. From there steps in both directions have no bounds. */
lowtree_result lowtree_seek(lowtree *tree, const void *key, size_t length);
/*
 * Lifts the bounds of the search, and stays on its entry. If the search had ended or found nothing, the position is
 * between entries: after a lowtree_find that failed, where the key would be. Its keys are not needed after this.
 */
lowtree_result lowtree_browse(lowtree *tree);
/*
 * These move to the entry before, and to the last one, within the search; from then on its entries come in key order.
 * Turning round after LOWTREE_ABSENT gives the entry at that end. Before any search, the whole image is meant.
 */
lowtree_result lowtree_previous(lowtree *tree);
lowtree_result lowtree_last(lowtree *tree);
#endif

#if LOWTREE_SUGGEST
/*
 * Suggestions
 *
 * Finds the `count` distinct keys nearest to `word` in spelling, from at most `leaves` leaves, and reads no value. They
 * are kept in `spare`, of `capacity` bytes. The result is LOWTREE_ABSENT if no key is near. It ends any search.
 */
lowtree_result lowtree_suggest(lowtree *tree, const void *word, size_t length, uint16_t count, uint32_t leaves,
                               uint32_t *spare, size_t capacity);

/* The elements that `spare` needs, for a word of up to `characters` once it is folded. */
#define LOWTREE_SUGGEST_SPARE(longest_key, count, leaves, characters) \
  (1 + LOWTREE_SUGGESTION_SIZE_(longest_key) * (count) + (leaves) + 3 * ((characters) + 2))
/* Private: a suggestion is its rank, its length and its bytes. */
#define LOWTREE_SUGGESTION_SIZE_(longest_key) (2 + ((longest_key) + 3) / 4)

typedef struct {
  const uint8_t *key; /* as stored; it lies in `spare`, and may be passed to lowtree_find */
  size_t length;
  unsigned distance; /* 0 to 2 edits of characters: inserted, deleted, replaced, or swapped with the next */
} lowtree_suggestion;

/* After lowtree_suggest, gives the one with this index, from 0 for the best, until LOWTREE_ABSENT. */
static inline lowtree_result lowtree_get_suggestion(const lowtree *tree, const uint32_t *spare, unsigned index,
                                                    lowtree_suggestion *suggestion) {
  if (index >= spare[0]) return LOWTREE_ABSENT;
  spare += 1 + LOWTREE_SUGGESTION_SIZE_(tree->longest_key) * index;
  suggestion->distance = (unsigned)(spare[0] >> 28);
  suggestion->length = (size_t)spare[1];
  suggestion->key = (const uint8_t *)(spare + 2);
  return LOWTREE_OK;
}
#endif

#if LOWTREE_COMPLETE
/*
 * Completions
 *
 * Finds the `count` best keys that start with `prefix`: one that equals it first, and then by falling score, with ties
 * in key order. Each spelling comes once. They are kept in `spare`, of `capacity` bytes. The result is LOWTREE_ABSENT
 * if there is none. It ends any search. With the interior pages kept, up to ten take the reads that the plan states.
 */
lowtree_result lowtree_complete(lowtree *tree, const void *prefix, size_t length, uint16_t count, uint32_t *spare,
                                size_t capacity);

/* The elements that `spare` needs. */
#define LOWTREE_COMPLETE_SPARE(longest_key, count) (1 + LOWTREE_COMPLETION_SIZE_(longest_key) * (count))
/* Private: a completion is its rank in three elements, its length and its bytes. */
#define LOWTREE_COMPLETION_SIZE_(longest_key) (4 + ((longest_key) + 3) / 4)

typedef struct {
  const uint8_t *key; /* as stored; it lies in `spare`, and may be passed to lowtree_find */
  size_t length;
  const uint32_t *rank; /* private */
} lowtree_completion;

/* After lowtree_complete, gives the one with this index, from 0 for the best, until LOWTREE_ABSENT. */
static inline lowtree_result lowtree_get_completion(const lowtree *tree, const uint32_t *spare, unsigned index,
                                                    lowtree_completion *completion) {
  if (index >= spare[0]) return LOWTREE_ABSENT;
  completion->rank = spare + 1 + LOWTREE_COMPLETION_SIZE_(tree->longest_key) * index;
  completion->length = (size_t)completion->rank[3];
  completion->key = (const uint8_t *)(completion->rank + 4);
  return LOWTREE_OK;
}

/* Private: the 32 bytes that end the fold table of an image with scores, or NULL. */
static inline const uint8_t *lowtree_ranking_(const lowtree *tree) {
  const uint8_t *header;
  size_t fold, i;
  if (tree->format.version < 2) return NULL;
  fold = tree->front.tables[6] | (size_t)tree->front.tables[7] << 8;
  if (fold < 34) return NULL;
  header = tree->symbols + 9 * tree->symbol_count + fold - 32;
  for (i = 0; i < 8; i++) {
    if (header[24 + i] != (uint8_t)"ranking"[i]) return NULL;
  }
  return header;
}

#if DBL_MANT_DIG == 53
/* A completion's score, as the nearest double; LOWTREE_ABSENT if it is NULL. It needs a 64-bit double. */
static inline lowtree_result lowtree_score_of(const lowtree *tree, const lowtree_completion *completion,
                                              double *score) {
  union { double real; uint64_t bits; } pun;
  const uint8_t *header = lowtree_ranking_(tree);
  uint64_t high = 0, low = (uint64_t)completion->rank[1] << 32 | completion->rank[2];
  uint32_t code = completion->rank[0] & 0x7fffffffUL;
  double scale = 1;
  unsigned i;
  if (code < 2) return LOWTREE_ABSENT;
  for (i = 8; i > 0; i--) high = high << 8 | header[15 + i];
  high += code - 2;
  if (header[2] == 255) { /* a sortable double, and perhaps two bytes to add to it */
    pun.bits = high << 48 | (header[1] == 8 ? low >> 16 : low);
    pun.bits = pun.bits >> 63 ? pun.bits << 1 >> 1 : ~pun.bits;
    *score = pun.real + (double)(header[1] == 8 ? low & 0xffff : 0);
    return LOWTREE_OK;
  }
  for (i = 0; i < header[1]; i++) high <<= 8;
  for (i = 0; i < header[2]; i++) scale *= 10;
  *score = (double)(int64_t)(high | low) / scale;
  return LOWTREE_OK;
}
#endif
#endif

/* Values */

/*
 * Gives the next piece of the current value: `*length` is less than `capacity` only at its end. An integer is 1 to
 * 8 bytes of two's complement, and a real 8 bytes of IEEE 754, both big-endian.
 */
lowtree_result lowtree_read_value(lowtree *tree, uint8_t *buffer, size_t capacity, size_t *length);
/* The current value, which must be a LOWTREE_INTEGER. */
lowtree_result lowtree_read_integer(lowtree *tree, int64_t *value);

#if LOWTREE_PARTS
/*
 * Moves to the first part of a value that has `value_parts`, then to each of the others, until LOWTREE_ABSENT.
 * `value_type` and the two functions above then apply to that part, which need not be read to its end.
 */
lowtree_result lowtree_next_part(lowtree *tree);
#endif

/* Tagged keys */

/* Writes the key of an integer in a tagged image, and returns its length. */
static inline size_t lowtree_integer_key(int64_t value, uint8_t *key) {
  uint64_t bits = (uint64_t)value, rest = value < 0 ? ~bits : bits;
  size_t width = 1, i;
  while ((rest >>= 8) != 0) width++;
  key[0] = (uint8_t)(value < 0 ? 0x0a - width : 0x09 + width);
  for (i = width; i > 0; i--, bits >>= 8) key[i] = (uint8_t)bits;
  return 1 + width;
}

/* Private: a real as 64 bits of IEEE 754, also where a double has only 32, as on AVR. */
static inline uint64_t lowtree_bits_(double value) {
#if DBL_MANT_DIG == 53
  union { double real; uint64_t bits; } pun;
  pun.real = value;
  return pun.bits;
#else
  union { double real; uint32_t bits; } pun;
  uint32_t fraction;
  int exponent;
  pun.real = value;
  fraction = pun.bits & 0x7fffffUL;
  exponent = (int)(pun.bits >> 23 & 0xff);
  if (exponent == 0 && fraction != 0) {
    for (fraction <<= 1; fraction < 0x800000UL; fraction <<= 1) exponent--;
  }
  exponent = exponent == 0xff ? 0x7ff : value == 0 ? 0 : exponent + 1023 - 127;
  return (uint64_t)(pun.bits >> 31) << 63 | (uint64_t)exponent << 52 | (uint64_t)(fraction & 0x7fffffUL) << 29;
#endif
}

/* Writes a key equal to a real in a tagged image, and returns its length. */
static inline size_t lowtree_real_key(double value, uint8_t *key) {
  uint64_t bits = lowtree_bits_(value);
  size_t length = 1, i;
  if (value >= -9223372036854775808.0 && value < 9223372036854775808.0) {
    int64_t whole = (int64_t)value;
    length = lowtree_integer_key(whole - ((double)whole > value), key);
    if ((double)whole == value) return length;
  } else {
    key[0] = value < 0 ? 0x01 : 0x12;
  }
  bits = value < 0 ? ~bits : bits | (uint64_t)1 << 63;
  for (i = 8; i > 0; i--, bits >>= 8) key[length + i - 1] = (uint8_t)bits;
  return length + 8;
}

/* Private: the bytes of a number's floor. It is above 8 for the tags that have none. */
static inline size_t lowtree_width_(uint8_t tag) { return tag < 0x0a ? 0x0au - tag : tag - 0x09u; }

/* The type of a tagged key. Text and blobs are the bytes after the first. */
static inline lowtree_type lowtree_type_of(const uint8_t *key, size_t length) {
  if (length == 0 || key[0] == LOWTREE_NULL_TAG) return LOWTREE_NULL;
  if (key[0] >= LOWTREE_TEXT_TAG) return key[0] == LOWTREE_TEXT_TAG ? LOWTREE_TEXT : LOWTREE_BLOB;
  return length == 1 + lowtree_width_(key[0]) ? LOWTREE_INTEGER : LOWTREE_REAL;
}

/* The integer in a tagged key of the type LOWTREE_INTEGER. */
static inline int64_t lowtree_integer_of(const uint8_t *key, size_t length) {
  uint64_t bits = key[0] < 0x0a ? ~(uint64_t)0 : 0;
  size_t i;
  for (i = 1; i < length; i++) bits = bits << 8 | key[i];
  return (int64_t)bits;
}

#if DBL_MANT_DIG == 53
/* The real in a tagged key of the type LOWTREE_REAL. It needs a 64-bit double. */
static inline double lowtree_real_of(const uint8_t *key, size_t length) {
  union { double real; uint64_t bits; } pun;
  size_t i;
  if (length < 9 || length == 2 + lowtree_width_(key[0])) {
    return key[length - 1] ? -0.0 : (double)lowtree_integer_of(key, length - 1);
  }
  for (pun.bits = 0, i = length - 8; i < length; i++) pun.bits = pun.bits << 8 | key[i];
  pun.bits = pun.bits >> 63 ? pun.bits << 1 >> 1 : ~pun.bits;
  return pun.real;
}
#endif

/* Composite keys. These functions serve the other types of key too, which have one part. */

#if LOWTREE_PARTS
/* Copies a part of the current key, counted from 0, as a tagged key. `longest_key` + 1 bytes always suffice. */
lowtree_result lowtree_key_part(const lowtree *tree, unsigned index, uint8_t *part, size_t capacity, size_t *length);

/* The affinity of a part of the keys, which says how to read a user's query. */
static inline int lowtree_part_affinity(const lowtree *tree, unsigned index) {
  return index > 0 && index < tree->key_parts ? tree->front.tables[17 + 2 * index] : tree->affinity;
}

/* A key that is being built. Pass `bytes` and `length` to a search. */
typedef struct {
  uint8_t *bytes;
  size_t length;
  uint8_t result;               /* the first failure, a lowtree_result */
  uint8_t key_type, parts_left; /* private */
  size_t capacity;
} lowtree_key;

/*
 * Starts a key in `buffer`. Add all its parts for lowtree_find. Add the first few for lowtree_prefix, which then gives
 * the entries that have those, or for a bound of lowtree_range. A number takes up to 18 bytes, and text or a blob
 * 2 more than its own, and 1 more for each byte 0 or 1.
 *
 * Each addition returns the first failure so far: LOWTREE_TOO_SMALL, or LOWTREE_ABSENT if no key of the image could
 * have such a part.
 */
static inline void lowtree_begin_key(lowtree_key *key, const lowtree *tree, uint8_t *buffer, size_t capacity) {
  key->bytes = buffer;
  key->length = 0;
  key->capacity = capacity;
  key->key_type = tree->key_type;
  key->parts_left = tree->key_parts;
  key->result = tree->status;
}

/* Adds the tagged key that is `tag` and then `bytes`. Unless `whole`, it is only the start of a part, and the last. */
lowtree_result lowtree_add_part(lowtree_key *key, uint8_t tag, const void *bytes, size_t length, int whole);

static inline lowtree_result lowtree_add_null(lowtree_key *key) {
  return lowtree_add_part(key, LOWTREE_NULL_TAG, NULL, 0, 1);
}

static inline lowtree_result lowtree_add_text(lowtree_key *key, const void *text, size_t length) {
  return lowtree_add_part(key, LOWTREE_TEXT_TAG, text, length, 1);
}

static inline lowtree_result lowtree_add_blob(lowtree_key *key, const void *blob, size_t length) {
  return lowtree_add_part(key, LOWTREE_BLOB_TAG, blob, length, 1);
}

static inline lowtree_result lowtree_add_integer(lowtree_key *key, int64_t value) {
  uint8_t number[LOWTREE_MAX_NUMBER_KEY];
  size_t length = lowtree_integer_key(value, number);
  return lowtree_add_part(key, number[0], number + 1, length - 1, 1);
}

static inline lowtree_result lowtree_add_real(lowtree_key *key, double value) {
  uint8_t number[LOWTREE_MAX_NUMBER_KEY];
  size_t length = lowtree_real_key(value, number);
  /* A whole real equals its integer, but is spelled with a tail. */
  if (length == 1 + lowtree_width_(number[0])) number[length++] = lowtree_bits_(value) == (uint64_t)1 << 63;
  return lowtree_add_part(key, number[0], number + 1, length - 1, 1);
}

/* For lowtree_prefix: the next part is text that starts with this. */
static inline lowtree_result lowtree_add_prefix(lowtree_key *key, const void *text, size_t length) {
  return lowtree_add_part(key, LOWTREE_TEXT_TAG, text, length, 0);
}

/* For the `to` of lowtree_range: the next part is above every value, so the range ends with the parts before it. */
static inline lowtree_result lowtree_add_end(lowtree_key *key) { return lowtree_add_part(key, 0xff, NULL, 0, 0); }
#endif

#ifdef __cplusplus
}
#endif
#endif
