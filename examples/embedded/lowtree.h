/*
 * A reader of lowtree images, in C99: no heap, no recursion, no C library, and no assumption about alignment or
 * byte order. The caller gives it a read callback, one page buffer and one key buffer. See docs/readers.md.
 */
#ifndef LOWTREE_H
#define LOWTREE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LOWTREE_MAX_LEVELS 32
#define LOWTREE_SYMBOLS_OFFSET 64    /* where an image's symbol table starts */
#define LOWTREE_MAX_SYMBOL_BYTES 2295 /* 255 symbols of 9 bytes */
#define LOWTREE_MAX_NUMBER_KEY 17    /* the room that lowtree_integer_key and lowtree_real_key need */

typedef enum {
  LOWTREE_OK,
  LOWTREE_ABSENT,      /* no such key, or no more entries */
  LOWTREE_CORRUPT,     /* the image is damaged, or is none */
  LOWTREE_READ_FAILED, /* the callback failed; start the search again */
  LOWTREE_TOO_SMALL,   /* a buffer is too small, or a compressed value was met without the symbol table */
  LOWTREE_TOO_NEW      /* the image has a newer format: upgrade this reader */
} lowtree_result;

typedef enum { LOWTREE_NULL, LOWTREE_INTEGER, LOWTREE_REAL, LOWTREE_TEXT, LOWTREE_BLOB } lowtree_type;

/*
 * Where all keys are text, or all are blobs, a key is just its bytes. In a tagged image, text follows the byte
 * LOWTREE_TEXT_TAG, a blob follows LOWTREE_BLOB_TAG, and numbers come from the functions at the end of this file.
 */
enum { LOWTREE_TEXT_KEYS, LOWTREE_BLOB_KEYS, LOWTREE_TAGGED_KEYS };
enum { LOWTREE_TEXT_TAG = 0x13, LOWTREE_BLOB_TAG = 0x14 };
enum { LOWTREE_NO_AFFINITY, LOWTREE_TEXT_AFFINITY, LOWTREE_NUMERIC_AFFINITY };

/* Copies `length` bytes of the image, from `offset`, into `buffer`. Returns 0 on success. */
typedef int (*lowtree_read_fn)(void *context, uint64_t offset, uint8_t *buffer, uint32_t length);

/* An open image and one position in it. Only read its fields. */
typedef struct {
  /* The current entry, after LOWTREE_OK from a search or from lowtree_next. */
  uint8_t value_type; /* a lowtree_type */
  /* The image. These are set even when lowtree_open returns LOWTREE_TOO_SMALL. */
  uint8_t key_type, affinity, has_values, levels;
  /* The rest of the bytes are private. They come first because small offsets make Thumb code short. */
  uint8_t words, collation, search, confined, level, coded, spilled, symbol_left;

  uint8_t *key; /* the current entry's key, as the source spelled it */
  uint32_t key_length;
  uint32_t page_size, longest_key, symbol_bytes, page_count;

  /* Private. */
  lowtree_read_fn read;
  void *context;
  uint8_t *page;
  const uint8_t *symbols, *symbol, *from, *to;
  uint32_t from_length, to_length;
  uint32_t root, first_leaf, first_overflow, id, symbols_checksum;
  uint32_t loaded, slot_count, cells_end; /* the page in the buffer, 0 if none */
  uint32_t at, next_cell;
  uint32_t value_page, value_at, value_left;
  uint32_t path_page[LOWTREE_MAX_LEVELS];
  uint16_t path_slot[LOWTREE_MAX_LEVELS];
} lowtree;

/* Reads the header. `page` must hold `page_size` bytes (and at least 64), and `key` must hold `longest_key`. */
lowtree_result lowtree_open(lowtree *tree, lowtree_read_fn read, void *context, uint8_t *page, size_t page_capacity,
                            uint8_t *key, size_t key_capacity);

/*
 * A compressed image, one whose `symbol_bytes` is not 0, needs one of these two after opening. The first reads the
 * table into RAM. The second uses it in place: pass the image's address plus LOWTREE_SYMBOLS_OFFSET.
 */
lowtree_result lowtree_load_symbols(lowtree *tree, uint8_t *buffer, size_t capacity);
lowtree_result lowtree_use_symbols(lowtree *tree, const uint8_t *symbols);

/*
 * Each search moves to its first entry, and lowtree_next to the following ones, until LOWTREE_ABSENT.
 * The keys given must stay valid until then, and must not lie in the tree's own buffers.
 */

/* The entries under one key. For a unique key with an inline value, all this reads at most `levels` pages. */
lowtree_result lowtree_find(lowtree *tree, const void *key, size_t length);
/* The entries whose keys start with `prefix`; under NOCASE, in either case. */
lowtree_result lowtree_prefix(lowtree *tree, const void *prefix, size_t length);
/* The entries from `from` up to, but not including, `to`. NULL leaves an end open. */
lowtree_result lowtree_range(lowtree *tree, const void *from, size_t from_length, const void *to, size_t to_length);
lowtree_result lowtree_next(lowtree *tree);

/*
 * Gives the next piece of the current value: `*length` is less than `capacity` only at its end. An integer is 1 to
 * 8 bytes of two's complement, and a real 8 bytes of IEEE 754, both big-endian.
 */
lowtree_result lowtree_read_value(lowtree *tree, uint8_t *buffer, size_t capacity, size_t *length);
/* The current value, which must be a LOWTREE_INTEGER. */
lowtree_result lowtree_read_integer(lowtree *tree, int64_t *value);

/* Writes the key of an integer in a tagged image, and returns its length. */
static inline size_t lowtree_integer_key(int64_t value, uint8_t *key) {
  uint64_t bits = (uint64_t)value, rest = value < 0 ? ~bits : bits;
  size_t width = 1, i;
  while ((rest >>= 8) != 0) width++;
  key[0] = (uint8_t)(value < 0 ? 0x0a - width : 0x09 + width);
  for (i = width; i > 0; i--, bits >>= 8) key[i] = (uint8_t)bits;
  return 1 + width;
}

/* Writes a key equal to a real in a tagged image, and returns its length. It needs a 64-bit double. */
static inline size_t lowtree_real_key(double value, uint8_t *key) {
  union { double real; uint64_t bits; } pun;
  size_t length = 1, i;
  if (value >= -0x1p63 && value < 0x1p63) {
    int64_t whole = (int64_t)value;
    length = lowtree_integer_key(whole - ((double)whole > value), key);
    if ((double)whole == value) return length;
  } else {
    key[0] = value < 0 ? 0x01 : 0x12;
  }
  pun.real = value;
  pun.bits = value < 0 ? ~pun.bits : pun.bits | (uint64_t)1 << 63;
  for (i = 8; i > 0; i--, pun.bits >>= 8) key[length + i - 1] = (uint8_t)pun.bits;
  return length + 8;
}

#ifdef __cplusplus
}
#endif
#endif
